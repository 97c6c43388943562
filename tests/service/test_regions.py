"""Regions over HTTP: from a file to a plan, bad input, and names that are not plain words."""

import csv
import io
import re
import zipfile
from html import escape

import pytest

from tests.service.support import WAIT, problem, solved

NATION = {"country": "AUT"}
PEOPLE = {"City": (900, 1000, 300), "Hills": (170, 200, 150)}
MOVES = "origin,destination,sex,age,moves\n" + "".join(
    f"{pair},{sex},{age},{persons}\n"
    for pair, persons in (("Hills,City", 5), ("City,Hills", 2))
    for sex in ("female", "male")
    for age in range(20, 40)
)


def population(name):
    young, adult, old = PEOPLE[name]
    return [young] * 20 + [adult] * 45 + [old] * 26


REGIONS = "region,sex,age,population\n" + "".join(
    f"{name},{sex},{age},{persons}\n"
    for name in PEOPLE
    for sex in ("female", "male")
    for age, persons in enumerate(population(name))
)


def upload(client, text, **hints):
    response = client.post("/v1/datasets", content=text.encode(), params=hints)
    assert response.status_code == 201, response.text
    return response.json()


def region(name, ages=91, **fields):
    people = {"population": [100] * ages}
    return {"name": name, "female": people, "male": people, **fields}


def projection(regions, **fields):
    request = {"kind": "projection", "demography": NATION, "end_year": 2028}
    return request | {"regions": regions, **fields}


def succeeded(client, request):
    scenario = solved(client, request)
    assert scenario["status"] == "succeeded", scenario["error"]
    return scenario


def of_region(scenario, name, column, table="by_region"):
    rows = scenario["result"]["tables"][table]
    return [value for own, value in zip(rows["region"], rows[column], strict=True) if own == name]


def assert_a_plan_holds_the_regional_cap(client, from_files):
    plan = from_files | {"kind": "plan", "objective": "min_immigration", "end_year": 2035}
    plan |= {"age_band_years": 5, "period_years": 5, "tail_years": 0}
    plan |= {"max_annual_change": None, "upper_bound": {"ages": [20], "end": 40, "values": [9000]}}
    start = (20 * 170 + 26 * 150) / (45 * 200)
    plan["regions"] = plan["regions"] | {"max_dependency_ratio": 0.8}
    scenario = succeeded(client, plan)

    ratios = of_region(scenario, "Hills", "dependency_ratio")
    assert ratios[0] == pytest.approx(start)
    assert max(ratios[1:]) == pytest.approx(0.8, abs=1e-6)
    assert scenario["result"]["summary"]["worst_region"] == "Hills"
    assert sum(of_region(scenario, "Hills", "immigrants")[:-1]) > 0
    assert of_region(scenario, "Hills", "moved_out")[0] == pytest.approx(2 * 20 * 5)
    assert of_region(scenario, "Hills", "moved_in")[0] == pytest.approx(2 * 20 * 2)


def assert_a_batch_may_name_the_datasets(client, from_files):
    batch = {"request": from_files, "vary": {"end_year": [2027, 2028]}}
    items = client.post("/v1/batches", json=batch, headers=WAIT).json()["items"]
    assert [item["status"] for item in items] == ["succeeded"] * 2
    last = client.get(f"/v1/scenarios/{items[1]['id']}").json()
    alone = succeeded(client, from_files)
    assert last["result"]["tables"]["by_region"] == alone["result"]["tables"]["by_region"]


def assert_stored_inputs_outlive_the_datasets(client, from_files):
    first = succeeded(client, from_files)
    for field in ("regions", "internal_migration"):
        assert client.delete(f"/v1/datasets/{from_files[field]['dataset']}").status_code == 204
    problem(client.post("/v1/scenarios", json=from_files), 422)
    again = succeeded(client, client.get(f"/v1/scenarios/{first['id']}/inputs").json())
    assert again["result"]["tables"]["by_region"] == first["result"]["tables"]["by_region"]


def assert_a_region_that_a_dataset_lacks_is_named(client, from_files):
    lacking = projection([{"name": "Moor", "datasets": [from_files["regions"]["dataset"]]}])
    moves = from_files | {"regions": [region("City"), region("Moor")]}
    for wrong, name in ((lacking, "'Moor'"), (moves, "'Hills'")):
        assert name in problem(client.post("/v1/scenarios", json=wrong), 422)["detail"]


def test_two_uploads_serve_a_plan_and_a_batch_whose_inputs_outlive_them(client):
    """One test, because each upload starts a process to read it."""
    regions, moves = upload(client, REGIONS, by="region"), upload(client, MOVES)
    request = projection({"dataset": regions["id"]}, internal_migration={"dataset": moves["id"]})
    assert_a_plan_holds_the_regional_cap(client, request)
    assert_a_batch_may_name_the_datasets(client, request)
    assert_a_region_that_a_dataset_lacks_is_named(client, request)
    assert_stored_inputs_outlive_the_datasets(client, request)


def moving(*moves):
    listed = [{"from": origin, "to": to, "rate": rate} for origin, to, rate in moves]
    return projection([*map(region, ("City", "Hills", "Coast"))], internal_migration=listed)


def sharing(*shares):
    return projection([region(n, immigrant_share=s) for n, s in zip(PEOPLE, shares, strict=True)])


@pytest.mark.parametrize(
    ("wrong", "pointer", "says"),
    [
        (moving(("City", "Moor", 0.1)), "/internal_migration/0/to", "no region 'Moor'"),
        (projection([region("Hills")] * 2), "/regions/1/name", "named 'Hills'"),
        (
            moving(("Hills", "City", 0.6), ("Hills", "Coast", 0.6)),
            "/internal_migration/1/rate",
            "'Hills'.*sum to 1.2",
        ),
        (sharing(0.6, 0.3), "/regions/1/immigrant_share", "sum to 0.9.*'Hills' 0.3"),
        (
            projection([region("City"), region("Hills", ages=51)]),
            "/regions/1/female/population",
            "'Hills' ends at age 50",
        ),
        (
            projection([region(f"R{index}") for index in range(200)], end_year=2125),
            "/regions",
            "200 × . × 100; the limit is 50,000",
        ),
    ],
    ids=["unknown", "repeated", "leavers", "shares", "last ages", "size"],
)
def test_bad_regions_are_refused_at_once(client, wrong, pointer, says):
    [error] = problem(client.post("/v1/scenarios", json=wrong), 422)["errors"]
    assert error["pointer"].removeprefix("#") == pointer
    assert re.search(says, error["detail"]), error


def test_names_stay_text_in_every_export(client):
    names = ["=1+1", "<b>x</b>", "a.b"]
    limits = {"immigrant_share": 1 / 3, "min_annual_immigrants": 10}
    plan = projection([region(name, **limits) for name in names], tail_years=0)
    plan["max_annual_change"] = None
    scenario = succeeded(client, plan | {"kind": "plan", "objective": "min_immigration"})
    path = f"/v1/scenarios/{scenario['id']}"
    assert set(scenario["result"]["tables"]["shadow_prices"]["region"]) == set(names)

    for table in ("by_region", "admissions", "shadow_prices"):
        rows = csv.DictReader(io.StringIO(client.get(f"{path}/tables/{table}.csv").text))
        assert {row["region"] for row in rows} == {"'=1+1", "<b>x</b>", "a.b"}, table

    report = client.get(f"{path}/report.html").text
    assert "<b>x" not in report
    assert all(escape(name) in report for name in names)

    with zipfile.ZipFile(io.BytesIO(client.get(f"{path}/result.xlsx").content)) as book:
        xml = "".join(book.read(part).decode() for part in book.namelist() if part.endswith(".xml"))
    assert "<f>" not in xml
    assert all(f">{escape(name)}</t>" in xml for name in names)
