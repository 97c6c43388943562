"""What users stored with a release opens whole.

These run on the release's SQLite file, or on its PostgreSQL dump if ``DEMOPT_DATABASE_URL`` names
a PostgreSQL server.
"""

import csv
import io
from pathlib import Path

import docx
import httpx
import psycopg
import pytest
from python_calamine import CalamineWorkbook

import demopt
from tests.release.recorded import RELEASES, changed_figures, differences, solved, stored, unpacked
from tests.servers import fresh_database, postgres_server, running_server

DATABASE = "sqlite" if postgres_server() is None else "postgres"
WAIT = {"Prefer": "wait=80"}


def restore(release, url):
    if DATABASE == "sqlite":
        Path(url.removeprefix("sqlite:///")).write_bytes(unpacked(release, "sqlite.db"))
    else:
        with psycopg.connect(url) as connection:
            connection.execute(unpacked(release, "postgres.sql"))


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def record(release):
    return stored(release, DATABASE)


@pytest.fixture(scope="module")
def server(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    with fresh_database(folder) as url:
        restore(release, url)
        with running_server(folder, database_url=url) as server:
            yield server


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@pytest.fixture
def client(server, record):
    headers = bearer(record["keys"]["owner"])
    with httpx.Client(base_url=server.url, headers=headers, timeout=90, trust_env=False) as client:
        yield client


def fetch(client, path, **options):
    response = client.get(path, **options)
    assert response.status_code == 200, f"{path}: {response.text}"
    return response


def rows(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def batch_path(record):
    return next(path for path in record["answers"] if path.startswith("/v1/batches/"))


def test_everything_reads_as_it_did(client, record):
    answers = {path: fetch(client, path).json() for path in record["answers"]}
    assert differences(record["answers"], answers) == []


def test_scenarios_are_listed_in_the_same_order(client, record):
    listed = [each["id"] for each in fetch(client, "/v1/scenarios?limit=1000").json()["items"]]
    # Other tests add scenarios.
    assert [each for each in listed if each in record["order"]] == record["order"]


def test_keys_keep_their_rights(client, record):
    path = next(iter(record["repeatable"].values()))
    keys = record["keys"]
    statuses = {name: client.get(path, headers=bearer(keys[name])).status_code for name in keys}
    assert statuses == {"owner": 200, "other": 404, "revoked": 401}


def test_a_key_is_an_approver_in_a_team_of_its_own(client, release):
    me = fetch(client, "/v1/me").json()
    assert (me["team"], me["role"]) == (None, "approver")
    path = next(iter(solved(release, DATABASE)))
    assert (
        client.post(f"{path}/approve", json={"note": "Kept"}).json()["approval"]["by"] == me["name"]
    )
    assert client.delete(path).status_code == 409
    assert client.delete(f"{path}/approve").json()["approval"] is None


def test_tables_export_with_their_values(client, release):
    for path, scenario in solved(release, DATABASE).items():
        for name, columns in scenario["result"]["tables"].items():
            table = rows(fetch(client, f"{path}/tables/{name}.csv"))
            for column, values in columns.items():
                cells = zip((row[column] for row in table), values, strict=True)
                numbers = [(cell, value) for cell, value in cells if isinstance(value, float)]
                assert all(float(cell) == value for cell, value in numbers), (path, name, column)


def test_workbooks_and_reports_render(client, release):
    for path, scenario in solved(release, DATABASE).items():
        workbook = io.BytesIO(fetch(client, f"{path}/result.xlsx").content)
        sheets = CalamineWorkbook.from_filelike(workbook).sheet_names
        assert set(scenario["result"]["tables"]) <= set(sheets)
        report = fetch(client, f"{path}/report.html").text
        assert scenario["name"] in report
        assert "<svg" in report
        memo = docx.Document(io.BytesIO(fetch(client, f"{path}/memo.docx").content))
        assert scenario["name"] in [each.text for each in memo.paragraphs]


def test_a_batchs_summary_exports(client, record):
    path = batch_path(record)
    table = rows(fetch(client, f"{path}/summary.csv"))
    assert [row["id"] for row in table] == [item["id"] for item in record["answers"][path]["items"]]


def test_queued_and_interrupted_work_finishes_like_its_twin(client, record):
    assert record["unfinished"]
    for path, twin_path in record["unfinished"].items():
        done, twin = fetch(client, path, headers=WAIT).json(), record["answers"][twin_path]
        assert done["status"] == "succeeded", done
        if "items" in twin:
            assert done["counts"] == twin["counts"]
            old, new = (each["items"][0]["summary"]["dependency_ratio"] for each in (twin, done))
            assert new == pytest.approx(old, rel=1e-7)
        else:
            assert changed_figures(twin["kind"], twin["result"], done["result"]) == []


def test_a_retry_with_its_idempotency_key_finds_the_stored_scenario(client, record):
    for key, path in record["repeatable"].items():
        request, headers = record["answers"][path]["request"], {"Idempotency-Key": key}
        response = client.post("/v1/scenarios", json=request, headers=headers)
        assert response.headers.get("location") == path, response.text


def test_a_stored_dataset_serves_a_new_request(client, record):
    old = record["answers"][record["repeatable"]["own data"]]
    new = client.post("/v1/scenarios", json=old["request"], headers=WAIT).json()
    assert new["status"] == "succeeded", new
    assert changed_figures(old["kind"], old["result"], new["result"]) == []


def test_the_clients_answers_keep_what_the_docs_showed(server, record):
    old = record["answers"][record["repeatable"]["own data"]]
    old_batch = record["answers"][batch_path(record)]
    with demopt.Client(server.url, key=record["keys"]["owner"]) as client:
        scenario, batch = client.get(old["id"]), client.get_batch(old_batch["id"])
    assert (scenario.id, scenario.status, scenario.ended) == (old["id"], "succeeded", True)
    assert differences(old["result"], scenario.result) == []
    assert differences(old["result"]["summary"], scenario.summary) == []
    assert list(scenario.table("by_age")["age"]) == old["result"]["tables"]["by_age"]["age"]
    assert list(batch.table()["status"]) == [item["status"] for item in old_batch["items"]]


def test_a_run_that_continues_a_stored_plan_says_that_it_was_solved_again(client, release):
    plans = [
        each
        for each in solved(release, DATABASE).values()
        if each["kind"] == "plan" and each["result"]["summary"]["feasible"]
    ]
    plan = plans[0]
    inputs = fetch(client, f"/v1/scenarios/{plan['id']}/inputs").json()
    year = plan["result"]["tables"]["by_year"]["year"][1]
    request = inputs | {"continue_from": {"scenario": plan["id"], "year": year}}
    result = client.post("/v1/previews", json=request).json()
    (notice,) = (n for n in result["notices"] if n["code"] == "plan_of_an_earlier_release")
    assert notice["params"]["persons"] == plan["result"]["summary"]["population"]
