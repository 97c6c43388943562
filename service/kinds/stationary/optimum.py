"""The kind ``stationary_optimum``: the best ages for a constant inflow."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Progress
from demopt.core.demography.admission import admission_options
from demopt.core.demography.inputs.notes import Notes, merged
from demopt.core.demography.migration.families import AgeOptions
from demopt.core.errors import InputError
from demopt.core.notices import Notice
from demopt.core.stationary.kernels import Aggregate
from demopt.core.stationary.knapsack import require_support
from demopt.core.stationary.optimum import OptimalProfile, ProfileProblem, optimal_profile
from demopt.core.stationary.state import native_life, stationary_state
from demopt.service.kinds.assumptions import about_families
from demopt.service.kinds.stationary.best_ages import bounds_in_words
from demopt.service.kinds.stationary.model import StationaryModel, stationary_model, summary_fields
from demopt.service.kinds.stationary.request import StationaryOptimumRequest
from demopt.service.kinds.stationary.result import (
    ProfileByAge,
    StationaryOptimumResult,
    StationaryOptimumSummary,
    StationaryOptimumTables,
)
from demopt.service.reporting.notices import worded
from demopt.service.schema.results import known

__all__ = ["OptimumModel", "build", "check", "solve"]


@dataclass(frozen=True)
class OptimumModel:
    """A request's rates, and the choice of ages that it leaves."""

    population: StationaryModel
    problem: ProfileProblem
    options: AgeOptions
    adult_age: int | None
    notes: Notes
    bounds: list[str]


def check(request: StationaryOptimumRequest) -> None:
    """Refuse a target that the bounds cannot give, or that leaves no workers."""
    require_support(build(request).problem.as_ratio_problem())


def build(request: StationaryOptimumRequest) -> OptimumModel:
    """Turn a request whose data are inline into the core's problem."""
    model = stationary_model(request)
    target = request.population_size or request.total_immigrants or float(model.inflow.sum())
    if target < 1e-6:
        raise InputError(
            "There are no immigrants to distribute over the ages.",
            "demography",
            "female",
            "immigrants",
            code="missing_field",
            cure="Give this schedule, or give total_immigrants and an upper_bound.",
        )
    rules = request.age_rules(request.upper_bound)
    options, lower, upper, notes = admission_options(rules, model.inflow, model.demography)
    problem = ProfileProblem(
        kernels=model.kernels,
        people=options.people,
        lower=lower[0],
        upper=upper[0],
        target=target,
        fixed_size=request.population_size is not None,
        anyone_leaves=bool(model.demography.returns.share or model.demography.emigration.any()),
    )
    return OptimumModel(model, problem, options, rules.adult_age, notes, bounds_in_words(request))


def solve(built: OptimumModel, progress: Progress) -> StationaryOptimumResult:
    """Find the best ages, and price each."""
    model = built.population
    problem = built.problem
    request = model.request
    optimum = optimal_profile(problem)
    life = native_life(model.generations[-1], model.demography.sex_ratio)
    baseline = stationary_state(model.kernels, model.inflow)
    population = optimum.state.population
    size = np.maximum(built.options.size, 1.0)
    summary = StationaryOptimumSummary.of(
        **summary_fields(optimum.state, life),
        policy="fixed_size" if problem.fixed_size else "fixed_inflow",
        female_share=problem.people[-1, 0, -1] / problem.people[-1, :, -1].sum(),
        admitted_ages=optimum.admitted_ages,
        threshold=optimum.threshold,
        size_price=optimum.size_price,
        newborn_value=optimum.newborn_value,
        optimality_gap=optimum.gap,
        baseline_dependency_ratio=baseline.ratio(Aggregate.NEED, Aggregate.SUPPORT),
    )
    by_age = ProfileByAge.of(
        age=np.arange(request.max_age),
        immigrants=optimum.state.inflow.sum(axis=0),
        lower_bound=problem.lower / size,
        upper_bound=known(
            np.where(
                (problem.upper < np.inf) & (built.options.size > 0), problem.upper / size, np.nan
            )
        ),
        baseline_immigrants=model.inflow.sum(axis=0),
        population=population.sum(axis=(0, 1)),
        female_population=population[:, 0].sum(axis=0),
        foreign_born=population[0].sum(axis=0),
        life_expectancy=life.remaining_years,
        working_life_expectancy=life.remaining_working_years,
        reproductive_value=life.reproductive_value,
        marginal_value=optimum.direct_value + optimum.indirect_value,
        direct_effect=optimum.direct_value,
        indirect_effect=optimum.indirect_value,
        mortality=model.demography.mortality[0, 0],
        fertility=model.demography.fertility[0],
        sustained_population=problem.sustained[Aggregate.PERSONS],
        sustained_support=problem.sustained[Aggregate.SUPPORT],
        sustained_need=problem.sustained[Aggregate.NEED],
    )
    retirees = _retirees(optimum, problem, request.working_ages[1])
    return StationaryOptimumResult(
        summary=summary,
        tables=StationaryOptimumTables(by_age=by_age),
        notices=worded(merged([*model.notices(life, built.notes), *retirees])),
        assumptions=[
            *model.assumptions(),
            *about_families(built.adult_age),
            *built.bounds,
        ],
    )


def _retirees(optimum: OptimalProfile, problem: ProfileProblem, retirement: float) -> list[Notice]:
    first = int(np.ceil(retirement))
    old = [(max(start, first), end) for start, end in optimum.admitted_ages if end > first]
    if problem.fixed_size or not old:
        return []
    persons = float((optimum.immigrants - problem.lower)[first:].sum())
    figures = {"persons": persons, "share": persons / problem.target, "age": int(old[0][0])}
    return [Notice.of("optimum_admits_retirees", "admission_ages", **figures)]
