"""Put those who really came in the place of a plan's admissions."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from demopt.core.arrays import Array
from demopt.core.errors import InputError
from demopt.core.model.trajectory import Inflow
from demopt.core.projection.continuing import ModelRun, Periods
from demopt.core.projection.state_space import EntryRoute

__all__ = ["as_admitted"]

# Fewer persons than this are the solver's rounding, and have no ages to speak of.
_NOBODY = 1e-3


def as_admitted(run: ModelRun, admitted: Mapping[tuple[int, str | None], float]) -> ModelRun:
    """Scale a plan to the persons of some rows of its years, by one stream or, for None, by all."""
    periods, steps = run.periods, run.population.compartments.steps
    assert periods is not None
    actual = {route: own.copy() for route, own in periods.admissions.items()}
    for (row, stream), persons in admitted.items():
        routes = [route for route in actual if stream in (None, route[1])]
        shape = _shape(periods, routes, row)
        total = sum(own.sum() for own in shape)
        if persons and total < _NOBODY:
            year = int(run.population.compartments.years[row])
            raise InputError(
                f"The earlier plan admitted nobody in {year}, and has no usual immigrants whose "
                "ages, streams and regions these could take.",
                code="no_answer",
                cure="Give each stream's number, or give the earlier plan today's immigrants.",
                params={"year": year},
            )
        if persons and not any(periods.people[route].any() for route in routes):
            raise InputError(
                f"The stream {stream!r} has no ages of arrival, which these people could take.",
                code="no_answer",
                cure="Count them under the stream by which they came from abroad, or give this "
                "stream ages in the earlier plan.",
                params={"stream": stream},
            )
        for route, own in zip(routes, shape, strict=True):
            actual[route][row] = own * (persons / total if persons else 0.0)
    rows = np.arange(steps).clip(max=len(next(iter(actual.values()))) - 1)
    inflows = tuple(
        Inflow(run.population.routes[route], np.tensordot(own, periods.people[route], 1)[rows])
        for route, own in actual.items()
    )
    return run._replace(
        migrants=replace(run.migrants, inflows=inflows),
        admissions=np.hstack(list(actual.values())),
        periods=periods._replace(admissions=actual),
    )


def _shape(periods: Periods, routes: list[EntryRoute], row: int) -> list[Array]:
    """Divide arrivals as the plan did or, where it admitted nobody, as they are with no reform."""
    for source in (periods.admissions, periods.usual):
        shape = [source[route][row].clip(min=0) for route in routes if route in source]
        if sum(own.sum() for own in shape) >= _NOBODY:
            return shape
    options = [len(periods.people[route]) for route in routes]
    return [np.full(size, float(options == [1])) for size in options]
