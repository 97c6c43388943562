"""The kind ``crude_projection``: natives and immigrants over time, without age."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Progress
from demopt.core.notices import Notice
from demopt.core.stationary.crude import CrudePopulation, crude_limit, crude_path
from demopt.service.kinds.assumptions import NOT_A_FORECAST
from demopt.service.kinds.stationary.request import CrudeGroup, CrudeProjectionRequest
from demopt.service.kinds.stationary.result import (
    CrudeByYear,
    CrudeProjectionResult,
    CrudeSummary,
    CrudeTables,
)
from demopt.service.reporting.notices import worded
from demopt.service.reporting.templates import say

__all__ = ["CrudeProjectionModel", "build", "solve"]

# No country has recorded a crude birth rate above about 0.06.
_UNUSUAL_BIRTH_RATE = 0.1


@dataclass(frozen=True)
class CrudeProjectionModel:
    """A request, and its groups as the core takes them."""

    request: CrudeProjectionRequest
    groups: CrudePopulation


def build(request: CrudeProjectionRequest) -> CrudeProjectionModel:
    """Hand the figures to the core."""
    return CrudeProjectionModel(request, request.to_core())


def solve(model: CrudeProjectionModel, progress: Progress) -> CrudeProjectionResult:
    """Follow the groups year by year, and find their limit."""
    request = model.request
    path = crude_path(model.groups, request.years)
    limit = crude_limit(model.groups)
    foreign_born, descendants, natives = path.T
    population = path.sum(axis=1)
    summary = CrudeSummary.of(
        population=population[-1],
        foreign_born_share=foreign_born[-1] / population[-1] if population[-1] else None,
        equilibrium_population=None if limit is None else limit.sum(),
        equilibrium_foreign_born_share=(
            limit[0] / limit.sum() if limit is not None and limit.any() else None
        ),
    )
    by_year = CrudeByYear.of(
        year=np.arange(request.years + 1),
        natives=natives,
        foreign_born=foreign_born,
        descendants=descendants,
        population=population,
    )
    notices = [
        Notice.of(
            "crude_birth_rate_implausible", name, "birth_rate", group=name, rate=group.birth_rate
        )
        for name, group in request
        if isinstance(group, CrudeGroup) and group.birth_rate > _UNUSUAL_BIRTH_RATE
    ]
    if limit is None:
        notices.append(Notice.of("crude_growth_unbounded"))
    return CrudeProjectionResult(
        summary=summary,
        tables=CrudeTables(by_year=by_year),
        notices=worded(notices),
        assumptions=[
            NOT_A_FORECAST,
            "Crude rates and the inflow stay the same for ever, although a real population's crude "
            "rates change as it ages.",
            say(f"stationary.crude.{request.model}"),
        ],
    )
