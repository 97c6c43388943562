"""The kind ``immigrant_value``: what one arrival of each age brings."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from demopt.core.arrays import Array, Progress
from demopt.core.demography.inputs.notes import Notes, merged
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.errors import InputError, within
from demopt.core.notices import Notice
from demopt.core.projection import futures
from demopt.core.projection.appraisal import Appraisal
from demopt.core.projection.run import sum_at_the_start
from demopt.core.projection.scoring import Arrivals, arrivals_of, break_even_ages, to_points
from demopt.service.kinds.assumptions import on_fixed_emigration
from demopt.service.kinds.projection.economy_notices import on_the_economy
from demopt.service.kinds.projection.model import TrajectoryModel, trajectory_model
from demopt.service.kinds.projection.present_values import about_values, on_divergence, valuation_of
from demopt.service.kinds.projection.sampled import about_futures, check_paths
from demopt.service.kinds.projection.tables.budget import accounts_table
from demopt.service.kinds.value.grid import GridAnswer, Places, places_of
from demopt.service.kinds.value.request import ImmigrantValueRequest
from demopt.service.kinds.value.result import (
    ImmigrantValueResult,
    PointsByBand,
    ValueByAge,
    ValueByDiscountRate,
    ValueCurve,
    ValueSummary,
    ValueTables,
)
from demopt.service.reporting.notices import worded
from demopt.service.schema.budget import REMAINDER
from demopt.service.schema.results import known

__all__ = ["ValueModel", "build", "solve"]

_AVERAGED = (
    "working_years",
    "dependent_years",
    "fiscal_value",
    "descendants_fiscal_value",
    "output_value",
)


@dataclass(frozen=True)
class ValueModel:
    """A request's population, how its arrivals are scored, and who they are today."""

    projection: TrajectoryModel
    appraisal: Appraisal
    arrivals: Arrivals
    uncertainty: futures.Uncertainty | None
    notes: Notes
    places: Places | None = None


def build(request: ImmigrantValueRequest) -> ValueModel:
    """Lay out a request whose data are inline."""
    model = trajectory_model(request, request.farthest_year())
    appraisal = Appraisal(valuation_of(model), request.by == "budget", request.descendants)
    adult_age, steps = request.adult_age(), model.years.size - 1
    if adult_age is not None and adult_age >= model.demography.grid.ages:
        raise InputError(
            "The population's ages end before this one.",
            "families",
            code="out_of_range",
            cure="Lower it.",
            params={"adult_age": adult_age, "ages": model.demography.grid.ages},
        )
    arrivals, notes = arrivals_of(model.population, adult_age)
    uncertainty = None
    if (given := request.uncertainty) is not None:
        with within("uncertainty"):
            if given.paths.immigrants is not None:
                raise InputError(
                    "The value of one arrival does not depend on them.",
                    "paths",
                    "immigrants",
                    code="conflicting_fields",
                    cure="Leave these out.",
                )
            given.refuse(
                "The value of one arrival does not depend on it.",
                *("starting_population", "migrant_ages", "unplanned_migration"),
            )
            uncertainty = given.to_core(steps, request.demography.uncertainty).of_the_rates()
        check_paths(uncertainty, model.demography, np.ones(steps))
    places = places_of(request, model.population, arrivals)
    return ValueModel(model, appraisal, arrivals, uncertainty, notes, places)


def solve(built: ValueModel, progress: Progress) -> ImmigrantValueResult:
    """Value each arrival, at the given discount rate and at some others."""
    model, appraisal, arrivals = built.projection, built.appraisal, built.arrivals
    valuation, budget = appraisal.valuation, appraisal.valuation.budget
    figures, parts = appraisal.figures()
    others = valuation.at_other_rates()
    finite = {rate: each for rate, each in others.items() if each is not None}
    scores = dict(
        zip(finite, zip(*appraisal.scores(list(finite.values())), strict=True), strict=True)
    )
    answers = {rate: _answer(arrivals, *score) for rate, score in scores.items()}
    rate = next(rate for rate, each in finite.items() if each is valuation)
    value = arrivals.with_families(scores[rate][0])
    columns = {name: each.of_arrivals for name, each in (figures | parts).items()} | {
        "value": value
    }

    by_rate = {each: of_arrivals for each, (of_arrivals, _) in scores.items()}
    grid = GridAnswer(built.places, by_rate, rate) if built.places else None
    curve_interval, grid_interval = _intervals(built, grid, progress)

    def newborn(name: str) -> float | None:
        return float(figures[name].of_newborn) if name in figures else None

    summary = ValueSummary.of(
        **{name: answers[rate][name] for name in ("best_age", "mean_value", "newborn_value")},
        break_even_ages=break_even_ages(arrivals.by_age(value), arrivals.first_age),
        **{
            f"mean_{n}": known(arrivals.mean(columns[n])) if n in figures else None
            for n in _AVERAGED
        },
        newborn_fiscal_value=newborn("fiscal_value"),
        newborn_descendants_fiscal_value=newborn("descendants_fiscal_value"),
        dependency_ratio=appraisal.ratio,
        **_economy_fields(built),
        **(grid.summary() if grid else {}),
        **grid_interval,
    )
    streams = list(model.population.entries)
    tables = ValueTables(
        points=_points(arrivals, streams, value),
        by_age=_by_age(arrivals, streams, columns),
        curve=ValueCurve.of(
            age=np.arange(value.shape[-1]),
            **{name: arrivals.by_age(each) for name, each in columns.items()},
            **curve_interval,
        ),
        by_discount_rate=ValueByDiscountRate.of(
            discount_rate=list(others),
            **{name: [answers.get(r, {}).get(name) for r in others] for name in answers[rate]},
            **(grid.by_discount_rate(list(others)) if grid else {}),
        ),
        accounts=accounts_table(budget) if budget else None,
        **(grid.tables() if grid else {}),
    )
    return ImmigrantValueResult(
        summary=summary,
        tables=tables,
        notices=worded(
            [
                *on_divergence(others, rate),
                *_caveats(built),
                *on_the_economy(model),
                *merged(model.notes + built.notes),
            ]
        ),
        assumptions=[*model.assumptions(), about_values(valuation), *_assumptions(built)],
    )


def _economy_fields(built: ValueModel) -> dict[str, Any]:
    appraisal, population = built.appraisal, built.projection.population
    if (economy := population.economy) is None:
        return {}
    model, valuation = population.compartments, appraisal.valuation
    fields = {
        "gdp_per_head": sum_at_the_start(economy.output, model) / model.start.sum(),
        "balancing_share_of_gdp": valuation.balancing_share,
    }
    items = population.budget.items if population.budget and appraisal.by_budget else ()
    if any(item.given.name == REMAINDER and item.given.marginal_share for item in items):
        fixed = replace(appraisal, valuation=valuation.with_fixed(REMAINDER))
        (of_arrivals,), _ = fixed.scores([fixed.valuation])
        fields["mean_value_with_other_spending_fixed"] = known(built.arrivals.mean(of_arrivals))
    return fields


def _answer(arrivals: Arrivals, of_arrivals: Array, of_newborn: Array) -> dict[str, Any]:
    """Return the figures that are given for each discount rate."""
    first = arrivals.first_age
    curve = arrivals.by_age(arrivals.with_families(of_arrivals))[first:]
    positive = first + np.flatnonzero(curve > 0)
    return {
        "mean_value": known(arrivals.mean(of_arrivals)),
        "newborn_value": float(of_newborn),
        "best_age": first + int(curve.argmax()) if positive.size else None,
        "last_positive_age": int(positive[-1]) if positive.size else None,
    }


def _by_age(arrivals: Arrivals, streams: list[str | None], columns: dict[str, Array]) -> ValueByAge:
    entry, sex, age = np.indices(arrivals.today.shape).reshape(3, -1)
    return ValueByAge.of(
        sex=[SEXES[each] for each in sex],
        age=age,
        stream=[streams[each] for each in entry],
        immigrants=arrivals.today.ravel(),
        **{name: each.ravel() for name, each in columns.items()},
        points=to_points(columns["value"].ravel() * (age >= arrivals.first_age)) + 0.0,
    )


def _points(arrivals: Arrivals, streams: list[str | None], value: Array) -> PointsByBand:
    """Round each band's points. The oldest bands, which have none, become one."""
    firsts, means = arrivals.by_band(value)
    rows: list[tuple[str | None, int, int | None, int]] = []
    for stream, points in zip(streams, to_points(means).round().astype(int), strict=True):
        count = min(np.flatnonzero(points).max(initial=-1) + 2, firsts.size)
        lasts = [*(firsts[1:count] - 1).tolist(), None]
        rows += zip([stream] * count, firsts.tolist(), lasts, points.tolist(), strict=False)
    names, from_age, to_age, points = map(list, zip(*rows, strict=True))
    return PointsByBand(
        stream=names if any(names) else None, from_age=from_age, to_age=to_age, points=points
    )


def _intervals(
    built: ValueModel, grid: GridAnswer | None, progress: Progress
) -> tuple[dict[str, Array], dict[str, Any]]:
    """Return the 80% intervals over any sampled futures: the curve's, and the grid's value's."""
    if built.uncertainty is None:
        return {}, {}
    model, appraisal, arrivals = built.projection, built.appraisal, built.arrivals
    with within("uncertainty"):
        drawn = futures.sample(built.uncertainty, model.demography, np.ones(model.years.size - 1))
    chunks = appraisal.valuation.in_futures(
        appraisal.scored, drawn.variants, progress, descendants=appraisal.descendants
    )
    curves = []
    means: list[float] = []
    for each in chunks:
        curves.append(arrivals.by_age(arrivals.with_families(each)))
        means += grid.means(each).tolist() if grid else []
    low, high = np.quantile(np.concatenate(curves), [0.1, 0.9], axis=0)
    of_grid = np.quantile(means, [0.1, 0.9]) if means else (None, None)
    return {"value_p10": low, "value_p90": high}, {
        "mean_grid_value_p10": of_grid[0],
        "mean_grid_value_p90": of_grid[1],
    }


def _caveats(built: ValueModel) -> list[Notice]:
    population = built.projection.population
    lines = built.places.notes() if built.places else []
    if not built.arrivals.today.any():
        lines.append(Notice.of("value_without_immigrants", "demography"))
    alike = all(own.factor == own.earnings == 1 for own in population.weights.values())
    if alike and population.budget and all(len(i.amounts) <= 1 for i in population.budget.items):
        lines.append(Notice.of("value_assumes_native_amounts", "integration"))
    if not any(stream.given.returns.share for stream in population.streams):
        lines += on_fixed_emigration(population.demography)
    return lines


def _assumptions(built: ValueModel) -> list[str]:
    lines = []
    if built.arrivals.children is not None:
        lines.append(
            f"Only those aged {built.arrivals.first_age} or more are scored, by the value per "
            "person of themselves and the children who come with adults of their age today."
        )
    if built.places is not None:
        lines.append(
            "The candidates are the first year's. The grid does not change who applies, and all "
            "who are offered a place come."
        )
    if built.uncertainty is not None:
        last = built.projection.years[-1]
        lines.append(f"{about_futures(built.uncertainty)} From {last:.0f}, the given rates hold.")
    return lines
