"""Turn a request about a plan into the core's specification, with every default filled in."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from demopt.core.demography import admission
from demopt.core.errors import InputError, within
from demopt.core.plan.build import build
from demopt.core.plan.building.fiscal_gap import gap_objective, require_a_limit
from demopt.core.plan.in_force import PlanInForce
from demopt.core.plan.limits import Limit
from demopt.core.plan.model import PlanModel
from demopt.core.plan.spec import (
    DEPENDANTS,
    FEWEST_IMMIGRANTS,
    WORKERS,
    LimitSpec,
    ObjectiveSpec,
    PlanSpec,
    QuantitySpec,
    Scope,
)
from demopt.core.projection import futures
from demopt.core.projection.continuing import continued
from demopt.core.solver.constraints import Sense
from demopt.service.kinds.plan.request import FrontierRequest, PlanningRequest, PlanRequest
from demopt.service.kinds.plan.tracking.inputs import committed_admissions
from demopt.service.kinds.projection.model import TrajectoryModel
from demopt.service.kinds.projection.official import is_counted_anew
from demopt.service.kinds.projection.present_values import valuation_of
from demopt.service.kinds.projection.sampled import check_paths
from demopt.service.schema.horizon import DatedRequest
from demopt.service.schema.limits import listed_limits
from demopt.service.schema.regions import RegionsOfDataset
from demopt.service.schema.requests import Multiple
from demopt.service.schema.schedules import to_path
from demopt.service.schema.shorthands import CAP, NATIONAL, OF_REGIONS, OF_STREAMS
from demopt.service.schema.uncertainty import Uncertainty

__all__ = ["EACH_REGION", "limit_specs", "objective_spec", "plan_model", "regional_limits"]

EACH_REGION = "each region"
"""The owner of the limits on a dataset's regions, until these are known."""

_MOST_SAMPLES_WITH_CONFIDENCE = 2000


def plan_model(request: PlanningRequest, projection: TrajectoryModel) -> PlanModel:
    """Build and check the problem of a request, on the population that it describes."""
    confidence = getattr(request, "confidence", None)
    spec = PlanSpec(
        planned_years=request.end_year - request.first_year,
        objective=objective_spec(request),
        origin=projection.origin,
        limits=tuple(limit_specs(request)),
        slack=request.slack,
        ages=request.age_rules(request.upper_bound, request.age_band_years),
        upper_bound_is_default="upper_bound" not in request.model_fields_set,
        choose_ages=frozenset(each.name for each in request.listed_streams() if each.choose_ages),
        period_years=request.period_years,
        step_years=request.period_years,
        current_inflow=_current_inflow(request),
        in_force=_in_force(request, projection),
        committed=committed_admissions(request) if isinstance(request, PlanRequest) else None,
        valuation=valuation_of(projection) if request.objective == "max_fiscal_value" else None,
        fiscal_gap=_fiscal_gap(projection) if request.objective == "min_fiscal_gap" else None,
        uncertainty=_uncertainty(request, projection) if isinstance(request, PlanRequest) else None,
        confidence=confidence,
    )
    model = build(projection.quantities, spec)
    if confidence is not None and model.outline.cap is None:
        if model.population.has_regions:
            raise InputError(
                "A confidence is that of holding the nation's cap; a region's own cap holds in "
                "the central projection only.",
                CAP,
                code="missing_field",
                cure="Give the nation's cap too, or leave confidence out.",
            )
        raise InputError(
            "A confidence is that of holding the cap.",
            CAP,
            code="missing_field",
            cure="Give the cap too.",
        )
    return model


def objective_spec(request: PlanningRequest) -> ObjectiveSpec | None:
    """Return what is to be best, or None for the least change. A frontier begins with the peak."""
    objective = "min_peak_dependency" if isinstance(request, FrontierRequest) else request.objective
    if not isinstance(objective, str):
        return objective.spec(request.peak_from_year, request.discount_rate)
    peak = ObjectiveSpec(
        quantity=DEPENDANTS,
        per=WORKERS,
        sense=Sense.AT_MOST,
        over="worst_year",
        from_year=request.peak_from_year,
    )
    return {
        "min_change": None,
        "min_immigration": FEWEST_IMMIGRANTS,
        "min_peak_dependency": peak,
        "min_peak_regional_dependency": replace(peak, in_each_region=True),
        "min_average_dependency": replace(peak, over="sum", discount_rate=request.discount_rate),
        "max_fiscal_value": ObjectiveSpec(
            quantity=QuantitySpec("fiscal_value"), sense=Sense.AT_LEAST, over="sum"
        ),
        "min_fiscal_gap": ObjectiveSpec(
            quantity=QuantitySpec("debt"), per=QuantitySpec("gdp"), sense=Sense.AT_MOST, over="sum"
        ),
    }[objective]


def _fiscal_gap(projection: TrajectoryModel) -> Callable[[], Limit]:
    """Refuse endless sums now, and leave the present values until they are needed."""
    population = projection.settled.population
    require_a_limit(population)
    return cache(partial(gap_objective, population, projection.years.size - 1))


def limit_specs(request: PlanningRequest) -> Iterator[LimitSpec]:
    """Yield every limit of a request: those that its fields abbreviate, and then its ``limits``."""
    for name, shorthand in NATIONAL.items():
        if (level := _level(getattr(request, name))) is not None:
            is_default = name not in request.model_fields_set
            yield shorthand.spec(name, level, field=(name,), is_default=is_default)
    for where, given in (
        ("streams", request.listed_streams()),
        ("stream_groups", request.stream_groups),
    ):
        for index, each in enumerate(given or ()):
            scope = Scope(streams=tuple(getattr(each, "streams", [each.name])))
            for name, shorthand in OF_STREAMS.items():
                if (level := _level(getattr(each, name))) is not None:
                    yield shorthand.spec(
                        f"{where}.{each.name}.{name}",
                        level,
                        scope,
                        field=(where, index, name),
                        owner=each.name,
                        may_be_a_bound=where == "streams" and name in ("min", "max"),
                    )
    yield from regional_limits(request)
    yield from listed_limits(request.limits)


def regional_limits(request: DatedRequest) -> Iterator[LimitSpec]:
    """Yield the limits that the regions' own fields abbreviate."""
    regions: dict[str, Any] = {each.name: each for each in request.listed_regions()}
    if isinstance(request.regions_block(), RegionsOfDataset):
        regions = {EACH_REGION: request.regions_block()}
    for index, (owner, region) in enumerate(regions.items()):
        for name, shorthand in OF_REGIONS.items():
            if (level := _level(getattr(region, name))) is not None:
                scope, field = Scope(regions=(owner,)), ("regions", index, name)
                yield shorthand.spec(
                    f"regions.{owner}.{name}", level, scope, field=field, owner=owner
                )


def _level(given: Any) -> Any:
    """Hand a field's level to the core. A flag that is set holds a figure to the baseline's."""
    if isinstance(given, bool):
        return "baseline" if given else None
    if isinstance(given, Multiple):
        return admission.Multiple(given.multiple)
    return None if given is None else to_path(given)


def _current_inflow(request: PlanningRequest) -> float | None:
    if request.current_immigrants is not None:
        return request.current_immigrants
    if request.continue_from is not None and request.continue_from.inflow is not None:
        return request.continue_from.inflow
    if request.plan_in_force is not None and request.plan_in_force.admissions:
        return sum(sum(each.immigrants) for each in request.plan_in_force.admissions)
    return None


def _in_force(request: PlanningRequest, projection: TrajectoryModel) -> PlanInForce | None:
    """Hand what a plan keeps of an earlier one to the core."""
    whole, earlier = projection.from_base_year, request.plan_in_force
    state = request.continue_from.baseline_to_core() if request.continue_from else None
    # A new count already holds what the plan in force has done.
    state = None if is_counted_anew(request) else state
    without_reform = projection.population
    if state is not None:
        without_reform, _ = continued(whole, request.first_year - request.base_year, state)
    if earlier is None:
        if state is None:
            return None
        return PlanInForce(
            from_its_start=projection.population, without_reform=without_reform, admissions={}
        )
    passed = request.years_in_force % request.period_years
    arrived = request.continue_from.arrived if request.continue_from else None
    last = request.first_year - 1
    is_running = passed and earlier.admissions and request.first_year < earlier.end_year
    return PlanInForce(
        from_its_start=continued(whole, max(earlier.first_year - request.base_year, 0), None)[0],
        without_reform=without_reform,
        admissions={(e.region, e.stream): np.array(e.immigrants) for e in earlier.admissions},
        arrived={e.stream: e.immigrants for e in arrived or () if e.stream and e.year == last},
        years_passed=passed,
        years_left=request.period_years - passed if is_running else 0,
    )


def _uncertainty(request: PlanRequest, projection: TrajectoryModel) -> futures.Uncertainty | None:
    """Check what a request asks of the futures. A confidence alone takes the default ones."""
    if request.uncertainty is None and request.confidence is None:
        return None
    given, steps = request.uncertainty or Uncertainty(), projection.years.size - 1
    with within("uncertainty"):
        uncertainty = given.to_core(steps, request.demography.uncertainty)
        if given.paths.immigrants is not None:
            raise InputError(
                "The plan chooses the immigrants.",
                "paths",
                "immigrants",
                code="conflicting_fields",
                cure="Leave these out.",
            )
        if request.confidence is not None and uncertainty.samples > _MOST_SAMPLES_WITH_CONFIDENCE:
            most = _MOST_SAMPLES_WITH_CONFIDENCE
            raise InputError(
                f"With a confidence, take at most {most:,}.",
                "samples",
                code="too_large",
                params={"limit": most},
            )
    uncertainty = uncertainty.under_a_plan()
    if request.revise_every_years is not None and uncertainty.varies_the_people:
        raise InputError(
            "A revision learns of fertility and mortality only, but these futures also vary "
            "migration or the starting population.",
            "revise_every_years",
            code="conflicting_fields",
            cure="Leave it out, or take calibrated, starting_population, migrant_ages and "
            "unplanned_migration out of uncertainty.",
        )
    check_paths(uncertainty, projection.demography, np.ones(steps))
    return uncertainty
