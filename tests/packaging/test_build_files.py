"""The Makefile, the Dockerfile and the pins, checked without installing anything."""

import json
import os
import shutil
import sys
import time
import tomllib
from itertools import chain

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from scripts.check_image import documented_settings, readme_request
from tests.packaging.dockerfile import BUILD, IMAGE
from tests.packaging.programs import ROOT, require, run, user_environment


@pytest.fixture
def clone(tmp_path):
    require("make")
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy2(ROOT / name, tmp_path)
    return tmp_path


def test_hadolint_accepts_the_dockerfile():
    require("hadolint")
    assert run("hadolint", "--failure-threshold", "style", "Dockerfile").stdout == ""


def test_the_image_does_not_run_as_root():
    assert int(IMAGE["USER"][-1].split(":")[0]) > 0


def test_the_image_installs_the_init_that_it_starts():
    init = json.loads(IMAGE["ENTRYPOINT"][0])[0]
    assert init in IMAGE["RUN"][0].split()


def test_the_documented_docker_run_names_its_hosts():
    assert "DEMOPT_ALLOWED_HOSTS=localhost" in documented_settings()


def test_the_image_test_finds_the_readmes_request():
    request, immigrants = readme_request()
    assert request["kind"] == "plan"
    assert immigrants > 0


def test_the_image_test_explains_that_it_needs_an_engine(tmp_path):
    env = user_environment(PATH=str(tmp_path))
    refused = run(sys.executable, "-m", "scripts.check_image", env=env, check=False)
    assert refused.returncode == 1
    assert "tried: docker, podman, buildah" in refused.stderr


def test_the_image_takes_the_environment_that_the_build_stage_makes():
    assert IMAGE["FROM"] == [BUILD["FROM"][0].removesuffix(" AS build")]
    stage, source, target = IMAGE["COPY"][0].split()
    assert (stage, source) == ("--from=build", target)
    assert f"venv {source} " in BUILD["RUN"][0]


def test_dockerignore_admits_what_the_dockerfile_copies():
    rules = (ROOT / ".dockerignore").read_text().splitlines()
    copied = {source for arguments in BUILD["COPY"] for source in arguments.split()[:-1]}
    assert copied == {rule[1:] for rule in rules if rule.startswith("!")}


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13"])
def test_every_dependency_has_a_pin_within_its_range(python):
    text = (ROOT / "constraints.txt").read_text()
    assert "://" not in text
    machine = {"python_version": python, "python_full_version": f"{python}.0"}
    pins = {
        canonicalize_name(pin.name): str(pin.specifier).removeprefix("==")
        for pin in (Requirement(line) for line in text.splitlines() if not line.startswith("#"))
        if pin.marker is None or pin.marker.evaluate(machine)
    }
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = chain(project["dependencies"], *project["optional-dependencies"].values())
    for requirement in map(Requirement, declared):
        pin = pins.get(canonicalize_name(requirement.name))
        assert pin, f"{requirement} has no pin: run make constraints"
        assert pin in requirement.specifier, f"{requirement} excludes its pin: run make constraints"


def test_make_explains_that_an_old_python_will_not_do(clone):
    old_python = clone / "old-python"
    old_python.write_text(
        '#!/bin/sh\nexec python -c "import sys; sys.version_info = (3, 10, 0); $2"\n'
    )
    old_python.chmod(0o755)
    refused = run("make", "run", f"PYTHON={old_python}", cwd=clone, check=False)
    assert refused.returncode != 0
    assert "needs Python 3.11 or newer" in refused.stderr
    assert not (clone / ".venv").exists()


@pytest.mark.parametrize("target", ["run", "test", "lint", "bench"])
@pytest.mark.parametrize("changed", ["pyproject.toml", "constraints.txt"])
def test_make_reinstalls_only_when_the_dependencies_change(clone, target, changed):
    (clone / ".venv").mkdir()
    run("make", "--touch", target, cwd=clone)
    assert "pip install" not in run("make", "--dry-run", target, cwd=clone).stdout
    os.utime(clone / changed, (time.time() + 5,) * 2)
    assert "pip install" in run("make", "--dry-run", target, cwd=clone).stdout
