"""Each kind's request, as a Python program writes it.

These are the service's own models, with a constructor that takes arrays for lists and raises
the service's errors. ``request_types.pyi`` gives type checkers and editors its keywords.
"""

from collections.abc import Sequence
from typing import Any

from demopt.core.demography.generations import Generation
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.demography.inputs.grid import Grid
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.inputs.statistics import Statistics
from demopt.core.demography.schedules import TimeSeries
from demopt.json_values import as_json
from demopt.service.kinds import KINDS, population
from demopt.service.kinds.backtest import request as backtest
from demopt.service.kinds.explain import request as explain
from demopt.service.kinds.groups import request as groups
from demopt.service.kinds.kind import request_of
from demopt.service.kinds.levers import request as levers
from demopt.service.kinds.momentum import request as momentum
from demopt.service.kinds.options import request as options
from demopt.service.kinds.plan import request as plan
from demopt.service.kinds.projection import request as projection
from demopt.service.kinds.stationary import request as stationary
from demopt.service.kinds.value import request as value
from demopt.service.schema.demography import SexBlock
from demopt.service.schema.requests import Request

__all__ = [
    "BacktestRequest",
    "CrudeProjectionRequest",
    "DifferenceRequest",
    "EquilibriumRequest",
    "FrontierRequest",
    "GroupControlRequest",
    "GroupFitRequest",
    "GroupProjectionRequest",
    "ImmigrantValueRequest",
    "LeversRequest",
    "MomentumControlRequest",
    "MomentumRequest",
    "OptionsRequest",
    "PlanRequest",
    "ProjectionRequest",
    "ReplacementRequest",
    "SensitivityRequest",
    "StationaryOptimumRequest",
]


class _Typed(Request):
    def __init__(self, /, **fields: Any) -> None:
        kind = type(self).model_fields["kind"].default
        document = as_json({"kind": kind} | {name.rstrip("_"): v for name, v in fields.items()})
        # First as the service does it, for its wording of any fault.
        request_of(KINDS[kind], document, KINDS)
        super().__init__(**document)


class _TypedPopulation(_Typed):
    """Keeps the released methods that lay a population out, which is now the kinds' work."""

    def statistics(self: Any) -> Statistics:
        """Hand the block to the core, with the request's return migration."""
        return population.statistics_of(self)

    def lay_out(
        self: Any, grid: Grid, working_ages: tuple[TimeSeries, TimeSeries]
    ) -> tuple[Demography, tuple[Generation, ...], Notes]:
        """Return the schedules and each generation's rates on ``grid``, and what they assume."""
        return population.lay_out(self, grid, working_ages)

    def generations_of(
        self: Any,
        demography: Demography,
        working_ages: tuple[TimeSeries, TimeSeries],
        labour: Sequence[SexBlock] = (),
    ) -> tuple[tuple[Generation, ...], Notes]:
        """Return each generation's rates. ``labour`` holds the rates of work, if not the block."""
        return population.generations_of(self, demography, working_ages, labour)


class StationaryOptimumRequest(stationary.StationaryOptimumRequest, _TypedPopulation):
    """Find the age profile of immigrants that minimises the long-run dependency ratio."""


class EquilibriumRequest(stationary.EquilibriumRequest, _TypedPopulation):
    """Find the population that today's rates and today's profile of immigrants lead to."""


class CrudeProjectionRequest(stationary.CrudeProjectionRequest, _Typed):
    """Project natives and immigrants with crude birth and death rates."""


class ProjectionRequest(projection.ProjectionRequest, _TypedPopulation):
    """Project a population by the cohort-component method."""


class ReplacementRequest(projection.ReplacementRequest, _TypedPopulation):
    """Find the least inflow, with today's ages, that meets a target on each next 1 January."""


class PlanRequest(plan.PlanRequest, _TypedPopulation):
    """Find the admissions, year by year, that best meet an objective within the limits."""


class FrontierRequest(plan.FrontierRequest, _TypedPopulation):
    """Trace the least immigration against the cap, which holds from `peak_from_year`."""


class LeversRequest(levers.LeversRequest, _TypedPopulation):
    """Find the change by which each lever alone, or a mix of them, meets a target."""


class ImmigrantValueRequest(value.ImmigrantValueRequest, _TypedPopulation):
    """Follow one person who arrives during `start_year`, and all descendants, for ever."""


class MomentumRequest(momentum.MomentumRequest, _Typed):
    """Find the eventual size of a population whose fertility goes to replacement."""


class MomentumControlRequest(momentum.MomentumControlRequest, _Typed):
    """Steer the net reproduction rate to 1 at the least cost in effort, momentum and size."""


class GroupProjectionRequest(groups.GroupProjectionRequest, _Typed):
    """Project children, adults and seniors with yearly rates."""


class GroupFitRequest(groups.GroupFitRequest, _Typed):
    """Fit rates to yearly counts. The `rates` of the estimated ones are their priors."""


class GroupControlRequest(groups.GroupControlRequest, _Typed):
    """Steer the total population into a band by immigration, and create jobs for it."""


class DifferenceRequest(explain.DifferenceRequest, _Typed):
    """Split the change from one request's result to another's among its causes."""


class SensitivityRequest(explain.SensitivityRequest, _Typed):
    """Move each assumption of a request down and up, and solve it again."""


class OptionsRequest(options.OptionsRequest, _Typed):
    """Solve several projections or plans, and measure each against one reference."""


class BacktestRequest(backtest.BacktestRequest, _Typed):
    """Run a projection as of past years, and compare it with what happened."""
