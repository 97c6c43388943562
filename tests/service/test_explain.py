"""Differences, sensitivities and continued runs that name stored scenarios."""

from uuid import uuid4

import pytest

import demopt
from demopt.in_process import as_json
from demopt.service.kinds import KINDS
from demopt.service.store.database import create_engine
from demopt.service.store.keys import KeyStore
from tests.builders.populations import ageing_population, demography
from tests.servers import running_server, wait_until
from tests.service.support import SCRIPTED, WAIT, connect, is_gone, problem, solved, submit

YEARS = {"start_year": 2025, "end_year": 2035}
OLD = as_json({"kind": "projection", "demography": demography(ages=81), **YEARS})
NEW = OLD | {"working_ages": [20, 67], "fertility_factors": [1.5]}
PLAN = as_json({"kind": "plan", "demography": ageing_population(), "start_year": 2025}) | {
    "end_year": 2125,
    "objective": "min_peak_dependency",
    "max_annual_immigrants": 60_000,
    "age_band_years": 1,
}
OTHER_PLAN = PLAN | as_json({"demography": demography(1), "working_ages": [20, 67]})
LONG = {
    "difference": {"kind": "difference", "from": PLAN, "to": OTHER_PLAN},
    "sensitivity": {"kind": "sensitivity", "request": PLAN},
    "options": {
        "kind": "options",
        "request": PLAN,
        "options": [{"name": str(n), "change": {"retirement_shift": n}} for n in range(8)],
    },
    "mix": {
        "kind": "levers",
        "demography": {"country": "DEU", "year": 2025},
        "end_year": 2925,
        "weights": "participation",
        "limits": [{"quantity": "workers", "min": "start", "from_year": 2035}],
        "mix": {
            "immigrants": {"max": 2e6, "by": 2030},
            "retirement_shift": {"max": 3, "by": 2040},
            "participation_gap_closed": {"max": 1, "by": 2040},
        },
        "integration": [0.5] * 20,
        "steps": 21,
    },
    "revisions": PLAN
    | {"end_year": 2075, "age_band_years": 5, "revise_every_years": 5}
    | {"uncertainty": {"samples": 400, "total_fertility": {"yearly_sd": 0.05}}},
}


def stored(client, request):
    return {"scenario": solved(client, request)["id"]}


def uses(old, new):
    """A request for each place in which a scenario can be named."""
    inline = old if "scenario" in old else {"request": old}
    later = NEW | {"continue_from": inline | {"year": 2030}}
    return {
        "/from": {"kind": "difference", "from": old, "to": new},
        "/to": {"kind": "difference", "from": new, "to": old},
        "/request": {"kind": "sensitivity", "request": old},
        "/continue_from": later,
        "/to/continue_from": {"kind": "difference", "from": new, "to": later},
    }


def figures_of(request):
    """The summary of a solve in this process, up to rounding."""
    summary = demopt.solve(request).summary
    return {k: pytest.approx(v) if isinstance(v, float) else v for k, v in summary.items()}


def fault(client, request):
    return problem(client.post("/v1/scenarios", json=request), 422)["errors"][0]


def test_named_scenarios_stand_for_their_inputs_and_may_then_be_deleted(client):
    named = stored(client, OLD), stored(client, NEW)
    scenarios = [solved(client, request) for request in uses(*named).values()]
    for each in named:
        assert client.delete(f"/v1/scenarios/{each['scenario']}").status_code == 204
    for scenario, inline in zip(scenarios, uses(OLD, NEW).values(), strict=True):
        path, result = f"/v1/scenarios/{scenario['id']}", scenario["result"]
        assert result["summary"] == figures_of(inline)
        again = solved(client, client.get(f"{path}/inputs").json())["result"]
        assert (again["summary"], again["tables"]) == (result["summary"], result["tables"])
        assert client.get(f"{path}/report.html").status_code == 200


def test_a_batch_can_name_scenarios(client):
    old, new = stored(client, OLD), stored(client, NEW)
    requests = [*uses(old, new).values(), uses({"scenario": str(uuid4())}, new)["/from"]]
    *items, lost = client.post("/v1/batches", json={"requests": requests}, headers=WAIT).json()[
        "items"
    ]
    for item, inline in zip(items, uses(OLD, NEW).values(), strict=True):
        assert item["summary"] == figures_of(inline)
    assert lost["error"]["errors"][0]["pointer"] == "/from/scenario"

    vary = {"to.scenario": [old["scenario"], new["scenario"]]}
    body = {"request": requests[0], "vary": vary}
    varied = client.post("/v1/batches", json=body, headers=WAIT).json()["items"]
    assert [each["summary"]["change"] for each in varied] == [0, items[0]["summary"]["change"]]


@pytest.mark.parametrize("ends", [(2030, 2043), (2043, 2030)])
def test_stored_runs_of_a_country_that_differ_in_their_end_differ_in_nothing_else(client, ends):
    italy = {"kind": "projection", "demography": {"country": "ITA", "year": 2025}}
    old, new = (stored(client, italy | {"end_year": year}) for year in ends)
    result = solved(client, {"kind": "difference", "from": old, "to": new})["result"]
    assert result["summary"]["causes"] == ["policy"]
    assert result["tables"]["inputs"]["input"] == ["end_year"]


def test_another_keys_scenario_is_not_found(tmp_path):
    with running_server(tmp_path) as server, connect(server) as mine, connect(server) as theirs:
        engine = create_engine(server.database_url)
        for name, client in (("mine", mine), ("theirs", theirs)):
            key = KeyStore(engine).create(name, adopt=False)
            client.headers["Authorization"] = f"Bearer {key}"
        engine.dispose()
        named, unknown = stored(mine, OLD), uses({"scenario": str(uuid4())}, NEW)
        for place, request in uses(named, NEW).items():
            assert fault(theirs, request) == fault(theirs, unknown[place])
            assert fault(theirs, request)["pointer"] == f"{place}/scenario"
        batch = theirs.post("/v1/batches", json={"requests": [request]}, headers=WAIT).json()
        assert batch["items"][0]["error"]["errors"] == [fault(theirs, request)]
        assert solved(mine, request)["status"] == "succeeded"


def test_a_scenario_without_a_result_is_refused(client, script):
    path = submit(client, script.request(hold=True))
    named = {"scenario": path.rpartition("/")[2]}
    for _ in ("unfinished", "cancelled"):
        for place, request in uses(named, NEW).items():
            error = fault(client, request)
            assert error["pointer"] == f"{place}/scenario"
            assert "no result" in error["detail"]
        client.post(f"{path}/cancel")


def test_what_cannot_be_explained_or_continued_is_refused(client):
    old, inner = stored(client, OLD), uses(OLD, NEW)["/from"]
    explained = stored(client, inner)
    crude = KINDS["crude_projection"].example
    outside = NEW | {"end_year": 2050, "continue_from": old | {"year": 2036}}
    for request, pointer, words in (
        (uses(old, PLAN)["/from"], "/to/kind", "one kind"),
        (outside, "/continue_from/year", "2025 to 2035"),
        (uses(inner, inner)["/from"], "/from/kind", "inside another"),
        (uses(explained, NEW)["/request"], "/request/kind", "inside another"),
        (uses(explained, NEW)["/continue_from"], "/continue_from", "projection"),
        (uses(crude, NEW)["/request"], "/request/kind", "cannot be explained"),
        (uses(old | {"end_year": 2040}, NEW)["/from"], "/from/scenario", "id alone"),
        (uses({"scenario": "last year's"}, NEW)["/from"], "/from/scenario", "no such"),
        (uses({"scenario": 7}, NEW)["/from"], "/from/scenario", "id"),
    ):
        error = fault(client, request)
        assert error["pointer"].startswith(pointer), error
        assert words in error["detail"]


@pytest.fixture(scope="module")
def one_solver(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("alone"), module=SCRIPTED) as server:
        yield server


@pytest.mark.parametrize("name", LONG)
def test_many_solves_report_progress_and_stop_when_cancelled(one_solver, script, name):
    with connect(one_solver) as client:
        # The only solver tells its process id through a scripted solve.
        solved(client, script.request())
        (solver,) = script.starts()
        path = submit(client, LONG[name])

        def progress_above(fraction):
            scenario = client.get(path).json()
            assert scenario["status"] in ("queued", "running")
            return (scenario["progress"] or 0) > fraction and scenario["progress"]

        first = wait_until(lambda: progress_above(0))
        assert wait_until(lambda: progress_above(first)) < 1
        assert client.post(f"{path}/cancel").json()["status"] == "cancelled"
        wait_until(lambda: is_gone(solver))
        assert client.get(path).json()["result"] is None


def test_a_plan_of_this_release_is_continued_with_no_warning_on_its_release(client):
    plan = PLAN | {"end_year": 2035, "tail_years": 0}
    request = plan | {"continue_from": stored(client, plan) | {"year": 2027}}
    notices = client.post("/v1/previews", json=request).json()["notices"]
    assert "plan_of_an_earlier_release" not in {each["code"] for each in notices}


def test_the_openapi_document_names_the_fields_as_they_are_sent(client):
    schemas = client.get("/openapi.json").json()["components"]["schemas"]
    assert {"from", "to"} <= set(schemas["DifferenceRequest"]["required"])
    assert "from_" not in schemas["DifferenceRequest"]["properties"]
    assert "continue_from" in schemas["PlanRequest"]["properties"]


def test_the_client_sends_a_typed_difference(server):
    expected = figures_of(uses(OLD, NEW)["/from"])
    with demopt.Client(server.url) as api:
        old = {"scenario": api.solve(OLD).id}
        typed = demopt.DifferenceRequest(from_=old, to=demopt.ProjectionRequest(**NEW))
        assert api.solve(typed).summary == expected
