"""The kind ``levers``: what immigration, the pension age, work or fertility must do."""

from collections.abc import Callable
from typing import Any

import numpy as np

from demopt.core.arrays import Array, Progress, part_of, quotient
from demopt.core.demography.inputs.notes import merged
from demopt.core.demography.schedules import series_values
from demopt.core.notices import Notice
from demopt.core.plan.analysis.levers import MOST_EXTRA_CHILDREN, Levers, RequiredChange
from demopt.core.plan.analysis.target import MET, Outcome, Target
from demopt.core.plan.terms import Replay
from demopt.core.projection import indicators
from demopt.core.projection.continuing import ModelRun
from demopt.core.projection.population import Population
from demopt.service.kinds.assumptions import about_families
from demopt.service.kinds.caps import on_the_cap
from demopt.service.kinds.levers.mix import UNITS, MixReport
from demopt.service.kinds.levers.model import LeversModel, build
from demopt.service.kinds.levers.request import LeversRequest
from demopt.service.kinds.levers.result import (
    LeversByYear,
    LeversResult,
    LeversSummary,
    LeversTables,
    LeverTable,
    OptimalAges,
)
from demopt.service.kinds.projection.economy_notices import on_the_economy, on_the_gap
from demopt.service.kinds.projection.tables.alignment import with_alignment
from demopt.service.kinds.projection.tables.budget import budget_tables, last_balance
from demopt.service.kinds.projection.tables.economy import economy_report
from demopt.service.kinds.projection.tables.limits import (
    limit_tables,
    quantity_table,
    with_their_levels,
)
from demopt.service.reporting.notices import worded
from demopt.service.schema.results import known
from demopt.service.schema.schedules import to_path

__all__ = ["build", "model_run", "solve"]


def model_run(built: LeversModel, progress: Progress) -> ModelRun:
    """Return the population with no lever pulled."""
    return built.setting.model_run(built.setting.population.given_migrants())


def solve(built: LeversModel, progress: Progress) -> LeversResult:
    """Project the population as it is, then pull each lever alone, and any mix together."""
    request, model = built.request, built.setting
    population, years, last = model.population, model.years, model.years.size - 1
    target = Target.of(model.quantities, with_their_levels(built.limits, model))
    levers = Levers(target)
    baseline = levers.baseline
    mix = MixReport(built, target, part_of(progress, 0, 2)) if request.mix else None
    of_the_target = mix.tables() if mix else {}
    pulls, best_ages = _alone(built, levers, part_of(progress, 1, 2) if mix else progress)
    changes = {name: pull.change if pull else None for name, pull in pulls.items()}
    usual = Outcome.of(population, baseline.total)
    counted = years >= max(request.peak_from_year or 0, request.first_year + 1)
    caps = np.full(years.size, np.nan)
    if request.max_dependency_ratio is not None:
        caps = series_values(to_path(request.max_dependency_ratio), years)
    over = years[counted & (usual.ratios > caps)]
    rows = zip(target.rows, target.excess(baseline.total), strict=True)
    missed = [int(years[year]) for (_, year), excess in rows if excess > MET]

    def peak(outcome: Outcome) -> float | None:
        return known(np.fmax.reduce(outcome.ratios[counted]))  # type: ignore[no-any-return]

    economy, flows = economy_report(model, last), indicators.flows(population, baseline)
    if not mix and not all(limit.name == "max_dependency_ratio" for limit in target.limits):
        of_the_target = limit_tables(target.limits, Replay(baseline, {}))
    tables = LeversTables(
        levers=LeverTable(
            lever=list(pulls),
            required_change=list(changes.values()),
            unit=[UNITS[name] for name in pulls],
            attainable=[pull is not None for pull in pulls.values()],
            peak_dependency_ratio=[peak(pull.outcome) if pull else None for pull in pulls.values()],
            **_money_columns(population, usual, list(pulls.values())),
        ),
        by_year=LeversByYear.of(
            year=years.astype(int),
            max_dependency_ratio=known(np.where(counted, caps, np.nan)),
            **_pension_ages(request, levers, caps),
            **_yearly_columns(usual),
            **(_yearly_columns(mix.outcome, "mix_") if mix else {}),
        ),
        optimal_ages=None
        if best_ages is None
        else OptimalAges.of(age=np.arange(best_ages.size), immigrants=best_ages),
        quantities=quantity_table(model.quantities, last, baseline),
        economy=economy and economy.table(economy.given),
        **budget_tables(population, last, baseline),
        **of_the_target,
    )
    summary = LeversSummary.of(
        baseline_peak_dependency_ratio=peak(usual),
        starting_population=usual.persons[0],
        first_year_over_cap=int(over[0]) if over.size else None,
        first_year_missed=min(missed, default=None),
        mean_annual_immigrants=flows.immigrants.mean(),
        mean_annual_net_migration=flows.net_migration.mean(),
        budget_balance=last_balance(population, last, baseline),
        **{f"extra_{name}": changes.get(name) for name in UNITS},
        **(economy.summary(economy.given) if economy else {}),
        **(mix.summary(economy) if mix else {}),
    )
    result = LeversResult(
        summary=summary,
        tables=tables,
        notices=worded(
            [
                *on_the_cap(request.max_dependency_ratio),
                *_caveats(changes, population),
                *on_the_gap(model, summary.long_run_fiscal_gap),
                *on_the_economy(model),
                *merged(model.notes + built.notes),
            ]
        ),
        assumptions=[
            *model.assumptions(),
            *about_families(request.adult_age()),
            *_about_the_levers(request),
        ],
    )
    return with_alignment(result, model)


def _is_weighted(population: Population) -> bool:
    return any(each.profile is not None for each in population.weights.values())


def _counts_whole_persons(population: Population) -> bool:
    return all(each.profile is None and each.factor == 1 for each in population.weights.values())


def _alone(
    built: LeversModel, levers: Levers, progress: Progress
) -> tuple[dict[str, RequiredChange | None], Array | None]:
    """Pull each lever alone, with a mix only those that can be in one, and give the best ages."""
    request, population = built.request, levers.population
    pulls = {"immigrants": levers.immigrants(built.usual)}
    optimal = None
    if request.mix is None:
        optimal = levers.immigrants_at_optimal_ages(
            built.to_choose_from, request.max_share_multiple, request.adult_age()
        )
        pulls["immigrants_at_optimal_ages"] = optimal[0] if optimal else None
    progress(0.3)
    # Later retirement is one reform, under two names that programs rely on.
    retiring = levers.retirement_shift()
    pulls["pension_age"] = None if _is_weighted(population) else retiring
    progress(0.5)
    if request.mix is None:
        pulls["total_fertility"] = levers.fertility()
    progress(0.8)
    if not all(each.is_a_cut for each in population.weights.values()):
        if request.mix is None:
            whole = _counts_whole_persons(population)
            pulls["participation"] = None if whole else levers.participation()
        pulls["retirement_shift"] = retiring
    if any(each.has_a_gap for each in population.weights.values()):
        pulls["participation_gap_closed"] = levers.gap_closed()
    return pulls, optimal[1] if optimal else None


def _yearly_columns(outcome: Outcome, prefix: str = "") -> dict[str, Any]:
    return {
        f"{prefix}dependency_ratio": known(outcome.ratios),
        f"{prefix}population": outcome.persons,
        f"{prefix}workers": outcome.workers,
    }


def _pension_ages(request: LeversRequest, levers: Levers, caps: Array) -> dict[str, Any]:
    population = levers.population
    years, shift = population.compartments.years, next(iter(population.weights.values())).shift
    first_ages, given = (series_values(bound, years) for bound in request.working_paths())
    if not _is_weighted(population) and shift is not None:
        given = given + shift
    needed = np.full(years.size, np.nan)
    if _counts_whole_persons(population) and request.max_dependency_ratio is not None:
        needed = levers.pension_ages(first_ages, caps)
    return {"given_pension_age": given, "pension_age": known(needed)}


def _money_columns(
    population: Population, usual: Outcome, pulls: list[RequiredChange | None]
) -> dict[str, Any]:
    """Return what each lever does to the budget and to the economy, where there are any."""
    columns: dict[str, Callable[[Any], Array]] = {}
    if usual.balances is not None:
        columns["budget_balance"] = lambda own: own.balances[-1]
        columns["budget_balance_change"] = lambda own: (own.balances - usual.balances)[-1]
        columns["mean_budget_balance_change"] = lambda own: (own.balances - usual.balances)[
            1:
        ].mean()
    if (economy := population.economy) is not None:
        columns["gdp_per_head"] = lambda own: quotient(own.gdp, own.persons)[-1]
        if usual.balances is not None:
            columns["fiscal_gap"] = lambda own: economy.fiscal_gaps(own.balances, own.gdp)[-1]
    return {
        name: [None if pull is None else known(figure(pull.outcome)) for pull in pulls]
        for name, figure in columns.items()
    }


def _about_the_levers(request: LeversRequest) -> list[str]:
    lines = [
        "Each lever acts alone, in full from the first year, and stays the same throughout. "
        f"Nothing after {request.end_year} counts, when extra immigrants grow old."
    ]
    if request.mix is not None:
        lines.append(
            "In the mix, each lever is at the same share of its maximum, rises in a straight line "
            "until it is in full, and then stays."
        )
    return lines


def _caveats(changes: dict[str, float | None], population: Population) -> list[Notice]:
    notices = (
        [Notice.of("levers_no_single_pension_age", "weights")] if _is_weighted(population) else []
    )
    if "total_fertility" not in changes:
        return notices
    if (children := changes["total_fertility"]) is None:
        notices.append(Notice.of("levers_fertility_cannot_hold", most=MOST_EXTRA_CHILDREN))
    elif children < 0:
        notices.append(Notice.of("levers_fewer_children_would_hold", fewer=-children))
    return notices
