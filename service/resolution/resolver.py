"""The one pass from a ``demography`` block to the schedules themselves."""

from dataclasses import dataclass
from typing import Any

from demopt.core.demography.assembly import SEXES
from demopt.core.errors import InputError
from demopt.service.reading.datasets import FindDataset
from demopt.service.resolution.conversions import as_rates_by_sex
from demopt.service.resolution.from_country import from_country, is_built_in
from demopt.service.resolution.from_datasets import from_datasets
from demopt.service.resolution.layers import (
    SEXES_AND_TOTAL,
    BySex,
    Origin,
    overlay,
    sourced,
)
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.requests import DataNeeds

__all__ = ["Resolved", "no_datasets", "resolve"]

_MOST_NOTES = 100
_INLINE = Origin("inline")
_SEX_RATIO = "sex_ratio_at_birth"


@dataclass(frozen=True)
class Resolved:
    """A request's data, inline.

    Attributes
    ----------
    demography
        A block that gives the same result with no country and no datasets.
    origins
        By sex and schedule. The sex ratio at birth is under the sex ``total``.
    """

    demography: dict[str, Any]
    origins: dict[tuple[str, str], Origin]

    def applied_to(self, request: dict[str, Any]) -> dict[str, Any]:
        """Return ``request`` with these data in it."""
        return request | {"demography": self.demography}


def no_datasets(dataset_id: str) -> None:
    """Refuse to look a dataset up, where there is no server."""
    raise InputError(
        "Datasets are kept by a server. Send this request to it, or give the schedules inline: "
        "`demopt data read FILE` prints them."
    )


def resolve(
    block: DemographyBlock, needs: DataNeeds, find_dataset: FindDataset = no_datasets
) -> Resolved:
    """Lay the inline values over the datasets, and both over the country.

    The country is read last, because the others decide which of its schedules are wanted.

    Examples
    --------
    >>> block = DemographyBlock.model_validate({"country": "Italy", "male": {"mortality": [0.1]}})
    >>> origins = resolve(block, DataNeeds(2025, 2025)).origins
    >>> origins["male", "mortality"].source, origins["female", "mortality"].reference
    ('inline', 'ITA')
    """
    datasets = from_datasets(block, needs, find_dataset)
    country = block.country
    if country is not None and datasets.holds_country and not is_built_in(country):
        # The name only picks a part of a dataset, such as a region.
        country = None
    demography = _as_written(block)
    inline = {sex: sourced(demography.get(sex) or {}, _INLINE) for sex in SEXES_AND_TOTAL}
    own = as_rates_by_sex(overlay(datasets.schedules, inline), block, country, needs.first_year)

    schedules = dict(own.schedules)
    schedules["total"] = sourced({_SEX_RATIO: demography.get(_SEX_RATIO)}, _INLINE)
    sources = [*datasets.sources, *block.sources]
    notes = [*datasets.notes, *own.notes, *block.notes][:_MOST_NOTES]
    if block.needs_merging():
        demography = {name: v for name, v in demography.items() if name not in SEXES_AND_TOTAL}
        demography |= _as_fields(schedules)

    if country is not None:
        built_in = from_country(country, block, needs, own.schedules)
        filled = {sex: named | schedules[sex] for sex, named in built_in.schedules.items()}
        schedules |= filled
        demography |= _as_fields(filled) | {"year": needs.first_year}
        sources = list(dict.fromkeys([*built_in.sources, *sources]))
        notes = [*dict.fromkeys([*built_in.notes, *notes]), *_notes_on_the_year(block, needs)]

    origins = {
        (sex, name): each.origin for sex, named in schedules.items() for name, each in named.items()
    }
    return Resolved(demography | {"sources": sources, "notes": notes}, origins)


def _as_written(block: DemographyBlock) -> dict[str, Any]:
    """Return the fields that the request set, less the names of data."""
    if block.needs_merging():
        names = {"country", "datasets"}
        return block.model_dump(exclude_unset=True, exclude_none=True, exclude=names)
    return block.model_dump(exclude_unset=True, exclude={"country"})


def _as_fields(schedules: BySex) -> dict[str, Any]:
    """Write schedules as a block does: those of neither sex are fields of the block itself."""
    fields = {name: each.schedule for name, each in schedules.get("total", {}).items()}
    for sex in SEXES:
        if schedules.get(sex):
            fields[sex] = {name: each.schedule for name, each in schedules[sex].items()}
    return fields


def _notes_on_the_year(block: DemographyBlock, needs: DataNeeds) -> list[str]:
    if block.year in (None, needs.first_year):
        return []
    return [
        f"The built-in population is that of start_year, {needs.first_year}, not of "
        f"demography.year, {block.year}."
    ]
