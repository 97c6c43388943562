"""A ``plan`` request as arrays by year and age, for the programme in `full_state_lp`.

The project only lays the schedules on the grid. The defaults and conventions are restated here.
"""

from dataclasses import dataclass, replace

import numpy as np
from pydantic import TypeAdapter

from demopt.core.demography.grid import Sampler
from demopt.core.demography.schedules import Measure
from demopt.in_process import as_json
from demopt.service.kinds.projection.model import trajectory_model
from demopt.service.kinds.projection.request import ProjectionRequest
from demopt.service.resolution import resolve
from demopt.service.schema.schedules import Schedule, to_schedule

SEXES = ("female", "male")
POPULATION_LIMITS = (
    "max_dependency_ratio",
    "min_population",
    "max_population",
    "min_working_age_population",
    "min_workers",
    "max_foreign_born_share",
)
INFLOW_LIMITS = ("min_annual_immigrants", "max_annual_immigrants", "max_annual_change")


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Arrays are (years, layers, sexes, ages) unless stated. A layer is people with like rates."""

    objective: str
    years: np.ndarray  # Every 1 January, from the start to the end of the tail.
    start: np.ndarray  # (layers, sexes, ages)
    hazard: np.ndarray
    survival_scale: np.ndarray
    fertility: np.ndarray  # (years, layers, ages)
    birth_shares: np.ndarray  # (years, sexes)
    child_layer: np.ndarray  # (layers,)
    foreign_born: np.ndarray  # (layers,)
    need: np.ndarray
    support: np.ndarray
    working: np.ndarray
    early_share: float
    arrivals: np.ndarray  # (planned years or 1, layers, sexes, ages, streams), per immigrant.
    least: np.ndarray  # (planned years, streams)
    most: np.ndarray
    period_years: int
    limits: dict  # Those on the population begin a year after the start.
    max_total_immigrants: float | None
    current_immigrants: float
    discount_rate: float
    peak_from_year: float
    by_age: np.ndarray | None  # (ages, streams): how each band's persons divide among the options.
    today: np.ndarray | None  # (ages,): the persons of each option with no reform.
    baseline_arrivals: np.ndarray  # (layers, sexes, ages)
    never_worse: bool
    slack: float | None


def lay_out(request):
    request = as_json(request)
    model = _model(request)
    demography, years = model.demography, model.demography.grid.years
    planned = years[years < request["end_year"]]
    reference = np.maximum(demography.immigrants[0] + demography.net_migration[0], 0)
    decide = _programmes if request.get("streams") else _age_bands
    if not isinstance(request.get("return_migration"), dict) and demography.returns.share:
        request["return_migration"] = vars(demography.returns)
    shapes, least, most, returns, by_age, today = decide(request, demography, reference, planned)
    returns = [*returns, request.get("return_migration")]  # The last is the baseline's.

    generations = _distinct(model.population.generations, request)
    natives = len(generations) - 1
    # A further layer for each generation and mean stay that temporary residents have.
    staying = {(0, each["mean_stay_years"]) for each in returns if each}
    born_abroad = (
        0 * demography.population if demography.foreign_born is None else demography.foreign_born
    )
    temporary = (
        0 * born_abroad
        if demography.temporary_residents is None
        else demography.temporary_residents
    )
    temporary_starts = {0: np.minimum(temporary, born_abroad)}
    temporary_starts[natives] = temporary_starts.get(natives, 0) + np.maximum(
        temporary - born_abroad, 0
    )
    stay = demography.returns.mean_stay_years
    stays = sorted(staying | {(g, stay) for g, people in temporary_starts.items() if people.any()})
    generation_of = np.array([*range(natives + 1), *(generation for generation, _ in stays)])
    layers = [generations[generation] for generation in generation_of]
    leaving = np.r_[np.zeros(natives + 1), [1 / years for _, years in stays]]
    into_layer = np.zeros((len(layers), len(returns)))
    for stream, each in enumerate(returns):
        into_layer[0, stream] = 1 - (each["share"] if each else 0)
        if each:
            into_layer[natives + 1 + stays.index((0, each["mean_stay_years"])), stream] = each[
                "share"
            ]

    start = np.zeros((len(layers), *demography.population.shape))
    start[0] = born_abroad
    start[natives] += demography.population - born_abroad
    for generation, people in temporary_starts.items():
        if people.any():
            start[generation] -= people
            start[natives + 1 + stays.index((generation, stay))] = people

    def by_layer(read):
        return np.stack([read(layer) for layer in layers], axis=1)

    ones = np.ones_like(demography.mortality)
    boys = demography.sex_ratio / (1 + demography.sex_ratio)
    limits = _limits({"max_annual_change": reference.sum() / 10} | request, years, planned)
    current = request.get("current_immigrants")
    if current is None:
        lowest = max(least[0].sum(), limits.get("min_annual_immigrants", [0])[0])
        highest = min(most[0].sum(), limits.get("max_annual_immigrants", [np.inf])[0])
        current = np.clip(reference.sum(), lowest, highest)
    return Problem(
        objective=request["objective"],
        years=years,
        start=start,
        hazard=by_layer(lambda g: g.mortality + g.emigration) + leaving[:, None, None],
        survival_scale=by_layer(lambda g: ones if g.survival_scale is None else g.survival_scale),
        fertility=by_layer(lambda g: g.fertility),
        birth_shares=np.c_[1 - boys, boys][:, : demography.sexes],
        child_layer=np.minimum(generation_of + 1, natives),
        foreign_born=generation_of == 0,
        need=by_layer(lambda g: g.weights.need),
        support=by_layer(lambda g: g.weights.support),
        working=by_layer(lambda g: g.weights.working),
        early_share=0.5 if request.get("migration_timing", "even") == "even" else 0.0,
        arrivals=shapes[:, None] * into_layer[:, None, None, :-1],
        least=least,
        most=most,
        period_years=request.get("period_years", 1),
        limits=limits,
        max_total_immigrants=request.get("max_total_immigrants"),
        current_immigrants=float(current),
        discount_rate=request.get("discount_rate", 0.0),
        peak_from_year=request.get("peak_from_year") or years[0],
        by_age=by_age,
        today=today,
        baseline_arrivals=into_layer[:, -1, None, None] * reference,
        never_worse=request.get("never_worse_than_baseline", False),
        slack=request.get("slack"),
    )


def _model(request):
    fields = {name: request[name] for name in ProjectionRequest.model_fields if name in request}
    fields |= {
        "kind": "projection",
        "end_year": request["end_year"] + request.get("tail_years", 50),
    }
    projection = ProjectionRequest.model_validate(fields)
    if projection.demography.country is not None:
        gross_flows = replace(projection.data_needs(), net_migration=False)
        fields["demography"] = resolve(projection.demography, gross_flows).demography
        projection = ProjectionRequest.model_validate(fields)
    return trajectory_model(projection)


def _distinct(generations, request):
    """Merge the last generations into the natives, as far as nothing tells them apart."""
    kept = list(generations)
    fewest = 2 if request.get("max_foreign_born_share") is not None else 1
    while len(kept) > fewest and kept[-2] is kept[-1]:
        kept.pop()
    return kept


def _limits(request, years, planned):
    return {
        name: _by_year(request[name], when)
        for names, when in ((POPULATION_LIMITS, years[1:]), (INFLOW_LIMITS, planned))
        for name in names
        if request.get(name) is not None
    }


def _by_year(path, years, default=None):
    if isinstance(path, dict):
        return np.interp(years, path["years"], path["values"])
    return np.full(years.size, default if path is None else path, dtype=float)


def _sample(schedule, grid, planned):
    given = (
        None if schedule is None else to_schedule(TypeAdapter(Schedule).validate_python(schedule))
    )
    return Sampler(grid).sample(given, Measure.MIGRANTS, "schedule")[: planned.size]


def _programmes(request, demography, reference, planned):
    streams, sexes = request["streams"], SEXES[: demography.sexes]
    shapes = np.array(
        [[_sample(each.get(sex), demography.grid, planned) for sex in sexes] for each in streams]
    ).transpose(2, 1, 3, 0)
    return (
        shapes / shapes.sum(axis=(1, 2), keepdims=True),
        np.column_stack([_by_year(each.get("min"), planned, 0) for each in streams]),
        np.column_stack([_by_year(each.get("max"), planned, np.inf) for each in streams]),
        [each.get("return_migration") or request.get("return_migration") for each in streams],
        None,
        None,
    )


def _children(reference, fertility, adult_age):
    """Those whom one adult brings, by the child's sex and age and the adult's age."""
    ages = len(fertility)
    brought = np.zeros((len(reference), ages, ages))
    for child in range(adult_age):
        weights = {a: reference[0, a] * fertility[a - child] for a in range(adult_age, ages)}
        for adult, weight in weights.items():
            if weight:
                share = weight / sum(weights.values())
                brought[:, child, adult] = reference[:, child] * share / reference[:, adult].sum()
    return brought


def _age_bands(request, demography, reference, planned):
    families = request.get("families")
    adult_age = families["adult_age"] if isinstance(families, dict) else 18 * bool(families)
    ages = np.arange(demography.grid.ages)
    adults = reference * (ages >= adult_age)
    children = _children(reference, demography.fertility[0], adult_age)
    size = 1 + children.sum(axis=(0, 1))
    by_age = adults.sum(axis=0)
    first, last = request.get("admission_ages") or (0, ages.size)
    admitted = (max(first, adult_age) <= ages) & (ages < last)
    band = ages // request.get("age_band_years", 1)
    member = admitted[:, None] & (band[:, None] == np.unique(band[admitted]))
    # Adults of each age, per person admitted in a band.
    shares = member * by_age[:, None]
    shares = np.where(shares.any(axis=0), shares, member)
    shares = shares / (size @ shares)

    def band_totals(bound, default):
        """The size of each band at which each of its ages meets the bound."""
        if bound is None:
            values = np.full((planned.size, ages.size), default)
        elif "multiple" in bound:
            values = np.tile(bound["multiple"] * by_age, (planned.size, 1))
        else:
            values = _sample(bound, demography.grid, planned)
        return np.where(shares > 0, values[..., None] / np.where(shares > 0, shares, 1), default)

    least = band_totals(request.get("lower_bound"), 0.0).max(axis=1)
    most = band_totals(request.get("upper_bound", {"multiple": 5}), np.inf).min(axis=1)
    women = request.get("female_share")
    if women is None:
        women = 1.0 if demography.sexes == 1 else adults[0].sum() / adults.sum()
    shapes = np.array([women, 1 - women])[: demography.sexes, None, None] * shares
    shapes = shapes + children @ shares
    returns = [request.get("return_migration")] * shares.shape[1]
    return shapes[None], least, most, returns, size[:, None] * shares, size * by_age
