"""Why the quota differs from the earlier plan's figure: solve with one change after another."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, TypeAlias

from demopt.core.arrays import Progress, part_of
from demopt.core.errors import InputError
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.plan.result import PlanResult
from demopt.service.kinds.plan.solve import model_run
from demopt.service.kinds.plan.tracking.result import QuotaChange
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.shorthands import OF_REGIONS, OF_STREAMS
from demopt.service.schema.validation import validate

__all__ = ["with_reasons"]

_Document: TypeAlias = dict[str, Any]
_TakeOver: TypeAlias = Callable[[PlanRequest], PlanRequest]

_DATA = {"streams", "regions", "internal_migration", "budget", "economy", "earnings", "uncertainty"}
_DATA |= HorizonRequest.model_fields.keys() - {"end_year", "quantities"}
_OWN_LIMITS = {"streams": {*OF_STREAMS, "choose_ages"}, "regions": set(OF_REGIONS)}
# The first four are the start's, and the others move no admissions.
_NOT_COMPARED = {"continue_from", "plan_in_force", "committed_until", "current_immigrants"}
_NOT_COMPARED |= {"name", "revise_every_years", "diagnostics"}
_NOT_THE_STATE = {"year", "request", "scenario", "admitted", "inflow", "keep_plan"}


def with_reasons(
    result: PlanResult,
    earlier: PlanRequest,
    later: PlanRequest,
    as_planned: _TakeOver,
    as_admitted: _TakeOver,
    progress: Progress,
) -> PlanResult:
    """Add the table ``quota_change``. The two functions give a request the earlier plan's state."""
    summary, start = result.summary, later.continue_from
    assert start is not None
    if not later.diagnostics or summary.quota is None or summary.earlier_quota is None:
        return result
    if abs(summary.quota - summary.earlier_quota) < 0.5:
        return result
    old, new = (
        each.model_dump(by_alias=True, exclude_unset=True, exclude=_NOT_COMPARED)
        for each in (earlier, later)
    )
    old = _what_is_left(old, result, start.year)
    plain = {"continue_from": {"year": start.year, "request": {}}}
    inflow = start.inflow if later.current_immigrants is None else later.current_immigrants
    own = later.model_dump(include={"continue_from"}, exclude_unset=True)
    own["continue_from"] |= {"request": {}}
    has_own_start = bool(own["continue_from"].keys() - _NOT_THE_STATE)
    moved, data = {"current_immigrants": inflow}, _with_limits_of(old, new)

    def with_the_people_alone(request: PlanRequest) -> PlanRequest:
        taken, planned = as_admitted(request), as_planned(request).continue_from
        assert taken.continue_from is not None
        assert planned is not None
        people = taken.continue_from.model_copy(update={"inflow": planned.inflow, "arrived": None})
        return taken.model_copy(update={"continue_from": people})

    is_told = start.admitted is not None
    steps = [
        ("time", True, old | plain, as_planned),
        ("admitted", is_told, old | plain, with_the_people_alone),
        ("inflow", is_told or inflow is not None, old | plain | moved, as_admitted),
        ("data", data != old or has_own_start, data | own | moved, as_admitted),
        ("limits", data != new or bool(later.plan_in_force), new | own | moved, as_admitted),
    ]
    steps = [step for step in steps if step[1]]
    causes, quotas, pending = [], [summary.earlier_quota], []
    for index, (cause, _, document, take_over) in enumerate(steps):
        pending.append(cause)
        quota: float | None = summary.quota
        if index < len(steps) - 1:
            quota = _quota(document, take_over, part_of(progress, index, len(steps)))
        if quota is not None:
            causes.append(" and ".join(pending))
            quotas.append(quota)
            pending = []
    changes = [after - before for before, after in pairwise(quotas)]
    table = QuotaChange(cause=causes, change=changes, quota=quotas[1:])
    tables = result.tables.model_copy(update={"quota_change": table})
    return result.model_copy(update={"tables": tables})


def _what_is_left(old: _Document, result: PlanResult, year: int) -> _Document:
    """Move the earlier request's own dates and sums on to the later year."""
    old, table = dict(old), result.tables.planned_and_actual
    assert table is not None
    if old.get("peak_from_year") is not None:
        old["peak_from_year"] = max(old["peak_from_year"], year)
    if (most := old.get("max_total_immigrants")) is not None:
        come = sum(p or 0.0 for y, p in zip(table.year, table.planned, strict=True) if y < year)
        old["max_total_immigrants"] = max(most - come, 0.0)
    return old


def _with_limits_of(old: _Document, new: _Document) -> _Document:
    """Return the new request's data, with the old one's aim and limits."""
    mixed = {name: value for name, value in old.items() if name not in _DATA}
    mixed |= {name: value for name, value in new.items() if name in _DATA}
    for block, limits in _OWN_LIMITS.items():
        if isinstance(old.get(block), list) and isinstance(new.get(block), list):
            before = {each["name"]: each for each in old[block]}
            mixed[block] = [
                {name: value for name, value in each.items() if name not in limits}
                | {k: value for k, value in before.get(each["name"], each).items() if k in limits}
                for each in new[block]
            ]
    return mixed


def _quota(document: _Document, take_over: _TakeOver, progress: Progress) -> float | None:
    """Return the first year's admissions, or None if this mixture has no plan."""
    try:
        admissions = model_run(take_over(validate(PlanRequest, document)), progress).admissions
    except InputError:
        return None
    return None if admissions is None else float(admissions[0].sum())
