"""A supervised child answers, or is found dead, or is killed."""

import os
import subprocess
import sys
import time
from multiprocessing import forkserver
from pathlib import Path

import psutil
import pytest

import demopt
from demopt.service.jobs.readers import read_in_child
from demopt.service.jobs.supervisor import ChildDiedError, Supervisor, TimeLimitError
from demopt.service.reading.hints import Hints, TooLargeError
from demopt.service.settings import Settings
from tests.servers import wait_until
from tests.service.support import is_gone


def work(task, progress):
    if task == "exit":
        os._exit(3)
    if task == "hold":
        progress(0.5)
        time.sleep(60)
    if task == "allocate":
        try:
            bytearray(500 * 2**20)
        except MemoryError:
            return "refused"
    return os.getpid()


@pytest.fixture
def child():
    with Supervisor(work, megabytes=100) as supervisor:
        yield supervisor


def test_one_child_answers_task_after_task(child):
    assert child.run("pid", seconds=30) == child.run("pid", seconds=30) != os.getpid()
    assert not child.closed


def test_a_death_is_reported_with_its_exit_code(child):
    with pytest.raises(ChildDiedError, match="exit code 3"):
        child.run("exit", seconds=30)
    assert child.closed


def test_the_time_limit_kills_the_child(child):
    with pytest.raises(TimeLimitError):
        child.run("hold", seconds=0.1)
    assert child.closed


def test_a_task_that_is_no_longer_wanted_kills_the_child(child):
    assert child.run("hold", seconds=30, wanted=lambda progress: progress < 0.5) is None
    assert child.closed


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the limit on memory.")
def test_memory_is_capped(child):
    assert child.run("allocate", seconds=30) == "refused"


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has a fork server.")
def test_children_start_and_stop_although_the_fork_server_is_lost(child):
    first = child.run("pid", seconds=30)
    server = psutil.Process(first).parent()
    assert server.pid != os.getpid()
    Path(forkserver._forkserver._forkserver_address).unlink()
    with Supervisor(work, megabytes=100) as spawned:
        assert psutil.Process(spawned.run("pid", seconds=30)).ppid() == os.getpid()
    server.kill()
    wait_until(lambda: is_gone(server.pid))
    with Supervisor(work, megabytes=100) as forked:
        assert psutil.Process(forked.run("pid", seconds=30)).ppid() != os.getpid()
    with pytest.raises(TimeLimitError):
        child.run("hold", seconds=0.1)
    wait_until(lambda: is_gone(first), seconds=20)


PROGRAM = """
import os, signal
from demopt.service.jobs.supervisor import Supervisor

def work(task, progress):
    import demopt
    return os.getppid(), demopt.__file__

if __name__ == "__main__":
    for _ in range(2):
        with Supervisor(work, megabytes=500) as child:
            server, path = child.run("", seconds=60)
        print(path)
        os.kill(server, signal.SIGKILL)
        os.waitid(os.P_PID, server, os.WEXITED | os.WNOWAIT)
    print(os.environ.get("PYTHONSAFEPATH"))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has a fork server.")
def test_children_import_nothing_from_the_working_directory(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "clone/demopt").mkdir(parents=True)
    (tmp_path / "clone/demopt/__init__.py").touch()
    command = [sys.executable, tmp_path / "program.py"]
    printed = subprocess.check_output(command, cwd=tmp_path / "clone", text=True, timeout=120)
    assert printed.splitlines() == [demopt.__file__] * 2 + [str(os.getenv("PYTHONSAFEPATH"))]


def test_a_slow_read_names_its_limit(tmp_path):
    path = tmp_path / "long.csv"
    rows = (f"{year},{age},1000\n" for year in range(1000, 2000) for age in range(101))
    path.write_text("year,age,population\n" + "".join(rows))
    settings = Settings().model_copy(update={"max_read_seconds": 0.001})
    with pytest.raises(TooLargeError, match="DEMOPT_MAX_READ_SECONDS"):
        read_in_child(path, Hints(), None, settings)
