"""A signal that reaches every process, as systemd sends it, is not blamed on the caller's file."""

import signal
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

import psutil
import pytest

from tests.servers import running_server, wait_until
from tests.service.support import SCRIPTED, connect, is_gone, problem, solved

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has a fork server.")


def table(years):
    rows = (f"{2020 - year},{age},1000\n" for year in range(years) for age in range(101))
    return "year,age,population\n" + "".join(rows)


def upload(client, years):
    return client.post("/v1/datasets?sex=female&year=2020", content=table(years))


def send(number, processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


def reader(server):
    """The one child of the fork server, in a service that has no solvers."""
    return wait_until(lambda: [c for c in server.children() if c.ppid() != server.popen.pid])[0]


def test_children_leave_sigterm_to_their_parent(tmp_path, script):
    with (
        running_server(tmp_path, module=SCRIPTED) as server,
        connect(server) as client,
        ThreadPoolExecutor() as pool,
    ):

        def use_each_kind_of_child():
            read = upload(client, 100)
            # Over 2 MiB, so that a child exports it.
            scenario = solved(client, script.request(labels=["x" * 100] * 15_000))
            export = client.get(f"/v1/scenarios/{scenario['id']}/tables/labels.csv")
            return read.status_code, scenario["status"], export.status_code

        answers = pool.submit(use_each_kind_of_child)
        while not wait([answers], 0.005).done:
            send(signal.SIGTERM, server.children())
        assert answers.result() == (201, "succeeded", 200)


def test_a_read_that_is_killed_or_outlasts_the_service_may_be_sent_again(tmp_path):
    with (
        running_server(tmp_path, workers=0) as server,
        connect(server) as client,
        ThreadPoolExecutor() as pool,
    ):
        answer = pool.submit(upload, client, 1000)
        reader(server).kill()
        assert problem(answer.result(), 503)["type"].endswith(":process-killed")

        answer = pool.submit(upload, client, 1000)
        reader(server).suspend()
        children = server.children()
        send(signal.SIGTERM, [server.popen, *children])
        assert problem(answer.result(), 503)["type"].endswith(":stopping")
        assert server.popen.wait(60) == 0
        wait_until(lambda: all(is_gone(child.pid) for child in children))
