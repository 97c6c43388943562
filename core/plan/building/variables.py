"""The decision variables: single years of age, or streams whose ages are fixed or chosen."""

from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.admission import AgeRules, Multiple, admission_options
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.migration.families import AgeOptions
from demopt.core.demography.migration.streams import Stream
from demopt.core.demography.schedules import series_values
from demopt.core.errors import InputError, within
from demopt.core.plan.building.baseline import usual_growth
from demopt.core.plan.decisions import DecisionBlock
from demopt.core.plan.spec import LimitSpec, PlanSpec
from demopt.core.projection.population import Population
from demopt.core.projection.state_space import ModelRegion
from demopt.core.solver.constraints import Sense

__all__ = [
    "DecisionVariables",
    "decision_variables",
    "is_a_bound",
    "refuse_above",
    "usual_admissions",
]


@dataclass(frozen=True)
class DecisionVariables:
    """A block of decisions, and who comes by its options with no reform.

    Attributes
    ----------
    usual
        (planned years, options): those persons, if they are known.
    today, fertility, ages
        Where ages are chosen: the usual immigrants by sex and age, the fertility by which they
        form families, and the option of each age.
    """

    block: DecisionBlock
    usual: Array | None
    today: Array | None = None
    fertility: Array | None = None
    ages: AgeOptions | None = None
    notes: Notes = ()

    def from_row(self, row: int) -> "DecisionVariables":
        """Leave out the first planned years."""
        block = replace(self.block, lower=self.block.lower[row:], upper=self.block.upper[row:])
        return replace(self, block=block, usual=None if self.usual is None else self.usual[row:])


def decision_variables(
    population: Population, spec: PlanSpec, todays: list[Array], planned: int
) -> tuple[DecisionVariables, ...]:
    """Return the options of each region and stream. ``todays`` are each region's immigrants."""
    rules = spec.ages
    if len(spec.choose_ages) > 1 and not isinstance(rules.lower, Multiple):
        # No one stream has to fill a bound that they share.
        rules = replace(rules, lower=None)
    options = []
    for region, today in zip(population.regions, todays, strict=True):
        if not region.streams:
            shape = today if region.share else np.sum(todays, axis=0)
            try:
                options.append(_by_age(rules, population, region, shape, planned))
            except InputError as error:
                where = "" if region.name is None else f"In the region {region.name!r}: "
                raise InputError(
                    f"{where}{error.cause}",
                    *error.field,
                    code=error.code,
                    cure=error.cure,
                    params=error.params,
                ) from None
        for index, (stream, whole) in enumerate(
            zip(region.streams, population.streams, strict=True)
        ):
            if stream.name not in spec.choose_ages:
                with within("streams", index):
                    options.append(_whole_stream(stream, population, region, spec, planned))
            elif whole.arrivals[0].any():
                shape = (stream if region.share else whole).arrivals[0]
                options.append(_by_age(rules, population, region, shape, planned, stream))
            else:
                raise InputError(
                    f"The stream {stream.name!r} has nobody in the first year, whose ages are "
                    "today's.",
                    *("streams", index, "immigrants"),
                    code="no_stream_immigrants",
                    cure="Give it some.",
                    params={"stream": stream.name},
                )
    return tuple(options)


def usual_admissions(options: tuple[DecisionVariables, ...]) -> Array | None:
    """Return the persons with no reform by planned year and option, if they are known."""
    known = [each.usual for each in options if each.usual is not None]
    return np.hstack(known) if len(known) == len(options) else None


def is_a_bound(limit: LimitSpec, population: Population, spec: PlanSpec) -> bool:
    """Tell whether a limit bounds a stream that is one option, and so needs no rows."""
    return limit.may_be_a_bound and not (limit.owner in spec.choose_ages or population.has_regions)


def refuse_above(
    low: tuple[str, Array], high: tuple[str, Array], years: Array, *field: str | int
) -> None:
    """Raise `InputError` if a named minimum is above a named maximum in any of ``years``."""
    (lower, least), (upper, most) = low, high
    above = least > most + 1e-9 * np.abs(most)
    if above.any():
        at = int(above.argmax())
        raise InputError(
            f"In {years[at]:.0f}, {lower}, {least[at]:,.10g}, is above {upper}, {most[at]:,.10g}.",
            *field,
            code="crossed_bounds",
            cure="Lower the first or raise the second.",
            params={
                "year": int(years[at]),
                "lower": lower,
                "upper": upper,
                "least": float(least[at]),
                "most": float(most[at]),
            },
        )


def _by_age(
    rules: AgeRules,
    population: Population,
    region: ModelRegion,
    today: Array,
    planned_years: int,
    stream: Stream | None = None,
) -> DecisionVariables:
    """Make each age an option. ``today`` holds the reference immigrants by sex and age.

    In a region that has no share of them, they are the nation's, and give only the ages.
    """
    has_none = region.share == 0 and today.any()
    if stream is not None and stream.given.pool is not None:
        rules = replace(rules, upper=stream.given.pool)
    ages, lower, upper, notes = admission_options(rules, today, region.demography, region.share)
    lower, upper = lower[:planned_years], upper[:planned_years]
    if has_none:
        lower, upper = 0 * lower, np.where(np.isinf(upper), upper, 0.0)
    block = _block(population, region, stream, ages.people, lower, upper)
    if rules.band_years > 1:
        block = replace(block, bands=_bands(rules.band_years, upper, ages.reference))
    growth = usual_growth(population, population)[:planned_years] * (not has_none)
    if stream is not None and stream.immigrants is not None and not has_none:
        growth = stream.immigrants[:planned_years] / stream.immigrants[0]
    usual = np.outer(growth, ages.reference)
    return DecisionVariables(block, usual, today, region.demography.fertility[0], ages, notes)


def _block(
    population: Population,
    region: ModelRegion,
    stream: Stream | None,
    people: Array,
    lower: Array,
    upper: Array,
) -> DecisionBlock:
    label = None if stream is None else stream.name
    return DecisionBlock(
        name=label or "ages" if region.name is None else repr((region.name, label)),
        entry=population.routes[region.name, label],
        people=people,
        lower=lower,
        upper=upper,
        region=region.name,
        stream=label,
    )


def _bands(width: int, upper: Array, reference: Array) -> Array:
    """Divide each band among the ages that may be admitted, as ``reference`` does if it can."""
    ages = np.arange(reference.size)
    shares = (ages // width == np.arange(ages[-1] // width + 1)[:, None]).astype(float)
    for weights in (upper.any(axis=0), reference):
        weighted = shares * weights
        shares = np.where(weighted.any(axis=1, keepdims=True), weighted, shares)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def _whole_stream(
    stream: Stream, population: Population, region: ModelRegion, spec: PlanSpec, planned_years: int
) -> DecisionVariables:
    """Make a stream one option, within any bounds on its persons a year."""
    if not stream.has_fixed_ages:
        cure = "Give one schedule, or a stream for each period with 'max' over time."
        raise InputError(
            "In a plan, a stream's ages do not change over time.",
            "female",
            code="conflicting_fields",
            cure=cure,
        )
    # Such a stream can only be entered from another, as a renewal is.
    is_closed = not stream.shape[0].any()
    if is_closed and (stream.immigrants is None or stream.immigrants.any()):
        raise InputError(
            "This stream has nobody in it.",
            "female",
            code="missing_field",
            cure="Give its ages on arrival.",
        )
    years = population.demography.grid.years[:planned_years]
    bounds = {Sense.AT_LEAST: np.zeros(years.size), Sense.AT_MOST: np.full(years.size, np.inf)}
    for limit in spec.limits:
        if limit.owner == stream.name and is_a_bound(limit, population, spec):
            assert not isinstance(limit.level, str | Multiple)
            bounds[limit.sense] = series_values(limit.level, years)
    lower, upper = bounds[Sense.AT_LEAST], bounds[Sense.AT_MOST]
    upper = np.zeros_like(upper) if is_closed else upper
    refuse_above(("min", lower), ("max", upper), years, "min")
    block = _block(
        population,
        region,
        stream,
        stream.shape[:1],
        np.minimum(lower, upper)[:, None],
        upper[:, None],
    )
    return DecisionVariables(
        block, None if stream.immigrants is None else stream.immigrants[:planned_years, None]
    )
