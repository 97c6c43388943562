"""What a request's datasets give for its years."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from demopt.core.errors import InputError, within
from demopt.core.notices import Notice
from demopt.service.problems import json_pointer
from demopt.service.reporting.templates import say
from demopt.service.resolution.layers import (
    SEXES_AND_TOTAL,
    STOCKS,
    BySex,
    DataSource,
    Layer,
    Sourced,
    overlay,
)
from demopt.service.resolution.notices import AnyNotice
from demopt.service.resolution.words import country_in_words, schedule_in_words
from demopt.service.schema.block_notices import LARGEST_NOTICE, LONGEST_NOTE
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.requests import DataNeeds

if TYPE_CHECKING:
    from demopt.service.reading.datasets import Dataset, FindDataset

__all__ = [
    "DatasetLayer",
    "Dated",
    "credit_for",
    "doubts_about",
    "for_the_years",
    "from_datasets",
    "origin_of",
    "required_dataset",
    "spanning",
]


@dataclass(frozen=True)
class DatasetLayer(Layer):
    """The datasets together, and whether any of them names the request's country."""

    holds_country: bool = False


@dataclass(frozen=True)
class Dated(Sourced):
    """A dataset's schedule, with all its years: events are divided by those at risk in theirs."""

    in_all_years: Any = None


def required_dataset(dataset_id: str, find_dataset: FindDataset) -> Dataset:
    """Return a dataset, or raise `InputError`."""
    if (dataset := find_dataset(dataset_id)) is None:
        raise InputError(
            "There is no such dataset.",
            code="unknown_dataset",
            cure="If it was deleted, upload its file again, or leave it out. GET /v1/datasets "
            "lists those there are.",
            params={"dataset": dataset_id},
        )
    return dataset


def credit_for(dataset: Dataset, dataset_id: str) -> str:
    """Return a dataset's line among a result's sources."""
    return f"Dataset {dataset.about.in_words(dataset_id)}, SHA-256 {dataset.about.sha256}"


def origin_of(dataset: Dataset, dataset_id: str) -> DataSource:
    """Return the origin of a dataset's schedules."""
    return DataSource("dataset", dataset_id, f"The dataset {dataset.about.in_words(dataset_id)}")


def doubts_about(dataset: Dataset, dataset_id: str, *field: str | int) -> list[AnyNotice]:
    """Return the signs that a dataset's file was misread. The request names it at ``field``."""
    name = dataset.about.in_words(dataset_id)[:90]
    doubts: list[AnyNotice] = []
    for notice in dataset.notices:
        if notice.severity == "info":
            continue
        # Params may quote a file at any length, and a block has no room for that.
        params = notice.params if len(notice.model_dump_json()) < LARGEST_NOTICE / 2 else {}
        update = {
            "severity": "warning",
            "pointer": json_pointer(field),
            "params": params | {"dataset": name},
            "text": say("input_data.doubt", dataset=name, text=notice.text)[:LONGEST_NOTE],
            "cure": notice.cure and notice.cure[:LONGEST_NOTE],
        }
        doubts.append(notice.model_copy(update=update))
    return doubts


def from_datasets(
    block: DemographyBlock, needs: DataNeeds, find_dataset: FindDataset
) -> DatasetLayer:
    """Lay each of the block's datasets over those before it."""
    schedules: BySex = {}
    sources: list[str] = []
    notes: list[AnyNotice] = []
    names: dict[str | None, str] = {}
    holds_country = False
    for index, dataset_id in enumerate(block.datasets):
        field = "datasets", index
        with within(*field):
            dataset = required_dataset(dataset_id, find_dataset)
            name = names[dataset_id] = dataset.about.in_words(dataset_id)
            origin = origin_of(dataset, dataset_id)
            layer = for_the_years(dataset.block(block.country), needs, origin)
        earlier, schedules = schedules, overlay(schedules, layer.schedules)
        for other, lost in _replaced(earlier, schedules).items():
            if other != dataset_id:
                notes.append(
                    Notice.of(
                        "datasets_overlap",
                        *field,
                        schedules=tuple(lost),
                        earlier=names[other],
                        later=name,
                    )
                )
        sources.append(credit_for(dataset, dataset_id))
        notes += doubts_about(dataset, dataset_id, "demography", *field)
        notes += [note.within(*field) for note in layer.notes if isinstance(note, Notice)]
        if not any(layer.schedules.values()):
            notes.append(Notice.of("dataset_unused", *field, dataset=name))
        if block.country is not None and dataset.holds(block.country):
            holds_country = True
        elif block.country and dataset.about.countries:
            own, asked = map(country_in_words, (dataset.about.countries[0], block.country))
            notes.append(
                Notice.of(
                    "dataset_of_another_country", *field, dataset=name, own=own, country=asked
                )
            )
    return DatasetLayer(schedules, tuple(sources), tuple(notes), holds_country=holds_country)


def _replaced(before: BySex, after: BySex) -> dict[str | None, dict[str, None]]:
    """Return, by dataset, the schedules that it gave and no longer gives."""
    lost: dict[str | None, dict[str, None]] = {}
    for sex, named in before.items():
        for name, each in named.items():
            if after[sex].get(name) is not each:
                lost.setdefault(each.origin.reference, {})[schedule_in_words(name)] = None
    return lost


def for_the_years(stored: dict[str, Any], needs: DataNeeds, origin: DataSource) -> Layer:
    """Take the stocks of the first year, and the rates that span the years."""
    first = needs.first_year
    schedules: BySex = {}
    notes = []
    for sex in SEXES_AND_TOTAL:
        picked = {}
        for name, schedule in stored.get(sex, {}).items():
            if name not in STOCKS:
                picked[name] = spanning(schedule, needs)
                continue
            year = stored.get("year")
            if years := _years_of(schedule):
                year = min(years, key=lambda other: abs(other - first))
                schedule = schedule["values"][years.index(year)]
            picked[name] = schedule
            if year not in (None, first):
                notes.append(
                    Notice.of(
                        "dataset_of_another_year",
                        schedule=schedule_in_words(name),
                        year=year,
                        start_year=first,
                    )
                )
        schedules[sex] = {
            name: Dated(each, origin, _with_years(stored[sex][name], stored.get("year")))
            for name, each in picked.items()
        }
    return Layer(schedules, notes=tuple(dict.fromkeys(notes)))


def _with_years(schedule: Any, year: int | None) -> Any:
    if year is None or _years_of(schedule):
        return schedule
    return {"years": [year], "values": [schedule]}


def spanning(schedule: Any, needs: DataNeeds) -> Any:
    """Keep the years that the request covers, and the nearest one on either side."""
    years = _years_of(schedule)
    if not years:
        return schedule
    start = max(bisect_right(years, needs.first_year) - 1, 0)
    stop = bisect_left(years, needs.last_year) + 1
    return {"years": years[start:stop], "values": schedule["values"][start:stop]}


def _years_of(schedule: Any) -> list[float] | None:
    return schedule.get("years") if isinstance(schedule, dict) else None
