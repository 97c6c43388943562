"""Options that name stored scenarios and datasets."""

from uuid import uuid4

from demopt.in_process import as_json
from demopt.service.resolution import dataset_ids
from demopt.service.store.database import create_engine
from demopt.service.store.keys import KeyStore
from tests.builders.populations import demography
from tests.servers import running_server
from tests.service.support import WAIT, connect, problem, solved

OLD = as_json({"kind": "projection", "demography": demography(ages=81)})
OLD |= {"start_year": 2025, "end_year": 2035}
LATER = {"name": "Later", "change": {"retirement_shift": 2}}


def uses(old):
    """A request for each place in which a scenario can be named."""
    start = (old if "scenario" in old else {"request": old}) | {"year": 2030}
    continued = {"name": "Continued", "change": {"continue_from": start}}
    common = {"kind": "options", "request": OLD}
    return {
        "/request": common | {"request": old, "options": [{"name": "Now"}, LATER]},
        "/options/1/request": common | {"options": [LATER, {"name": "Saved", "request": old}]},
        "/options/1/change/continue_from": common | {"options": [LATER, continued]},
    }


def test_stored_scenarios_are_put_inline_and_may_then_be_deleted(client):
    old = solved(client, OLD)["id"]
    requests = list(uses({"scenario": old}).values())
    scenarios = [solved(client, request) for request in requests]
    batch = client.post("/v1/batches", json={"requests": requests}, headers=WAIT).json()["items"]
    assert [each["summary"] for each in batch] == [s["result"]["summary"] for s in scenarios]
    assert client.delete(f"/v1/scenarios/{old}").status_code == 204
    for scenario, inline in zip(scenarios, uses(OLD).values(), strict=True):
        path, tables = f"/v1/scenarios/{scenario['id']}", scenario["result"]["tables"]
        assert solved(client, inline)["result"]["tables"] == tables
        assert solved(client, client.get(f"{path}/inputs").json())["result"]["tables"] == tables
        assert "Later" in client.get(f"{path}/report.html").text


def test_a_batch_finds_the_datasets_of_changes_and_of_whole_requests():
    own = [{name: {"demography": {"datasets": [name]}}} for name in ("change", "request")]
    assert dataset_ids({"kind": "options", "options": own}) == ["change", "request"]
    assert dataset_ids({"un_variant": {"datasets": ["own"]}}) == ["own"]


def test_another_keys_scenario_is_not_found(tmp_path):
    with running_server(tmp_path) as server, connect(server) as mine, connect(server) as theirs:
        engine = create_engine(server.database_url)
        for name, client in (("mine", mine), ("theirs", theirs)):
            key = KeyStore(engine).create(name, adopt=False)
            client.headers["Authorization"] = f"Bearer {key}"
        engine.dispose()
        unknown = uses({"scenario": str(uuid4())})
        for place, request in uses({"scenario": solved(mine, OLD)["id"]}).items():
            found, expected = (
                problem(theirs.post("/v1/scenarios", json=each), 422)["errors"][0]
                for each in (request, unknown[place])
            )
            assert found == expected
            assert found["pointer"] == f"{place}/scenario"
