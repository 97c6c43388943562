"""Replace the data that a ``demography`` block names by the schedules themselves."""

from typing import Any

from demopt.core.arrays import Array
from demopt.core.demography.assembly import SEXES
from demopt.core.errors import InputError, within
from demopt.service.countries.catalogue import FIRST_YEAR, LAST_YEAR, country_data, find_country
from demopt.service.own_data import STANDS_FOR
from demopt.service.schema.demography import DemographyBlock, SexBlock
from demopt.service.schema.requests import DataNeeds

__all__ = ["resolve"]

_GROSS_FLOWS = ("immigrants", "emigration_rate")


def resolve(block: DemographyBlock, needs: DataNeeds) -> dict[str, Any]:
    """Return a block that gives the same result with no built-in data."""
    resolved = block.model_dump(exclude_unset=True, exclude={"country"})
    if block.country is None:
        return resolved
    with within("country"):
        country = find_country(block.country)
    if not FIRST_YEAR <= needs.first_year <= LAST_YEAR:
        raise InputError(
            f"The built-in data cover {FIRST_YEAR} to {LAST_YEAR}, not {needs.first_year}. "
            "Choose a year in that range, or give the schedules inline.",
            "year",
        )
    data = country_data(country, needs.first_year, min(needs.last_year, LAST_YEAR))

    def over_time(values: Array) -> Any:
        if len(data.years) == 1:
            return values[0].tolist()
        return {"years": list(data.years), "values": values.tolist()}

    used: dict[str, None] = {}
    for index, sex in enumerate(SEXES[: 1 if block.sexes == "female" or needs.closed_women else 2]):
        built_in = {"population": data.population[index].tolist()}
        for name in ("mortality", *_flows(block, needs)):
            built_in[name] = over_time(getattr(data, name)[:, index])
        if sex == "female":
            built_in["fertility"] = over_time(data.fertility)
        inline = {name: v for name, v in (resolved.get(sex) or {}).items() if v is not None}
        overridden = {STANDS_FOR.get(name, name) for name in inline}
        kept = {name: values for name, values in built_in.items() if name not in overridden}
        resolved[sex] = kept | inline
        used |= dict.fromkeys(kept)
    if block.sex_ratio_at_birth is None:
        resolved["sex_ratio_at_birth"] = over_time(data.sex_ratio_at_birth)
    resolved["year"] = needs.first_year
    for field, lines in (("sources", data.sources), ("notes", data.notes)):
        found = [line for name in used for line in lines.get(name, ())]
        resolved[field] = list(dict.fromkeys([*found, *getattr(block, field)]))
    if block.year not in (None, needs.first_year):
        resolved["notes"].append(
            f"The built-in population is that of start_year, {needs.first_year}, not of "
            f"demography.year, {block.year}."
        )
    return resolved


def _flows(block: DemographyBlock, needs: DataNeeds) -> tuple[str, ...]:
    """Choose the country's net or gross migration: both together would count twice."""
    if needs.closed_women:
        return ()
    if block.migration is not None:
        return ("net_migration",) if block.migration == "net" else _GROSS_FLOWS
    given = block.female.given() | (block.male or SexBlock()).given()
    sets_gross = block.adjust.immigrants is not None or given & {*_GROSS_FLOWS, "emigrants"}
    if not sets_gross and (needs.net_migration or "net_migration" in given):
        return ("net_migration",)
    return _GROSS_FLOWS
