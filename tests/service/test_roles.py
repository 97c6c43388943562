"""Every route of the OpenAPI schema, tried as each role, as another team and as nobody."""

from hashlib import sha256
from uuid import uuid4

import pytest
from fastapi import APIRouter

from demopt.service.api.roles import declare_roles
from demopt.service.store.callers import Role
from demopt.service.store.database import create_engine
from demopt.service.store.keys import KeyStore
from tests.servers import running_server
from tests.service.support import AUSTRIA, WAIT, connect, problem

ROLES = ["viewer", "analyst", "approver"]
OPEN = {"/healthz", "/readyz", "/metrics"}
# Written apart from the service's own table. Every GET under /v1 is a viewer's.
WRITES = {
    "POST /v1/previews": "viewer",
    "POST /v1/datasets/preview": "viewer",
    "POST /v1/scenarios": "analyst",
    "POST /v1/scenarios/{id}/cancel": "analyst",
    "DELETE /v1/scenarios/{id}": "analyst",
    "POST /v1/batches": "analyst",
    "POST /v1/batches/{id}/cancel": "analyst",
    "DELETE /v1/batches/{id}": "analyst",
    "POST /v1/datasets": "analyst",
    "DELETE /v1/datasets/{id}": "analyst",
    "POST /v1/scenarios/{id}/approve": "approver",
    "DELETE /v1/scenarios/{id}/approve": "approver",
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("roles"), workers=1) as server:
        engine = create_engine(server.database_url)
        server.keys = KeyStore(engine)
        yield server
        engine.dispose()


def bearer(server, **flags):
    return {"Authorization": f"Bearer {server.keys.create(uuid4().hex, adopt=False, **flags)}"}


def test_every_route_admits_its_roles_and_its_team_alone(server):
    members = {role: bearer(server, team="planning", role=Role(role)) for role in ROLES}
    owner, other = members["approver"], bearer(server, team="treasury", role=Role.APPROVER)
    with connect(server) as client:
        table = client.get("/v1/datasets/template.csv", headers=owner).text
        bodies = {
            "/v1/scenarios": {"json": AUSTRIA},
            "/v1/previews": {"json": AUSTRIA},
            "/v1/batches": {"json": {"requests": [AUSTRIA]}},
            "/v1/datasets": {"content": table},
            "/v1/datasets/preview": {"content": table},
            "/v1/scenarios/{id}/approve": {"json": {"note": "Agreed."}},
        }

        def make(collection):
            path = f"/v1/{collection}"
            return client.post(path, headers=owner | WAIT, **bodies[path]).json()["id"]

        kept = {collection: make(collection) for collection in ("scenarios", "batches", "datasets")}

        def attempt(method, path, headers, subject):
            url = path.format(id=subject, name="by_age", code="AUT")
            body = bodies.get(path, {}) if method == "POST" else {}
            return client.request(method, url, headers=headers, **body)

        tried = set()
        for path, operations in client.get("/openapi.json").json()["paths"].items():
            for method, operation in operations.items():
                method, route = method.upper(), f"{method.upper()} {path}"
                if path in OPEN:
                    assert client.request(method, path).status_code == 200, route
                    continue
                needed = "viewer" if method == "GET" and path[:4] == "/v1/" else WRITES.get(route)
                assert needed, f"{route} is not placed"
                assert operation["x-role"] == needed, route
                tried.add(route)
                collection = path.split("/")[2]
                subject = kept[collection] if "{id}" in path else None
                for nobody in ({}, {"Authorization": "Bearer demopt_unknown"}):
                    assert attempt(method, path, nobody, subject).status_code == 401, route
                foreign = attempt(method, path, other, subject)
                assert foreign.status_code == 404 if subject else foreign.is_success, route
                assert not any(each in foreign.text for each in kept.values()), route
                for role, headers in members.items():
                    if ROLES.index(role) < ROLES.index(needed):
                        refusal = problem(attempt(method, path, headers, subject), 403)
                        assert f"--role {needed}" in refusal["cure"], route
                    else:
                        removes = method == "DELETE" and path.endswith("{id}")
                        own = make(collection) if removes else subject
                        answer = attempt(method, path, headers, own)
                        assert answer.is_success, (route, role, answer.text)
        assert tried > set(WRITES)

        # The page's own routes are not in the schema.
        views = f"/v1/views?id={kept['scenarios']}", f"/v1/datasets/{kept['datasets']}/view"
        for view in views:
            callers = {}, other, members["viewer"]
            assert [client.get(view, headers=h).status_code for h in callers] == [401, 404, 200]


def test_a_route_without_a_role_stops_the_start():
    router = APIRouter()
    router.get("/v1/forgotten")(lambda: None)
    with pytest.raises(LookupError, match="GET /v1/forgotten has no role"):
        declare_roles(router)


def test_a_team_reads_who_made_and_approved_a_plan_and_cannot_lose_it(server):
    keys = {
        name: server.keys.create(name, adopt=False, team="unit", role=Role(role))
        for name, role in {"ana": "analyst", "<b>eva": "approver"}.items()
    }
    ana, eva = ({"Authorization": f"Bearer {key}"} for key in keys.values())
    with connect(server) as client:
        client.headers.update(eva)
        me = {"name": "<b>eva", "via": "key", "team": "unit", "role": "approver"}
        assert client.get("/v1/me").json() == me
        request = {"requests": [AUSTRIA, {**AUSTRIA, "demography": {"country": "none"}}]}
        batch = client.post("/v1/batches", json=request, headers=ana | WAIT).json()
        good, bad = (f"/v1/scenarios/{item['id']}" for item in batch["items"])
        note = {"note": "Cabinet, <i>3 May"}
        assert problem(client.post(f"{bad}/approve", json=note), 409)["code"] == "no_result"
        for wrong in (
            b"",
            b"{",
            b"[]",
            b'{"note":" "}',
            b'{"note":"\\u0000"}',
            b"\xff",
            b'{"note":"a","by":"b"}',
        ):
            problem(client.post(f"{good}/approve", content=wrong), 422)

        answer = client.post(f"{good}/approve", json=note)
        scenario, approval = answer.json(), answer.json()["approval"]
        assert (scenario["created_by"], approval["by"]) == ("ana", "<b>eva")
        result = answer.content.partition(b',"result":')[2].removesuffix(b"}")
        assert approval["result_sha256"] == sha256(result).hexdigest()
        assert approval["inputs_sha256"] == sha256(client.get(f"{good}/inputs").content).hexdigest()
        assert client.post(f"{good}/approve", json=note).json()["approval"] == approval
        problem(client.post(f"{good}/approve", json={"note": "Another"}), 409)
        for flag, path in {"true": good, "false": bad}.items():
            (listed,) = client.get(f"/v1/scenarios?approved={flag}").json()["items"]
            assert path.endswith(listed["id"])
        report = client.get(f"{good}/report.html").text
        for shown in ("by &lt;b&gt;eva", "Cabinet, &lt;i&gt;3 May", approval["result_sha256"]):
            assert shown in report

        whole = f"/v1/batches/{batch['id']}"
        for path in (good, whole):
            assert problem(client.delete(path), 409)["params"] == {"id": scenario["id"]}
        assert len(client.get(whole).json()["items"]) == 2
        in_a_body = client.request("DELETE", f"{good}/approve", json={"note": "Replaced"})
        assert "?note=" in problem(in_a_body, 422)["cure"]
        assert client.delete(f"{good}/approve?note=Replaced").json()["approval"] is None
        assert approval["result_sha256"] not in client.get(f"{good}/report.html").text
        assert client.delete(whole, headers=ana).status_code == 204

        first = client.get("/v1/audit?limit=4").json()
        rest = client.get("/v1/audit", params={"cursor": first["next_cursor"]}).json()
        assert [(each["action"], each["by"]) for each in first["items"] + rest["items"]] == [
            ("batch.deleted", "ana"),
            ("scenario.approval_withdrawn", "<b>eva"),
            ("scenario.approved", "<b>eva"),
            ("batch.created", "ana"),
            ("key.created", None),
            ("key.created", None),
        ]
        own = client.get("/v1/audit", params={"subject": scenario["id"]}).json()["items"]
        assert [each["details"]["note"] for each in own] == ["Replaced", note["note"]]
