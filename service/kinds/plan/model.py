"""Turn a request about a plan into the core's question."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from demopt.core.arrays import Array
from demopt.core.plan.conflicts import Conflict
from demopt.core.plan.in_force import PlanInForce
from demopt.core.plan.limits import CHANGE
from demopt.core.plan.preparation import prepared
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.question import LIMITS, Objective, Posed, Question, pose
from demopt.core.plan.region_limits import REGION_LIMITS, RegionRules
from demopt.core.plan.stream_limits import STREAM_LIMITS, StreamRules
from demopt.core.projection.continuing import Course, Periods, continued
from demopt.core.projection.indicators import Flows
from demopt.core.projection.population import Population
from demopt.service.kinds.assumptions import about_families, on_fixed_emigration
from demopt.service.kinds.plan.limits_in_words import suggested
from demopt.service.kinds.plan.request import PlanningRequest
from demopt.service.kinds.projection.model import TrajectoryModel, trajectory_model
from demopt.service.kinds.projection.present_values import about_values, valuation_of
from demopt.service.schema.schedules import to_path
from demopt.service.schema.streams import StreamLimits

__all__ = ["PlanModel", "plan_model"]


@dataclass(frozen=True)
class PlanModel:
    """A request's population, and the problem that it poses."""

    request: PlanningRequest
    setting: TrajectoryModel
    as_given: Posed

    @cached_property
    def posed(self) -> Posed:
        """The problem as it is solved. Checking a request does not need it."""
        return prepared(self.as_given)

    @property
    def population(self) -> Population:
        """The people in their compartments."""
        return self.as_given.population

    @property
    def problem(self) -> PlanProblem:
        """The decisions, the limits and the objective."""
        return self.posed.problem

    def course(self, admissions: Array | None) -> Course:
        """Return the population with a plan's admissions, or else with the baseline's."""
        request, in_force = self.request, self.posed.question.in_force
        by_block = {} if admissions is None else self.problem.decisions.by_block(admissions)
        periods = Periods(
            request.first_year - request.years_in_force,
            request.period_years,
            request.end_year,
            {(block.region, block.stream): own for block, own in by_block.items()},
        )
        usual = self.posed.baseline.trajectory.migrants
        baseline = Course(in_force.without_reform if in_force else self.population, usual)
        migrants = usual if admissions is None else self.problem.migrants(admissions)
        return Course(self.population, migrants, admissions, periods, baseline)

    def warnings(self, flows: Flows | None = None) -> list[str]:
        """Return the caveats on the schedules and on a run with these flows."""
        lines = self.setting.warnings(flows, self.posed.notes)
        question = self.posed.question
        if question.in_force and question.in_force.years_left and question.decided is None:
            lines = [
                "The admissions of the plan in force no longer fit the bounds and limits, so the "
                "rest of the running period is decided anew.",
                *lines,
            ]
        if any(stream.given.returns.share for stream in self.population.streams):
            return lines
        return on_fixed_emigration(self.population.demography) + lines

    def year(self, row: int) -> int:
        """Return the calendar year of a row of the model's years."""
        return self.request.first_year + row

    def conflict_fields(self, conflict: Conflict | None) -> dict[str, object]:
        """Return the values of `ConflictSummary`."""
        if conflict is None:
            return {"feasible": True}
        return {
            "feasible": False,
            "conflicting_limits": list(conflict.nearest),
            "first_infeasible_year": None
            if (row := conflict.first_year) is None
            else self.year(row),
        }

    def explain(self, conflict: Conflict) -> str:
        """Say which limits clash, and what would end the clash."""
        first = conflict.first_year
        cures = [
            f"{name} {suggested(name, value)}"
            for name, value in conflict.nearest.items()
            if value is not None
        ]
        return (
            f"No plan within the bounds meets {' together with '.join(conflict.nearest)}. "
            + ("" if first is None else f"The limits first fail in {self.year(first)}. ")
            + (
                f"The nearest values that can be met, each changed alone: {'; '.join(cures)}."
                if cures
                else "Another value for any one of these is not enough."
            )
        )

    def assumptions(self) -> list[str]:
        """Return what a result of this request takes as given."""
        request, problem = self.request, self.problem
        lines = [
            *self.setting.assumptions(),
            "The plan replaces the given immigrants and net migration; the emigration rates stay. "
            "Everyone whom it admits is assumed to come.",
            *about_families(request.adult_age()),
            *self._about_sexes(),
            *self._about_the_plan_in_force(),
        ]
        if request.tail_years:
            lines.append(
                f"The inflow of {request.end_year - 1} goes on until {request.last_year}, and the "
                "objective and the limits on the population count those years too."
            )
        if (valuation := self.posed.question.valuation) is not None:
            lines.append(about_values(valuation))
        if change := problem.limit(CHANGE):
            period = request.period_years
            when = "a year" if period == 1 else f"once every {period} years"
            lines.append(
                f"The yearly total starts from {problem.current_inflow:,.0f} and changes by at "
                f"most {change.values.max():,.0f} {when}."
            )
        return lines

    def _about_sexes(self) -> list[str]:
        chooses_ages = any(each.ages for each in self.posed.options)
        if not chooses_ages or self.population.demography.sexes == 1:
            return []
        if self.posed.question.ages.sexes_by_age:
            return ["At each age, women are the same share of those admitted as with no reform."]
        return ["Women are one share of those admitted, at all the ages that the plan chooses."]

    def _about_the_plan_in_force(self) -> list[str]:
        if (in_force := self.request.plan_in_force) is None:
            return []
        line = f"The baseline and the defaults are those of the plan of {in_force.first_year}."
        if (decided := self.posed.question.decided) is not None:
            last = self.year(len(decided) - 1)
            line += f" Its running period lasts through {last}, and keeps its admissions."
        return [line]


def plan_model(request: PlanningRequest, objective: Objective) -> PlanModel:
    """Lay out and check a request whose data are inline."""
    bound_given = "upper_bound" in request.model_fields_set
    setting = trajectory_model(request)
    before = request.current_immigrants
    if before is None and request.continue_from is not None:
        before = request.continue_from.inflow
    if before is None and request.plan_in_force and request.plan_in_force.admissions:
        before = sum(sum(each.immigrants) for each in request.plan_in_force.admissions)
    question = Question(
        planned_years=request.end_year - request.first_year,
        objective=objective,
        first_counted=max((request.peak_from_year or 0) - request.first_year, 1),
        discount_rate=request.discount_rate,
        ages=request.age_rules(
            request.upper_bound if bound_given else None, request.age_band_years
        ),
        default_upper_bound=not bound_given,
        slack=request.slack,
        never_worse=request.never_worse_than_baseline,
        streams=_rules("streams", request.streams or ()),
        stream_groups=_rules("stream_groups", request.stream_groups),
        regions=tuple(
            RegionRules(
                r.name, {n: to_path(v) for n in REGION_LIMITS if (v := getattr(r, n)) is not None}
            )
            for r in request.listed_regions()
        ),
        period_years=request.period_years,
        levels={
            name: None if (level := getattr(request, name)) is None else to_path(level)
            for name in LIMITS
            if name in request.model_fields_set
        },
        current_inflow=before,
        in_force=_in_force(request, setting),
        valuation=valuation_of(setting) if objective == "max_fiscal_value" else None,
    )
    return PlanModel(request, setting, pose(setting.population, question))


def _in_force(request: PlanningRequest, setting: TrajectoryModel) -> PlanInForce | None:
    """Hand what a plan keeps of an earlier one to the core."""
    whole, earlier = setting.from_base_year, request.plan_in_force
    state = request.continue_from.baseline_to_core() if request.continue_from else None
    without_reform = setting.population
    if state is not None:
        without_reform, _ = continued(whole, request.first_year - request.base_year, state)
    if earlier is None:
        if state is None:
            return None
        return PlanInForce(
            from_its_start=setting.population, without_reform=without_reform, admissions={}
        )
    passed = request.years_in_force % request.period_years
    is_running = passed and earlier.admissions and request.first_year < earlier.end_year
    return PlanInForce(
        from_its_start=continued(whole, max(earlier.first_year - request.base_year, 0), None)[0],
        without_reform=without_reform,
        admissions={(e.region, e.stream): np.array(e.immigrants) for e in earlier.admissions},
        years_passed=passed,
        years_left=request.period_years - passed if is_running else 0,
    )


def _rules(field: str, given: Sequence[StreamLimits]) -> tuple[StreamRules, ...]:
    return tuple(
        StreamRules(
            place=(field, index),
            name=each.name,
            streams=frozenset(getattr(each, "streams", [each.name])),
            levels={n: to_path(v) for n in STREAM_LIMITS if (v := getattr(each, n)) is not None},
            choose_ages=getattr(each, "choose_ages", False),
        )
        for index, each in enumerate(given)
    )
