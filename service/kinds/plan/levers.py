"""The kind ``levers``: what immigration, the pension age or fertility alone must do."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array, Progress
from demopt.core.demography.inputs.grid import Sampler
from demopt.core.demography.inputs.notes import Notes, merged
from demopt.core.demography.migration.families import children_of_adults
from demopt.core.demography.migration.rogers_castro import PRESETS
from demopt.core.demography.schedules import Measure, MigrationCurve, series_values
from demopt.core.errors import InputError
from demopt.core.model.trajectory import Inflow
from demopt.core.notices import Notice
from demopt.core.plan.analysis.levers import MOST_EXTRA_CHILDREN, Levers, RequiredChange
from demopt.core.projection import indicators
from demopt.core.projection.continuing import ModelRun
from demopt.core.projection.population import Population
from demopt.service.kinds.assumptions import about_families
from demopt.service.kinds.plan.money import lever_columns
from demopt.service.kinds.plan.request import LeversRequest
from demopt.service.kinds.plan.result import (
    LeversByYear,
    LeversResult,
    LeversSummary,
    LeversTables,
    LeverTable,
    OptimalAges,
)
from demopt.service.kinds.projection.economy_notices import on_the_economy, on_the_gap
from demopt.service.kinds.projection.model import TrajectoryModel, trajectory_model
from demopt.service.kinds.projection.tables.budget import budget_tables, last_balance
from demopt.service.kinds.projection.tables.economy import economy_report
from demopt.service.kinds.projection.tables.limits import quantity_table
from demopt.service.reporting.notices import worded
from demopt.service.schema.results import known
from demopt.service.schema.schedules import to_path

__all__ = ["LeversModel", "build", "model_run", "solve"]

_UNITS = {
    "immigrants": "persons a year",
    "immigrants_at_optimal_ages": "persons a year",
    "pension_age": "years",
    "total_fertility": "children per woman",
    "participation": "fraction of support",
    "retirement_shift": "years",
}


@dataclass(frozen=True)
class LeversModel:
    """A request's population, and its levers."""

    request: LeversRequest
    setting: TrajectoryModel
    levers: Levers
    usual: list[Inflow]
    """How one extra immigrant divides among the streams, sexes and ages."""
    to_choose_from: list[Inflow]
    """The same, for the lever that chooses the ages."""
    notes: Notes


def build(request: LeversRequest) -> LeversModel:
    """Lay out a request whose data are inline."""
    model = trajectory_model(request)
    caps = series_values(to_path(request.max_dependency_ratio), model.years)
    first_counted = max((request.peak_from_year or 0) - request.first_year, 1)
    levers = Levers(model.population, caps, first_counted)
    usual, notes = _todays_profile(model.population)
    chosen, on_families = _with_mothers(usual, model.population, request.adult_age())
    return LeversModel(request, model, levers, usual, chosen, notes + on_families)


def _todays_profile(population: Population) -> tuple[list[Inflow], Notes]:
    """Divide one of the first year's immigrants among the streams, sexes and ages."""
    inflows = population.given_migrants().inflows
    arrivals = [inflow.persons[0] for inflow in inflows]
    notes: Notes = ()
    if np.sum(arrivals) < 1e-9:
        code = "levers_model_ages_for_net_flows" if _is_net(population) else "levers_model_ages"
        notes = (Notice.of(code, "demography", "migration"),)
        arrivals = [_model_ages(population)] * len(inflows)
    pairs = zip(inflows, arrivals, strict=True)
    return [Inflow(i.entry, own / np.sum(arrivals)) for i, own in pairs if own.any()], notes


def _is_net(population: Population) -> bool:
    return bool(population.demography.net_migration[0].any()) and not population.has_given_streams


def _model_ages(population: Population) -> Array:
    """Divide one immigrant by a model curve, and evenly between the sexes."""
    demography = population.demography
    curve = MigrationCurve(PRESETS["labour"], 1.0)
    ages = Sampler(demography.grid).sample(curve, Measure.MIGRANTS)[0]
    return np.tile(ages / ages.sum() / demography.sexes, (demography.sexes, 1))


def _with_mothers(
    profile: list[Inflow], population: Population, adult_age: int | None
) -> tuple[list[Inflow], Notes]:
    """Return a profile from which families can be formed, or refuse gross flows that have none."""
    if adult_age is None:
        return profile, ()
    demography = population.demography
    found: list[Inflow] = []
    notes: Notes = ()
    for inflow in profile:
        persons = inflow.persons
        try:
            if persons[:, :adult_age].any():
                children_of_adults(persons, demography.fertility[0], adult_age)
        except InputError:
            if not _is_net(population):
                raise
            persons = persons.sum() * _model_ages(population)
            children_of_adults(persons, demography.fertility[0], adult_age)
            notes = (Notice.of("levers_model_families", "families"),)
        found.append(Inflow(inflow.entry, persons))
    return found, notes


def model_run(built: LeversModel, progress: Progress) -> ModelRun:
    """Return the population with no lever pulled."""
    return built.setting.model_run(built.setting.population.given_migrants())


def solve(built: LeversModel, progress: Progress) -> LeversResult:
    """Project the population as it is, then pull each lever alone."""
    request = built.request
    model = built.setting
    levers = built.levers
    years = model.years
    counted = years >= years[levers.first_counted]
    weights = list(model.population.weights.values())
    weighted = any(each.profile is not None for each in weights)
    counted_whole = not weighted and all(each.factor == 1 for each in weights)
    first_ages, pension_ages = (series_values(bound, years) for bound in request.working_paths())
    if not weighted and weights[0].shift is not None:
        pension_ages = pension_ages + weights[0].shift
    usual = levers.immigrants(built.usual, None)
    optimal = levers.immigrants(
        built.to_choose_from, request.max_share_multiple, request.adult_age()
    )
    progress(0.3)
    # Later retirement is one reform, under two names that programs rely on.
    retiring = levers.retirement_shift()
    pulls: dict[str, RequiredChange | None] = {
        "immigrants": usual[0] if usual else None,
        "immigrants_at_optimal_ages": optimal[0] if optimal else None,
        "pension_age": None if weighted else retiring,
        "total_fertility": levers.fertility(),
    }
    if not all(each.is_a_cut for each in weights):
        pulls["participation"] = None if counted_whole else levers.participation()
        pulls["retirement_shift"] = retiring
    changes = {name: pull.change if pull else None for name, pull in pulls.items()}
    ratios = indicators.stocks(model.population, levers.baseline).dependency_ratio
    over = years[counted & (ratios > levers.caps)]

    def peak(values: Array) -> float | None:
        return known(np.fmax.reduce(values[counted]))  # type: ignore[no-any-return]

    economy = economy_report(model, years.size - 1)
    finances = economy.summary(economy.given) if economy else {}
    tables = LeversTables(
        economy=economy and economy.table(economy.given),
        levers=LeverTable(
            lever=list(pulls),
            required_change=list(changes.values()),
            unit=[_UNITS[name] for name in pulls],
            attainable=[pull is not None for pull in pulls.values()],
            peak_dependency_ratio=[peak(pull.ratios) if pull else None for pull in pulls.values()],
            **lever_columns(levers, list(pulls.values())),
        ),
        by_year=LeversByYear.of(
            year=years.astype(int),
            dependency_ratio=known(ratios),
            max_dependency_ratio=known(np.where(counted, levers.caps, np.nan)),
            given_pension_age=pension_ages,
            pension_age=known(levers.pension_ages(first_ages))
            if counted_whole
            else [None] * years.size,
        ),
        optimal_ages=None
        if optimal is None
        else OptimalAges.of(age=np.arange(optimal[1].size), immigrants=optimal[1]),
        quantities=quantity_table(model.quantities, years.size - 1, levers.baseline),
        **budget_tables(model.population, years.size - 1, levers.baseline),
    )
    return LeversResult(
        summary=LeversSummary.of(
            baseline_peak_dependency_ratio=peak(ratios),
            starting_population=model.population.model.start.sum(),
            first_year_over_cap=int(over[0]) if over.size else None,
            budget_balance=last_balance(model.population, years.size - 1, levers.baseline),
            **{f"extra_{name}": changes.get(name) for name in _UNITS},
            **finances,
        ),
        tables=tables,
        notices=worded(
            [
                *_caveats(changes, weighted),
                *on_the_gap(model, finances.get("long_run_fiscal_gap")),
                *on_the_economy(model),
                *merged(model.notes + built.notes),
            ]
        ),
        assumptions=[
            *model.assumptions(),
            *about_families(request.adult_age()),
            "Each lever acts alone, in full from the first year, and stays the same throughout. "
            f"Nothing after {request.end_year} counts, when extra immigrants grow old.",
        ],
    )


def _caveats(changes: dict[str, float | None], weighted: bool) -> list[Notice]:
    notices = [Notice.of("levers_no_single_pension_age", "weights")] if weighted else []
    if (children := changes["total_fertility"]) is None:
        notices.append(Notice.of("levers_fertility_cannot_hold", most=MOST_EXTRA_CHILDREN))
    elif children < 0:
        notices.append(Notice.of("levers_fewer_children_would_hold", fewer=-children))
    return notices
