"""The service behind a proxy, under probes and in a container."""

import builtins
import io
import os
import re

import pytest

from demopt import cli
from demopt.service.settings import StartupError, load_settings
from tests.servers import running_server
from tests.service.support import AUSTRIA, WAIT, connect, problem, solved


@pytest.mark.parametrize(
    ("path", "by_address", "by_other_name"),
    [("/healthz", 200, 200), ("/readyz", 200, 200), ("/metrics", 200, 403), ("/", 403, 403)],
)
def test_probes_need_no_allowed_host(client, path, by_address, by_other_name):
    assert client.get(path, headers={"Host": "10.1.2.3:8000"}).status_code == by_address
    assert client.get(path, headers={"Host": "elsewhere.example"}).status_code == by_other_name


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/metrics", "/v1/countries"])
def test_head_is_get_without_the_body(client, path):
    response = client.head(path)
    assert (response.status_code, response.content) == (200, b"")
    assert int(response.headers["content-length"]) > 0


@pytest.mark.parametrize(
    ("path", "methods"),
    [
        ("/healthz", "GET, HEAD"),
        ("/v1/scenarios", "GET, HEAD, POST"),
        ("/v1/batches/1", "GET, HEAD, DELETE"),
        ("/v1/batches/1/cancel", "POST"),
        ("/static-offline-docs/favicon.png", "GET, HEAD"),
    ],
)
def test_allow_names_every_method(client, path, methods):
    assert client.put(path).headers["allow"] == methods


def test_large_answers_are_compressed_for_those_who_accept_it(client):
    for accepted, sent in ("gzip", "gzip"), ("identity", None):
        response = client.get("/static/plotly.min.js", headers={"Accept-Encoding": accepted})
        assert response.headers.get("content-encoding") == sent


def test_a_caller_chooses_tables(client):
    whole = solved(client, AUSTRIA)
    result, path = whole["result"], f"/v1/scenarios/{whole['id']}"
    chosen = client.get(f"{path}?tables=by_age,by_year").json()
    assert chosen == whole | {"result": result | {"tables": {"by_age": result["tables"]["by_age"]}}}
    bare = client.post("/v1/scenarios?tables=", json=AUSTRIA, headers=WAIT).json()
    assert bare["result"] == result | {"tables": {}}
    assert "by_age" in problem(client.get(f"{path}?tables=by_ages"), 422)["detail"]


def test_behind_a_proxy_that_strips_a_prefix(tmp_path):
    settings = {"root_path": "/planning/"}
    with running_server(tmp_path, workers=0, **settings) as server, connect(server) as client:
        for path, body in ("/v1/scenarios", AUSTRIA), ("/v1/batches", {"requests": [AUSTRIA]}):
            assert client.post(path, json=body).headers["location"].startswith(f"/planning{path}/")
        for link in re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", client.get("/docs").text):
            assert link.startswith("/planning/")
            assert client.get(link.removeprefix("/planning")).status_code == 200
        assert client.get("/openapi.json").json()["servers"] == [{"url": "/planning"}]
        assert client.get("/readyz", headers={"Host": "10.1.2.3"}).status_code == 200


def test_a_prefix_is_a_path(monkeypatch):
    monkeypatch.setenv("DEMOPT_ROOT_PATH", "https://planning.example/demopt")
    with pytest.raises(StartupError, match=r"DEMOPT_ROOT_PATH.*such as /demopt"):
        load_settings()


def test_the_default_number_of_solvers_keeps_to_a_cpu_quota(monkeypatch):
    quota, exists, opened = "/sys/fs/cgroup/cpu.max", os.path.exists, builtins.open
    monkeypatch.setattr(os.path, "exists", lambda path: path == quota or exists(path))
    monkeypatch.setattr(
        builtins,
        "open",
        lambda path, *rest, **options: (
            io.StringIO("50000 100000") if path == quota else opened(path, *rest, **options)
        ),
    )
    assert cli._cores() == 1
