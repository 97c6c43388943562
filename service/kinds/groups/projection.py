"""The kind ``group_projection``: children, adults and seniors under given rates."""

from demopt.core.arrays import Progress
from demopt.core.groups.rates import IMMIGRATION, simulate
from demopt.service.kinds.groups.model import GroupModel, horizon_model, summary_fields
from demopt.service.kinds.groups.request import GroupProjectionRequest
from demopt.service.kinds.groups.result import (
    GroupProjectionResult,
    GroupProjectionTables,
    GroupsByYear,
    GroupsSummary,
)

__all__ = ["build", "solve"]


def build(request: GroupProjectionRequest) -> GroupModel:
    """Lay out a request whose data are inline."""
    return horizon_model(request)


def solve(model: GroupModel, progress: Progress) -> GroupProjectionResult:
    """Follow the groups year by year."""
    counts, person_years = simulate(model.initial, model.rates)
    immigrants = float((model.rates[:, IMMIGRATION] * person_years).sum())
    return GroupProjectionResult(
        summary=GroupsSummary.of(**summary_fields(counts, immigrants)),
        tables=GroupProjectionTables(by_year=GroupsByYear.of(**model.by_year(counts))),
        warnings=model.warnings,
        assumptions=[*model.assumptions, "Each group's migrants are in proportion to its size."],
    )
