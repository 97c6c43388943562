"""The routes that describe the service and its data."""

import re

from demopt.service.kinds import KINDS
from tests.service.support import AUSTRIA, solved


def test_health(client):
    assert client.get("/healthz").json() == client.get("/readyz").json() == {"status": "ok"}


def test_a_country_s_block_can_be_sent_back(client):
    assert {"code": "AUT", "name": "Austria"} in client.get("/v1/countries").json()["items"]
    block = client.get("/v1/countries/austria?year=2030").json()
    by_name = solved(client, AUSTRIA | {"demography": {"country": "AUT", "year": 2030}})
    inline = solved(client, AUSTRIA | {"demography": block})
    assert inline["result"]["summary"] == by_name["result"]["summary"]


def test_the_api_browser_loads_nothing_from_elsewhere(client):
    page = client.get("/docs").text
    assert "://" not in page
    assert '"validatorUrl": null' in page
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert assets
    assert all(client.get(asset).status_code == 200 for asset in assets)


def test_openapi_has_no_dangling_reference_and_every_error_is_a_problem(client):
    response = client.get("/openapi.json")
    document = response.json()
    references = set(re.findall(r'"\$ref":"([^"]+)"', response.text))
    assert references <= {f"#/components/schemas/{n}" for n in document["components"]["schemas"]}
    for operations in document["paths"].values():
        for operation in operations.values():
            for status, answer in operation["responses"].items():
                if int(status) >= 400:
                    assert list(answer["content"]) == ["application/problem+json"]


def test_every_kind_is_typed_in_openapi_and_its_example_solves(client):
    document = client.get("/openapi.json").json()
    schemas = document["components"]["schemas"]
    create = document["paths"]["/v1/scenarios"]["post"]
    assert {header["name"] for header in create["parameters"]} == {
        "Prefer",
        "Idempotency-Key",
        "Callback-Url",
        "tables",
    }
    examples = create["requestBody"]["content"]["application/json"]["examples"]
    # The server has one more kind, which only the tests registered.
    for by_kind in (schemas["ScenarioRequest"], schemas["Scenario"]["anyOf"][0]):
        assert set(by_kind["discriminator"]["mapping"]) == {*KINDS, "scripted"}
    for name, kind in KINDS.items():
        scenario = solved(client, examples[name]["value"])
        kind.result.model_validate(scenario["result"])
        reference = by_kind["discriminator"]["mapping"][name]
        assert set(schemas[reference.rpartition("/")[2]]["required"]) == set(scenario)
