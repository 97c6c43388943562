"""Statistical offices' downloads, unedited, against the cells printed in them."""

import json
import re

import numpy as np
import pytest

from demopt.service.reading.hints import FileError, Hints
from demopt.service.reading.reader import read_file
from demopt.service.schema.demography import DemographyBlock
from tests.reading.schedules import by_age
from tests.shared import ABSENT, SHARED

FOLDERS = SHARED / "formats", SHARED / "formats_more"
FACTORS = {"persons": 1, "mx": 1, "births per woman": 1, "births per 1000 women": 1e-3}
OLDEST = 200


def entries():
    if not all(folder.is_dir() for folder in FOLDERS):
        return [pytest.param(None, marks=pytest.mark.skip(reason=ABSENT))]
    return [
        pytest.param(entry | {"path": folder / entry["file"]}, id=entry["file"])
        for folder in FOLDERS
        for entry in json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    ]


def read(entry, hints):
    with entry["path"].open("rb") as file:
        (block,) = read_file(file, hints).blocks.values()
    DemographyBlock.model_validate(block)
    return block


def selection(entry):
    where = {name: str(value) for name, value in entry["select"].items()}
    named = {n: where.pop(n) for n in ("country", "year", "sex", "sheet") if n in where}
    return Hints(measure=entry["measure"], where=where, **named, **entry.get("hints", {}))


def life_table(death_rates):
    """Recompute the columns, with each rate constant until the next age given."""
    groups = np.searchsorted(list(death_rates), np.arange(OLDEST), side="right") - 1
    rates = np.array(list(death_rates.values()))[groups]
    survivors = np.exp(-np.r_[0, np.cumsum(rates[:-1])])
    dying = -np.expm1(-rates)
    lived = survivors * np.divide(dying, rates, out=np.ones(OLDEST), where=rates > 0)
    return {"qx": dying, "lx": 1e5 * survivors, "ex": lived[::-1].cumsum()[::-1] / survivors}


def assert_printed_values(entry, block, year):
    for check in entry["checks"]:
        values = by_age(block, check["sex"], entry["measure"], year)
        age, unit = int(re.match(r"\d+", check["age"])[0]), check["unit"]
        if unit in FACTORS:
            assert values[age] == pytest.approx(check["value"] * FACTORS[unit], rel=1e-9), check
        else:
            assert life_table(values)[unit][age] == pytest.approx(check["value"], rel=0.02), check


@pytest.mark.parametrize("entry", entries())
def test_the_selection_gives_the_printed_values(entry):
    block = read(entry, selection(entry))
    assert_printed_values(entry, block, block.get("year"))
    assert block.get("year") == entry.get("year", block.get("year"))


@pytest.mark.parametrize("entry", entries())
def test_no_hints_give_the_same_values_or_the_choices(entry):
    try:
        block = read(entry, Hints())
    except FileError as error:
        (hint,) = error.field
        assert re.search(rf"Choose with {hint}=.*'.+'", str(error))  # noqa: PT017
    else:
        assert_printed_values(entry, block, read(entry, selection(entry)).get("year"))
