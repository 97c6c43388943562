"""Each kind's request, as a Python program writes it.

These are the service's own models, with a constructor that takes arrays for lists and raises
the service's errors. ``request_types.pyi`` gives type checkers and editors its keywords.
"""

from typing import Any

from demopt.json_values import as_json
from demopt.service.kinds import KINDS
from demopt.service.kinds.explain import request as explain
from demopt.service.kinds.groups import request as groups
from demopt.service.kinds.momentum import request as momentum
from demopt.service.kinds.plan import request as plan
from demopt.service.kinds.projection import request as projection
from demopt.service.kinds.stationary import request as stationary
from demopt.service.kinds.value import request as value
from demopt.service.schema.requests import Request
from demopt.service.schema.validation import validate

__all__ = [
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
        validate(KINDS[kind].request, document)
        super().__init__(**document)


class StationaryOptimumRequest(stationary.StationaryOptimumRequest, _Typed):
    """Find the age profile of immigrants that minimises the long-run dependency ratio."""


class EquilibriumRequest(stationary.EquilibriumRequest, _Typed):
    """Find the population that today's rates and today's profile of immigrants lead to."""


class CrudeProjectionRequest(stationary.CrudeProjectionRequest, _Typed):
    """Project natives and immigrants with crude birth and death rates."""


class ProjectionRequest(projection.ProjectionRequest, _Typed):
    """Project a population by the cohort-component method."""


class ReplacementRequest(projection.ReplacementRequest, _Typed):
    """Find the least inflow, with today's ages, that meets a target on each next 1 January."""


class PlanRequest(plan.PlanRequest, _Typed):
    """Find the admissions, year by year, that best meet an objective within the limits."""


class FrontierRequest(plan.FrontierRequest, _Typed):
    """Trace the least immigration against the cap, which holds from `peak_from_year`."""


class LeversRequest(plan.LeversRequest, _Typed):
    """Find the change by which each lever alone holds a cap, on top of a projection."""


class ImmigrantValueRequest(value.ImmigrantValueRequest, _Typed):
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
