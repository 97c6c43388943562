"""Carry a request's own rates forward with a country's change, or say what holding them does."""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.adjustment import fertility_with_trend, mortality_with_trend
from demopt.core.demography.inputs.assembly import assemble
from demopt.core.demography.inputs.grid import Grid
from demopt.core.demography.inputs.statistics import SEXES, SexSchedules, Statistics
from demopt.core.demography.reproduction import newborn_life_expectancy
from demopt.core.demography.schedules import Measure, Timeline, single_ages
from demopt.core.demography.survival import implied_mortality
from demopt.core.errors import within
from demopt.core.notices import Notice
from demopt.core.projection.longevity import last_ratio, with_mortality_held
from demopt.service.countries.catalogue import FIRST_YEAR, LAST_YEAR, Country, country_data
from demopt.service.reporting.estimates import FIRST_PROJECTED_YEAR, un_figures
from demopt.service.resolution.by_year import UNDATED, by_year, over_time
from demopt.service.resolution.layers import BySex, Layer, Sourced, stands_for
from demopt.service.resolution.words import country_in_words
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.requests import DataNeeds

__all__ = ["on_constant_mortality", "with_trend"]

_MEASURES = {"mortality": Measure.MORTALITY, "fertility": Measure.FERTILITY}
_YEARS_WORTH_A_WARNING = 0.5


def with_trend(own: BySex, block: DemographyBlock, country: Country, needs: DataNeeds) -> Layer:
    """Return the ``own`` schedules, with death rates and fertility continued past their end."""
    schedules = {sex: dict(named) for sex, named in own.items()}
    carried = []
    for sex in SEXES:
        for name, given in own[sex].items():
            if stands_for(name) in _MEASURES and (name != "fertility" or sex == "female"):
                with within(sex, name):
                    longer = _continued(name, given, sex, block, country, needs)
                if longer is not None:
                    del schedules[sex][name]
                    schedules[sex][stands_for(name)] = longer
                    carried.append(stands_for(name))
    note = Notice.of("trend_unused", "trend")
    if carried:
        note = Notice.of(
            "trend_applied",
            "trend",
            schedules=tuple(dict.fromkeys(carried)),
            figures=un_figures(needs.first_year, needs.last_year),
            country=country_in_words(country),
        )
    return Layer(schedules, notes=(note,))


def _continued(
    name: str, given: Sourced, sex: str, block: DemographyBlock, country: Country, needs: DataNeeds
) -> Sourced | None:
    rate = stands_for(name)
    dated = {}
    for year, schedule in by_year(name, given.schedule, block.graduation).items():
        rates = implied_mortality(schedule) if name == "survival_ratio" else schedule
        assert not isinstance(rates, Timeline)
        dated[needs.first_year if year == UNDATED else year] = single_ages(rates, _MEASURES[rate])
    last = max(dated)
    since, until = max(int(last), FIRST_YEAR), min(needs.last_year, LAST_YEAR)
    if since >= until:
        return None
    data = country_data(country, since, until)
    later: Array = (
        mortality_with_trend(dated[last], data.mortality[:, SEXES.index(sex)])
        if rate == "mortality"
        else fertility_with_trend(dated[last], data.fertility)
    )
    dated |= dict(zip(data.years[1:], later[1:], strict=True))
    schedule = over_time({year: rates.tolist() for year, rates in dated.items()})
    step = f"carried forward with the UN's change for {country_in_words(country)}"
    return Sourced(schedule, given.origin.then(step))


def on_constant_mortality(own: BySex, country: Country, needs: DataNeeds) -> tuple[Notice, ...]:
    """Warn of given death rates that end while the country's go on falling."""
    ends = [
        given.schedule["years"][-1] if "years" in given.schedule else needs.first_year
        for sex in SEXES
        for name, given in own[sex].items()
        if stands_for(name) == "mortality"
    ]
    first, until = needs.first_year, min(needs.end_year or needs.last_year, LAST_YEAR)
    if not ends or (since := max(int(min(ends)), first)) >= until:
        return ()
    data = country_data(country, first, until)

    def dated(values: Array) -> Timeline:  # type: ignore[type-arg]
        return Timeline(data.years, tuple(values))

    sexes = tuple(
        SexSchedules(
            population=data.population[index],
            mortality=dated(data.mortality[:, index]),
            fertility=None if index else dated(data.fertility),
            net_migration=dated(data.net_migration[:, index]),
        )
        for index in range(len(SEXES))
    )
    grid = Grid(np.arange(first, until + 1.0), data.population.shape[1], open_ended=True)
    projected = assemble(Statistics(sexes), grid)
    years = newborn_life_expectancy(projected.mortality, projected.sex_ratio, open_ended=True)
    if (gain := years[-1] - years[since - first]) < _YEARS_WORTH_A_WARNING:
        return ()
    held = with_mortality_held(projected, since - first)
    past = until <= FIRST_PROJECTED_YEAR
    notice = Notice.of(
        "mortality_held_against_estimates" if past else "mortality_held_against_projection",
        "trend",
        since=since,
        until=until,
        country=country_in_words(country),
        gain=float(gain),
        figures=un_figures(first, until),
        ratio=last_ratio(projected),
        ratio_held=last_ratio(held),
    )
    return (notice,)
