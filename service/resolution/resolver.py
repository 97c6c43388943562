"""The one pass from a ``demography`` block to the schedules themselves."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.errors import InputError
from demopt.core.notices import Notice
from demopt.service.countries.catalogue import country_named
from demopt.service.resolution.conversions import as_rates_by_sex
from demopt.service.resolution.from_country import built_in, from_country
from demopt.service.resolution.from_datasets import from_datasets
from demopt.service.resolution.layers import (
    SEXES_AND_TOTAL,
    BySex,
    DataSource,
    Layer,
    Sourced,
    joined,
    overlay,
)
from demopt.service.resolution.notices import notice_fields
from demopt.service.resolution.official import with_a_starting_population, with_official_projection
from demopt.service.resolution.simplifying import constant_schedule, notes_on, simplified
from demopt.service.resolution.trend import on_constant_mortality, with_trend
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.requests import DataNeeds

if TYPE_CHECKING:
    from demopt.service.reading.datasets import FindDataset

__all__ = ["Resolved", "no_datasets", "resolve"]

_MOST_SOURCES = 100
_RESOLVED = {"country", "as_of", "datasets", "official_projection", "trend", "rates", "emigration"}
_OF_BOTH_SEXES = (
    "sex_ratio_at_birth",
    "return_migration",
    "uncertainty",
    "internal_migration",
    "streams",
    "pools",
)


@dataclass(frozen=True)
class Resolved:
    """A ``demography`` block that gives the same result with no country and no datasets."""

    demography: dict[str, Any]


def no_datasets(dataset_id: str) -> None:
    """Refuse to look a dataset up, where there is no server."""
    raise InputError(
        "Datasets are kept by a server.",
        code="needs_server",
        cure="Send this request to it, or give the schedules inline: `demopt data read FILE` "
        "prints them.",
    )


def resolve(
    block: DemographyBlock, needs: DataNeeds, find_dataset: FindDataset = no_datasets
) -> Resolved:
    """Lay the inline values over the datasets, and both over the country.

    The country is read last, because the others decide which of its schedules are wanted.

    Examples
    --------
    >>> block = DemographyBlock.model_validate({"country": "Italy", "male": {"mortality": [0.1]}})
    >>> origins = resolve(block, DataNeeds(2025, 2025)).demography["origins"]
    >>> origins["male.mortality"]["source"], origins["female.mortality"]["reference"]
    ('request', 'ITA')
    """
    datasets = from_datasets(block, needs, find_dataset)
    datasets = with_official_projection(datasets, block, find_dataset)
    country = block.country
    is_a_part = datasets.holds_country and block.as_of is None
    if country is not None and is_a_part and country_named(country) is None:
        # The name only picks a part of a dataset, such as a region.
        country = None
    demography = block.model_dump(exclude_unset=True, exclude=_RESOLVED)
    if not block.emigration:
        demography.pop("return_migration", None)
    if block.rates and (ratio := demography.get("sex_ratio_at_birth")) is not None:
        demography["sex_ratio_at_birth"] = constant_schedule(
            "", ratio, needs.first_year, block.graduation
        )
    given = overlay(datasets.schedules, _inline(demography, block))
    if country is None:
        given = with_a_starting_population(given, block, needs)
    own = as_rates_by_sex(given, block, country, needs.first_year)
    own = replace(own, schedules=simplified(own.schedules, block, needs.first_year))
    layers = [own]
    if country is not None:
        layers = _with_country(country, own, block, needs)
        demography["year"] = needs.first_year
    elif block.trend is not None:
        cure = "Name a built-in 'country', or leave this out."
        raise InputError(
            "There is no country whose change the rates could follow.",
            "trend",
            code="missing_field",
            cure=cure,
        )
    whole = joined(layers)

    demography = {name: value for name, value in demography.items() if name not in SEXES_AND_TOTAL}
    sources = [*whole.sources, *datasets.sources, *block.sources]
    # Doubts about a file come first. They are in words, and have their whole pointer.
    notes = [
        note.within("demography") if isinstance(note, Notice) else note
        for note in (*datasets.notes, *whole.notes, *notes_on(block, needs.first_year))
    ]
    credit = {
        "origins": _origins(whole.schedules, block),
        "sources": list(dict.fromkeys(sources))[:_MOST_SOURCES],
        **notice_fields(notes, block),
    }
    return Resolved(whole.fields | demography | _as_fields(whole.schedules) | credit)


def _inline(demography: dict[str, Any], block: DemographyBlock) -> BySex:
    """Return the block's own schedules. Those of an earlier result keep their origin."""

    def origin(sex: str, name: str) -> DataSource:
        known = block.origins.get(f"{sex}.{name}")
        return DataSource("request") if known is None else DataSource(**dict(known))

    return {
        sex: {
            name: Sourced(schedule, origin(sex, name))
            for name, schedule in (demography.get(sex) or {}).items()
            if schedule is not None
        }
        for sex in SEXES_AND_TOTAL
    }


def _with_country(name: str, own: Layer, block: DemographyBlock, needs: DataNeeds) -> list[Layer]:
    if block.rates:
        needs = replace(needs, last_year=needs.first_year, end_year=None)
    country, _ = built_in(name, needs)
    notes = _notes_on_the_year(block, needs)
    if block.trend is not None:
        continued = with_trend(own.schedules, block, country, needs)
        own = Layer(continued.schedules, notes=own.notes + continued.notes)
    elif block.as_of is None and not (
        block.adjust.life_expectancy or block.official_assumptions.life_expectancy
    ):
        notes += on_constant_mortality(own.schedules, country, needs)
    return [from_country(name, block, needs, own.schedules), own, Layer({}, notes=tuple(notes))]


def _as_fields(schedules: BySex) -> dict[str, Any]:
    """Write schedules as a block does: those of neither sex are fields of the block itself."""
    fields = {name: each.schedule for name, each in schedules.get("total", {}).items()}
    for sex in SEXES:
        if schedules.get(sex):
            fields[sex] = {name: each.schedule for name, each in schedules[sex].items()}
    return fields


def _origins(schedules: BySex, block: DemographyBlock) -> dict[str, Any]:
    earlier = {name: dict(each) for name, each in block.origins.items() if name in _OF_BOTH_SEXES}
    return earlier | {
        name if sex == "total" else f"{sex}.{name}": vars(each.origin)
        for sex, named in schedules.items()
        for name, each in named.items()
    }


def _notes_on_the_year(block: DemographyBlock, needs: DataNeeds) -> list[Notice]:
    if block.year in (None, needs.first_year):
        return []
    return [
        Notice.of(
            "built_in_population_of_first_year",
            "year",
            start_year=needs.first_year,
            year=block.year,
        )
    ]
