"""Solve each past projection, measure its errors, and split the last of them by cause."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from demopt.core.arrays import Array, Progress, part_of
from demopt.core.demography.dependency import age_cut
from demopt.core.demography.inputs.grid import Grid
from demopt.core.errors import InputError, within
from demopt.core.notices import Notice as CoreNotice
from demopt.service.kinds.backtest.request import BacktestRequest
from demopt.service.kinds.backtest.result import (
    BacktestResult,
    BacktestSummary,
    BacktestTables,
    Causes,
    Errors,
)
from demopt.service.kinds.explain import difference
from demopt.service.kinds.explain.request import DifferenceRequest
from demopt.service.kinds.explain.trials import Trial, request_facts
from demopt.service.kinds.models import MODELS, parsed, solved
from demopt.service.kinds.projection.request import ProjectionRequest
from demopt.service.reporting.notices import worded
from demopt.service.reporting.templates import say
from demopt.service.schema.notices import Notice
from demopt.service.schema.results import KindResult, known

__all__ = ["Start", "actual_figures", "build", "solve"]

_Row: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Start:
    """A projection from one past year, the actual figures of its years, and what separates them."""

    projection: ProjectionRequest
    actual: dict[str, Array]
    from_hindsight: difference.DifferenceModel


def build(request: BacktestRequest) -> list[Start]:
    """Check the runs, whose data are inline, and put the earliest first."""
    assert request.runs is not None
    starts: list[Start] = []
    for as_of, run in zip(request.as_of, request.runs, strict=True):
        projection, hindsight = (parsed(each)[1] for each in (run.projected, run.hindsight))
        last = starts[0].projection.end_year if starts else as_of + len(run.actual) - 1
        fits = len(run.actual) == last - as_of + 1 and all(
            isinstance(each, ProjectionRequest)
            and (each.first_year, each.end_year) == (as_of, last)
            for each in (projection, hindsight)
        )
        if not fits:
            cause = f"The stored runs are not projections from {as_of} over the same years."
            cure = "Give request, and leave this out."
            raise InputError(cause, "runs", code="conflicting_fields", cure=cure)
        assert isinstance(projection, ProjectionRequest)
        with within("request"):
            MODELS["projection"].check(projection)
        pair = DifferenceRequest.model_validate(
            {"from": run.hindsight, "to": _central(run.projected)}
        )
        actual = actual_figures(np.array(run.actual), projection)
        starts.append(Start(projection, actual, difference.build(pair)))
    return sorted(starts, key=lambda start: start.projection.first_year)


def _central(document: dict[str, Any]) -> dict[str, Any]:
    """Leave out the widths, which move no figure and would double the mixtures."""
    block = {name: value for name, value in document["demography"].items() if name != "uncertainty"}
    return document | {"demography": block, "uncertainty": None}


def actual_figures(people: Array, projection: ProjectionRequest) -> dict[str, Array]:
    """Count people, by year and age, with the projection's working ages."""
    years = projection.first_year + np.arange(len(people), dtype=float)
    cut = age_cut(projection.working_paths(), Grid(years, people.shape[1], open_ended=True), 1)
    workers, young, old = (
        (people * share[:, 0]).sum(axis=1) for share in (cut.support, cut.young, cut.old)
    )
    per_worker = 1 / np.where(workers > 0, workers, np.nan)
    return {
        "population": people.sum(axis=1),
        "working_age_population": workers,
        "dependency_ratio": (young + old) * per_worker,
        "young_dependency_ratio": young * per_worker,
        "old_dependency_ratio": old * per_worker,
    }


def solve(starts: list[Start], progress: Progress) -> BacktestResult:
    """Compare each start with what happened."""
    errors: list[_Row] = []
    causes: list[_Row] = []
    notices, assumptions = (
        [],
        [say("backtest.assumption.actual"), say("backtest.assumption.causes")],
    )
    for index, start in enumerate(starts):
        own = part_of(progress, index, len(starts))
        with within("request"):
            result = solved(MODELS["projection"], start.projection, part_of(own, 0, 2))
        errors += _errors(start, result)
        causes += _causes(start, part_of(own, 1, 2))
        notices += Trial(result).passed_on(start.projection, "request")
        assumptions += result.assumptions
    progress(1.0)
    first = starts[0].projection
    last = {
        row["indicator"]: row["error"]
        for row in errors
        if (row["as_of"], row["year"]) == (first.first_year, first.end_year)
    }
    parts = {
        row["cause"]: abs(row["change"])
        for row in causes
        if (row["as_of"], row["indicator"]) == (first.first_year, "dependency_ratio")
        and row["change"]
    }
    return BacktestResult(
        summary=BacktestSummary(
            as_of=first.first_year,
            end_year=first.end_year,
            population_error=last["population"],
            dependency_ratio_error=last["dependency_ratio"],
            interval_level=None if first.uncertainty is None else 0.8,
            largest_cause=max(parts, key=parts.__getitem__, default=None),
        ),
        tables=BacktestTables(
            errors=Errors.of(**_columns(errors)), causes=Causes.of(**_columns(causes))
        ),
        notices=_for_all_starts(notices),
        assumptions=list(dict.fromkeys(assumptions)),
        provenance=request_facts(first)[1].model_copy(update={"foreign_born_since": None}),
    )


def _for_all_starts(notices: list[Notice]) -> list[Notice]:
    """Say once what each start says of hindsight. No table here counts the foreign-born."""
    later = (each.params.get("used") for each in notices if each.code == "as_of_hindsight")
    lists = [[str(name) for name in each] for each in later if isinstance(each, list) and each]
    once = [CoreNotice.of("backtest_hindsight", "as_of", used=tuple(each)) for each in lists[:1]]
    kept = [each for each in notices if not each.code.startswith(("as_of_", "foreign_born"))]
    return worded([*once, *kept])


def _errors(start: Start, result: KindResult[Any, Any]) -> Iterator[_Row]:
    as_of, by_year, table = (
        start.projection.first_year,
        result.tables.by_year,
        result.tables.quantiles,
    )
    keys = zip(table.indicator, table.year, strict=True) if table else ()
    intervals = {key: (table.p10[row], table.p90[row]) for row, key in enumerate(keys)}
    for name, figures in start.actual.items():
        rows = zip(by_year.year, getattr(by_year, name), known(figures), strict=True)
        for year, projected, actual in rows:
            low, high = intervals.get((name, year), (None, None))
            # The start is taken from the same estimates, so it tests no interval.
            is_tested = year > as_of and None not in (low, high, actual)
            yield {
                "as_of": as_of,
                "year": year,
                "indicator": name,
                "projected": projected,
                "actual": actual,
                "error": projected / actual - 1 if actual and projected is not None else None,
                "inside_80": low <= actual <= high if is_tested else None,
                "p10": low,
                "p90": high,
            }


def _causes(start: Start, progress: Progress) -> Iterator[_Row]:
    split = difference.solve(start.from_hindsight, progress)
    ends, table = split.tables.indicators, split.tables.contributions
    with_hindsight = dict(zip(ends.indicator, ends.from_value, strict=True))
    for name, figures in start.actual.items():
        actual, reached = known(figures)[-1], with_hindsight.get(name)
        if actual is None or reached is None:
            continue
        rows = zip(table.indicator, table.cause, table.change, strict=True)
        parts = {c: part for each, c, part in rows if each == name and c in split.summary.causes}
        for cause, change in (parts | {"other": reached - actual}).items():
            yield {
                "as_of": start.projection.first_year,
                "indicator": name,
                "cause": cause,
                "change": change,
                "error": change / actual if actual and change is not None else None,
            }


def _columns(rows: list[_Row]) -> dict[str, list[Any]]:
    return {name: [row[name] for row in rows] for name in rows[0]}
