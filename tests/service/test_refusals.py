"""Whatever is wrong with a request, the answer is a problem document."""

import json

import pytest

from tests.service.support import AUSTRIA, problem


@pytest.mark.parametrize("body", [b"", b"{", b'{"kind": }', b"\xff\x00\xfe"])
def test_broken_json(client, body):
    problem(client.post("/v1/scenarios", content=body), 400)


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ([], ""),
        ({"kind": "stationary_optimun"}, "/kind"),
        (AUSTRIA | {"demography": {"country": "Austriaa"}}, "/demography/country"),
        (AUSTRIA | {"working_age": [20, 65]}, "/working_age"),
    ],
)
def test_an_invalid_request_names_its_field_and_is_not_stored(client, body, pointer):
    newest = client.get("/v1/scenarios?limit=1").json()["next_cursor"]
    refusal = problem(client.post("/v1/scenarios", json=body), 422)
    assert refusal["errors"][0]["pointer"] == pointer
    assert client.get("/v1/scenarios?limit=1").json()["next_cursor"] == newest


@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_past_the_limit(client, chunked):
    body = json.dumps(AUSTRIA).encode() + b" " * 2_000_000
    response = client.post("/v1/scenarios", content=iter([body]) if chunked else body)
    assert "2,000,000" in problem(response, 413)["detail"]


@pytest.mark.parametrize(
    ("path", "pointer"),
    [
        ("/v1/scenarios?limit=0", "/limit"),
        ("/v1/scenarios?limit=many", "/limit"),
        ("/v1/scenarios?limit=1&limit=2", "/limit"),
        ("/v1/scenarios?status=done", "/status"),
        ("/v1/scenarios?kind=%00", "/kind"),
        ("/v1/scenarios?cursor=nonsense", "/cursor"),
        ("/v1/scenarios?cursor=s" + "f" * 40, "/cursor"),
        ("/v1/scenarios?staus=failed", "/staus"),
        ("/v1/countries/AUT?year=1800", "/year"),
        ("/v1/countries/AUT?year=" + "9" * 400, "/year"),
        ("/v1/countries/AUT?year=soon", "/year"),
        ("/v1/countries/AUT?until=1900", "/until"),
    ],
)
def test_a_bad_query(client, path, pointer):
    assert problem(client.get(path), 422)["errors"][0]["pointer"] == pointer


@pytest.mark.parametrize("scenario_id", ["00000000-0000-4000-8000-000000000000", "nonsense", "%00"])
@pytest.mark.parametrize(
    ("method", "tail"),
    [
        ("GET", ""),
        ("DELETE", ""),
        ("POST", "/cancel"),
        ("GET", "/inputs"),
        ("GET", "/tables/a.csv"),
    ],
)
def test_an_unknown_scenario(client, method, scenario_id, tail):
    problem(client.request(method, f"/v1/scenarios/{scenario_id}{tail}"), 404)


def test_an_unknown_route_method_or_country(client):
    problem(client.get("/v2/scenarios"), 404)
    problem(client.put("/v1/scenarios"), 405)
    assert "Austria" in problem(client.get("/v1/countries/Austriaa"), 404)["detail"]


def test_an_idempotency_key_that_is_too_long(client):
    headers = {"Idempotency-Key": "k" * 256}
    problem(client.post("/v1/scenarios", json=AUSTRIA, headers=headers), 422)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.example"},
        {"Host": "localhost.elsewhere.example"},
        {"Host": "[::1"},
        {"Origin": "https://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_another_site_is_refused(client, headers):
    problem(client.post("/v1/scenarios", json=AUSTRIA, headers=headers), 403)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "localhost:8000", "Origin": "http://localhost:8000"},
        {"Host": "[::1]:8000"},
        {"Host": "planning.example"},
        {"Origin": "https://planning.example"},
    ],
)
def test_the_service_s_own_names_are_accepted(client, headers):
    assert client.get("/v1/countries", headers=headers).status_code == 200
