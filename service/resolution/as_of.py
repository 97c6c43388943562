"""A built-in country as it could have been projected on a past 1 January."""

import numpy as np

from demopt.core.demography.extrapolation import extrapolated_fertility, extrapolated_mortality
from demopt.core.errors import InputError
from demopt.core.notices import Notice
from demopt.service.countries.catalogue import (
    FIRST_YEAR,
    LAST_YEAR,
    Country,
    CountryData,
    country_data,
)
from demopt.service.reporting.templates import say
from demopt.service.resolution.layers import Layer
from demopt.service.schema.requests import DataNeeds

__all__ = ["data_as_of", "net_migration_as_of", "notes_as_of"]

_YEARS_OF_FERTILITY = 10
_YEARS_OF_MORTALITY = 20
_YEARS_OF_MIGRATION = 10
_YEARLY_FOR = 60
_FROM_LATER_YEARS = {
    "gross_flows": {"immigrants", "emigration_rate", "temporary_residents", "return_migration"},
    "ages": {"immigrants", "net_migration"},
    "labour": {"participation", "employment"},
    "widths": {"uncertainty"},
}


def data_as_of(country: Country, as_of: int, needs: DataNeeds) -> CountryData:
    """Return the population on 1 January of ``as_of``, and rates from the years before it."""
    if needs.first_year != as_of:
        raise InputError(
            f"A run as of {as_of} starts in that year, not in {needs.first_year}.",
            "as_of",
            code="conflicting_fields",
            cure=f"Leave start_year out, or set it to {as_of}.",
            params={"as_of": as_of, "start_year": needs.first_year},
        )
    return _extrapolated(country, as_of, min(needs.last_year, LAST_YEAR))


def net_migration_as_of(country: Country, as_of: int) -> tuple[int, int, float]:
    """Return the first and last year that net migration is the mean of, and that mean."""
    mean = _extrapolated(country, as_of, as_of).net_migration[0].sum()
    return as_of - _YEARS_OF_MIGRATION, as_of - 1, float(mean)


def notes_as_of(as_of: int, given: Layer) -> Layer:
    """State the rule, and list what of the country's ``given`` schedules is from later years."""
    names = {name for named in given.schedules.values() for name in named}
    later = [key for key, schedules in _FROM_LATER_YEARS.items() if names & schedules]
    notes = [Notice.of("as_of_rule", "as_of", year=as_of)]
    if later:
        used = tuple(say(f"backtest.hindsight.{key}") for key in later)
        notes.append(Notice.of("as_of_hindsight", "as_of", year=as_of, used=used))
    return Layer({}, notes=tuple(notes))


def _extrapolated(country: Country, as_of: int, last_year: int) -> CountryData:
    # The rates of the year as_of come after its 1 January. Every past year is stored, so none of
    # these is interpolated from a later one. The very first year holds the Korean War.
    latest = as_of - 1
    past = country_data(country, max(latest - _YEARS_OF_MORTALITY, FIRST_YEAR + 1), latest)
    yearly = range(as_of, min(as_of + _YEARLY_FOR, last_year))
    years = (*yearly, *range(yearly.stop, last_year, 5), last_year)
    ahead = np.array(years, float) - latest
    by_sex = [extrapolated_mortality(each, ahead) for each in past.mortality.swapaxes(0, 1)]
    net = past.net_migration[-_YEARS_OF_MIGRATION:].mean(axis=0)
    return CountryData(
        population=country_data(country, as_of, as_of).population,
        years=years,
        mortality=np.stack(by_sex, axis=1),
        fertility=extrapolated_fertility(past.fertility[-_YEARS_OF_FERTILITY - 1 :], ahead),
        net_migration=np.broadcast_to(net, (len(years), *net.shape)),
        sex_ratio_at_birth=np.full(len(years), past.sex_ratio_at_birth[-1]),
    )
