"""The scenario routes, on a real server."""

import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from uuid import uuid4

import pytest

import demopt
from tests.servers import wait_until
from tests.service.support import AUSTRIA, WAIT, ended, is_gone, problem, solved, submit


def test_queued_and_waited_requests_give_the_library_s_result(client):
    expected = demopt.solve(AUSTRIA).model_dump(mode="json")
    for scenario in (ended(client, submit(client, AUSTRIA)), solved(client, AUSTRIA)):
        assert (scenario["status"], scenario["progress"]) == ("succeeded", 1)
        assert (scenario["request"], scenario["error"]) == (AUSTRIA, None)
        result = scenario["result"]
        assert result["provenance"] == expected["provenance"]
        assert result["warnings"] == expected["warnings"]
        assert result["tables"]["by_age"]["immigrants"] == pytest.approx(
            expected["tables"]["by_age"]["immigrants"], rel=1e-9
        )
        times = [scenario[f"{event}_at"] for event in ("created", "started", "finished")]
        assert all(time.endswith("Z") for time in times)
        assert times == sorted(times, key=datetime.fromisoformat)
        assert client.get(f"/v1/scenarios/{scenario['id']}").json() == scenario


def test_stored_inputs_give_the_same_result_again(client):
    first = solved(client, AUSTRIA)
    inputs = client.get(f"/v1/scenarios/{first['id']}/inputs").json()
    assert "mortality" in inputs["demography"]["female"]
    assert solved(client, inputs)["result"]["summary"] == first["result"]["summary"]


def test_the_body_is_json_whatever_its_content_type(client):
    headers = {"Content-Type": "application/x-www-form-urlencoded", **WAIT}
    response = client.post("/v1/scenarios", content=json.dumps(AUSTRIA), headers=headers)
    assert response.status_code == 201


def test_a_megabyte_of_text_comes_back_unchanged(client, script):
    labels = [f'Österreich "{i}" \'; -- \\ 人口' * 10 for i in range(3000)]
    sent = solved(client, script.request(labels=labels, name="'; DROP TABLE scenarios; --"))
    stored = client.get(f"/v1/scenarios/{sent['id']}").json()
    assert stored["result"]["tables"]["labels"]["label"] == labels
    assert stored["name"] == "'; DROP TABLE scenarios; --"


def test_a_wait_that_runs_out_answers_202_and_progress_shows(client, script):
    response = client.post(
        "/v1/scenarios", json=script.request(hold=True), headers={"Prefer": "wait=0.2"}
    )
    assert response.status_code == 202
    path = response.headers["location"]
    wait_until(lambda: client.get(path).json()["progress"] == 0.25)
    assert client.get(path).json()["status"] == "running"
    assert "running" in problem(client.get(f"{path}/tables/labels.csv"), 409)["detail"]
    script.release()
    assert ended(client, path)["status"] == "succeeded"


def test_the_same_idempotency_key_gives_one_scenario(client, script):
    key = {"Idempotency-Key": str(uuid4())}
    request = script.request()

    def post(headers):
        return client.post("/v1/scenarios", json=request, headers=key | headers).json()["id"]

    with ThreadPoolExecutor(8) as threads:
        ids = set(threads.map(post, [{}, WAIT] * 4))
    assert len(ids) == 1
    reordered = json.dumps(dict(reversed(request.items())), indent=2)
    assert client.post("/v1/scenarios", content=reordered, headers=key).json()["id"] in ids
    refusal = problem(client.post("/v1/scenarios", json=AUSTRIA, headers=key), 422)
    assert refusal["type"].endswith("idempotency-key-reused")


def test_pages_list_each_scenario_once_newest_first_without_tables(client, script):
    ids = [solved(client, script.request())["id"] for _ in range(5)]
    query = {"kind": "scripted", "status": "succeeded", "limit": 2}
    page = client.get("/v1/scenarios", params=query).json()
    solved(client, script.request())
    items = page["items"]
    while page["next_cursor"]:
        page = client.get("/v1/scenarios", params=query | {"cursor": page["next_cursor"]}).json()
        items += page["items"]
    assert [item["id"] for item in items if item["id"] in ids] == ids[::-1]
    assert {(item["kind"], item["status"]) for item in items} == {("scripted", "succeeded")}
    assert "summary" in items[0]["result"]
    assert not {"tables", "finding", "notices"} & items[0]["result"].keys()


def test_csv_holds_the_same_numbers(client):
    scenario = solved(client, AUSTRIA)
    path = f"/v1/scenarios/{scenario['id']}/tables"
    response = client.get(f"{path}/by_age.csv")
    assert response.headers["content-type"] == "text/csv; charset=utf-8"
    rows = list(csv.DictReader(io.StringIO(response.text)))
    table = scenario["result"]["tables"]["by_age"]
    assert list(rows[0]) == list(table)
    assert [float(row["immigrants"]) for row in rows] == table["immigrants"]
    assert "Did you mean 'by_age'" in problem(client.get(f"{path}/byage.csv"), 404)["detail"]


def test_cancel_and_delete_stop_the_solver_and_a_queued_scenario_never_starts(client, script):
    first, second = (submit(client, script.request(hold=True)) for _ in range(2))
    solvers = script.wait_for_starts(2)
    third = submit(client, script.request())
    assert client.get(third).json()["status"] == "queued"
    assert client.post(f"{third}/cancel").json()["status"] == "cancelled"
    with ThreadPoolExecutor(1) as threads:
        waiter = threads.submit(ended, client, first)
        assert client.post(f"{first}/cancel").json()["status"] == "cancelled"
        assert waiter.result(10)["status"] == "cancelled"
    assert client.delete(second).status_code == 204
    wait_until(lambda: all(map(is_gone, solvers)), seconds=5)
    problem(client.get(second), 404)
    problem(client.get(f"{second}/inputs"), 404)
    assert ended(client, submit(client, AUSTRIA))["status"] == "succeeded"
    assert script.starts() == solvers


def test_cancel_leaves_a_finished_scenario_as_it_is(client):
    scenario = solved(client, AUSTRIA)
    assert client.post(f"/v1/scenarios/{scenario['id']}/cancel").json() == scenario


@pytest.mark.parametrize(
    ("fault", "code", "words"),
    [
        ("input", "invalid-request", "Too late"),
        ("solver", "solver-failed", "No convergence"),
        ("bug", "solver-failed", "ZeroDivisionError"),
    ],
)
def test_an_error_while_solving_fails_the_scenario(client, script, fault, code, words):
    scenario = solved(client, script.request(fault=fault))
    assert (scenario["status"], scenario["result"]) == ("failed", None)
    assert scenario["error"]["type"] == f"urn:demopt:problem:{code}"
    assert words in scenario["error"]["detail"]


def test_a_solver_that_crashes_once_is_tried_again(client, script):
    assert solved(client, script.request(crashes=1))["status"] == "succeeded"
    assert len(script.starts()) == 2


def test_a_solver_that_always_crashes_fails_after_three_tries(client, script):
    scenario = ended(client, submit(client, script.request(crashes=99)))
    assert scenario["error"]["type"].endswith("solver-crashed")
    assert len(script.starts()) == 3


def test_many_clients_at_once_all_get_their_own_result(client, script):
    def solve(number):
        scenario = solved(client, script.request(labels=[str(number)]))
        return int(scenario["result"]["tables"]["labels"]["label"][0])

    with ThreadPoolExecutor(30) as threads:
        assert list(threads.map(solve, range(30))) == list(range(30))
