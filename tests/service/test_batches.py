import csv
import io

import pytest

import demopt
from tests.servers import wait_until
from tests.service.support import AUSTRIA, WAIT, ended, is_gone, problem, submit


def test_every_combination_is_solved_as_it_would_be_alone(client):
    vary = {"demography.country": ["AUT", "ITA", "Atlantis"], "working_ages.1": [65, 67]}
    body = {"request": AUSTRIA | {"working_ages": [20, 65]}, "vary": vary}
    response = client.post("/v1/batches", json=body, headers=WAIT)
    batch, path = response.json(), response.headers["location"]
    assert (response.status_code, batch["status"], batch["progress"]) == (201, "succeeded", 1)
    assert (batch["counts"]["succeeded"], batch["counts"]["failed"]) == (4, 2)
    italy, wrong = batch["items"][3], batch["items"][4]
    alone = demopt.solve(AUSTRIA | {"demography": {"country": "ITA"}, "working_ages": [20, 67]})
    assert italy["values"] == {"demography.country": "ITA", "working_ages.1": 67}
    assert italy["summary"]["dependency_ratio"] == pytest.approx(alone.summary["dependency_ratio"])
    assert wrong["error"]["errors"][0]["pointer"] == "/demography/country"
    rerun = demopt.solve(client.get(f"/v1/scenarios/{italy['id']}/inputs").json())
    assert rerun.provenance.input_hash == alone.provenance.input_hash

    rows = list(csv.DictReader(io.StringIO(client.get(f"{path}/summary.csv").text)))
    assert float(rows[3]["dependency_ratio"]) == italy["summary"]["dependency_ratio"]
    assert (rows[3]["working_ages.1"], rows[4]["status"]) == ("67", "failed")
    singles = client.get("/v1/scenarios", params={"batched": False}).json()["items"]
    assert italy["id"] not in {each["id"] for each in singles}
    assert client.delete(path).status_code == 204
    problem(client.get(f"/v1/scenarios/{italy['id']}"), 404)


def test_an_item_that_is_wrong_or_crashes_fails_alone(client, script):
    requests = [7, {"kind": "nothing"}, script.request(crashes=3), AUSTRIA]
    batch = client.post("/v1/batches", json={"requests": requests}, headers=WAIT).json()
    assert [item["status"] for item in batch["items"]] == ["failed"] * 3 + ["succeeded"]


def test_a_batch_keeps_its_datasets_and_cancel_stops_it(client, script):
    held = [script.request(hold=True)] * 12
    dataset = client.post("/v1/datasets", content=client.get("/v1/datasets/template.csv").text)
    own = AUSTRIA | {"demography": {"datasets": [dataset.json()["id"]]}}
    path = client.post("/v1/batches", json={"requests": held}).headers["location"]
    solvers = script.wait_for_starts(2)
    waiting = client.post("/v1/batches", json={"requests": [own]}).headers["location"]
    client.delete(dataset.headers["location"])
    cancelled = client.post(f"{path}/cancel").json()
    assert (cancelled["status"], cancelled["counts"]["cancelled"]) == ("cancelled", 12)
    wait_until(lambda: all(map(is_gone, solvers)))
    assert ended(client, waiting)["status"] == "succeeded"
    assert len(script.starts()) == 2


def test_a_single_scenario_goes_ahead_of_a_long_batch(client, script):
    batch = {"requests": [script.request(hold=True)] * 40}
    path = client.post("/v1/batches", json=batch).headers["location"]
    script.wait_for_starts(2)
    single = submit(client, AUSTRIA)
    running = [i["id"] for i in client.get(path).json()["items"] if i["status"] == "running"]
    client.post(f"/v1/scenarios/{running[0]}/cancel")
    assert ended(client, single)["status"] == "succeeded"
    assert client.post(f"{path}/cancel").json()["counts"]["cancelled"] == 40


def test_a_repeated_batch_is_stored_once(client):
    def post(country):
        body = {"request": AUSTRIA, "vary": {"demography.country": [country]}}
        return client.post("/v1/batches", json=body, headers={"Idempotency-Key": "sweep"})

    assert post("AUT").json()["id"] == post("AUT").json()["id"]
    problem(post("ITA"), 422)


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({}, ""),
        ({"request": AUSTRIA, "vary": {"max_ag": [1]}}, "/request/max_ag"),
        ({"request": AUSTRIA, "vary": {"working_ages.1": [1]}}, "/vary/working_ages.1"),
        ({"request": AUSTRIA, "vary": {"max_age": []}}, "/vary/max_age"),
        ({"request": AUSTRIA, "vary": dict.fromkeys("abcdefghij", [1] * 100)}, "/vary"),
    ],
)
def test_a_wrong_batch_is_refused(client, body, pointer):
    assert problem(client.post("/v1/batches", json=body), 422)["errors"][0]["pointer"] == pointer


def test_a_misspelling_in_a_held_request_is_refused_at_once(client):
    body = {"request": {"kind": "sensitivity", "request": AUSTRIA}, "vary": {"request.max_ag": [9]}}
    refused = problem(client.post("/v1/batches", json=body), 422)
    assert refused["errors"][0]["pointer"] == "/request/request/max_ag"
