"""Uploading files, and using them in scenarios."""

import gzip
import hashlib
import io
import json
import struct
import zipfile

import numpy as np
import pytest

from demopt.service.reading.datasets import read_dataset
from demopt.service.reading.hints import (
    MOST_COLUMNS,
    MOST_UNPACKED_BYTES,
    Hints,
    TooLargeError,
)
from tests.servers import running_server
from tests.service.support import data_command, problem, solved
from tests.shared import read_columns, shared_path

MOST_BYTES, AGES, SEXES = 3_000_000, range(101), ("female", "male")
SMALL = b"sex,age,population\nfemale,0,10\nfemale,1,20\nfemale,2,30\nfemale,3+,40\n"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    limits = {"max_upload_bytes": MOST_BYTES, "max_read_megabytes": 200}
    with running_server(tmp_path_factory.mktemp("server"), **limits) as server:
        yield server


def table(header, *rows):
    """Each row is repeated for every age, which is the first column."""
    return "\n".join([f"age,{header}", *(f"{age},{row}" for row in rows for age in AGES)]).encode()


def post(client, content, **hints):
    return client.post("/v1/datasets", content=content, params=hints)


def upload(client, content, **hints):
    response = post(client, content, **hints)
    assert response.status_code == 201, response.text
    return response.json()["id"]


def stationary(**demography):
    return {"kind": "stationary_optimum", "demography": demography}


def projection(end_year=2026, **demography):
    return {"kind": "projection", "end_year": end_year, "demography": demography}


def result(client, request):
    scenario = solved(client, request)
    assert scenario["status"] == "succeeded", scenario["error"]
    return scenario["result"]


def inputs(client, request):
    return client.get(f"/v1/scenarios/{solved(client, request)['id']}/inputs").json()


def test_upload_list_get_and_delete(client):
    raw = post(client, SMALL, name="Census")
    form = client.post("/v1/datasets", files={"file": ("count.xlsx", SMALL)})
    assert (raw.status_code, form.status_code) == (201, 201)
    assert (raw.json()["name"], form.json()["name"]) == ("Census", "count.xlsx")
    for each in (raw, form):
        assert each.json()["demography"] == {"female": {"population": [10, 20, 30, 40]}}
        assert each.json()["sha256"] == hashlib.sha256(SMALL).hexdigest()
        assert client.get(each.headers["location"]).json() == each.json()

    first = client.get("/v1/datasets", params={"limit": 1}).json()
    second = client.get("/v1/datasets", params={"limit": 1, "cursor": first["next_cursor"]}).json()
    assert [page["items"][0]["name"] for page in (first, second)] == ["count.xlsx", "Census"]
    assert "demography" not in first["items"][0]

    path = form.headers["location"]
    assert client.delete(path).status_code == 204
    problem(client.get(path), 404)
    problem(client.delete(path), 404)
    assert client.get("/v1/datasets").json()["items"][0]["name"] == "Census"


def test_austrias_files_give_the_result_of_inline_values(client):
    ids, inline = [], {}
    for sex in SEXES:
        name = f"data/austria_2008_{sex}.csv"
        with shared_path(name).open("rb") as file:
            ids.append(client.post("/v1/datasets", files={"file": file}).json()["id"])
        skipped = {"age"} if sex == "female" else {"age", "fertility"}
        inline[sex] = {k: v.tolist() for k, v in read_columns(name).items() if k not in skipped}
    named, given = result(client, stationary(datasets=ids)), result(client, stationary(**inline))
    assert named["summary"] == given["summary"]
    assert named["tables"]["by_age"] == given["tables"]["by_age"]


def test_a_scenario_picks_its_country_and_year(client):
    counts = {("Austria", 2020): 11, ("Austria", 2030): 12, ("Italy", 2020): 21}
    counts["Italy", 2030] = 22
    rows = [f"{c},{year},{sex},{n}" for (c, year), n in counts.items() for sex in SEXES]
    dataset = upload(client, table("country,year,sex,population", *rows), country="all")
    path = f"/v1/datasets/{dataset}"
    assert client.get(path).json()["countries"] == ["AUT", "ITA"]
    assert client.get(path).json()["demography"] is None
    italy = client.get(path, params={"country": "Italy"}).json()["demography"]
    assert italy["male"]["population"] == {
        "years": [2020, 2030],
        "values": [[21] * 101, [22] * 101],
    }
    problem(client.get(path, params={"country": "Spain"}), 422)

    for (country, year), count in counts.items():
        request = projection(year + 1, country=country, year=year, datasets=[dataset])
        assert inputs(client, request)["demography"]["female"]["population"] == [count] * 101
    refusal = problem(client.post("/v1/scenarios", json=stationary(datasets=[dataset])), 422)
    assert refusal["errors"][0]["pointer"] == "/demography/datasets/0"
    assert "'AUT', 'ITA'" in refusal["errors"][0]["detail"]


def test_a_projection_uses_all_years_and_a_stationary_kind_one(client):
    rates = {2025: 0.03, 2030: 0.06, 2035: 0.04}
    rows = [f"{year},female,{rate}" for year, rate in rates.items()]
    dataset = upload(client, table("year,sex,mortality", *rows))
    timeline = {"years": list(rates), "values": [[rate] * 101 for rate in rates.values()]}

    def project(**source):
        return result(client, projection(2036, country="AUT", **source))["tables"]["by_year_age"]

    assert project(datasets=[dataset]) == project(female={"mortality": timeline})
    assert project(datasets=[dataset]) != project(female={"mortality": [0.03] * 101})
    named = stationary(country="AUT", year=2030, datasets=[dataset])
    given = stationary(country="AUT", year=2030, female={"mortality": [0.06] * 101})
    assert result(client, named)["summary"] == result(client, given)["summary"]


def test_inline_overrides_later_datasets_which_override_earlier_ones_and_the_country(client):
    early = upload(client, table("sex,population,mortality", "female,1,0.03", "male,2,0.04"))
    late = upload(client, table("sex,population", "female,3", "male,4"))
    request = projection(country="AUT", datasets=[early, late], male={"population": [5] * 101})
    used = inputs(client, request)["demography"]
    assert used["male"]["population"] == [5] * 101
    assert used["female"]["population"] == [3] * 101
    assert used["female"]["mortality"] == [0.03] * 101
    built_in = inputs(client, projection(country="AUT"))["demography"]
    assert used["female"]["fertility"] == built_in["female"]["fertility"]


def test_totals_are_split_in_the_proportions_of_the_country(client):
    dataset = upload(client, table("sex,population", "total,1000"))
    used = inputs(client, projection(country="AUT", datasets=[dataset]))["demography"]
    austria = client.get("/v1/countries/AUT").json()
    women, men = (np.array(austria[sex]["population"]) for sex in SEXES)
    assert used["female"]["population"] == pytest.approx(1000 * women / (women + men))
    assert used["male"]["population"] == pytest.approx(1000 * men / (women + men))
    refusal = problem(client.post("/v1/scenarios", json=stationary(datasets=[dataset])), 422)
    assert "'country'" in refusal["errors"][0]["detail"]


def test_deaths_and_exposure_from_two_datasets(client):
    deaths = upload(client, table("sex,deaths", "female,30"))
    exposure = upload(client, table("sex,exposure", "female,1000"))
    named = result(client, stationary(country="AUT", datasets=[deaths, exposure]))
    given = result(client, stationary(country="AUT", female={"mortality": [0.03] * 101}))
    ratio = given["summary"]["dependency_ratio"]
    assert named["summary"]["dependency_ratio"] == pytest.approx(ratio, rel=1e-9)
    refusal = problem(client.post("/v1/scenarios", json=stationary(datasets=[deaths])), 422)
    assert "'exposure'" in refusal["errors"][0]["detail"]


def test_each_years_deaths_are_divided_by_that_years_people(client):
    people = upload(client, table("year,sex,population", "2020,female,1000", "2040,female,3000"))
    rows = "2020,female,30", "2030,female,60", "2040,female,90"
    for chosen in (rows, rows[2:]):
        deaths = upload(client, table("year,sex,deaths", *chosen))
        request = projection(2041, year=2020, datasets=[people, deaths], female={"fertility": [0]})
        expectancy = result(client, request)["tables"]["by_year"]["life_expectancy"]
        assert [each for each in expectancy if each] == pytest.approx([1 / 0.03] * 21, abs=1e-6)


def test_participation_feeds_the_weights(client):
    shares = {"ages": [15, 25, 65], "values": [0.4, 0.8, 0.05]}
    rows = [f"{sex},{row}" for sex in SEXES for row in ("15-24,40", "25-64,80", "65+,5")]
    dataset = upload(client, "\n".join(["sex,age,participation rate", *rows]).encode())
    weights = {"weights": "participation"}
    named = result(client, projection(country="AUT", datasets=[dataset]) | weights)
    inline = {sex: {"participation": shares} for sex in SEXES}
    assert (
        named["summary"] == result(client, projection(country="AUT", **inline) | weights)["summary"]
    )


def test_amounts_are_shown_and_leave_a_scenario_as_it_is(client):
    dataset = upload(client, table("x1,x2", "7,-2"), measure="amounts", label=["B:Care", "C:Tax"])
    shown = client.get(f"/v1/datasets/{dataset}").json()
    assert shown["amounts"]["Tax"]["total"]["values"] == [-2] * 101
    named = result(client, projection(country="AUT", datasets=[dataset]))
    assert named["summary"] == result(client, projection(country="AUT"))["summary"]


def test_a_doubt_about_a_file_reaches_the_scenario(client):
    dataset = upload(client, table("sex,population", "female,45", "male,44"), country="AUT")
    warnings = result(client, projection(country="AUT", datasets=[dataset]))["warnings"]
    assert "give unit=thousands" in str(warnings)


def test_the_template_solves_and_its_inputs_outlive_the_dataset(client):
    dataset = upload(client, client.get("/v1/datasets/template.csv").content)
    request = stationary(datasets=[dataset])
    scenario = solved(client, request)
    assert scenario["status"] == "succeeded", scenario["error"]
    client.delete(f"/v1/datasets/{dataset}")
    again = result(client, client.get(f"/v1/scenarios/{scenario['id']}/inputs").json())
    assert again["summary"] == scenario["result"]["summary"]
    refusal = problem(client.post("/v1/scenarios", json=request), 422)
    assert refusal["errors"][0]["pointer"] == "/demography/datasets/0"


@pytest.mark.parametrize(
    ("hint", "choice", "content"),
    [
        ("sex", "male", table("population", "5")),
        ("measure", "immigrants", table("sex,value", "male,5")),
        ("country", "Italy", table("country,sex,population", "Spain,male,5", "Italy,male,6")),
        ("where", "tenure:rent", table("tenure,sex,population", "own,male,5", "rent,male,6")),
        ("decimal", "comma", b"age;sex;population\n0;male;1,234\n1;male;2,345\n2+;male;3,456"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_hint_that_settles_it(client, hint, choice, content):
    refusal = problem(post(client, content), 422)
    assert refusal["errors"][0]["pointer"] == f"/{hint}"
    assert f"'{choice.rpartition(':')[2]}'" in refusal["detail"]
    upload(client, content, **{hint: choice})


def test_wrong_cells_hints_and_forms_are_named(client):
    assert "row 3, column C" in problem(post(client, SMALL.replace(b"20", b"2o")), 422)["detail"]
    assert problem(post(client, SMALL, unit="dozens"), 422)["errors"][0]["pointer"] == "/unit"
    assert problem(post(client, SMALL, contry="AUT"), 422)["errors"][0]["pointer"] == "/contry"
    misnamed = client.post("/v1/datasets", files={"table": SMALL})
    assert problem(misnamed, 422)["errors"][0]["pointer"] == "/file"


def zipped(members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def gzip_bomb():
    return gzip.compress(SMALL) + gzip.compress(b"0" * 10**7) * (MOST_UNPACKED_BYTES // 10**7 + 1)


def zip_bomb():
    """Only the size in the archive's directory is real: packing that much would take long."""
    archive = bytearray(zipped({"table.csv": SMALL}))
    struct.pack_into("<I", archive, archive.rindex(b"PK\x01\x02") + 24, MOST_UNPACKED_BYTES + 1)
    return bytes(archive)


def too_many_columns():
    return table("population" + ",x" * MOST_COLUMNS, "5" + ",5" * MOST_COLUMNS)


def workbook_with_a_far_cell():
    rows = "".join(
        f'<row r="{row}"><c r="{column}{row}"><v>1</v></c></row>'
        for column, row in (("A", 1), ("XFD", 1048576))
    )
    sheets = '<sheets><sheet name="Far" sheetId="1" r:id="rId1"/></sheets>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

    def link(kind, target):
        one = f'<Relationship Id="rId1" Type="{kinds}/{kind}" Target="{target}"/>'
        return f"<Relationships>{one}</Relationships>"

    return zipped(
        {
            "_rels/.rels": link("officeDocument", "xl/workbook.xml"),
            "xl/workbook.xml": f'<workbook xmlns:r="{kinds}">{sheets}</workbook>',
            "xl/_rels/workbook.xml.rels": link("worksheet", "worksheets/sheet1.xml"),
            "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
        }
    )


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (gzip_bomb, "Send a part"),
        (zip_bomb, "unpacks to over"),
        (too_many_columns, "columns"),
        pytest.param(
            workbook_with_a_far_cell,
            "Send a part",
        ),
    ],
)
def test_a_file_past_a_limit_is_refused(client, make, cause):
    refusal = problem(post(client, make()), 413)
    assert refusal["type"].endswith(":file-too-large")
    assert cause in refusal["detail"]
    upload(client, SMALL)


def test_too_many_rows_are_refused(monkeypatch):
    """With a lower limit, as millions of rows take too long."""
    monkeypatch.setattr("demopt.service.reading.hints.MOST_ROWS", 100)
    with pytest.raises(TooLargeError, match="over 100 rows"):
        read_dataset(io.BytesIO(table("sex,population", "male,5")), Hints(), None)


def test_an_upload_past_the_limit_is_refused(client):
    large = b"0" * (MOST_BYTES + 1)
    for body in ({"content": large}, {"content": iter([large])}, {"files": {"file": large}}):
        refusal = problem(client.post("/v1/datasets", **body), 413)
        assert "DEMOPT_MAX_UPLOAD_BYTES" in refusal["detail"]


def test_the_command_line_reads_as_the_server_does(client, tmp_path):
    template = data_command("template").stdout
    assert template == client.get("/v1/datasets/template.csv").content
    (path := tmp_path / "table.csv").write_bytes(template)
    done, served = (
        data_command("read", path, "--sex", "male"),
        post(client, template, sex="male").json(),
    )
    assert json.loads(done.stdout) == served["demography"]
    assert done.stderr.decode().splitlines() == served["notes"]

    refused = data_command("read", "-", stdin=table("population", "5"))
    assert (refused.returncode, refused.stdout) == (2, b"")
    assert b"'female', 'male', 'total'" in refused.stderr
