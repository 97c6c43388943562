"""What a plan or a frontier takes as given, and the caveats on its inputs."""

from collections.abc import Iterator

from demopt.core.notices import Notice
from demopt.core.plan.model import PlanModel
from demopt.core.projection.indicators import Flows
from demopt.service.kinds.assumptions import about_families, on_fixed_emigration
from demopt.service.kinds.plan.request import PlanningRequest, PlanRequest
from demopt.service.kinds.projection.economy_notices import on_the_economy
from demopt.service.kinds.projection.model import TrajectoryModel
from demopt.service.kinds.projection.present_values import about_values

__all__ = ["about_revisions", "about_the_plan", "on_the_inputs"]


def on_the_inputs(
    projection: TrajectoryModel, model: PlanModel, flows: Flows | None = None
) -> Iterator[Notice]:
    """Yield the caveats on the schedules and on a run with these flows."""
    if not any(stream.given.returns.share for stream in model.population.streams):
        yield from on_fixed_emigration(model.population.demography)
    in_force = model.spec.in_force
    committed = max(map(len, (model.spec.committed or {}).values()), default=0)
    if in_force and in_force.years_left > committed and model.spec.decided is None:
        yield Notice.of("running_period_reopened", "plan_in_force")
    yield from on_the_economy(projection)
    yield from projection.warnings(flows, model.notes)


def about_the_plan(request: PlanningRequest, model: PlanModel) -> Iterator[str]:
    """Yield what a result takes as given, beyond what a projection does."""
    spec = model.spec
    yield (
        "The plan replaces the given immigrants and net migration; the emigration rates stay. "
        "Everyone whom it admits is assumed to come."
    )
    yield from about_families(request.adult_age())
    if any(each.ages for each in model.variables) and model.population.demography.sexes == 2:
        if spec.ages.sexes_by_age:
            yield "At each age, women are the same share of those admitted as with no reform."
        else:
            yield "Women are one share of those admitted, at all the ages that the plan chooses."
    if request.plan_in_force is not None:
        since = request.plan_in_force.first_year
        line = f"The baseline and the defaults are those of the plan of {since}."
        if spec.decided is not None:
            last = model.year(len(spec.decided) - 1)
            line += (
                f" The committed admissions go on to the end of their period, in {last}."
                if spec.committed
                else f" Its running period lasts through {last}, and keeps its admissions."
            )
        yield line
    if request.tail_years:
        yield (
            f"The inflow of {request.end_year - 1} goes on until {request.last_year}, and the "
            "objective and the limits on the population count those years too."
        )
    if spec.valuation is not None:
        yield about_values(spec.valuation)
    if (step := model.problem.step) is not None:
        when = "a year" if spec.period_years == 1 else f"once every {spec.period_years} years"
        yield (
            f"The yearly total starts from {model.problem.current_inflow:,.0f} and changes by at "
            f"most {step.values.max():,.0f} {when}."
        )


def about_revisions(request: PlanRequest, samples: int) -> str:
    """Say what the revised figures take as given."""
    return (
        f"The revised figures are a simulation in {samples:,} futures, and have no certificate. "
        f"Every {request.revise_every_years} years the plan is made anew, from the population "
        "reached and with the last deviation from the given rates carried forward. Where the "
        "limits on the population can no longer be met, they give way as little as they can."
    )
