"""Each schedule comes from the source that takes precedence, and says so."""

import pytest

from demopt.service.reading.datasets import About, Dataset
from demopt.service.resolution import Origin, resolve
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.requests import DataNeeds

PERSONS = [1000.0] * 101
DEATHS = [10.0] * 101
BLOCKS = {
    "early": {"female": {"mortality": [0.1], "immigrants": [1.0]}, "male": {"mortality": [0.2]}},
    "late": {"female": {"immigrants": [2.0]}},
    "counts": {"total": {"population": PERSONS, "deaths": DEATHS}},
}
ITALY = Origin("country", "ITA")


def find_dataset(name):
    about = About(name=name, sha256="0", countries=[], notes=[])
    return Dataset(about=about, blocks={"": BLOCKS[name]})


def resolved(**block):
    return resolve(DemographyBlock.model_validate(block), DataNeeds(2025, 2025), find_dataset)


def test_inline_values_override_datasets_which_override_the_country():
    found = resolved(country="italy", datasets=["early", "late"], male={"survival_ratio": [0.9]})
    assert found.origins == {
        ("female", "population"): ITALY,
        ("female", "fertility"): ITALY,
        ("female", "emigration_rate"): ITALY,
        ("female", "mortality"): Origin("dataset", "early"),
        ("female", "immigrants"): Origin("dataset", "late"),
        ("male", "population"): ITALY,
        ("male", "immigrants"): ITALY,
        ("male", "emigration_rate"): ITALY,
        ("male", "survival_ratio"): Origin("inline"),
        ("total", "sex_ratio_at_birth"): ITALY,
    }
    assert found.demography["female"]["immigrants"] == [2.0]
    assert "mortality" not in found.demography["male"]


def test_a_converted_schedule_keeps_its_origin():
    found = resolved(country="ITA", datasets=["counts"])
    assert found.origins["male", "population"] == Origin("dataset", "counts", from_total=True)
    assert found.origins["male", "mortality"] == Origin("dataset", "counts", "deaths", True)
    assert found.demography["male"]["mortality"]["values"][40] == pytest.approx(0.01, rel=1e-12)


def test_an_inline_block_has_origins_too():
    found = resolved(female={"mortality": [0.1], "fertility": None}, sex_ratio_at_birth=1.1)
    assert found.origins == dict.fromkeys(
        [("female", "mortality"), ("total", "sex_ratio_at_birth")], Origin("inline")
    )


def test_a_resolved_block_needs_no_more_resolving():
    block = resolved(country="ITA", datasets=["counts", "late"]).demography
    assert not DemographyBlock.model_validate(block).needs_resolving()
