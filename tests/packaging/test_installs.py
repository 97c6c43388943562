"""Each way to install demopt runs the main job, away from the checkout.

The Dockerfile's install starts from nothing and so proves the list of dependencies.
The other ways borrow those dependencies, to stay quick.
"""

import json
import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import time
import venv
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import pytest

import demopt
from tests.packaging.dockerfile import BUILD, IMAGE
from tests.packaging.programs import ROOT, require, run, user_environment

MAIN_JOB = {"kind": "stationary_optimum", "demography": {"country": "AUT"}}
SOURCE_FOLDERS = {"demopt": ".", **{f: f for f in ("core", "examples", "service", "migrations")}}
# The page needs the examples' requests, but not what is written about them.
FOR_READERS = {Path("examples/plan.ipynb"), Path("examples/programmes/README.md")}


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """Return a fresh clone of the working tree, uncommitted changes included."""
    require("git")
    folder = tmp_path_factory.mktemp("repository")
    env = user_environment(GIT_CONFIG_GLOBAL=os.devnull)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    git += ["--git-dir", folder / "origin", "--work-tree", ROOT]
    for step in (["init"], ["add", "--all"], ["commit", "--message", "Snapshot"]):
        run(*git, *step, env=env)
    run("git", "clone", folder / "origin", folder / "demopt", env=env)
    return folder / "demopt"


@pytest.fixture(scope="module")
def image(repository, tmp_path_factory):
    """Carry out the Dockerfile's build stage in a folder that stands for the image's root."""
    root = tmp_path_factory.mktemp("image")
    workdir = root / BUILD["WORKDIR"][0].lstrip("/")
    workdir.mkdir()
    for arguments in BUILD["COPY"]:
        *sources, target = arguments.split()
        for source in sources:
            copy = shutil.copytree if (repository / source).is_dir() else shutil.copy
            copy(repository / source, workdir / target)
    # pip reads 0 here as "do not compile"; compiling unused modules is half the install's time.
    env = user_environment(PIP_NO_COMPILE="0")
    for command in BUILD["RUN"]:
        run("sh", "-c", relocate(command, root), cwd=workdir, env=env)
    shutil.rmtree(workdir)
    return root


@pytest.fixture(scope="module")
def dependencies(image, tmp_path_factory):
    """Return a folder that holds all that the image installed, except demopt."""
    folder = tmp_path_factory.mktemp("dependencies")
    for entry in site_packages(image / "opt/demopt").iterdir():
        if not entry.name.startswith("demopt"):
            (folder / entry.name).symlink_to(entry)
    return folder


@pytest.fixture(scope="module")
def expected_ratio():
    return demopt.solve(MAIN_JOB).summary["dependency_ratio"]


def relocate(text, root):
    return re.sub(r"/(opt/demopt|data)\b", lambda match: f"{root}{match[0]}", text)


def site_packages(prefix):
    return next(prefix.glob("lib/python*/site-packages"))


def make_environment(prefix, dependencies):
    venv.create(prefix, symlinks=True)
    (site_packages(prefix) / "dependencies.pth").write_text(str(dependencies))
    return user_environment(prefix / "bin")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def serving(command, port, *, cwd, env, log):
    """Start a server, and yield a client once it is ready."""
    with log.open("w") as output:
        process = subprocess.Popen(
            command, cwd=cwd, env=env, stdout=output, stderr=output, start_new_session=True
        )
    try:
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=90, trust_env=False) as http:
            deadline = time.monotonic() + 180
            while not is_ready(http):
                assert process.poll() is None, log.read_text()
                assert time.monotonic() < deadline, log.read_text()
                time.sleep(0.2)
            yield http
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def is_ready(http):
    try:
        return http.get("/readyz").is_success
    except httpx.TransportError:
        return False


def served_ratio(http):
    answer = http.post("/v1/scenarios", json=MAIN_JOB, headers={"Prefer": "wait=60"})
    assert answer.status_code == 201, answer.text
    return answer.json()["result"]["summary"]["dependency_ratio"]


def files_under(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(folder) for path in files}


def install_wheel(clone, env):
    run("sh", "-c", "python -m pip wheel --no-deps --wheel-dir dist .", cwd=clone, env=env)
    run("python", "-m", "pip", "install", *clone.glob("dist/demopt-*.whl"), env=env)


def install_git_url(clone, env):
    run("python", "-m", "pip", "install", f"git+{clone.as_uri()}", env=env)


def test_the_image_starts_reports_health_and_solves(image, expected_ratio, tmp_path):
    port = free_port()

    def on_loopback(command):
        command = command.replace("0.0.0.0", "127.0.0.1").replace(IMAGE["EXPOSE"][0], str(port))
        return json.loads(command)

    start = on_loopback(IMAGE["CMD"][0])
    health_check = on_loopback(IMAGE["HEALTHCHECK"][0].partition(" CMD ")[2])
    settings = relocate(" ".join(IMAGE["ENV"]), image).replace("$PATH", os.defpath)
    env = dict(setting.split("=", 1) for setting in shlex.split(settings))
    volume = image / IMAGE["VOLUME"][0].lstrip("/")
    volume.mkdir()

    assert run(*health_check, cwd=volume, env=env, check=False).returncode == 1
    with serving(start, port, cwd=volume, env=env, log=tmp_path / "log") as http:
        run(*health_check, cwd=volume, env=env)
        assert served_ratio(http) == pytest.approx(expected_ratio, rel=1e-9)
        assert http.get("/docs").status_code == 200
    assert (volume / "demopt.sqlite").stat().st_size > 0


@pytest.mark.parametrize("install", [install_wheel, install_git_url])
def test_pip_installs_one_whole_package_that_solves(
    install, repository, dependencies, expected_ratio, tmp_path
):
    prefix = tmp_path / "environment"
    env = make_environment(prefix, dependencies)
    install(repository, env)

    installed = site_packages(prefix)
    top_level = {path.name for path in installed.iterdir() if path.suffix != ".dist-info"}
    assert top_level == {"demopt", "dependencies.pth"}
    assert files_under(installed / "demopt") == {
        Path(target, path)
        for source, target in SOURCE_FOLDERS.items()
        for path in files_under(repository / source)
        if Path(source, path) not in FOR_READERS
    }
    solved = run("demopt", "solve", "-", stdin=json.dumps(MAIN_JOB), cwd=tmp_path, env=env)
    ratio = json.loads(solved.stdout)["summary"]["dependency_ratio"]
    assert ratio == pytest.approx(expected_ratio, rel=1e-9)


def test_make_run_serves_from_a_clone(repository, dependencies, expected_ratio, tmp_path):
    require("make")
    make_environment(repository / ".venv", dependencies)
    (repository / ".venv/.created").touch()
    port, log = free_port(), tmp_path / "log"
    env = user_environment(DEMOPT_DATABASE_URL=f"sqlite:///{tmp_path}/demopt.sqlite")
    command = ["make", "run", "HOST=127.0.0.1", f"PORT={port}"]

    with serving(command, port, cwd=repository, env=env, log=log) as http:
        assert served_ratio(http) == pytest.approx(expected_ratio, rel=1e-9)
    assert "curl" in log.read_text()
    assert f"http://127.0.0.1:{port}" in log.read_text()

    # The same environment then runs the manual's examples.
    example = f"import demopt; print(len(demopt.solve({MAIN_JOB}).table('by_age')))"
    steps = ". .venv/bin/activate; python -m pip install --quiet pandas"
    steps += f"; python -c {shlex.quote(example)}"
    assert int(run("sh", "-ec", steps, cwd=repository, env=env).stdout) > 100
