"""Files reach caches, spreadsheets and generated clients in a form that they can use."""

import codecs

import pytest

from tests.service.support import AUSTRIA, WAIT, problem, solved

OWN = "/static/plotly.min.js"
FILES = OWN, "/static/main.js", "/static-offline-docs/swagger-ui.css"


@pytest.mark.parametrize(
    ("accepted", "sent"),
    [
        ("gzip;q=0", None),
        ("br, gzip ; Q=0.000, *", None),
        ("identity, gzip;q=0.5", None),
        ("gzip;q=some", None),
        ("", None),
        ("GZIP;q=0.1", "gzip"),
        ("x-gzip", "gzip"),
        ("*", "gzip"),
    ],
)
def test_compression_follows_the_weights(client, accepted, sent):
    response = client.get(OWN, headers={"Accept-Encoding": accepted})
    assert response.headers.get("content-encoding") == sent


@pytest.mark.parametrize("path", FILES)
def test_a_held_copy_is_recognised_however_its_tag_is_written(client, path):
    tag = client.get(path).headers["etag"]
    assert tag.startswith('W/"')
    for held in [tag], [tag[2:]], [f'"a,b" , {tag}'], ['"a"', tag], ["*"]:
        response = client.get(path, headers=[("If-None-Match", line) for line in held])
        assert (response.status_code, response.content) == (304, b"")
        assert (response.headers["etag"], response.headers["vary"]) == (tag, "Accept-Encoding")
    assert client.head(path, headers={"If-None-Match": tag}).status_code == 304
    assert client.get(path, headers={"If-None-Match": '"other"'}).status_code == 200


def test_a_missing_file_matches_no_tag(client):
    problem(client.get("/static/none.js", headers={"If-None-Match": "*"}), 404)


def test_each_csv_has_a_byte_order_mark_only_on_request(client, script):
    request = script.request(name="Québec", labels=["Québec"])
    batch = client.post("/v1/batches", json={"requests": [request]}, headers=WAIT)
    for path, text in (
        (f"/v1/scenarios/{solved(client, request)['id']}/tables/labels.csv", "Québec"),
        (f"{batch.headers['location']}/summary.csv", "Québec"),
        ("/v1/datasets/template.csv", "population"),
    ):
        plain = client.get(path).content
        assert text.encode() in plain
        assert not plain.startswith(codecs.BOM_UTF8)
        assert client.get(f"{path}?bom=true").content == codecs.BOM_UTF8 + plain
        problem(client.get(f"{path}?bom=perhaps"), 422)


def test_every_response_has_a_type_that_client_generators_know(client):
    for path, operations in client.get("/openapi.json").json()["paths"].items():
        for operation in operations.values():
            for content in filter(
                None, (r.get("content") for r in operation["responses"].values())
            ):
                assert any(
                    name.startswith("text/") or name.endswith(("json", "/octet-stream"))
                    for name in content
                ), path


def test_a_workbook_is_sent_as_either_of_its_types(client):
    path = f"/v1/scenarios/{solved(client, AUSTRIA)['id']}/result.xlsx"
    assert client.get(path).headers["content-type"].endswith(".sheet")
    plain = "application/octet-stream"
    assert client.get(path, headers={"Accept": plain}).headers["content-type"] == plain
