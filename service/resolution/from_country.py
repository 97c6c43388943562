"""What a built-in country gives to a request."""

from typing import Any

from demopt.core.arrays import Array
from demopt.core.demography.assembly import SEXES
from demopt.core.errors import InputError, within
from demopt.service.countries.catalogue import (
    FIRST_YEAR,
    LAST_YEAR,
    CountryData,
    country_data,
    find_country,
)
from demopt.service.resolution.layers import BySex, Layer, Origin, sourced, without
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.requests import DataNeeds

__all__ = ["from_country", "is_built_in"]

_NET_FLOWS = ("net_migration",)
_GROSS_FLOWS = ("immigrants", "emigration_rate")


def is_built_in(country: str) -> bool:
    """Tell whether a code or a name is that of a built-in country."""
    try:
        find_country(country)
    except InputError:
        return False
    return True


def from_country(name: str, block: DemographyBlock, needs: DataNeeds, own: BySex) -> Layer:
    """Return what the request's ``own`` schedules leave to the country, with the credit for it.

    The sex ratio at birth, which belongs to neither sex, is under ``total``.
    """
    with within("country"):
        country = find_country(name)
    if not FIRST_YEAR <= needs.first_year <= LAST_YEAR:
        raise InputError(
            f"The built-in data cover {FIRST_YEAR} to {LAST_YEAR}, not {needs.first_year}. "
            "Choose a year in that range, or give the schedules inline.",
            "year",
        )
    data = country_data(country, needs.first_year, min(needs.last_year, LAST_YEAR))
    origin = Origin("country", country.code)
    flows = _flows(block, needs, own)
    sexes = ("female",) if block.sexes == "female" or needs.closed_women else SEXES
    schedules = {
        sex: without(sourced(_of_one_sex(data, sex, flows), origin), own[sex]) for sex in sexes
    }
    used = [schedule for sex in sexes for schedule in schedules[sex]]
    sources = tuple(line for schedule in used for line in data.sources[schedule])
    notes = tuple(line for schedule in used for line in data.notes[schedule])
    if block.sex_ratio_at_birth is None:
        ratio = _over_time(data, data.sex_ratio_at_birth)
        schedules["total"] = sourced({"sex_ratio_at_birth": ratio}, origin)
    return Layer(schedules, sources, notes)


def _flows(block: DemographyBlock, needs: DataNeeds, own: BySex) -> tuple[str, ...]:
    """Choose the country's net or gross migration: both together would count twice."""
    if needs.closed_women:
        return ()
    if block.migration is not None:
        return _NET_FLOWS if block.migration == "net" else _GROSS_FLOWS
    given = {name for sex in SEXES for name in own[sex]}
    sets_gross = block.adjust.immigrants is not None or given & {*_GROSS_FLOWS, "emigrants"}
    if not sets_gross and (needs.net_migration or "net_migration" in given):
        return _NET_FLOWS
    return _GROSS_FLOWS


def _of_one_sex(data: CountryData, sex: str, flows: tuple[str, ...]) -> dict[str, Any]:
    index = SEXES.index(sex)
    schedules = {"population": data.population[index].tolist()}
    for name in ("mortality", *flows):
        schedules[name] = _over_time(data, getattr(data, name)[:, index])
    if sex == "female":
        schedules["fertility"] = _over_time(data, data.fertility)
    return schedules


def _over_time(data: CountryData, values: Array) -> Any:
    if len(data.years) == 1:
        return values[0].tolist()
    return {"years": list(data.years), "values": values.tolist()}
