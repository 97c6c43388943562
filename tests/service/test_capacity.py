"""Keys take turns, a caller who leaves takes its work along, and a check has limits."""

import asyncio
import json
import os
from contextlib import ExitStack, closing
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from starlette.requests import ClientDisconnect

from demopt.service.api.capacity.check_runner import LIGHT_BYTES, CheckRunner
from demopt.service.api.capacity.semaphore import FairSemaphore
from demopt.service.api.errors import ApiError
from demopt.service.settings import Settings
from demopt.service.store.packing import pack, unpack_in_pieces
from tests.servers import running_server, wait_until
from tests.service.support import AUSTRIA, Visitor, connect, is_gone, problem
from tests.service.workloads import endless, greedy, pid, wordy

# A turn that is never given would otherwise hang the test.
PATIENCE = 60


def run(test):
    return asyncio.run(asyncio.wait_for(test, PATIENCE))


def order_served(size, owners):
    """Who works at first, and the order of all, when each ends in the order that it began."""

    async def test():
        semaphore, served, release = FairSemaphore(size), [], asyncio.Semaphore(0)

        async def work(owner):
            async with semaphore.acquire(Visitor(owner)):
                served.append(owner)
                await release.acquire()

        tasks = [asyncio.create_task(work(owner)) for owner in owners]
        await asyncio.sleep(0)
        first = list(served)
        for _ in owners:
            release.release()
        await asyncio.gather(*tasks)
        return first, "".join(served)

    return run(test())


def test_keys_alternate():
    assert order_served(1, "aaaabbc")[1] == "abcabaa"


def test_one_key_leaves_a_place_for_the_next_unless_there_are_no_keys():
    assert order_served(2, "aaaaaab")[0] == ["a", "b"]
    assert order_served(2, [""] * 3)[0] == ["", ""]


def test_a_waiter_who_hangs_up_or_loses_patience_gives_up_its_turn():
    async def test():
        semaphore, leaving = FairSemaphore(1), Visitor("b")
        async with semaphore.acquire(Visitor("a")):
            leaving.hang_up()
            with pytest.raises(ClientDisconnect):
                await semaphore.acquire(leaving).__aenter__()
            with pytest.raises(TimeoutError):
                await semaphore.acquire(Visitor("b"), 0.01).__aenter__()
        async with semaphore.acquire(Visitor("c")) as gone:
            assert not gone()

    run(test())


@pytest.fixture
def checking(tmp_path):
    return lambda **limits: CheckRunner(
        Settings(database_url=f"sqlite:///{tmp_path}/a.db", **limits)
    )


def test_a_heavy_check_holds_up_no_light_one_and_ends_when_its_caller_hangs_up(checking, tmp_path):
    log = tmp_path / "starts"
    log.touch()

    async def test():
        checks, caller = checking(max_check_seconds=3600), Visitor("a")
        heavy = asyncio.create_task(checks.answer(caller, partial(endless, log), LIGHT_BYTES + 1))
        await asyncio.to_thread(wait_until, log.read_text)
        assert await checks.answer(Visitor("a"), partial(greedy, 1)) == 2**20
        caller.hang_up()
        with pytest.raises(ClientDisconnect):
            await heavy

    run(test())
    assert is_gone(int(log.read_text()))


@pytest.mark.parametrize(
    ("work", "limits", "setting"),
    [
        (partial(greedy, 600), {}, "DEMOPT_MAX_CHECK_MEGABYTES"),
        (partial(wordy, 30), {"max_check_megabytes": 100}, "DEMOPT_MAX_CHECK_MEGABYTES"),
        (
            partial(endless, Path(os.devnull)),
            {"max_check_seconds": 0.05},
            "DEMOPT_MAX_CHECK_SECONDS",
        ),
    ],
    ids=["memory", "the answer's length", "time"],
)
def test_a_check_past_a_limit_is_refused_with_the_setting(checking, work, limits, setting):
    with pytest.raises(ApiError, match=setting) as caught:
        run(checking(**limits).answer(Visitor(), work))
    assert caught.value.problem.status == 422


def test_one_keys_heavy_checks_leave_another_its_warm_checker(checking):
    async def test():
        checks = checking()
        warm = await checks.answer(Visitor("a"), pid)
        await checks.answer(Visitor("b"), partial(greedy, 250))
        assert await checks.answer(Visitor("a"), pid) == warm

    run(test())


def test_a_check_too_large_to_be_light_is_still_done(checking):
    assert run(checking().answer(Visitor(), partial(greedy, 250))) == 250 * 2**20
    assert len(run(checking().answer(Visitor(), partial(wordy, 3)))) == 3 * 2**20


def test_a_document_that_packs_well_is_still_unpacked_in_short_pieces():
    document = b"1.5," * 5_000_000
    pieces = list(unpack_in_pieces(pack(document)))
    assert b"".join(pieces) == document
    assert max(map(len, pieces)) <= 2**20


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    limits = {"max_body_seconds": 1, "max_body_bytes": 200_000, "max_check_megabytes": 50}
    with running_server(tmp_path_factory.mktemp("turns"), workers=0, **limits) as server:
        yield server


def test_stalled_bodies_lose_their_room(strict):
    with ExitStack() as stack, connect(strict) as client:
        stalled = []
        for path in ["scenarios"] * 6 + ["batches", "previews", "datasets"]:
            connection = HTTPConnection(urlsplit(strict.url).netloc, timeout=PATIENCE)
            stalled.append(stack.enter_context(closing(connection)))
            connection.request("POST", f"/v1/{path}", b" " * 199_999, {"Content-Length": "200000"})
        for connection in stalled:
            response = connection.getresponse()
            assert response.status == 408
            assert "DEMOPT_MAX_BODY_SECONDS" in json.load(response)["detail"]
        body = json.dumps(AUSTRIA).ljust(200_000)
        assert client.post("/v1/scenarios", content=body).status_code == 202


def test_a_short_request_is_bounded_by_the_dataset_that_it_names(strict):
    rows = (
        f"Region {region},{sex},{age},1000\n"
        for region in range(200)
        for sex in ("female", "male")
        for age in range(101)
    )
    with connect(strict) as client:
        file = "region,sex,age,population\n" + "".join(rows)
        dataset = client.post("/v1/datasets?by=region", content=file).json()["id"]
        request = {"kind": "projection", "demography": {"country": "AUT"}, "end_year": 2100}
        request["regions"] = {"dataset": dataset}
        for path in ("scenarios", "previews", "views/sources"):
            refusal = problem(client.post(f"/v1/{path}", json=request), 422)
            assert "DEMOPT_MAX_CHECK_MEGABYTES" in refusal["detail"]
        assert client.post("/v1/scenarios", json=AUSTRIA).status_code == 202
