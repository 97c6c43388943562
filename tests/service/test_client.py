"""`demopt.Client` against a real server, over a line that the tests can break."""

import pickle
import socket
import sys
import time
from uuid import uuid4

import httpx
import numpy as np
import pytest

import demopt
from demopt.client_results import Batch, Scenario
from demopt.service.reading.template import TEMPLATE
from tests.packaging.programs import run
from tests.servers import environment, running_server
from tests.service.support import AUSTRIA


class Line(httpx.HTTPTransport):
    """Meets each request with the next of ``faults``, and passes it on once they run out."""

    def __init__(self, *faults):
        super().__init__()
        self.faults = list(faults)
        self.times = []

    def handle_request(self, request):
        self.times.append(time.monotonic())
        fault = self.faults.pop(0) if self.faults else None
        if isinstance(fault, httpx.Response):
            request.read()
            return fault
        if fault == "refused":
            raise httpx.ConnectError("refused")
        response = super().handle_request(request)
        if fault == "answer lost":
            response.read()
            raise httpx.ReadError("reset")
        return response


@pytest.fixture
def api(server):
    with demopt.Client(server.url) as api:
        yield api


def over(server, *faults, **options):
    return demopt.Client(server.url, transport=Line(*faults), **options)


def named(items, name):
    return [item for item in items if item["name"] == name]


def test_a_solve_gives_the_figures_of_one_in_process(api):
    scenario, expected = api.solve(AUSTRIA), demopt.solve(AUSTRIA)
    ratio = pytest.approx(expected.summary["dependency_ratio"])
    assert scenario.summary["dependency_ratio"] == ratio
    assert scenario.table("by_age").to_dict("list") == scenario.result["tables"]["by_age"]
    assert api.solve(api.inputs(scenario)).summary["dependency_ratio"] == ratio
    with pytest.raises(demopt.InputError, match="Did you mean 'by_age'"):
        scenario.table("by_ages")


def test_typed_requests_are_sent_with_only_their_given_fields(api):
    request = demopt.StationaryOptimumRequest(demography={"country": "AUT"})
    sent = {"kind": "stationary_optimum", "demography": {"country": "AUT"}}
    assert api.solve(request)["request"] == api.submit(request)["request"] == sent
    varied = api.submit_batch(request, {"demography.country": ["AUT"]})
    for batch in (varied, api.submit_batch(requests=[request])):
        (item,) = api.wait_batch(batch)["items"]
        assert api.get(item["id"])["request"] == sent


def test_a_scenario_has_the_views_of_a_result_in_process(api):
    scenario, expected = api.solve(AUSTRIA), demopt.solve(AUSTRIA)
    assert scenario.tables.keys() == expected.tables.keys()
    assert len(scenario.figures()) == len(expected.figures())
    assert scenario._repr_html_().split("<div", 2)[1] == expected._repr_html_().split("<div", 2)[1]
    assert scenario.report() == api._http.get(f"/v1/scenarios/{scenario.id}/report.html").text


def test_a_scenario_without_a_whole_result_shows_as_plain_text(api):
    scenario = api.solve(AUSTRIA)
    listed = next(api.list(status="succeeded"))
    queued = Scenario(scenario | {"status": "queued", "result": None})
    assert listed._repr_html_() is queued._repr_html_() is None
    with pytest.raises(demopt.InputError, match=r"Client\.get"):
        listed.figures()
    with pytest.raises(demopt.ScenarioError, match="queued"):
        queued.report()


def test_without_pandas_the_error_gives_the_cure(api, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        api.solve(AUSTRIA).table("by_age")


def test_wait_cancel_and_delete(api, script):
    scenario = api.submit(script.request(hold=True))
    with pytest.raises(TimeoutError, match=scenario.id):
        api.wait(scenario, timeout=0.1)
    assert api.cancel(scenario.id).status == "cancelled"
    with pytest.raises(demopt.ScenarioError, match="cancelled"):
        api.wait(scenario).table("by_age")
    api.delete(scenario)
    with pytest.raises(demopt.ServiceError, match="404 not-found"):
        api.delete(scenario)


def test_a_refusal_carries_its_problem_and_is_not_repeated(server):
    line = Line()
    with pytest.raises(demopt.ServiceError) as caught:
        demopt.Client(server.url, transport=line).solve({**AUSTRIA, "workng_ages": [20, 65]})
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.status, error.code, len(line.times)) == (422, "invalid-request", 1)
    assert error.errors[0]["pointer"] == "/workng_ages"


def test_bad_arguments_are_refused_before_sending(api):
    for call in (
        lambda: api.delete("../batches"),
        lambda: api.submit({**AUSTRIA, "working_ages": [20, np.nan]}),
        lambda: api.submit(AUSTRIA, idempotency_key="é"),
        lambda: demopt.Client("localhost:8000"),
        lambda: demopt.Client(key="two\nlines"),
    ):
        with pytest.raises(demopt.InputError):
            call()


def test_lost_answers_make_one_scenario_and_one_batch(server, api):
    name = uuid4().hex
    scenario = over(server, "refused", "answer lost").solve({**AUSTRIA, "name": name})
    assert [item.id for item in named(api.list(), name)] == [scenario.id]
    batch = over(server, "answer lost").submit_batch(requests=[AUSTRIA], name=name)
    assert [item.id for item in named(api.list_batches(), name)] == [batch.id]
    over(server, "answer lost").delete(scenario)
    assert named(api.list(kind="stationary_optimum"), name) == []


@pytest.mark.parametrize("status", [429, 503])
def test_retry_after_is_honoured(server, status):
    line = Line(httpx.Response(status, headers={"Retry-After": "1"}))
    demopt.Client(server.url, transport=line).solve(AUSTRIA)
    assert line.times[1] - line.times[0] >= 1
    with pytest.raises(demopt.ServiceError) as caught:
        over(server, httpx.Response(status, headers={"Retry-After": "900"})).solve(AUSTRIA)
    assert (caught.value.status, caught.value.retry_after) == (status, 900)


def test_a_closed_port_is_given_up():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        api = demopt.Client(f"http://127.0.0.1:{unheard.getsockname()[1]}", retry_seconds=0.2)
        with pytest.raises(demopt.UnreachableError) as caught:
            api.submit(AUSTRIA, idempotency_key="mine")
    assert (caught.value.may_have_arrived, caught.value.idempotency_key) == (False, "mine")


def test_an_upload_is_repeated_only_if_it_cannot_have_arrived(server, api, tmp_path):
    path = tmp_path / f"{uuid4().hex}.csv"
    path.write_text(TEMPLATE, encoding="utf-8")
    dataset = over(server, "refused", httpx.Response(429)).upload(path, sex="female")
    assert "male" not in api.get_dataset(dataset)["demography"]
    with pytest.raises(demopt.UnreachableError, match="may have arrived"):
        over(server, "answer lost").upload(path.read_bytes(), name=path.name)
    with pytest.raises(demopt.ServiceError, match="503"):
        over(server, httpx.Response(503)).upload(path)
    assert len(named(api.list_datasets(), path.name)) == 2
    api.delete_dataset(dataset)
    assert len(named(api.list_datasets(), path.name)) == 1


def test_an_upload_takes_meanings_and_the_layout_of_another(api):
    table = b"Population %d\nAge,Sex: X\n0-19,410\n20-64,990\n65+,350\n"
    first = api.upload(table % 2020, means={"Sex: X": "female"})
    second = api.upload(table % 2021, layout=first["layout"])
    assert second["demography"] == first["demography"] | {"year": 2021}
    assert second["demography"]["female"]["population"]["values"] == [410, 990, 350]


def test_a_batch_is_a_table_and_a_bad_item_fails_alone(api):
    vary = {"demography.country": ["AUT", "Atlantis"], "working_ages": np.array([[20, 65]])}
    batch = api.wait_batch(api.submit_batch(AUSTRIA, vary), timeout=60)
    table = batch.table().set_index("demography.country")
    assert table["status"].to_dict() == {"AUT": "succeeded", "Atlantis": "failed"}
    assert table["dependency_ratio"]["AUT"] == api.solve(AUSTRIA).summary["dependency_ratio"]
    with pytest.raises(demopt.ScenarioError) as caught:
        api.get(batch["items"][1]).table("by_age")
    assert caught.value.problem["detail"] == table["error"]["Atlantis"]
    api.delete_batch(batch)
    with pytest.raises(demopt.ServiceError, match="404"):
        api.get_batch(batch)


def test_keys_pages_and_cancelling_a_batch(tmp_path, database_url):
    command = sys.executable, "-m", "demopt", "keys", "create", "planning"
    key = run(*command, env=environment(database_url)).stdout
    with running_server(tmp_path, database_url=database_url, workers=0) as server:
        with pytest.raises(demopt.ServiceError, match="401"):
            demopt.Client(server.url).submit(AUSTRIA)
        api = demopt.Client(server.url, key)
        ids = [api.submit(AUSTRIA).id for _ in range(51)]
        assert [scenario.id for scenario in api.list()] == ids[::-1]
        batch = api.submit_batch(requests=(AUSTRIA for _ in range(2)))
        assert api.cancel_batch(batch).status == "cancelled"
        assert (len([*api.list()]), len([*api.list(batched=False)])) == (53, 51)


def test_a_result_named_like_a_varied_field_keeps_its_own_column():
    item = {"id": "a", "status": "succeeded", "values": {"size": 1}, "summary": {"size": 2}}
    table = Batch({"items": [item]}).table()
    assert (table["size"][0], table["summary.size"][0]) == (1, 2)
