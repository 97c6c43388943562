"""Add to a result what it took to reproduce the official projection."""

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np

from demopt.core.arrays import Array, Indices
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.notices import Notice
from demopt.core.projection.alignment import LEAST_FACTOR
from demopt.service.kinds.projection.alignment_result import (
    AlignedSummary,
    AlignmentByAge,
    AlignmentByYear,
)
from demopt.service.kinds.projection.finances import usual_migrants
from demopt.service.kinds.projection.model import TrajectoryModel
from demopt.service.kinds.projection.official import is_counted_anew
from demopt.service.kinds.projection.result import TrajectoryTables
from demopt.service.reporting.notices import worded
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.results import KindResult

__all__ = ["with_alignment"]

ResultT = TypeVar("ResultT", bound=KindResult[Any, Any])

# Yearly corrections are large above this share of the arrivals, unless they are a mere trace of
# the population, as where nobody arrives.
_LARGE, _TRACE = 0.25, 1e-4


def with_alignment(result: ResultT, model: TrajectoryModel) -> ResultT:
    """Return the result with the tables, figures and notices of any alignment, to ``end_year``."""
    request, alignment = model.request, model.alignment
    if alignment is None:
        return result
    assert isinstance(request, HorizonRequest)
    first, last = request.first_year - request.base_year, request.end_year - request.base_year
    years = np.arange(request.first_year, request.end_year + 1)
    corrections = alignment.corrections[first : last + 1].sum(axis=1)
    unreformed = model.no_reform
    whole = unreformed.from_base_year
    migrants = usual_migrants(unreformed.request, whole)
    aligned = migrants.immigrants(whole.compartments.steps)[first:last]
    unaligned = aligned / alignment.factors[first:last]
    by_year = AlignmentByYear.of(
        year=years,
        official_population=[alignment.official.get(row) for row in range(first, last + 1)],
        added=corrections.clip(min=0).sum(axis=(1, 2)),
        removed=(-corrections).clip(min=0).sum(axis=(1, 2)),
        correction=corrections.sum(axis=(1, 2)),
        unaligned_immigrants=[*unaligned.tolist(), None],
        aligned_immigrants=[*aligned.tolist(), None],
    )
    # Nothing is corrected after the last official year, which must not dilute the mean.
    corrected = max(min(max(alignment.official, default=last), last) - first, 1)
    summary = AlignedSummary.of(
        **_against_the_official_total(by_year, result.tables),
        starting_correction=by_year.correction[0] if not first or is_counted_anew(request) else 0.0,
        mean_annual_corrections=np.abs(corrections[1:]).sum() / corrected,
        mean_unaligned_immigrants=unaligned.mean(),
        mean_aligned_immigrants=aligned.mean(),
    )
    tables = {"alignment": _by_age(years, corrections), "alignment_by_year": by_year}
    return result.model_copy(
        update={
            "summary": result.summary.model_copy(update=dict(summary)),
            "tables": result.tables.model_copy(update=tables),
            "notices": worded([*result.notices, *_notices(summary, model)]),
        }
    )


def _by_age(years: Indices, corrections: Array) -> AlignmentByAge:
    rows, sexes, ages = corrections.shape
    return AlignmentByAge.of(
        year=np.repeat(years, sexes * ages),
        sex=[sex for sex in SEXES[:sexes] for _ in range(ages)] * rows,
        age=list(range(ages)) * (rows * sexes),
        correction=corrections.ravel(),
    )


def _against_the_official_total(table: AlignmentByYear, tables: object) -> dict[str, Any]:
    totals = zip(table.year, table.official_population, strict=True)
    given = [(year, total) for year, total in totals if total is not None]
    if not given:
        return {}
    year, total = given[-1]
    figures = {"official_year": year, "official_population": total}
    if isinstance(tables, TrajectoryTables):
        own = tables.by_year
        figures["difference_from_official"] = own.population[own.year.index(year)] - total
    return figures


def _notices(summary: AlignedSummary, model: TrajectoryModel) -> Iterator[Notice]:
    if model.population.has_given_streams:
        yield Notice.of("streams_in_official_baseline", "streams")
    alignment, years = model.alignment, model.no_reform.from_base_year.compartments.years
    assert alignment is not None
    is_given = model.request.demography.official_assumptions.net_migration is not None
    if is_given and (rows := np.flatnonzero(alignment.factors[: years.size] <= LEAST_FACTOR)).size:
        field = "demography", "official_assumptions", "net_migration"
        yield Notice.of("official_net_migration_missed", *field, year=int(years[rows[0]]))
    corrections = summary.mean_annual_corrections or 0.0
    before, after = summary.mean_unaligned_immigrants or 0.0, summary.mean_aligned_immigrants or 0.0
    if corrections > max(_LARGE * after, _TRACE * model.population.compartments.start.sum()):
        yield Notice.of(
            "official_corrections_large",
            *("demography", "official_assumptions"),
            corrections=corrections,
            immigrants=after,
        )
    if abs(after - before) > 0.005 * before:
        yield Notice.of("arrivals_scaled_to_official", "demography", before=before, after=after)
