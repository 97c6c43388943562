"""What the API gives the page: charts of datasets, sources, listed requests and refused files."""

import json
import re
from html import unescape

import pytest

from demopt.service.exports.data import dataset_html, sources_html
from demopt.service.resolution import sources_of
from demopt.service.resolution.requests import RequestResolver
from tests.reading.tables import dataset
from tests.servers import ROOT
from tests.service.support import AUSTRIA, problem, solved

MARKUP = "<script>alert(1)</script><img src=x>"
FIGURE = r'<script type="application/json">(.*?)</script>'
GROUPS = ("0-19", "20-39", "40-64", "65+")


def table(header, *labels, ages=GROUPS):
    """A file in which the figures of the nth label are all 100 n."""
    rows = (f"{label},{age},{100 * n}" for n, label in enumerate(labels, 1) for age in ages)
    return "\n".join([header, *rows])


def view(text, shown="", **hints):
    html = dataset_html(dataset(text, **hints), shown)
    assert "<script>" not in html
    assert "<img" not in html
    return html


def lines(html):
    """The first value of each line that is drawn, by its name."""
    figures = [json.loads(each) for each in re.findall(FIGURE, html, re.DOTALL)]
    drawn = [line for figure in figures for line in figure["data"] if "marker" not in line]
    # Plotly reads names as markup, so they are escaped inside the JSON too.
    assert not any("<" in line["name"] for line in drawn)
    return {unescape(line["name"]): line["y"][0] for line in drawn}


SEXES = ("sex,age,population", "female", "male")
COUNTRIES = table("country,sex,age,population", "Austria,female", "Italy,female")
REGIONS = table("region,sex,age,population", "City,female", f"{MARKUP},female")


@pytest.mark.parametrize(
    ("text", "hints", "drawn"),
    [
        (table(*SEXES, ages=range(101)), {}, {"Women": 100, "Men": 200}),
        (table(*SEXES), {}, {"Women": 100, "Men": 200}),
        (table("year,sex,age,immigrants", "2020,male", "2021,male"), {}, {"Men": 200}),
        (COUNTRIES, {"country": "all", "shown": "ITA"}, {"Women": 200}),
        (COUNTRIES, {"country": "all", "shown": MARKUP}, {"Women": 100}),
        (REGIONS, {"by": "region"}, {"Women": 300, "City": 100, MARKUP: 200}),
        (f"age,{MARKUP}\n0-19,-5\n20-64,9\n65+,7", {"measure": "amounts"}, {MARKUP: -5}),
        (table("origin,destination,sex,age,moves", "A,B,male"), {}, {"A to B": 100}),
    ],
    ids=["plain", "grouped", "dated", "country", "no-country", "regional", "amounts", "moves"],
)
def test_a_dataset_is_drawn_as_the_file_gave_it(text, hints, drawn):
    assert lines(view(text, **hints)) == drawn


def test_the_view_names_the_area_that_it_chose():
    assert "The charts show Italy." in view(COUNTRIES, "Italy", country="all")
    assert "The charts show City." in view(REGIONS, "City", by="region")


def test_the_largest_regions_are_drawn_near_the_present_with_the_open_group_apart():
    labels = [f"{year},R{n},male" for year in (2025, 2100) for n in range(8)]
    html = view(table("year,region,sex,age,population", *labels), by="region")
    assert lines(html) == {"Men": 3600} | {f"R{n}": 100 * (n + 1) for n in range(2, 8)}
    assert re.findall("<h3>(.*?)</h3>", html) == ["Population in all", "Population by region"]
    assert "Men only. These are the largest 6 of 8. Drawn for 2025" in html
    assert '"Men, 65+"' in html


def test_regions_whose_long_names_start_alike_each_keep_their_line():
    names = [f"Autonomous province of the mountains and lakes {end}" for end in "AB"]
    text = table("region,sex,age,population", *(f"{name},male" for name in names))
    assert sorted(lines(view(text, by="region")).values()) == [100, 200, 300]


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.json")), ids=lambda p: p.stem)
def test_every_kind_has_a_view_of_its_sources(client, example):
    response = client.post("/v1/views/sources", content=example.read_bytes())
    assert response.status_code == 200, response.text
    if '"country"' in example.read_text():
        assert ">Mortality<" in response.text


def test_an_upload_is_drawn_and_is_named_among_the_sources_in_escaped_text(client):
    stored = client.post("/v1/datasets", content=table(*SEXES), params={"name": MARKUP}).json()
    drawn = client.get(f"/v1/datasets/{stored['id']}/view", params={"country": "AUT"})
    assert lines(drawn.text) == {"Women": 100, "Men": 200}
    assert drawn.headers["content-security-policy"] == "default-src 'none'"
    demography = {"country": "AUT", "year": 2025, "datasets": [stored["id"]]}
    request = {"kind": "projection", "demography": demography, "end_year": 2030}
    html = client.post("/v1/views/sources", json=request).text
    assert MARKUP in unescape(html)
    assert "<script>" not in html


def test_sources_tell_the_regions_own_schedules_from_the_nations():
    header = "region,sex,age,population,deaths,immigrants"
    labels = [f"{region},{sex}" for region in ("New Town", "Hills") for sex in ("female", "male")]
    text = "\n".join([header, *(f"{each},{age},900,9,5" for each in labels for age in GROUPS)])
    stored = {
        "regions": dataset(text, by="region"),
        "moves": dataset(table("origin,destination,sex,age,moves", "Hills,New Town,male")),
        "a": dataset(table("part,sex,age,emigrants", "A,male", "B,male"), where={"part": "A"}),
        "b": dataset(table("part,sex,age,emigrants", "A,male", "B,male"), where={"part": "B"}),
    }
    request = {"kind": "projection", "demography": {"country": "AUT", "datasets": ["a", "b"]}}
    request |= {"regions": {"dataset": "regions"}, "internal_migration": {"dataset": "moves"}}
    _, resolved, inputs = RequestResolver(stored.get, 200).resolved(request | {"end_year": 2030})
    rows = sources_of(resolved)
    found = set(zip(rows.schedule, rows.reference, strict=True))
    assert {("mortality", "regions"), ("immigrants", "regions"), ("fertility", "AUT")} <= found
    assert ("internal_migration", "moves") in found
    assert not {("mortality", "AUT"), ("immigrants", "AUT")} & found
    html = sources_html(inputs)
    assert "Region: New Town" in html
    assert "emigrants: table (part: A) gives way to table (part: B)" in html


def test_the_list_gives_short_requests_when_asked(client, script):
    short, long = AUSTRIA | {"name": "short"}, script.request(labels=["x" * 20_000])
    ids = [solved(client, request)["id"] for request in (short, long)]

    def listed(**query):
        items = client.get("/v1/scenarios", params=query).json()["items"]
        return {item["id"]: item["request"] for item in items if "request" in item}

    assert listed() == {}
    assert listed(requests=True)[ids[0]] == short
    assert ids[1] not in listed(requests=True)


def test_a_refused_file_comes_back_with_its_first_rows_and_the_choices(client):
    text = table("sex,age,value", "female", "male", ages=range(101))
    refusal = problem(client.post("/v1/datasets", content=text), 422)
    file = refusal["file"]
    assert refusal["errors"][0]["pointer"] == "/measure"
    assert refusal["detail"].startswith(file["cause"])
    assert "population" in file["choices"]
    (sheet,) = file["sheets"]
    assert (sheet["name"], sheet["rows"]) == ("", [r.split(",") for r in text.split()[:20]])
    assert sheet["roles"][1] == ["sex", "age", "figures"]
    hint = {"measure": file["choices"][0]}
    assert dataset(text, **hint).blocks
