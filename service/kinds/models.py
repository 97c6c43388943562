"""The kinds that solve a model of their own, and how one of them carries on from another."""

from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypeVar

from demopt.core.arrays import Progress, part_of
from demopt.core.errors import InputError, within
from demopt.core.projection.continuing import ModelRun, with_the_same_news
from demopt.service.kinds.kind import AnyKind, Kinds, kind_among, request_of
from demopt.service.kinds.plan.request import PlanningRequest, PlanRequest
from demopt.service.kinds.plan.result import PlanResult
from demopt.service.kinds.plan.tracking.inputs import check_against, with_admitted
from demopt.service.kinds.plan.tracking.reasons import with_reasons
from demopt.service.kinds.projection.carried_economy import with_the_same_economy
from demopt.service.kinds.projection.official import refuse_another_past
from demopt.service.schema.continuing import (
    CarriedAdmissions,
    CarriedGroup,
    ContinueFrom,
    PlanInForce,
    PlannedAdmissions,
)
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.requests import Request
from demopt.service.schema.results import KindResult

__all__ = [
    "MODELS",
    "check",
    "model_run_of",
    "parsed",
    "solved",
    "state_reached",
    "with_earlier_state",
]

MODELS = Kinds(
    {
        "stationary_optimum": "stationary",
        "equilibrium": "stationary",
        "crude_projection": "stationary",
        "projection": "projection",
        "replacement": "projection",
        "plan": "plan",
        "frontier": "plan",
        "levers": "levers",
        "immigrant_value": "value",
        "momentum": "momentum",
        "momentum_control": "momentum",
        "group_projection": "groups",
        "group_fit": "groups",
        "group_control": "groups",
    }
)

RequestT = TypeVar("RequestT", bound=Request)

_WITH_ONE_RUN = ("projection", "replacement", "plan")
_KEPT_OF_A_PLAN = "baseline_state", "first_year", "first_state"
_EARLIER = "continue_from", "request"


class _Handed(NamedTuple):
    """An earlier run's state had all gone as planned, as it really is, and any plan in force."""

    planned: ContinueFrom
    actual: ContinueFrom
    in_force: PlanInForce | None


def parsed(document: Any) -> tuple[AnyKind, Request]:
    """Validate a request of one of these kinds."""
    kind = kind_among(MODELS, document)
    return kind, request_of(kind, document, MODELS)


def check(kind: AnyKind, request: Request) -> None:
    """Refuse what is cheaply known to be wrong, in a request or in one that it continues from."""
    if (earlier := _earlier(request)) is not None:
        with within(*_EARLIER):
            check(*earlier)
    kind.check(request)


def solved(kind: AnyKind, request: Request, progress: Progress) -> KindResult[Any, Any]:
    """Solve a request whose data are inline."""
    if (found := _earlier(request)) is None:
        return _result(kind, request, progress)
    earlier, handed = found[1], _handed_on(*found, request, part_of(progress, 0, 3))
    as_planned, as_admitted = (
        partial(_taking_over, earlier, start, handed.in_force)
        for start in (handed.planned, handed.actual)
    )
    result = _result(kind, as_admitted(request), part_of(progress, 1, 3))
    if isinstance(request, PlanRequest) and isinstance(earlier, PlanRequest):
        assert isinstance(result, PlanResult)
        rest = part_of(progress, 2, 3)
        return with_reasons(result, earlier, request, as_planned, as_admitted, rest)
    return result


def _result(kind: AnyKind, request: Request, progress: Progress) -> KindResult[Any, Any]:
    result: KindResult[Any, Any] = kind.solve(kind.build(request), progress)
    return result


def model_run_of(kind: AnyKind, request: Request, progress: Progress) -> ModelRun:
    """Return a request's population, with the migrants that it gives or chooses."""
    assert kind.model_run is not None
    request = with_earlier_state(request, part_of(progress, 0, 2))
    return kind.model_run(kind.build(request), part_of(progress, 1, 2))


def state_reached(model_run: ModelRun, year: int) -> tuple[ContinueFrom, PlanInForce | None]:
    """Return the state that a run has reached on 1 January of a year, and any plan in force."""
    row = year - int(model_run.population.demography.grid.years[0])
    if not (state := model_run.state(row)):
        raise InputError(
            f"By {year} nobody is left.",
            code="no_answer",
            cure="Continue from an earlier year.",
            params={"year": year},
        )
    planned = model_run.admissions
    inflow = None if planned is None or not row else float(planned[row - 1].sum())
    without_reform = model_run.baseline.state(row) if model_run.baseline else {}
    carried = model_run.carried(row)
    start = ContinueFrom(
        year=year,
        state=CarriedGroup.all_of(state),
        inflow=inflow,
        baseline_state=CarriedGroup.all_of(without_reform) or None,
        first_year=int(model_run.origin.compartments.years[0]),
        first_state=CarriedGroup.all_of(model_run.first_state()),
        debt=carried.debt,
        productivity=carried.productivity,
        scales=dict(carried.scales),
    )
    if (periods := model_run.periods) is None:
        return start, None
    return start, PlanInForce(
        first_year=periods.first_year,
        end_year=periods.end_year,
        period_years=periods.period_years,
        admissions=[
            CarriedAdmissions(region=region, stream=stream, immigrants=own[row - 1].tolist())
            for (region, stream), own in periods.admissions.items()
            if row > 0
        ],
        schedule=[
            PlannedAdmissions(region=region, stream=stream, immigrants=own.clip(min=0).tolist())
            for (region, stream), own in periods.admissions.items()
        ],
    )


def with_earlier_state(request: Request, progress: Progress) -> Request:
    """Solve any request that this one continues from, and put the state in its place."""
    if (earlier := _earlier(request)) is None:
        return request
    handed = _handed_on(*earlier, request, progress)
    return _taking_over(earlier[1], handed.actual, handed.in_force, request)


def _taking_over(
    earlier: Request, start: ContinueFrom, in_force: PlanInForce | None, request: RequestT
) -> RequestT:
    given = getattr(request, "continue_from", None)
    assert isinstance(given, ContinueFrom)
    if not given.keep_plan:
        start, in_force = start.model_copy(update=dict.fromkeys(_KEPT_OF_A_PLAN)), None
    start = with_the_same_economy(start, earlier, request, given.debt)
    own = {
        name: getattr(given, name) for name in ("inflow", "debt", "productivity", *_KEPT_OF_A_PLAN)
    }
    own["scales"] = start.scales | given.scales
    start = start.model_copy(update={k: value for k, value in own.items() if value is not None})
    request = request.model_copy(update={"continue_from": start})
    if in_force and isinstance(request, PlanningRequest):
        kept = request.plan_in_force or in_force
        if not kept.schedule and kept.end_year == in_force.end_year:
            kept = kept.model_copy(update={"schedule": in_force.schedule})
        return request.model_copy(update={"plan_in_force": kept})
    return request


def _handed_on(kind: AnyKind, earlier: Request, later: Request, progress: Progress) -> _Handed:
    assert isinstance(earlier, HorizonRequest)
    assert isinstance(later, HorizonRequest)
    given, year = later.continue_from, later.first_year
    assert given is not None
    with within(*_EARLIER):
        if earlier.continue_from is not None and earlier.first_year == year:
            return _what_it_took_over(kind, earlier, progress)
        run = model_run_of(kind, earlier, progress)
        planned, in_force = state_reached(run, year)
    if given.admitted is None:
        return _Handed(planned, planned, in_force)
    run, arrived = with_admitted(run, given)
    with within("continue_from", "admitted"):
        actual = state_reached(run, year)[0]
    changes: dict[str, Any] = {"arrived": arrived}
    if baseline := planned.baseline_to_core():
        states = planned.to_core() or {}, actual.to_core() or {}
        changes["baseline_state"] = (
            CarriedGroup.all_of(with_the_same_news(baseline, *states)) or None
        )
    return _Handed(planned, actual.model_copy(update=changes), in_force)


def _what_it_took_over(kind: AnyKind, earlier: Request, progress: Progress) -> _Handed:
    """No year of a continued run has passed, so only its schedule is its own."""
    earlier = with_earlier_state(earlier, part_of(progress, 0, 2))
    assert isinstance(earlier, HorizonRequest)
    assert earlier.continue_from is not None
    in_force, own = getattr(earlier, "plan_in_force", None), None
    if isinstance(earlier, PlanRequest):
        # A plan whose limits conflict has no schedule, and may be continued with easier ones.
        with suppress(InputError):
            run = model_run_of(kind, earlier, part_of(progress, 1, 2))
            own = state_reached(run, earlier.first_year)[1]
    if in_force is not None:
        changes = {"schedule": own.schedule, "end_year": own.end_year} if own else {"schedule": []}
        own = in_force.model_copy(update=changes)
    start = earlier.continue_from.model_copy(update={"arrived": None})
    return _Handed(start, start, own)


def _earlier(request: Request) -> tuple[AnyKind, Request] | None:
    if (document := request.nested().get(_EARLIER)) is None:
        return None
    if (name := document.get("kind")) not in _WITH_ONE_RUN:
        cause = f"The kind {str(name)[:40]!r} has no one population by year to continue from."
        raise InputError(
            cause,
            "continue_from",
            code="conflicting_fields",
            cure="Name a projection, a replacement or a plan.",
            params={"kind": str(name)[:40]},
        )
    with within(*_EARLIER):
        kind, earlier = parsed(document)
    assert isinstance(earlier, HorizonRequest)
    assert isinstance(request, HorizonRequest)
    if not earlier.first_year <= request.first_year <= earlier.end_year:
        raise InputError(
            f"{request.first_year} is outside the earlier run.",
            *("continue_from", "year"),
            code="out_of_range",
            cure=f"Give a year from {earlier.first_year} to {earlier.end_year}.",
            params={
                "value": request.first_year,
                "minimum": earlier.first_year,
                "maximum": earlier.end_year,
            },
        )
    refuse_another_past(earlier, request)
    check_against(request, earlier)
    return kind, earlier
