"""What a planner asks, and the problem that it poses once the defaults are filled in."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from demopt.core.arrays import Array, quotient
from demopt.core.demography.admission import AgeRules, Multiple, current_inflow
from demopt.core.demography.notes import Notes
from demopt.core.demography.schedules import Path, path_values
from demopt.core.errors import InputError, within
from demopt.core.model.accounts import Account
from demopt.core.model.trajectory import Inflow, Migrants, project
from demopt.core.plan import limits, objectives
from demopt.core.plan.change import Change
from demopt.core.plan.contradictions import check_levels
from demopt.core.plan.decisions import Decisions
from demopt.core.plan.in_force import PlanInForce
from demopt.core.plan.limits import BALANCE, CAP, CHANGE, CURRENT, NEVER_WORSE, TOTAL, Limit, Sense
from demopt.core.plan.options import Options, by_age, whole_stream
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.region_limits import RegionRules, check_rows, region_limits
from demopt.core.plan.size import check_choices_of_ages, check_decisions, check_memory
from demopt.core.plan.stream_limits import StreamRules, stream_limits
from demopt.core.plan.terms import Replay
from demopt.core.projection.compartments import Place
from demopt.core.projection.population import Population
from demopt.core.projection.valuation import Valuation

__all__ = ["LIMITS", "UPPER_BOUND", "Objective", "Posed", "Question", "pose"]

Objective: TypeAlias = Literal[
    "min_immigration",
    "min_peak_dependency",
    "min_average_dependency",
    "min_change",
    "max_fiscal_value",
    "min_peak_regional_dependency",
]

LIMITS = (
    CAP,
    "min_population",
    "max_population",
    "min_working_age_population",
    "min_workers",
    "max_foreign_born_share",
    BALANCE,
    "min_annual_immigrants",
    "max_annual_immigrants",
    TOTAL,
    CHANGE,
)
"""The limits that a question can give a level to."""

UPPER_BOUND = "upper_bound"

_DEFAULT_CHANGE = 0.1
_DEFAULT_UPPER_BOUND = Multiple(5.0)


@dataclass(frozen=True, kw_only=True)
class Question:
    """A plan for the first ``planned_years`` of a population's years. The rest are the tail.

    Attributes
    ----------
    first_counted
        The first of the years whose dependency ratio the objective counts.
    streams, stream_groups
        The rules for each of the population's streams, which are then the options, and for sets.
    regions
        The rules for each of the population's regions.
    levels
        For some of `LIMITS`, the level, or None for no limit. Unless it is listed, the yearly
        total changes by at most a tenth of today's.
    default_upper_bound
        Whether each age admits at most five times today's, in place of the bound in ``ages``.
    slack
        The share of the best objective that may be given up, for a plan nearer to today's.
    never_worse
        Whether the ratio must stay at or below the baseline's.
    current_inflow
        Persons a year before the plan. None takes today's, within the first year's limits.
    limits_the_first_step
        Whether the limit on change holds from the inflow before the plan to its first year.
    in_force, decided
        The plan that this one continues, and any first years' admissions that it has decided.
    valuation
        What arrivals are worth, for the objective ``max_fiscal_value``.
    """

    planned_years: int
    objective: Objective = "min_immigration"
    first_counted: int = 1
    discount_rate: float = 0.0
    ages: AgeRules = AgeRules()
    streams: tuple[StreamRules, ...] = ()
    stream_groups: tuple[StreamRules, ...] = ()
    regions: tuple[RegionRules, ...] = ()
    period_years: int = 1
    levels: Mapping[str, Path | None] = field(default_factory=dict)
    default_upper_bound: bool = False
    slack: float | None = None
    never_worse: bool = False
    current_inflow: float | None = None
    limits_the_first_step: bool = True
    in_force: PlanInForce | None = None
    decided: Array | None = None
    valuation: Valuation | None = None

    @property
    def refers_to_the_baseline(self) -> bool:
        """Whether the objective or a limit compares a plan with the baseline."""
        return self.objective == "min_change" or self.never_worse

    def without(self, defaults: tuple[str, ...]) -> "Question":
        """Lift some of the defaults."""
        return replace(
            self,
            levels={**self.levels, CHANGE: None} if CHANGE in defaults else self.levels,
            default_upper_bound=self.default_upper_bound and UPPER_BOUND not in defaults,
            limits_the_first_step=self.limits_the_first_step and CURRENT not in defaults,
        )


@dataclass(frozen=True)
class Posed:
    """A question's problem, with today's immigrants by sex and age and what had to be assumed."""

    population: Population
    question: Question
    given_problem: PlanProblem
    today: Array
    options: tuple[Options, ...]
    notes: Notes

    @cached_property
    def problem(self) -> PlanProblem:
        """The ``given_problem`` with any limit or objective that takes a projection to find."""
        problem = self.given_problem
        if (valuation := self.question.valuation) is not None:
            value = objectives.fiscal_value(valuation, problem.model.steps)
            problem = replace(problem, objective=value)
        if not self.question.never_worse:
            return problem
        ratio = self.population.accounts.need, self.population.accounts.support
        baseline = quotient(*map(self.baseline.trajectory.total, ratio))
        if np.isnan(baseline).any():
            cause = "In some years the baseline has no workers, so it has no ratio to stay under."
            raise InputError(f"{cause} Check the working ages and the weights.", NEVER_WORSE)
        limit = limits.on_accounts(NEVER_WORSE, *ratio, Sense.AT_MOST, baseline)
        return replace(problem, limits=(*problem.limits, limit))

    def defaults(self) -> tuple[str, ...]:
        """Return the limits that hold although the question does not give them."""
        question = self.question
        in_force = {
            CHANGE: CHANGE not in question.levels and self.problem.limit(CHANGE) is not None,
            UPPER_BOUND: question.default_upper_bound and any(each.ages for each in self.options),
        }
        return tuple(name for name, holds in in_force.items() if holds)

    @property
    def starts_from_a_default(self) -> bool:
        """Whether the first step starts from an inflow that a quota or a minimum may have moved."""
        question = self.question
        if question.current_inflow is not None or self.problem.limit(CHANGE) is None:
            return False
        yearly = "min_annual_immigrants", "max_annual_immigrants"
        return self.start_is_moved or any(question.levels.get(name) is not None for name in yearly)

    @property
    def start_is_moved(self) -> bool:
        """Whether the inflow before the plan is taken to be other than today's."""
        return not np.isclose(self.problem.current_inflow, self.today.sum(), rtol=1e-6)

    def in_full_detail(self) -> "Posed":
        """Pose the question anew, with a decision for each single year and age."""
        ages = replace(self.question.ages, band_years=1)
        return pose(self.population, replace(self.question, ages=ages, period_years=1))

    @cached_property
    def baseline(self) -> Replay:
        """The projection of the streams' given numbers, or else of today's immigrants.

        As in a plan, the inflow of the last planned year goes on through the tail.
        """
        in_force, planned = self.question.in_force, self.question.planned_years
        population = in_force.without_reform if in_force else self.population
        if population.has_given_streams:
            years = np.arange(population.model.steps).clip(max=planned - 1)
            inflows = population.given_migrants().inflows
            migrants = Migrants(tuple(Inflow(each.entry, each.persons[years]) for each in inflows))
        else:
            migrants = population.every_year(*_todays(_from_the_start(population, in_force))[0])
        admitted = {"all": migrants.immigrants(population.model.steps)[:planned]}
        if (usual := _usual(self.options)) is not None:
            by_block = self.given_problem.decisions.by_block(usual)
            admitted = {block.name: own.sum(axis=1) for block, own in by_block.items()}
        return Replay(project(population.model, migrants), admitted, usual)


def pose(population: Population, question: Question) -> Posed:
    """Build a question's problem, or raise `InputError` for what is wrong on its face."""
    years = population.demography.grid.years
    in_force = question.in_force
    whole = _from_the_start(population, in_force)
    passed = whole.demography.grid.years.size - years.size
    todays, notes = _todays(whole)
    today = np.sum(todays, axis=0)
    _require_a_reference(question, today, population)
    check_choices_of_ages(len(whole.places) * sum(each.choose_ages for each in question.streams))
    since_the_start = _options(whole, question, todays, passed + question.planned_years)
    options = tuple(each.from_row(passed) for each in since_the_start)
    usual = _usual(options)
    decisions = Decisions(
        tuple(each.block for each in options),
        question.period_years,
        in_force.years_passed % question.period_years if in_force else 0,
    )
    check_decisions(decisions, years.size - 1)
    by_region = question.objective == "min_peak_regional_dependency"
    check_rows(question.regions, years.size - 1, in_the_objective=by_region)

    default_change = _DEFAULT_CHANGE * today.sum() if today.any() else None
    given = {CHANGE: default_change, **question.levels}
    levels = {n: path_values(level, years) for n in LIMITS if (level := given.get(n)) is not None}
    if question.current_inflow is None:
        usual_inflow = float(today.sum())
        before = _within_the_first_year(usual_inflow, decisions, levels)
    else:
        usual_inflow = before = question.current_inflow
    if question.refers_to_the_baseline and CHANGE in levels.keys() - question.levels.keys():
        levels[CHANGE] = np.maximum(levels[CHANGE], _usual_steps(since_the_start, decisions, years))
    streams_before = {
        each.name: float(each.immigrants[0])
        for each in population.streams
        if each.immigrants is not None
    } | (in_force.by_stream() if in_force else {})
    rules = [
        replace(r, levels={n: v for n, v in r.levels.items() if n not in ("min", "max")})
        if _has_bounds(r, population)
        else r
        for r in question.streams
    ]
    on_streams = [
        limit
        for each in (*rules, *question.stream_groups)
        for limit in stream_limits(each, population, decisions, streams_before)
    ]
    on_regions = [
        limit
        for index, each in enumerate(question.regions)
        for limit in region_limits(index, each, population, decisions)
    ]
    most = _most_in_a_year(decisions, levels, before if question.limits_the_first_step else np.inf)
    check_levels(
        levels,
        decisions,
        years,
        most,
        wants_more=question.objective not in ("min_immigration", "min_change")
        and not any(limit.sense is Sense.AT_MOST for limit in on_streams)
        and not any("max_annual_immigrants" in each.levels for each in question.regions),
    )
    change = None
    if usual is not None and usual.any():
        change = Change(usual, decisions.years_admitted(years.size - 1))
    start = before if question.limits_the_first_step else None
    national = [
        limits.on_change(name, values, decisions, start, usual_inflow=usual_inflow)
        if name == CHANGE
        else _limit(name, values, population, decisions)
        for name, values in levels.items()
    ]
    problem = PlanProblem(
        model=population.model,
        decisions=decisions
        if question.decided is None
        else decisions.given_the_past(question.decided),
        limits=tuple(each for each in (*national, *on_streams, *on_regions) if each.values.size),
        objective=change
        if question.objective == "min_change"
        else _objective(question, population, years.size - 1),
        change=change,
        slack=question.slack,
        # The nearest value of a low quota may be as high as today's inflow.
        most_in_a_year=np.maximum(most, usual_inflow),
        current_inflow=before,
    )
    check_memory(problem)
    notes += tuple(note for each in options for note in each.notes)
    return Posed(population, question, problem, today, options, notes)


def _from_the_start(population: Population, in_force: PlanInForce | None) -> Population:
    """Return the population whose first year is "today", for the baseline and the defaults."""
    return in_force.from_its_start if in_force else population


def _usual_steps(options: tuple[Options, ...], decisions: Decisions, years: Array) -> Array:
    """Return in each period's first year the step that the baseline's mean total takes there."""
    steps = np.zeros(years.size)
    if (usual := _usual(options)) is None:
        return steps
    yearly, passed = usual.sum(axis=1), len(usual) - decisions.planned_years
    period = (np.arange(yearly.size) - passed + decisions.years_passed) // decisions.period_years
    period -= period[0]
    means = np.bincount(period, yearly) / np.bincount(period)
    yearly_steps = np.abs(np.diff(means[period], prepend=yearly[0]))
    steps[: decisions.planned_years] = yearly_steps[passed:]
    return steps


def _todays(population: Population) -> tuple[list[Array], Notes]:
    """Return each place's immigrants of the first year, by sex and age."""
    if population.has_given_streams:
        return [np.sum([s.arrivals[0] for s in p.streams], axis=0) for p in population.places], ()
    inflows = [current_inflow(place.demography) for place in population.places]
    return [today for today, _ in inflows], next((notes for _, notes in inflows if notes), ())


def _options(
    population: Population, question: Question, todays: list[Array], planned: int
) -> tuple[Options, ...]:
    ages = question.ages
    if question.default_upper_bound:
        ages = replace(ages, upper=_DEFAULT_UPPER_BOUND)
    options = []
    for place, today in zip(population.places, todays, strict=True):
        if not place.streams:
            shape = today if place.share else np.sum(todays, axis=0)
            with _in_region(place):
                options.append(by_age(ages, population, place, shape, planned))
        for stream, whole, rules in zip(
            place.streams, population.streams, question.streams, strict=True
        ):
            if not rules.choose_ages:
                bounds = rules.levels if _has_bounds(rules, population) else {}
                least, most = bounds.get("min", 0.0), bounds.get("max", np.inf)
                with within(*rules.place):
                    options.append(whole_stream(stream, population, place, planned, least, most))
            elif whole.arrivals[0].any():
                shape = (stream if place.share else whole).arrivals[0]
                options.append(by_age(ages, population, place, shape, planned, stream))
            else:
                raise InputError(
                    f"The stream {stream.name!r} has nobody in the first year, whose ages are "
                    "today's. Give it some.",
                    *(*rules.place, "immigrants"),
                )
    return tuple(options)


def _has_bounds(rules: StreamRules, population: Population) -> bool:
    """Tell whether a stream is one option, which has its least and most arrivals as bounds."""
    return not (rules.choose_ages or population.has_regions)


@contextmanager
def _in_region(place: Place) -> Iterator[None]:
    """Name the region in any `InputError`."""
    try:
        yield
    except InputError as error:
        if place.name is None:
            raise
        raise InputError(f"In the region {place.name!r}: {error}", *error.field) from None


def _usual(options: tuple[Options, ...]) -> Array | None:
    """Return the persons with no reform by planned year and option, if they are known."""
    known = [each.usual for each in options if each.usual is not None]
    return np.hstack(known) if len(known) == len(options) else None


def _require_a_reference(question: Question, today: Array, population: Population) -> None:
    if question.objective != "min_change" and question.slack is None:
        return
    if population.streams and not (population.has_given_streams and today.any()):
        raise InputError(
            "A change is measured from each stream's immigrants of the first year, and there are "
            "none. Give every stream its immigrants.",
            *("streams", 0, "immigrants"),
        )
    if not today.any():
        raise InputError(
            "A change is measured from the immigrants of the first year, and there are none. Give "
            "demography.female.immigrants and demography.male.immigrants, or name a 'country'.",
            "objective" if question.objective == "min_change" else "slack",
        )


def _limit(name: str, values: Array, population: Population, decisions: Decisions) -> Limit:
    accounts = population.accounts
    on_population: dict[str, tuple[Account, Account | None, Sense]] = {
        CAP: (accounts.need, accounts.support, Sense.AT_MOST),
        "min_population": (accounts.persons, None, Sense.AT_LEAST),
        "max_population": (accounts.persons, None, Sense.AT_MOST),
        "min_working_age_population": (accounts.working_ages, None, Sense.AT_LEAST),
        "min_workers": (accounts.support, None, Sense.AT_LEAST),
        "max_foreign_born_share": (accounts.foreign_born, accounts.persons, Sense.AT_MOST),
    }
    on_inflow = {"min_annual_immigrants": Sense.AT_LEAST, "max_annual_immigrants": Sense.AT_MOST}
    if name in on_population:
        return limits.on_accounts(name, *on_population[name], values)
    if name in on_inflow:
        return limits.on_inflow(name, on_inflow[name], values, decisions)
    if name == BALANCE:
        assert population.budget is not None, "a balance is that of a budget"
        return limits.on_balance(population.budget, values)
    return limits.on_total(name, values, decisions)


def _objective(question: Question, population: Population, steps: int) -> Limit | None:
    accounts, first = population.accounts, question.first_counted
    if question.objective == "min_peak_regional_dependency":
        regions = [population.accounts_in(each.name) for each in question.regions]
        return objectives.peak_regional_dependency(regions, steps, first)
    if question.objective == "min_peak_dependency":
        return objectives.peak_dependency(accounts, steps, first)
    if question.objective == "min_average_dependency":
        return objectives.average_dependency(accounts, steps, first, question.discount_rate)
    return None


def _within_the_first_year(inflow: float, decisions: Decisions, levels: dict[str, Array]) -> float:
    lower, upper = decisions.option_bounds
    least = max(lower[0].sum(), levels.get("min_annual_immigrants", [0.0])[0])
    most = min(upper[0].sum(), levels.get("max_annual_immigrants", [np.inf])[0])
    return float(min(max(inflow, least), most))


def _most_in_a_year(decisions: Decisions, levels: dict[str, Array], before: float) -> Array:
    """Return for each planned year a total that the bounds and the limits on the inflow imply."""
    planned = slice(decisions.planned_years)
    most: Array = decisions.bounds.upper.sum(axis=1)[decisions.period]
    for name in ("max_annual_immigrants", TOTAL):
        if name in levels:
            most = np.minimum(most, levels[name][planned])
    if CHANGE in levels:
        most = np.minimum(most, before + levels[CHANGE][planned].cumsum())
    return most
