"""The kind ``momentum``: how far a population goes on changing at replacement fertility."""

import math
from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Progress
from demopt.core.demography.inputs.notes import merged
from demopt.core.momentum.renewal import Renewal, linear_transition
from demopt.service.kinds.momentum.model import ClosedModel, closed_model
from demopt.service.kinds.momentum.request import MomentumRequest
from demopt.service.kinds.momentum.result import (
    MomentumByAge,
    MomentumByYear,
    MomentumResult,
    MomentumSummary,
    MomentumTables,
)
from demopt.service.reporting.notices import worded

__all__ = ["MomentumModel", "build", "solve"]


@dataclass(frozen=True)
class MomentumModel:
    """A request, and its women."""

    request: MomentumRequest
    population: ClosedModel


def build(request: MomentumRequest) -> MomentumModel:
    """Lay out a request whose data are inline."""
    return MomentumModel(request, closed_model(request))


def solve(built: MomentumModel, progress: Progress) -> MomentumResult:
    """Follow the women through the transition to replacement fertility."""
    request = built.request
    model = built.population
    cohorts = model.cohorts
    steps = request.steps_per_year
    horizon = max(request.years, math.ceil(request.transition_years))
    log_rates = linear_transition(cohorts, request.transition_years, horizon)
    whole = Renewal(cohorts, horizon * steps).trajectory(log_rates)
    log_rates = log_rates[: request.years * steps + 1]
    trajectory = Renewal(cohorts, request.years * steps).trajectory(log_rates)
    ultimate = float(np.nan_to_num(whole.momentum[-1]) * whole.population[-1])
    contribution = cohorts.by_age(cohorts.history * cohorts.reproductive_value)
    return MomentumResult(
        summary=MomentumSummary.of(
            momentum=contribution.sum(),
            keyfitz_momentum=cohorts.keyfitz_momentum(),
            gradual_momentum=ultimate / cohorts.size,
            ultimate_population=ultimate,
            initial_population=cohorts.size,
            net_reproduction_rate=cohorts.women.reproduction,
            replacement_fertility=model.replacement_fertility,
            intrinsic_growth_rate=cohorts.growth_rate,
            stable_birth_rate=cohorts.stable_birth_rate,
            life_expectancy=cohorts.life_expectancy,
            mean_childbearing_age=cohorts.childbearing_age,
        ),
        tables=MomentumTables(
            by_age=MomentumByAge.of(
                age=np.arange(contribution.size),
                population=cohorts.by_age(trajectory.cells[0]),
                stable_population=cohorts.by_age(cohorts.stable_shares * cohorts.size),
                ultimate_population=cohorts.by_age(ultimate * cohorts.stationary_shares),
                momentum_contribution=contribution,
            ),
            by_year=MomentumByYear.of(**model.by_year(trajectory, log_rates)),
        ),
        notices=worded(merged(model.notes)),
        assumptions=model.assumptions(),
    )
