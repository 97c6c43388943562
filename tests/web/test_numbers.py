"""Numbers are read as people type them."""

from playwright.sync_api import expect

from tests.web.files import PLAN
from tests.web.tab import CAP, QUOTA

# For each unit and text: the value, the choices that are offered, or a part of the refusal.
READINGS = {
    "count": {
        "400.000": 400_000,
        "400,000": 400_000,
        "1.000": 1000,
        "1 000 000": 1_000_000,
        "1\u202f000": 1000,
        "1.000.000": 1_000_000,
        "1'000": 1000,
        "1,00,000": 100_000,
        "400.000,00": 400_000,
        "1.5m": 1_500_000,
        "1,5 million": 1_500_000,
        "400K": 400_000,
        "4e5": 400_000,
        " 7 ": 7,
        "": None,
        "1.500m": ["1 500 000 000", "1 500 000"],
        "2025: 400.000; 2030: 350k": {"years": [2025, 2030], "values": [400_000, 350_000]},
        "2025: many": "Write each year",
        "0.400": "whole number",
        "1.234,5": "whole number",
        "10%": "not a percentage",
        "1,2,3": "cannot be read",
        "1.000,000,000": "cannot be read",
        "many": "cannot be read",
        "1e999": "too large",
    },
    "decimal": {
        "0,9": 0.9,
        ".9": 0.9,
        "90%": 0.9,
        "1,025": 1.025,
        "1.234,5": 1234.5,
        "1,234.5": 1234.5,
        "−0,2": -0.2,
        "+0.2": 0.2,
        "67.": 67,
        "65 67": "cannot be read",
        "65-67": "cannot be read",
    },
    "share": {"10%": 0.1, "2,5 %": 0.025, "0,9": 0.9, "0": 0, "10": ["10%"], "1": ["1%", "100%"]},
    "money": {
        "50 000": 50_000,
        "€50 000": 50_000,
        "50,000.50": 50_000.5,
        "50.000": ["50 000", "50"],
        "1,234": ["1234", "1.2340"],
    },
    "year": {"2075": 2075, "2.075": 2075, "2075.5": "whole number"},
}
READ = """async (cases) => {
  const { readNumber } = await import("./static/numbers.js");
  return cases.map(([unit, text]) => readNumber(text, unit));
}"""


def test_each_text_is_read_or_questioned_and_each_choice_settles_its_doubt(tab):
    tab.open()
    cases = [(unit, text) for unit, texts in READINGS.items() for text in texts]
    choices = []
    for (unit, text), reading in zip(cases, tab.page.evaluate(READ, cases), strict=True):
        wanted = READINGS[unit][text]
        if isinstance(wanted, str):
            assert wanted in reading.get("doubt", ""), (unit, text)
        elif isinstance(wanted, list):
            assert reading.get("choices") == wanted, (unit, text)
            choices += [(unit, choice) for choice in wanted]
        else:
            assert reading == {"value": wanted}, (unit, text)
    assert [each for each in tab.page.evaluate(READ, choices) if "value" not in each] == []


def test_the_form_shows_how_a_number_was_read_and_asks_when_it_cannot_tell(tab):
    tab.open()
    tab.write(PLAN)
    tab.unfold("#more")
    for label, text, read in [
        (QUOTA, "400,000", "400 000"),
        (QUOTA, "400.000", "400 000"),
        (CAP, "0,9", "0.9"),
        ("Futures to sample", "1.000", "1000"),
        ("Confidence in the cap", "10%", "10% (0.1)"),
    ]:
        tab.field(label).fill(text)
        expect(tab.note(label)).to_have_text(f"Read as {read}.")
    assert tab.request == PLAN | {
        "max_annual_immigrants": 400_000,
        "max_dependency_ratio": 0.9,
        "uncertainty": {"samples": 1000, "calibrated": True},
        "confidence": 0.1,
    }

    tab.ask("immigrant_value")
    income = "Yearly labour income at 30 to 49"
    tab.field(income).fill("42.000")
    tab.press("Run")
    tab.expect_fault(income, "Which do you mean?")
    assert tab.posts("previews") == []
    tab.press("42 000")
    assert tab.request["budget"]["labour_income"] == 42_000
