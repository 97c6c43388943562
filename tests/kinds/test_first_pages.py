"""A first page says what the result holds, in words that a minister can read.

The checks read the text as a reader would, and know nothing of the templates that made it.
"""

import re
from dataclasses import dataclass, field
from functools import cache
from html import unescape

import numpy as np
import pytest

from demopt.service.exports.report import result_html
from demopt.service.exports.solved import Solved
from demopt.service.kinds import KINDS
from demopt.service.scenarios import answer
from tests.builders.varied_requests import varied_requests

REQUESTS = varied_requests()

NUMBER = re.compile(r"(?<![\w.])(\d+(?:,\d{3})*(?:\.\d+)?)(%| percentage points?| [mbtr]+illion)?")
SCALES = {" million": 1e6, " billion": 1e9, " trillion": 1e12}
BEFORE_AN_AGE = re.compile(r"\b(ages?|aged|age of)( \d+( to|,| and| until|–))* ?$", re.IGNORECASE)
OF_A_LIMIT = re.compile(r"\b(at least|at most|caps?|limits?|ceiling|floor|quota|would|could)\b")
# Units and definitions, which are the same in every result.
CONSTANTS = re.compile(r"1 January|per 1,000|per 100\b|ages 30 to 49|\b0 to 100|100 points")
# Ranges in a result leave out their end, and a reader is told the last age or year that they hold.
RANGE_ENDS = -1, 0


@cache
def solved(name):
    answered = answer(REQUESTS[name])
    return Solved(REQUESTS[name], answered.result.model_dump(mode="json"))


@dataclass
class Figures:
    """What a finding may quote, by sort."""

    amounts: list[float] = field(default_factory=list)
    years: set[int] = field(default_factory=set)
    ages: set[int] = field(default_factory=set)
    counts: set[int] = field(default_factory=set)

    def add(self, value, name=""):
        if isinstance(value, dict):
            for key, item in value.items():
                self.add(item, f"{name} {key}")
        elif isinstance(value, list | tuple):
            self.counts.add(len(value))
            for item in value:
                self.add(item, name)
        elif isinstance(value, str):
            # Labels such as "20-24" and "2018–22".
            for digits in re.findall(r"\d+", value):
                (self.years if len(digits) == 4 else self.ages).add(int(digits))
        elif type(value) in (int, float):
            self._add_number(abs(value), name)

    def _add_number(self, value, name):
        if value == int(value) and "year" in name and 1900 <= value <= 2600:
            self.years |= {int(value) + end for end in RANGE_ENDS}
            return
        if re.search(r"(\b|_)ages?(\b|_)", name) and 1 <= value <= 130:
            self.ages |= {round(value) + end for end in RANGE_ENDS}
            if value == int(value):
                return
        self.amounts.append(value)


def figures_of(run):
    figures = Figures(ages={0})
    request = KINDS[run.kind].request.model_validate(run.request)
    figures.add(request.model_dump(mode="json"))
    figures.add(run.summary)
    figures.add([notice.params for notice in run.notices])
    figures.add([run.result["provenance"][key] for key in ("flows_period", "foreign_born_since")])
    figures.add(run.foreign_born_since, "year")
    for name in ("first_year", "last_year"):
        figures.add(getattr(request, name, None), name)
    for name, table in run.tables.items():
        # Some number in a table by both year and age would match any that a finding gave.
        if name != "sources" and not {"year", "age"} <= set(table):
            figures.add(table)
        figures.counts |= {len(set(map(str, column))) for column in table.values()}
    if run.kind == "immigrant_value" and request.economy and request.economy.gdp == 100:
        # With no money to give them in, values are multiples of GDP per head.
        figures.amounts += [each / run.summary["gdp_per_head"] for each in figures.amounts]
    if figures.years:
        figures.counts.add(max(figures.years) - min(figures.years))
    return figures


def rounding(digits):
    """Return how far a figure may be from these digits, which hold at least two that count."""
    whole, _, decimals = digits.partition(".")
    zeros = min(len(whole) - len(whole.rstrip("0")), max(len(whole) - 2, 0))
    return 0.5 * 10.0 ** (-len(decimals) if decimals else zeros)


def is_a_figure(number, figures):
    digits, unit = number[1].replace(",", ""), number[2]
    value, plain = float(digits), unit is None and number[1].isdigit()
    if plain and len(digits) == 4:
        return value in figures.years
    if plain and BEFORE_AN_AGE.search(number.string[: number.start()]):
        return value in figures.ages
    if plain and value in figures.counts:
        return True
    scale = 1 if unit is None else SCALES.get(unit, 0.01)
    gaps = np.array(figures.amounts) / scale - value
    allowed = rounding(digits)
    sentence = number.string[: number.start()].rpartition(". ")[2]
    if value and OF_A_LIMIT.search(sentence + number.string[number.end() :].partition(". ")[0]):
        # What is offered as enough is rounded to the safe side in its last or third digit.
        last = 2 * allowed if "." in digits else 0
        allowed = max(allowed, last, 10.0 ** (np.floor(np.log10(value)) - 2))
    if np.any(np.abs(gaps) <= allowed * (1 + 1e-9)):
        return True
    # An age that no word announces, as in "from 20 until 65".
    return (
        plain and value in figures.ages and not re.match(" a year", number.string[number.end() :])
    )


def words_of(finding):
    text = " ".join([finding.question, finding.headline, *finding.paragraphs, *finding.caveats])
    return CONSTANTS.sub("", text)


def unfounded(text, figures):
    """Return each number that is no figure, with the words around it."""
    return [
        f"{number[0]} in: {text[max(number.start() - 50, 0) : number.end() + 30]}"
        for number in NUMBER.finditer(text)
        if not is_a_figure(number, figures)
    ]


def first_page(run):
    """Return the text of the brief, with a bar between its blocks and cells."""
    page = result_html(run)
    brief = page[page.index('<div class="brief">') : page.index("\n  </div>\n")]
    brief = re.sub(r"<script.*?</script>|</?(data|strong)\b[^>]*>", "", brief, flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"(<[^>]*>\s*)+", " | ", brief)).split())


PEOPLE = "people|persons?|immigrants?|arrivals?|admissions?|departures?|residents?|places"
UNREADABLE = {
    "an underscore": r"_",
    "a field's name": r"`|\b[a-z]{2,}\.[a-z]{2,}\b|\b(max|min) [a-z]+",
    "a missing value": r"\b(null|None(?! is| of)|nan)\b",
    "a quoted token": r"['\"“‘](end|start|baseline)['\"”’]",
    "an unfilled template": r"[{}]",
    "a fraction of a person": rf"\d\.\d+ (net |gross |more )?({PEOPLE})\b(?! (per|for each))",
    "a rate per lifetime": r"\d\.\d{3,} \w+ per lifetime",
    "a change to the same": r"\bfrom (\d[\d,.]*\d%?(?: \w+illion)?)(?: in \d{4})? to \1(?![,.]?\d)",
    "a typical change above 100%": r"typical[^.|]{0,60}?\b(?!100%)(\d,)?\d{3}(\.\d)?%",
}


def unreadable(text):
    found = ((fault, re.search(pattern, text)) for fault, pattern in UNREADABLE.items())
    return [f"{fault}: {text[max(m.start() - 60, 0) : m.end() + 40]}" for fault, m in found if m]


UP, DOWN = "rises?|grows?|raises?|climbs?|increases?", "falls?|shrinks?|lowers?|cuts?|drops?"
MOVEMENT = re.compile(
    rf"\b(?:({UP})|{DOWN})\b[^.;:|\d]{{0,50}} from {NUMBER.pattern}[^.;:|\d]{{0,30}}"
    rf"(?:in \d{{4}},? )?to {NUMBER.pattern}",
    re.IGNORECASE,
)
NO_PLAN = re.compile(r"\bNo (plan|admissions|schedule)\b|\bCannot be met|\bcannot (all )?be met")


def contradictions(text, headline, summary):
    found = []
    for move in MOVEMENT.finditer(text):
        up, *ends = move.groups()
        if all(len(digits) == 4 and digits.isdigit() for digits in ends[::2]):
            continue
        old, new = (float(ends[i].replace(",", "")) * SCALES.get(ends[i + 1], 1) for i in (0, 2))
        if (new > old) != bool(up):
            found.append(f"the wrong direction: {move[0]}")
    if summary.get("feasible") is True and NO_PLAN.search(headline):
        found.append(f"there is a plan: {headline}")
    if summary.get("feasible") is False and not re.search(r"\b([Nn]o|not|cannot|None)\b", headline):
        found.append(f"there is no plan: {headline}")
    changed = summary.get("feasible") is False or (summary.get("change_from_today") or 0) > 0.005
    if changed and "No reform is needed" in text:
        found.append("a reform is needed")
    return found


def test_the_requests_are_many_and_of_every_kind():
    assert len(REQUESTS) >= 200
    assert {request["kind"] for request in REQUESTS.values()} == set(KINDS)


@pytest.mark.parametrize("name", REQUESTS)
def test_a_first_page_is_true_and_readable(name):
    run = solved(name)
    finding, page = run.finding, first_page(run)
    assert run.result["finding"]
    assert finding.question.endswith("?")
    assert page.index(run.heading) < page.index(finding.headline)
    assert all(chart.title in page for chart in run.exhibits.charts[:2])
    faults = [
        *unfounded(words_of(finding), figures_of(run)),
        *unreadable(page),
        *contradictions(page, finding.headline, run.summary),
    ]
    assert not faults, "\n".join(faults)


def test_some_plans_meet_their_limits_and_some_cannot():
    feasible = [solved(name).summary["feasible"] for name in REQUESTS if name.startswith("plan-")]
    assert min(feasible.count(True), feasible.count(False)) >= 10


def test_most_wrong_numbers_would_be_found():
    """Each amount is made a third too large, and each year a century too late."""
    caught = []
    for name in list(REQUESTS)[::3]:
        figures = figures_of(solved(name))
        for number in NUMBER.finditer(words_of(solved(name).finding)):
            digits = number[1].replace(",", "")
            if len(number[1]) == 4 and number[1].isdigit():
                wrong = str(int(digits) + 100)
            elif "." in digits:
                wrong = f"{float(digits) * 4 / 3:.{len(digits.partition('.')[2])}f}"
            else:
                wrong = f"{float(f'{int(digits) * 4 / 3:.3g}'):,.0f}"
            caught.append(bool(unfounded(wrong + (number[2] or ""), figures)))
    assert np.mean(caught) > 0.7


@pytest.mark.parametrize(
    ("true", "planted"),
    [
        ("330,000 a year", "340,000 a year"),
        ("58.9 million", "58.9 billion"),
        ("331,000 a year", "332,000 a year"),
        ("a ratio of 0.92", "a ratio of 0.91"),
        ("92%", "9.2%"),
        ("until 2039", "until 2041"),
        ("aged 20 to 29", "aged 20 to 35"),
        ("3 streams", "4 streams"),
    ],
)
def test_a_planted_number_is_found(true, planted):
    figures = Figures()
    figures.add({"inflow": 331_204.7, "population": 58_934_000, "ratio": 0.9163, "end_year": 2040})
    figures.add({"main_ages": [20, 30], "streams": ["work", "kin", "asylum"]})
    assert unfounded(true, figures) == []
    assert len(unfounded(planted, figures)) == 1


@pytest.mark.parametrize(
    "planted",
    [
        "Raise max_annual_change.",
        "Give demography.country.",
        "The last band has no 'end'.",
        "It admits 86.6 immigrants a year.",
        "The ratio rises from 0.8484 to 0.8484.",
        "That is a typical change of 246%.",
        "The population grows from 1.2 million in 2025 to 900,000 in 2040.",
        "The ratio falls from 0.81 to 0.93.",
        "No plan meets the limits.",
        "No reform is needed.",
    ],
)
def test_a_planted_fault_is_found(planted):
    summary = {"feasible": True, "change_from_today": 0.2}
    assert unreadable(planted) + contradictions(planted, planted, summary)
