"""Set the earlier plan, what came and this plan side by side."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, TypeAlias

from demopt.core.plan.model import PlanModel
from demopt.core.plan.optimum import Plan
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.plan.tracking.result import PlannedAndActual

__all__ = ["tracking"]

_Row: TypeAlias = tuple[int, str | None, float]


def tracking(
    request: PlanRequest, model: PlanModel, plan: Plan
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the summary's fields and the tables, if the earlier plan's schedule is known."""
    earlier, start = request.plan_in_force, request.continue_from
    if earlier is None or not earlier.schedule:
        return {}, {}
    planned = [
        (year, each.stream, sum(persons))
        for each in earlier.schedule
        for year, persons in zip(earlier.scheduled_years, each.immigrants, strict=True)
    ]
    actual = [(e.year, e.stream, e.immigrants) for e in (start.arrived if start else None) or ()]
    revised = [
        (model.year(row), block.stream, float(persons))
        for block, own in model.problem.decisions.by_block(plan.admissions).items()
        for row, persons in enumerate(own.sum(axis=1))
    ]
    table = _table(request, planned, actual, revised, by_stream=False)
    tables = {"planned_and_actual": table}
    if any(stream for _, stream, _ in planned + revised):
        by_stream = _table(request, planned, actual, revised, by_stream=True)
        tables["planned_and_actual_by_stream"] = by_stream
    fields: dict[str, Any] = {}
    if passed := [row for row, persons in enumerate(table.actual) if persons is not None]:
        fields["admitted_immigrants"] = sum(table.actual[row] or 0.0 for row in passed)
        fields["planned_immigrants"] = sum(table.planned[row] or 0.0 for row in passed)
    if plan.conflict is None:
        row = table.year.index(request.first_year)
        kept_by = None if model.spec.decided is None else "running_period"
        fields |= {
            "quota": table.revised[row],
            "earlier_quota": table.planned[row],
            "quota_change": table.difference[row],
            "quota_kept_by": "committed_until" if model.spec.committed else kept_by,
        }
    return fields, tables


def _table(request: PlanRequest, *runs: Iterable[_Row], by_stream: bool) -> PlannedAndActual:
    sums: list[dict[tuple[int, str | None], float]] = [defaultdict(float) for _ in runs]
    for own, rows in zip(sums, runs, strict=True):
        for year, stream, persons in rows:
            own[year, stream if by_stream else None] += persons
    keys = sorted({key: None for own in sums for key in own}, key=lambda key: key[0])
    planned, actual, revised = ([own.get(key) for key in keys] for own in sums)
    later = [new if came is None else came for came, new in zip(actual, revised, strict=True)]
    return PlannedAndActual(
        year=[year for year, _ in keys],
        stream=[stream for _, stream in keys] if by_stream else None,
        planned=planned,
        actual=actual,
        revised=revised,
        difference=[
            None if old is None or new is None else new - old
            for old, new in zip(planned, later, strict=True)
        ],
        committed=[
            request.first_year <= year <= (request.committed_until or -1) for year, _ in keys
        ],
    )
