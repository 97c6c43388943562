"""Checks for documented commands that install or start things, and so cannot run in a docs test."""

import re
import shlex

from demopt.service.settings import Settings
from tests.packaging.compose import command_inside
from tests.packaging.dockerfile import IMAGE
from tests.packaging.programs import ROOT, require, run

SETUP_COMMAND = re.compile(
    r"^\s*(\w+=\S*\s+)*(\S*/)?(git|make|pip|docker|python3? -m pip|demopt (serve|worker))\b",
    re.MULTILINE,
)
# test_installs.py carries out these steps, with its own paths and addresses.
REHEARSED = re.compile(
    r"git clone \S+( demopt)?"
    r"|cd demopt"
    r"|python3? -m venv \S+"
    r"|(\.|source) \S+/bin/activate"
    r"|(python3? -m )?pip wheel --no-deps --wheel-dir dist \."
    r"|(python3? -m )?pip install (-c constraints\.txt )?(\.|dist/demopt-\*\.whl|git\+\S+)"
    r"|python -m pip install pandas"
    r"|docker build -t demopt \."
)


def check_setup_commands(script):
    for line in script.replace("\\\n", " ").splitlines():
        for command in line.split("&&"):
            words = shlex.split(command, comments=True)
            while words and (words[0] == "export" or re.match(r"\w+=", words[0])):
                check_setting(words.pop(0))
            if words and not REHEARSED.fullmatch(" ".join(words)):
                check_command(words[0].removeprefix(".venv/bin/"), words[1:])


def check_setting(assignment):
    name = assignment.partition("=")[0]
    if name.startswith("DEMOPT_"):
        assert name.removeprefix("DEMOPT_").lower() in Settings.model_fields, f"no setting {name}"


def check_command(program, arguments):
    match program, arguments:
        case "make", _:
            check_make(arguments)
        case "demopt", _:
            # An unknown command or flag is an error even beside --help.
            run("demopt", *arguments, "--help")
        case "docker", ["compose", *options]:
            if command := command_inside(options):
                check_command(command[0], command[1:])
        case "pg_dump" | "pg_restore" | "createdb" | "dropdb" | "sqlite3", _:
            pass  # tests/service/test_backup.py backs up and restores a busy database.
        case "docker", ["run", *options]:
            check_docker_run(options)
        case "python" | "python3", ["-m", module, *_]:
            path = ROOT / module.replace(".", "/")
            assert path.is_dir() or path.with_suffix(".py").is_file(), f"no module {module} here"
        case "bash" | "python" | "python3", [script, *_]:
            assert (ROOT / script).is_file(), f"no script {script}"
        case _:
            raise AssertionError(f"no check for {program} {shlex.join(arguments)}: add one here")


def check_make(arguments):
    require("make")
    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    for name, _, value in (argument.partition("=") for argument in arguments if "=" in argument):
        assert f"{name} ?=" in makefile, f"the Makefile has no variable {name}"
        if name == "TESTS":
            assert (ROOT / value).exists(), f"no tests at {value}"
    run("make", "--dry-run", *arguments)


def check_docker_run(options):
    match options:
        case ["-d" | "--rm" | "--init", *rest] | ["--name", _, *rest]:
            check_docker_run(rest)
        case ["-p", ports, *rest]:
            assert ports.rpartition(":")[2] in IMAGE["EXPOSE"], f"the image does not serve {ports}"
            check_docker_run(rest)
        case ["-v", mount, *rest]:
            assert mount.rpartition(":")[2] in IMAGE["VOLUME"], f"the image has no volume {mount}"
            check_docker_run(rest)
        case ["-e", setting, *rest]:
            check_setting(setting)
            check_docker_run(rest)
        case ["demopt", program, *arguments]:
            check_command(program, arguments)
        case _:
            assert options == ["demopt"], f"no check for docker run {shlex.join(options)}"
