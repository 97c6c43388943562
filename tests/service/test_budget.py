"""The public budget over HTTP, and the figures that the validation page gives for it."""

import csv
import io
import zipfile
from html.parser import HTMLParser

import pytest
from python_calamine import CalamineWorkbook

import demopt
from tests.packaging.programs import ROOT
from tests.service.support import WAIT, problem, solved

EUROPE = {"profile": "europe", "labour_income": 50_000}
GERMANY = {"demography": {"country": "DEU", "year": 2025}}
VALUE = {"kind": "immigrant_value", **GERMANY}
PROJECTION = {"kind": "projection", **GERMANY, "end_year": 2030}
PLAN = PROJECTION | {"kind": "plan", "tail_years": 5, "max_annual_immigrants": 1_000_000}
MONEY = b"age,Taxes,Pensions\n0-19,0,0\n20-64,14000,900\n65+,4000,17000\n"
NAMES = ["=SUM(A1)", "<b>x</b>", "a_b"]


def account(name, side="revenue"):
    return {"name": name, "side": side, "amounts": [1000]}


def refusal(client, request):
    [error] = problem(client.post("/v1/scenarios", json=request, headers=WAIT), 422)["errors"]
    return error["pointer"], error["detail"]


def succeeded(client, request):
    scenario = solved(client, request)
    assert scenario["status"] == "succeeded", scenario["error"]
    return f"/v1/scenarios/{scenario['id']}", scenario["result"]


@pytest.mark.parametrize("question", [VALUE, PLAN | {"objective": "max_fiscal_value"}])
def test_a_diverging_sum_is_refused_with_a_rate_that_works(client, question):
    budget = EUROPE | {"growth_rate": 0.03, "discount_rate": 0.01}
    pointer, detail = refusal(client, question | {"budget": budget})
    assert pointer == "/budget/discount_rate"
    rate = float(detail.split("Give a rate of ")[1].split()[0])
    succeeded(client, question | {"budget": budget | {"discount_rate": rate}})
    lower = budget | {"discount_rate": rate - 0.002}
    assert refusal(client, question | {"budget": lower})[0] == pointer


def test_two_accounts_of_one_name_are_refused(client):
    budget = {"accounts": [account("levy"), account("levy", "spending")]}
    pointer, detail = refusal(client, PROJECTION | {"budget": budget})
    assert pointer == "/budget/accounts/1/name"
    assert "'levy'" in detail
    assert "a name of its own" in detail


@pytest.mark.parametrize("rates", [{}, {"budget": {"discount_rate": 0.04}}])
@pytest.mark.parametrize(
    ("question", "named"),
    [
        (PLAN | {"objective": "max_fiscal_value"}, "max_fiscal_value"),
        (PLAN | {"objective": "min_change", "min_budget_balance": 0}, "min_budget_balance"),
        (VALUE, '"by": "dependency"'),
    ],
)
def test_what_needs_accounts_is_refused_without_them(client, question, named, rates):
    pointer, detail = refusal(client, question | rates)
    assert pointer == "/budget"
    assert named in detail
    assert '"profile": "europe"' in detail


def test_uploaded_amounts_serve_scenarios_and_batches_and_outlive_their_dataset(client):
    uploaded = client.post("/v1/datasets", content=MONEY, params={"measure": "amounts"})
    source = {"dataset": uploaded.json()["id"]}
    accounts = [
        {"name": "taxes", "side": "revenue", **source},
        {"name": "old age", "side": "spending", "column": "Pensions", **source},
    ]
    request = VALUE | {"budget": {"accounts": accounts, "discount_rate": 0.03}}
    path, result = succeeded(client, request)
    typed = [
        {"name": "taxes", "side": "revenue", "amounts": [0] * 20 + [14000] * 45 + [4000]},
        {"name": "old age", "side": "spending", "amounts": [0] * 20 + [900] * 45 + [17000]},
    ]
    by_hand = demopt.solve(VALUE | {"budget": {"accounts": typed}}).tables["curve"]
    for name in ("taxes", "old age", "value"):
        assert result["tables"]["curve"][name] == pytest.approx(by_hand[name])

    body = {"request": request, "vary": {"budget.discount_rate": [0.03, 0.05]}}
    same, other = client.post("/v1/batches", json=body, headers=WAIT).json()["items"]
    assert same["summary"]["mean_value"] == pytest.approx(result["summary"]["mean_value"])
    assert other["summary"]["mean_value"] != pytest.approx(result["summary"]["mean_value"])

    assert client.delete(uploaded.headers["location"]).status_code == 204
    assert refusal(client, request)[0] == "/budget/accounts/0/dataset"
    for stored in (path, f"/v1/scenarios/{other['id']}"):
        before = client.get(stored).json()["result"]
        _, after = succeeded(client, client.get(f"{stored}/inputs").json())
        assert after["summary"] == before["summary"]
        assert after["tables"]["by_age"] == before["tables"]["by_age"]


class Page(HTMLParser):
    """The text that a page shows."""

    def __init__(self, html):
        super().__init__()
        self.text = ""
        self.feed(html)

    def handle_data(self, data):
        if self.lasttag not in ("script", "style"):
            self.text += data


@pytest.mark.parametrize(
    ("question", "table", "currency"),
    [
        (VALUE, "by_age", "<b>y</b>"),
        (PROJECTION, "budget", "=SUM(A2)"),
        (PLAN | {"objective": "max_fiscal_value"}, "budget", "<b>y</b>"),
    ],
)
def test_names_and_currency_stay_text_in_every_export(client, question, table, currency):
    budget = {"accounts": [account(name) for name in NAMES], "currency": currency}
    path, _ = succeeded(client, question | {"budget": budget})

    def rows(name):
        return list(csv.reader(io.StringIO(client.get(f"{path}/tables/{name}.csv").text)))

    guarded = ["'=SUM(A1)", *NAMES[1:]]
    assert set(guarded) <= set(rows(table)[0])
    assert [row[0] for row in rows("accounts")[1:]] == guarded

    content = client.get(f"{path}/result.xlsx").content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        sheets = [archive.read(n) for n in archive.namelist() if n.startswith("xl/worksheets/s")]
    assert sheets
    assert not any(b"<f>" in sheet or b"<f " in sheet for sheet in sheets)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for name in (table, "accounts"):
        cells = {cell for row in book.get_sheet_by_name(name).to_python() for cell in row}
        assert set(NAMES) <= cells

    html = client.get(f"{path}/report.html").text
    assert "<b>x" not in html
    assert "<b>y" not in html
    shown = Page(html).text
    assert [text for text in [*NAMES, currency] if text not in shown] == []


VALIDATED = {
    "Germany": ("DEU", {}, {}),
    "Japan": ("JPN", {}, {}),
    "United States": ("USA", {}, {}),
    "The same, own life only": ("USA", {}, {"descendants": False}),
    "Everyone's taxes 15% higher": ("USA", {"taxes": 1.15}, {}),
    "Discounted at 2%": ("USA", {"discount_rate": 0.02}, {}),
    "Discounted at 4%": ("USA", {"discount_rate": 0.04}, {}),
    "Integration from 0.6 to 1 in five years": (
        "USA",
        {},
        {"integration": [0.6, 0.7, 0.8, 0.9, 1]},
    ),
    "Integration of 0.8 for life": ("USA", {}, {"integration": [0.8]}),
}


@pytest.mark.parametrize("case", VALIDATED)
def test_the_validation_page_gives_todays_values(case):
    assert row_of(case) in (ROOT / "docs/methods/validation.md").read_text("utf-8").splitlines()


def row_of(case):
    country, changes, fields = VALIDATED[case]
    given = {"demography": {"country": country, "year": 2025}, "budget": EUROPE}
    if "taxes" in changes:
        today = demopt.solve(PROJECTION | given).tables["budget"]["taxes"][0]
        changes = {"accounts": [{"name": "taxes", "total": changes["taxes"] * today}]}
    result = demopt.solve(VALUE | given | {"budget": EUROPE | changes} | fields)
    summary, values = result.summary, result.tables["curve"]["value"]
    turns = summary["break_even_ages"]
    cells = [
        case,
        *(round(values[age] / 1000) for age in (0, 10, 20, 30, 40, 50, 70)),
        summary["best_age"],
        f"{turns[0]} to {turns[1] - 1}" if turns else None,
        round(summary["newborn_fiscal_value"] / 1000),
    ]
    return f"| {' | '.join(map(str, cells))} |".replace("-", "−")
