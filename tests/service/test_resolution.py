"""Each schedule comes from the source that takes precedence, and says so."""

import pytest

from demopt.service.reading.datasets import About, Dataset
from demopt.service.resolution import resolve
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.requests import DataNeeds

PERSONS = [1000.0] * 101
DEATHS = [10.0] * 101
BLOCKS = {
    "early": {"female": {"mortality": [0.1], "immigrants": [1.0]}, "male": {"mortality": [0.2]}},
    "late": {"female": {"immigrants": [2.0]}},
    "counts": {"total": {"population": PERSONS, "deaths": DEATHS}},
}
ITALY = "country", "ITA"


def find_dataset(name):
    about = About(name=name, sha256="0", countries=[], notes=[])
    return Dataset(about=about, blocks={"": BLOCKS[name]})


def resolved(**block):
    return resolve(DemographyBlock.model_validate(block), DataNeeds(2025, 2025), find_dataset)


def test_inline_values_override_datasets_which_override_the_country():
    found = resolved(country="italy", datasets=["early", "late"], male={"survival_ratio": [0.9]})
    origins = found.demography["origins"]
    assert {name: (each["source"], each["reference"]) for name, each in origins.items()} == {
        "female.population": ITALY,
        "female.fertility": ITALY,
        "female.emigration_rate": ITALY,
        "female.temporary_residents": ITALY,
        "female.mortality": ("dataset", "early"),
        "female.immigrants": ("dataset", "late"),
        "male.population": ITALY,
        "male.immigrants": ITALY,
        "male.emigration_rate": ITALY,
        "male.temporary_residents": ITALY,
        "male.survival_ratio": ("request", None),
        "sex_ratio_at_birth": ITALY,
        "return_migration": ITALY,
    }
    assert found.demography["female"]["immigrants"] == [2.0]
    assert "mortality" not in found.demography["male"]


def test_a_converted_schedule_keeps_its_origin():
    block = resolved(country="ITA", datasets=["counts"]).demography
    assert block["origins"]["male.mortality"] == {
        "source": "dataset",
        "reference": "counts",
        "detail": "The dataset counts, as deaths divided by those at risk, for both sexes together",
    }
    assert block["male"]["mortality"]["values"][40] == pytest.approx(0.01, rel=1e-12)


def test_a_resolved_block_needs_no_more_resolving():
    block = resolved(country="ITA", datasets=["counts", "late"]).demography
    assert not DemographyBlock.model_validate(block).needs_resolving()


def test_warnings_name_the_country_and_say_why_an_estimate_was_raised():
    notes = " ".join(resolved(country="USA", datasets=["counts"]).demography["notes"])
    assert "in the proportions of the United States." in notes
    assert "States's" not in notes
    raised = "cannot be reconciled with the UN's net migration"
    assert raised in notes
    assert raised not in " ".join(resolved(country="CAN").demography["notes"])
