"""A ``plan`` request as arrays by year and age, for the programme in `full_state_lp`.

The project only lays the schedules on the grid. The defaults and conventions are restated here.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from pydantic import TypeAdapter
from scipy import sparse
from scipy.linalg import block_diag

from demopt.core.demography.inputs.grid import Sampler
from demopt.core.demography.schedules import Measure
from demopt.in_process import as_json
from demopt.service.kinds.projection.model import trajectory_model
from demopt.service.kinds.projection.request import ProjectionRequest
from demopt.service.resolution import resolve
from demopt.service.schema.integration import to_factors
from demopt.service.schema.schedules import Schedule, to_schedule
from tests.oracles.full_state_budget import accounts, discount_and_growth
from tests.oracles.full_state_layers import (
    Layer,
    arriving,
    destinations,
    residents_by_duration,
    starting,
    transfers,
)
from tests.oracles.full_state_rows import Rows, by_year, stream_rows

SEXES = ("female", "male")
POPULATION_LIMITS = (
    "max_dependency_ratio",
    "min_population",
    "max_population",
    "min_working_age_population",
    "min_workers",
    "max_foreign_born_share",
    "min_budget_balance",
)
INFLOW_LIMITS = ("min_annual_immigrants", "max_annual_immigrants", "max_annual_change")
# For a fiscal value, the rates must settle within so many years after the tail.
YEARS_TO_SETTLE = 20


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Arrays are (years, layers, sexes, ages) unless stated. A layer is people with like rates."""

    objective: object  # A released name, or a `Goal`.
    years: np.ndarray  # Every 1 January, from the start to the end of the tail.
    start: np.ndarray  # (layers, sexes, ages)
    hazard: np.ndarray
    survival_scale: np.ndarray
    fertility: np.ndarray  # (years, layers, ages)
    birth_shares: np.ndarray  # (years, sexes)
    transfers: np.ndarray  # (years, to, from): the layers that people live a year in.
    child_layer: np.ndarray  # (layers,)
    foreign_born: np.ndarray  # (layers,)
    need: np.ndarray
    support: np.ndarray
    working: np.ndarray
    early_share: float
    arrivals: np.ndarray  # (planned years or 1, layers, sexes, ages, options), per immigrant.
    least: np.ndarray  # (planned years, options)
    most: np.ndarray
    period_years: int
    limits: dict  # Those on the population begin a year after the start.
    rows: dict  # Further limits, as `Rows` by name.
    max_total_immigrants: float | None
    current_immigrants: float
    discount_rate: float
    peak_from_year: float
    by_age: np.ndarray  # (parts, options): how a band divides among its ages. A stream is one part.
    today: np.ndarray  # (planned years, parts): their persons with no reform.
    baseline_arrivals: np.ndarray
    never_worse: bool
    slack: float | None
    balance: np.ndarray  # Money per person, growth included.
    money: dict  # The same for each account and each side of the budget.
    stream_of_layer: tuple
    layers: tuple  # Those of one region.
    discount_and_growth: tuple  # The budget's two yearly factors.
    settled: "Problem | None"  # For a fiscal value: the same people, until no rate changes.
    moves: sparse.csr_array | None = None  # (to, from) over a year's cells, after `transfers`.
    regions: tuple = ()  # Each region's layers as a mask, and its limits on the population.
    sums: tuple = ()  # Limits on any quantity, as `Sums`.
    added: np.ndarray | float = 0.0  # People who are added on each 1 January after the first.
    ramp_periods: int = 1  # The limit on change compares totals so many periods apart.


class _Options(NamedTuple):
    """The ways into one stream. The fields are those of `Problem`, without layers."""

    shapes: np.ndarray
    least: np.ndarray
    most: np.ndarray
    by_age: np.ndarray
    today: np.ndarray
    adults: np.ndarray  # (ages, options): those whom the bounds by age count, per immigrant.


def lay_out(request, *, foreign_born_apart=False, sexes_by_age=False):
    request = as_json(request)
    model = _model(request)
    demography, years = model.demography, model.demography.grid.years
    planned = years[years < request["end_year"]]
    generations = _distinct(model.population.generations, request, foreign_born_apart)
    natives = len(generations) - 1

    streams = _streams(request, demography)
    given = {name: each["arrivals"] for name, each in streams.items() if "arrivals" in each}
    reference = sum(each[0] for each in given.values())
    decided = [name for name in streams if name] or [None]
    rules = request | {"sexes_by_age": sexes_by_age}
    options = [_options(rules, streams[name], demography, planned) for name in decided]
    # In the tail, the baseline too holds its last planned year.
    given = {n: each[np.arange(years.size).clip(max=planned.size - 1)] for n, each in given.items()}
    least, most = np.hstack([o.least for o in options]), np.hstack([o.most for o in options])
    pooled = ["pool" in streams[name] for name in decided]
    together = _bounds_together(request, options, pooled, demography.grid, planned)
    stream_of_option = [n for n, o in zip(decided, options, strict=True) for _ in o.least.T]

    longest = max(len(to_factors(e.get("integration")) or ()) for e in [request, *streams.values()])
    for each in streams.values():
        term = int(each["permit"]["years"]) + 2 if "permit" in each else 0
        longest = max(longest, term, len(each.get("residents_by_years", ())))
    durations = list(range(longest)) or [None]
    residents = {
        layer: part * share * _by_sex(each["residents"], demography)[0]
        for each in streams.values()
        if each.get("residents")
        for duration, part in residents_by_duration(each, durations[-1]).items()
        for layer, share in arriving(each, duration).items()
    }
    people = starting(demography, natives, residents)
    entered = [layer for s in streams.values() for d in durations for layer in arriving(s, d)]
    layers = list(dict.fromkeys([*map(Layer, range(natives + 1)), *entered, *people]))
    generation_of = np.array([layer.generation for layer in layers])
    rates = [_rates(layer, generations, streams) for layer in layers]

    def entry(name):
        shares = arriving(streams[name], durations[0])
        return np.array([shares.get(layer, 0.0) for layer in layers])[:, None, None]

    def by_layer(name):
        return np.stack([each[name] for each in rates], axis=1)

    arrivals = [
        options_of.shapes[:, None] * entry(name)[..., None]
        for name, options_of in zip(decided, options, strict=True)
    ]
    boys = demography.sex_ratio / (1 + demography.sex_ratio)
    limits = _limits({"max_annual_change": reference.sum() / 10} | request, years, planned)
    compared = request["objective"] == "min_change" or request.get("never_worse_than_baseline")
    if compared and "max_annual_change" not in request:
        usual, length = sum(given.values()).sum(axis=(1, 2)), request.get("period_years", 1)
        before = usual[0]
        for first in range(0, planned.size, length):
            mean = usual[first : min(first + length, planned.size)].mean()
            limits["max_annual_change"][first] = max(reference.sum() / 10, abs(mean - before))
            before = mean
    current = request.get("current_immigrants")
    if current is None:
        lowest = max(least[0].sum(), limits.get("min_annual_immigrants", [0])[0])
        highest = min(most[0].sum(), limits.get("max_annual_immigrants", [np.inf])[0])
        current = np.clip(reference.sum(), lowest, highest)
    start = np.array([people.get(layer, 0 * demography.population) for layer in layers])
    own = [_stream_of(layer, streams) for layer in layers]
    factors = [_work_factor(layer, stream) for layer, stream in zip(layers, own, strict=True)]
    money = accounts(request, years, start, own, factors)
    moves = [destinations(layer, streams, years) for layer in layers]
    settled = None
    if request["objective"] == "max_fiscal_value":
        tail = request.get("tail_years", 50) + YEARS_TO_SETTLE
        longer = request | {"objective": "min_immigration", "tail_years": tail}
        settled = lay_out(longer, foreign_born_apart=foreign_born_apart, sexes_by_age=sexes_by_age)
    return Problem(
        objective=request["objective"],
        years=years,
        start=start,
        **{name: by_layer(name) for name in rates[0]},
        transfers=transfers(layers, streams, durations[-1], years),
        birth_shares=np.c_[1 - boys, boys][:, : demography.sexes],
        child_layer=np.minimum(generation_of + 1, natives),
        foreign_born=generation_of == 0,
        early_share=0.5 if request.get("migration_timing", "even") == "even" else 0.0,
        arrivals=np.concatenate(arrivals, axis=-1),
        least=least,
        most=most,
        period_years=request.get("period_years", 1),
        limits=limits,
        rows=stream_rows(request, layers, moves, stream_of_option, years, planned) | together,
        max_total_immigrants=request.get("max_total_immigrants"),
        current_immigrants=float(current),
        discount_rate=request.get("discount_rate", 0.0),
        peak_from_year=request.get("peak_from_year") or years[0],
        by_age=block_diag(*(each.by_age for each in options)),
        today=np.hstack([each.today for each in options]),
        baseline_arrivals=sum(each[:, None] * entry(name) for name, each in given.items()),
        never_worse=request.get("never_worse_than_baseline", False),
        slack=request.get("slack"),
        balance=money["balance"],
        money=money,
        stream_of_layer=tuple(layer.stream for layer in layers),
        layers=tuple(layers),
        discount_and_growth=discount_and_growth(request),
        settled=settled,
    )


def in_detail(request, **options):
    """The same plan by single years and ages, whose total may change no faster.

    Each year has the limit on change of its period's first, so the simple plan remains possible.
    """
    simple = lay_out(request, **options)
    detailed = lay_out(request | {"age_band_years": 1, "period_years": 1}, **options)
    limits, first = dict(simple.limits), np.arange(len(simple.least))
    first -= first % simple.period_years
    if "max_annual_change" in limits:
        limits["max_annual_change"] = limits["max_annual_change"][first]
    return replace(
        detailed,
        limits=limits,
        current_immigrants=simple.current_immigrants,
        ramp_periods=simple.period_years,
    )


def sexes_of(result):
    """The arguments of `lay_out` for the share of women that a result says it has taken."""
    return {"sexes_by_age": any("women are the same share" in each for each in result.assumptions)}


def _streams(request, demography):
    """Each stream by name, with its defaults. The block's own immigrants have the name None."""
    given = request.get("streams") or []
    returns = vars(demography.returns) if demography.returns.share else None
    defaults = {"return_migration": returns, "integration": request.get("integration")}
    streams = {}
    if all(each.get("immigrants") is None for each in given):
        today = np.maximum(demography.immigrants[0] + demography.net_migration[0], 0)
        arrivals = np.broadcast_to(today, demography.immigrants.shape)
        streams[None] = defaults | {"name": None, "arrivals": arrivals, "choose_ages": True}
    own = ("immigrants", "residents", "return_migration", "permit")
    if not request.get("return_migration") and any(
        each.get(name) is not None for each in given for name in own
    ):
        defaults["return_migration"] = None
    for each in given:
        stream = streams[each["name"]] = defaults | {n: v for n, v in each.items() if v is not None}
        if "permit" in stream:
            stream["return_migration"] = each.get("return_migration")
        counts = _by_sex(each, demography)
        stream["shape"] = counts / counts.sum(axis=(1, 2), keepdims=True)
        if "immigrants" in stream:
            persons = by_year(each["immigrants"], demography.grid.years)
            stream["arrivals"] = persons[:, None, None] * stream["shape"]
        if "weights" in stream:
            weighted = _model(request | {"weights": each["weights"]})
            stream["weights"] = weighted.population.generations[0].weights
    return streams


def _stream_of(layer, streams):
    return streams[layer.stream] if layer.stream or layer.duration is not None else {}


def _work_factor(layer, stream):
    factors = to_factors(stream.get("integration")) or [1.0]
    return factors[min(layer.duration or 0, len(factors) - 1)]


def _rates(layer, generations, streams):
    rates = generations[layer.generation]
    stream = _stream_of(layer, streams)
    weights = stream.get("weights", rates.weights)
    support = weights.support * _work_factor(layer, stream)
    own_need = np.nan if weights.own_need is None else weights.own_need
    scale = rates.survival_scale
    return {
        "hazard": rates.mortality + rates.emigration + (1 / layer.stay if layer.stay else 0),
        "survival_scale": np.ones_like(rates.mortality) if scale is None else scale,
        "fertility": rates.fertility * stream.get("fertility_factor", 1),
        "support": support,
        "need": np.where(np.isnan(own_need), np.maximum(1 - support, 0), own_need),
        "working": weights.working,
    }


def _model(request):
    """The schedules of the population without its streams."""
    restated = {"streams", "stream_groups", "integration", "budget", "quantities", "limits"}
    shared = ProjectionRequest.model_fields.keys() - restated
    fields = {name: request[name] for name in shared if name in request}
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


def _distinct(generations, request, foreign_born_apart):
    """Merge the last generations into the natives, as far as nothing tells them apart."""
    kept = list(generations)
    named = "foreign_born" in str([request.get("limits"), request["objective"]])
    capped = request.get("max_foreign_born_share") is not None
    fewest = 2 if foreign_born_apart or named or capped else 1
    while len(kept) > fewest and kept[-2] is kept[-1]:
        kept.pop()
    return kept


def _limits(request, years, planned):
    return {
        name: by_year(request[name], when)
        for names, when in ((POPULATION_LIMITS, years[1:]), (INFLOW_LIMITS, planned))
        for name in names
        if request.get(name) is not None
    }


def _sample(schedule, grid, planned):
    given = (
        None if schedule is None else to_schedule(TypeAdapter(Schedule).validate_python(schedule))
    )
    return Sampler(grid).sample(given, Measure.MIGRANTS, "schedule")[: planned.size]


def _by_sex(schedules, demography):
    grid, sexes = demography.grid, SEXES[: demography.sexes]
    return np.stack([_sample(schedules.get(sex), grid, grid.years) for sex in sexes], axis=1)


def _options(request, stream, demography, planned):
    if stream.get("choose_ages"):
        if "pool" in stream:
            request = request | {"upper_bound": stream["pool"], "has_pool": True}
        bands = _age_bands(request, demography, stream["arrivals"][0], planned)
        totals = stream["arrivals"][: planned.size].sum(axis=(1, 2))
        return bands._replace(today=np.outer(totals / (totals[0] or 1), bands.today))
    return _Options(
        shapes=stream["shape"][:1, ..., None],
        least=by_year(stream.get("min"), planned, 0)[:, None],
        most=by_year(stream.get("max"), planned, np.inf)[:, None],
        by_age=np.ones((1, 1)),
        today=by_year(stream.get("immigrants"), planned, 0)[:, None],
        adults=np.zeros((demography.grid.ages, 1)),
    )


def _is_shared(request, side):
    """Whether a bound is in persons, and several streams that choose ages must keep it together."""
    bound, streams = request.get(f"{side}_bound"), request.get("streams") or ()
    if side == "upper":
        streams = [each for each in streams if "pool" not in each and "has_pool" not in request]
    choosing = sum(bool(each.get("choose_ages")) for each in streams)
    return choosing > 1 and bound is not None and "multiple" not in bound


def _bounds_together(request, options, pooled, grid, planned):
    admitted, rows = np.hstack([each.adults for each in options]).any(axis=1), {}
    for side in ("lower", "upper"):
        if _is_shared(request, side):
            bound, pairs = request[f"{side}_bound"], zip(options, pooled, strict=True)
            adults = np.hstack([o.adults * (side == "lower" or not own) for o, own in pairs])
            weights = np.eye(planned.size)[:, None, :, None] * adults[admitted][:, None]
            level = _sample(bound, grid, planned)[:, admitted].ravel()
            rows[f"{side}_bound"] = Rows(None, np.concatenate(weights), **{side: level})
    return rows


def _children(reference, fertility, adult_age):
    """Those whom one adult brings, by the child's sex and age and the adult's age."""
    ages = len(fertility)
    brought = np.zeros((len(reference), ages, ages))
    for child in range(adult_age):
        weights = {a: reference[0, a] * fertility[a - child] for a in range(adult_age, ages)}
        if not any(weights.values()):
            # A child whom no woman can have borne comes with any of them.
            weights = {a: reference[0, a] for a in weights}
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

    def band_totals(side, bound, default):
        """The size of each band at which each of its ages meets the bound."""
        if bound is None or _is_shared(request, side):
            values = np.full((planned.size, ages.size), default)
        elif "multiple" in bound:
            values = np.tile(bound["multiple"] * by_age, (planned.size, 1))
        else:
            values = _sample(bound, demography.grid, planned)
        return np.where(shares > 0, values[..., None] / np.where(shares > 0, shares, 1), default)

    least = band_totals("lower", request.get("lower_bound"), 0.0).max(axis=1)
    most = band_totals("upper", request.get("upper_bound", {"multiple": 5}), np.inf).min(axis=1)
    women = request.get("female_share")
    if women is None:
        women = 1.0 if demography.sexes == 1 else adults[0].sum() / adults.sum()
    women = np.full(ages.size, women)
    if request["sexes_by_age"]:
        np.divide(adults[0], by_age, out=women, where=by_age > 0)
    shapes = np.array([women, 1 - women])[: demography.sexes, :, None] * shares
    shapes = shapes + children @ shares
    return _Options(shapes[None], least, most, size[:, None] * shares, size * by_age, shares)
