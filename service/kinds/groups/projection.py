"""The kind ``group_projection``: children, adults and seniors under given rates."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array, Progress
from demopt.core.demography.inputs.notes import merged
from demopt.core.errors import InputError
from demopt.core.groups.rates import GROUPS, simulate
from demopt.service.kinds.groups.model import GroupModel, flows_table, horizon_model, summary_fields
from demopt.service.kinds.groups.record import GroupRecord
from demopt.service.kinds.groups.request import GroupProjectionRequest
from demopt.service.kinds.groups.result import (
    FitErrors,
    GroupProjectionResult,
    GroupProjectionSummary,
    GroupProjectionTables,
    GroupsByYear,
)
from demopt.service.reporting.notices import worded
from demopt.service.schema.results import known

__all__ = ["GroupProjectionModel", "build", "solve"]


@dataclass(frozen=True)
class GroupProjectionModel:
    """A request's groups, any record, and its counts by projected year and group."""

    population: GroupModel
    record: GroupRecord | None
    observed: Array | None


def build(request: GroupProjectionRequest) -> GroupProjectionModel:
    """Lay out a request whose data are inline."""
    model, observed = horizon_model(request), None
    if (record := request.observed) is not None:
        years = model.first_year + np.arange(request.years + 1)
        observed = np.array([record.in_years(name, model.first_year, years) for name in GROUPS]).T
        if np.isnan(observed).all():
            cause = f"The record has no year from {years[0]} to {years[-1]}, which are projected."
            raise InputError(
                cause,
                "observed",
                "years",
                code="conflicting_fields",
                cure="Set start_year to its first.",
                params={"first_year": int(years[0]), "last_year": int(years[-1])},
            )
    return GroupProjectionModel(model, record, observed)


def solve(built: GroupProjectionModel, progress: Progress) -> GroupProjectionResult:
    """Follow the groups year by year."""
    model = built.population
    counts, _ = simulate(model.initial, model.rates)
    flows = flows_table(model, model.rates, built.record)
    fields, by_year, errors = (
        summary_fields(counts, sum(flows.immigrants)),
        model.by_year(counts),
        None,
    )
    if built.observed is not None:
        missed = counts - built.observed
        fields |= {
            "max_error": np.nanmax(np.abs(missed)),
            "rms_error": np.sqrt(np.nanmean(missed**2)),
        }
        errors = FitErrors.of(
            year=by_year["year"], **dict(zip(GROUPS, known(missed.T), strict=True))
        )
    return GroupProjectionResult(
        summary=GroupProjectionSummary.of(**fields),
        tables=GroupProjectionTables(
            by_year=GroupsByYear.of(**by_year), errors=errors, flows=flows
        ),
        notices=worded(merged(model.notes)),
        assumptions=[*model.assumptions, "Each group's migrants are in proportion to its size."],
    )
