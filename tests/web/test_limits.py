"""The form takes its limits from the service, and keeps those that only the JSON can hold."""

from playwright.sync_api import expect

from demopt.service.schema.shorthands import NATIONAL, Shorthand
from demopt.service.web.limit_fields import limit_fields
from tests.web.files import MARKUP, PLAN
from tests.web.tab import QUOTA

A_YEAR, A_PERIOD = "Largest change a year", "Largest change a period"
HOUSEHOLDS = {"ages": [0, 20, 30, 65], "values": [0, 0.3, 0.52, 0.65]}
HOUSING = PLAN | {
    "objective": {"quantity": "dependants", "per": "workers", "sense": "min", "over": "sum"},
    "max_annual_change": {"multiple": 0.25},
    "quantities": [{"name": "households", "per_person": HOUSEHOLDS}],
    "limits": [
        {"name": "housing", "quantity": "households", "yearly_change": True, "max": 30_000},
        {
            "name": MARKUP,
            "quantity": "immigrants",
            "ages": [50, 150],
            "per": "immigrants",
            "max": 0.2,
        },
    ],
}


def test_a_label_puts_a_limit_on_the_form_in_the_unit_of_its_quantity(monkeypatch):
    units = {
        "min_workers": "count",
        "max_foreign_born_share": "share",
        "min_budget_balance": "money",
    }
    for name in units:
        labelled = Shorthand(**vars(NATIONAL[name]) | {"form_label": "A limit"})
        monkeypatch.setitem(NATIONAL, name, labelled)
    added = [each for each in limit_fields()["national"] if each["label"] == "A limit"]
    assert {each["path"]: each["unit"] for each in added} == units


def test_the_step_is_named_for_the_period_as_it_is_typed(tab):
    tab.open()
    tab.unfold("#more")
    expect(tab.field(A_PERIOD)).to_have_attribute("placeholder", "10% of the usual")
    for years, label in [("1", A_YEAR), ("4", A_PERIOD), ("", A_YEAR)]:
        tab.field("Years in a period").fill(years)
        expect(tab.field(label)).to_be_visible()
        expect(tab.field("Years in a period")).to_be_focused()


def test_the_step_is_persons_a_multiple_or_lifted(tab):
    tab.open()
    tab.unfold("#more")
    for text, step in [
        ("20k", 20_000),
        ("20%", {"multiple": 0.2}),
        ("5% of the usual", {"multiple": 0.05}),
    ]:
        tab.field(A_PERIOD).fill(text)
        assert tab.request["max_annual_change"] == step
    tab.write(PLAN | {"max_annual_change": None})
    expect(tab.field(A_PERIOD)).to_have_attribute("placeholder", "No limit")


def test_own_limits_and_objectives_are_shown_kept_and_answered(tab):
    tab.open()
    tab.write(HOUSING)
    tab.unfold("#more")
    tab.field(QUOTA).fill("200k")
    tab.ask("stationary_optimum")
    expect(tab("#request .notice")).to_contain_text("your limits, your quantities")
    tab.ask("plan")
    tab.page.reload()
    for name in ("quantities", "limits"):
        expect(tab("#also-set")).to_contain_text(f"{name}: ")
    expect(tab.field("Aim")).to_have_value("As in the JSON")
    expect(tab.field(A_PERIOD)).to_have_value("25% of the usual")
    assert {name: tab.request[name] for name in HOUSING} == HOUSING

    tab.run()
    for table in ("quantities", "limits", "limits_by_year", "objective_by_year"):
        expect(tab(f"[data-table={table}]")).to_be_attached()
    expect(tab("[data-table=limits]")).to_contain_text(MARKUP)
    expect(tab("figure", has_text="housing").locator(".trace path").first).to_be_attached()
    tab.save()
    expect(tab("#saved")).to_contain_text("2 own limits")
