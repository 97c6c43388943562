"""What the dataset of an official projection gives to a request."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from demopt.core.errors import InputError, within
from demopt.service.countries.catalogue import country_named
from demopt.service.resolution.from_datasets import (
    DatasetLayer,
    credit_for,
    doubts_about,
    origin_of,
    required_dataset,
)
from demopt.service.resolution.layers import SEXES_AND_TOTAL, BySex, Sourced, overlay
from demopt.service.resolution.simplifying import constant_schedule
from demopt.service.resolution.words import country_in_words
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.requests import DataNeeds

if TYPE_CHECKING:
    from demopt.service.reading.datasets import Dataset, FindDataset

__all__ = ["with_a_starting_population", "with_official_projection"]

_FIELD = "official_projection"


def with_official_projection(
    datasets: DatasetLayer, block: DemographyBlock, find_dataset: FindDataset
) -> DatasetLayer:
    """Add the populations of the block's official projection, in all their years."""
    if (dataset_id := block.official_projection) is None:
        return datasets
    place = block.country or _place_of(block.datasets, find_dataset)
    with within(_FIELD):
        dataset = required_dataset(dataset_id, find_dataset)
        name = dataset.about.in_words(dataset_id)
        _refuse_another_country(dataset, name, place)
        populations = _populations(dataset.block(place), name)
    origin = origin_of(dataset, dataset_id)
    official = {
        sex: {"official_population": Sourced(each, origin)} for sex, each in populations.items()
    }
    return DatasetLayer(
        overlay(datasets.schedules, official),
        (*datasets.sources, credit_for(dataset, dataset_id)),
        (*datasets.notes, *doubts_about(dataset, dataset_id, "demography", _FIELD)),
        holds_country=datasets.holds_country or bool(place and dataset.holds(place)),
    )


def with_a_starting_population(given: BySex, block: DemographyBlock, needs: DataNeeds) -> BySex:
    """Start from the official figures, if nothing else gives a population."""
    if "population" in needs.regional or any("population" in each for each in given.values()):
        return given
    year, start = needs.first_year, {}
    for sex, named in given.items():
        if (official := named.get("official_population")) is not None:
            with within(sex, "official_population"):
                people = constant_schedule("population", official.schedule, year, block.graduation)
            start[sex] = {"population": Sourced(people, official.origin.then(f"in {year}"))}
    return overlay(given, start)


def _place_of(dataset_ids: list[str], find_dataset: FindDataset) -> str | None:
    """Return the first country that the other datasets name."""
    found = filter(None, map(find_dataset, dataset_ids))
    return next((name for each in found for name in each.about.countries), None)


def _refuse_another_country(dataset: Dataset, name: str, place: str | None) -> None:
    """Only a country's name is sure. A region of another size is refused when it is aligned."""
    own = dataset.about.countries
    if place is None or len(own) != 1 or dataset.holds(place):
        return
    if country_named(own[0]) and country_named(place):
        theirs, ours = country_in_words(own[0]), country_in_words(place)
        raise InputError(
            f"The official projection {name} is of {theirs}, and this population of {ours}.",
            code="official_projection_of_another_place",
            cure=f"Give the projection of {ours}, or change the country.",
            params={"dataset": name, "own": theirs, "country": ours},
        )


def _populations(stored: dict[str, Any], name: str) -> dict[str, Any]:
    found = {sex: stored[sex]["population"] for sex in SEXES_AND_TOTAL if _has(stored, sex)}
    if "female" in found and "male" in found:
        found.pop("total", None)
    dated = (isinstance(each, dict) and len(each.get("years", ())) > 1 for each in found.values())
    if not found or not all(dated):
        holds = "the population of only one year" if found else "no population"
        raise InputError(
            f"The dataset {name} holds {holds}, so it is no projection.",
            code="unsuitable_dataset",
            cure="Upload a file of the population by age in several years, and select no year.",
            params={"dataset": name},
        )
    return found


def _has(stored: dict[str, Any], sex: str) -> bool:
    return "population" in stored.get(sex, {})
