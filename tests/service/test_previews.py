"""Previews: solves that store nothing, under the same keys and limits as scenarios."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit
from uuid import uuid4

import pytest

from demopt.service.store.database import create_engine
from demopt.service.store.keys import KeyStore
from tests.servers import running_server, wait_until
from tests.service.support import AUSTRIA, SCRIPTED, connect, is_gone, problem, solved

PATH = "/v1/previews"
PER_MINUTE = 20
PEOPLE = "sex,age,population\n" + "".join(
    f"{sex},{age},1000\n" for sex in ("female", "male") for age in range(101)
)


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    """An API with no workers, one preview solver and low limits. The last test stops it."""
    limits = {"max_preview_seconds": 2, "max_requests_per_minute": PER_MINUTE}
    limits |= {"max_body_bytes": 10_000, "preview_solvers": 1}
    folder = tmp_path_factory.mktemp("previews")
    with running_server(folder, workers=0, module=SCRIPTED, **limits) as server:
        yield server


def with_new_key(server):
    engine = create_engine(server.database_url)
    client = connect(server)
    key = KeyStore(engine).create(uuid4().hex, adopt=False)
    engine.dispose()
    client.headers["Authorization"] = f"Bearer {key}"
    return client


@pytest.fixture
def caller(strict):
    with with_new_key(strict) as client:
        yield client


def code(response, status):
    return problem(response, status)["type"].removeprefix("urn:demopt:problem:")


def test_a_preview_is_the_result_of_the_same_scenario(client):
    scenario = solved(client, AUSTRIA)
    assert client.post(PATH, json=AUSTRIA).json() == scenario["result"]
    fewer = client.post(PATH, json=AUSTRIA, params={"tables": "by_age"}).json()
    assert fewer["tables"] == {"by_age": scenario["result"]["tables"]["by_age"]}
    drawn = client.post(PATH, json=AUSTRIA, headers={"Accept": "text/html"})
    assert drawn.text == client.get("/v1/views", params={"id": scenario["id"]}).text
    assert drawn.headers["content-security-policy"] == "default-src 'none'"


def test_a_caller_who_hangs_up_frees_the_solver(server, client, script):
    with closing(HTTPConnection(urlsplit(server.url).netloc)) as connection:
        connection.request("POST", PATH, json.dumps(script.request(hold=True)))
        [solver] = script.wait_for_starts(1)
    # The time limit is 60 seconds, so it is not what ends this solve.
    wait_until(lambda: is_gone(solver), seconds=30)
    assert client.post(PATH, json=script.request()).status_code == 200


def test_one_keys_previews_leave_a_solver_for_another(tmp_path, script):
    with (
        running_server(tmp_path, workers=0, module=SCRIPTED, max_preview_seconds=3600) as server,
        with_new_key(server) as one,
        with_new_key(server) as other,
        ThreadPoolExecutor(7) as threads,
    ):
        sent = [threads.submit(one.post, PATH, json=script.request(hold=True)) for _ in range(7)]
        try:
            # The seventh is refused, so six are open.
            assert code(next(as_completed(sent)).result(), 429) == "busy"
            script.wait_for_starts(1)
            assert other.post(PATH, json=AUSTRIA).status_code == 200
        finally:
            script.release()


def test_an_api_with_no_workers_previews_and_stores_nothing(caller):
    assert caller.post(PATH, json=AUSTRIA).json()["summary"]["dependency_ratio"] > 0
    assert caller.get("/v1/scenarios").json()["items"] == []


@pytest.mark.parametrize("path", [PATH, "/v1/views/sources"])
def test_keys_and_limits_hold(strict, caller, path):
    with connect(strict) as keyless:
        assert code(keyless.post(path, json=AUSTRIA), 401) == "unauthorized"
    assert code(caller.post(path, content=b" " * 10_001), 413) == "body-too-large"
    assert code(caller.post(path, content=b"{"), 400) == "malformed-json"
    answers = (caller.post(path, content=b"{") for _ in range(3 * PER_MINUTE))
    refused = next(each for each in answers if each.status_code != 400)
    assert code(refused, 429) == "too-many-requests"


def test_a_dataset_serves_only_its_own_key(strict, caller):
    dataset = caller.post("/v1/datasets", content=PEOPLE).json()["id"]
    request = {"kind": "projection", "end_year": 2030}
    request["demography"] = {"country": "AUT", "year": 2025, "datasets": [dataset]}
    assert caller.post(PATH, json=request).status_code == 200
    with with_new_key(strict) as other:
        for path in (PATH, "/v1/views/sources"):
            [error] = problem(other.post(path, json=request), 422)["errors"]
            assert error["pointer"] == "/demography/datasets/0"
        problem(other.get(f"/v1/datasets/{dataset}/view"), 404)


def test_a_fault_is_pointed_at_whether_the_check_or_the_solve_finds_it(caller, script):
    for request, pointer in (
        (AUSTRIA | {"demography": {"country": "Atlantis"}}, "/demography/country"),
        (script.request(fault="input"), "/fault"),
    ):
        [error] = problem(caller.post(PATH, json=request), 422)["errors"]
        assert error["pointer"] == pointer


def test_a_key_may_have_only_a_few_previews_open(caller, script):
    with ThreadPoolExecutor(6) as threads:
        sent = [threads.submit(caller.post, PATH, json=script.request(hold=True)) for _ in range(6)]
        first = next(as_completed(sent)).result()
        script.release()
    assert code(first, 429) == "busy"
    assert "5 previews of yours" in first.json()["detail"]
    assert first.headers["retry-after"]
    assert caller.post(PATH, json=script.request()).status_code == 200


def test_a_preview_is_stopped_at_its_time_limit(caller, script):
    response = caller.post(PATH, json=script.request(hold=True))
    assert code(response, 422) == "time-limit"
    assert "DEMOPT_MAX_PREVIEW_SECONDS" in response.json()["detail"]
    assert is_gone(script.starts()[0])


def test_a_server_that_stops_answers_its_previews_and_ends_their_solvers(strict, caller, script):
    with ThreadPoolExecutor(1) as thread:
        sent = thread.submit(caller.post, PATH, json=script.request(hold=True))
        script.wait_for_starts(1)
        children = strict.children()
        strict.popen.send_signal(signal.SIGTERM)
    assert code(sent.result(), 503) == "stopping"
    assert strict.popen.wait(30) == 0
    wait_until(lambda: all(is_gone(child.pid) for child in children))
    assert "Traceback" not in strict.output
