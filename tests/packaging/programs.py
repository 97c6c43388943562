"""Running other programs the way a user's shell would."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LEAKY_PREFIXES = ("DEMOPT_", "GIT_", "MAKE", "MFLAGS", "PYTHON", "VIRTUAL_ENV")
# make exports the variables of its command line, which a nested make would take for its own.
MAKE_VARIABLES = ("ARGS", "TESTS", "HOST", "PORT")


def user_environment(bin_directory=Path(sys.executable).parent, **variables):
    """Return this process's environment less the settings that would reach into a test."""
    kept = {
        key: value
        for key, value in os.environ.items()
        if not key.startswith(LEAKY_PREFIXES) and key not in MAKE_VARIABLES
    }
    # A fresh install would otherwise compile every dependency in each of its processes.
    kept.pop("PYTHONDONTWRITEBYTECODE", None)
    path = f"{bin_directory}{os.pathsep}{os.environ['PATH']}"
    return {**kept, "PATH": path, "no_proxy": f"127.0.0.1,{kept.get('no_proxy', '')}", **variables}


def require(*programs):
    """Skip the test if a program is absent, but never in CI, which installs them all."""
    for program in programs:
        if shutil.which(program, path=user_environment()["PATH"]) is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")


def run(*command, cwd=ROOT, env=None, stdin="", check=True):
    done = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env=env or user_environment(),
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        timeout=600,
    )
    assert not (check and done.returncode), f"{command} failed:\n{done.stdout}\n{done.stderr}"
    return done
