"""Check ``admitted`` and ``committed_until`` against the earlier plan, and apply them."""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.errors import InputError, within
from demopt.core.projection.admitted import as_admitted
from demopt.core.projection.continuing import ModelRun
from demopt.core.projection.state_space import EntryRoute
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.schema.continuing import Admitted, Arrived, ContinueFrom
from demopt.service.schema.horizon import HorizonRequest

__all__ = ["check_against", "committed_admissions", "with_admitted"]

_ADMITTED, _COMMITTED = ("continue_from", "admitted"), "committed_until"


def check_against(request: HorizonRequest, earlier: HorizonRequest) -> None:
    """Refuse years and streams that the earlier run did not plan."""
    start = request.continue_from
    assert start is not None
    if isinstance(request, PlanRequest) and request.committed_until is not None:
        if not (isinstance(earlier, PlanRequest) and start.keep_plan):
            raise _no_plan(_COMMITTED)
        _require_planned(request, range(earlier.first_year, earlier.end_year))
    for stream, own in _by_stream(start).items():
        if not isinstance(earlier, PlanRequest):
            raise _no_plan(*_ADMITTED)
        field = _ADMITTED if stream is None else (*_ADMITTED, stream)
        if stream not in (None, *(each.name for each in earlier.listed_streams())):
            raise InputError(
                f"The earlier plan has no stream {stream!r}.",
                *field,
                code="conflicting_fields",
                cure='Name one of its streams, or give the total as {"years", "values"}.',
                params={"stream": stream},
            )
        first, last = earlier.first_year, start.year - 1
        for index, year in enumerate(own.years):
            if not first <= year <= last:
                raise InputError(
                    f"{year} is not among the earlier plan's years that have passed by 1 January "
                    f"{start.year}.",
                    *(*field, "years", index),
                    code="out_of_range",
                    cure=f"Give years from {first} to {last}."
                    if first <= last
                    else "None has passed. Continue from a later year, or leave this out.",
                    params={"value": year, "minimum": first, "maximum": last},
                )


def with_admitted(run: ModelRun, start: ContinueFrom) -> tuple[ModelRun, list[Arrived]]:
    """Return a plan's run as it really went, and each stream's arrivals in the years given."""
    first = int(run.population.compartments.years[0])
    admitted = {
        (year - first, stream): persons
        for stream, own in _by_stream(start).items()
        for year, persons in zip(own.years, own.values, strict=True)
    }
    with within(*_ADMITTED):
        run = as_admitted(run, admitted)
    assert run.periods is not None
    totals: dict[tuple[int, str | None], float] = {}
    for row in sorted({row for row, _ in admitted}):
        for (_, stream), persons in run.periods.admissions.items():
            totals[row, stream] = totals.get((row, stream), 0.0) + max(persons[row].sum(), 0.0)
    return run, [
        Arrived(year=first + row, stream=stream, immigrants=float(total))
        for (row, stream), total in totals.items()
    ]


def committed_admissions(request: PlanRequest) -> dict[EntryRoute, Array] | None:
    """Return the earlier plan's persons in the committed years, once that plan is known."""
    earlier = request.plan_in_force
    if request.committed_until is None or request.nested():
        return None
    if earlier is None or not earlier.schedule:
        raise _no_plan(_COMMITTED)
    years = earlier.scheduled_years
    _require_planned(request, years)
    rows = slice(request.first_year - years.start, request.committed_until + 1 - years.start)
    return {(e.region, e.stream): np.array(e.immigrants[rows]) for e in earlier.schedule}


def _by_stream(start: ContinueFrom) -> dict[str | None, Admitted]:
    if isinstance(start.admitted, Admitted):
        return {None: start.admitted}
    return dict((start.admitted or {}).items())


def _require_planned(request: PlanRequest, planned: range) -> None:
    year, first = request.committed_until, request.first_year
    last = min(planned.stop, request.end_year) - 1
    if first not in planned or year not in range(first, last + 1):
        raise InputError(
            f"The two plans do not both decide the years from {first} to {year}."
            if year is not None and year >= first
            else f"{year} is before this plan's first year, {first}.",
            _COMMITTED,
            code="out_of_range",
            cure=f"Give a year from {first} to {last}, or leave this out."
            if first in planned
            else "Leave this out.",
            params={"value": year, "minimum": first, "maximum": last},
        )


def _no_plan(*field: str) -> InputError:
    return InputError(
        f"{field[-1]} refers to an earlier plan's admissions, and this request keeps no such plan.",
        *field,
        code="earlier_plan_needed",
        cure="Name a plan in continue_from, without setting keep_plan to false, or leave this out.",
    )
