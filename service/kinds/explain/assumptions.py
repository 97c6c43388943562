"""Move one assumption of a request. Each move leaves alone a request that has none such."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import Any

import numpy as np

from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.demography.migration.flows import yearly_arrivals
from demopt.core.demography.schedules import series_values
from demopt.service.kinds.explain.trials import Document
from demopt.service.kinds.projection.model import trajectory_model
from demopt.service.schema.budget import Budget
from demopt.service.schema.horizon import DatedRequest
from demopt.service.schema.integration import to_factors
from demopt.service.schema.requests import PopulationRequest, Request
from demopt.service.schema.schedules import to_path

__all__ = ["aligns_returns_away", "moved"]

_TAKE_MIGRANTS_AS_GIVEN = ("projection", "levers", "equilibrium")
_QUOTAS = ("max_annual_immigrants", "max_total_immigrants", "max_immigration_rate")


def moved(document: Document, request: Request, assumption: str, step: float) -> Document | None:
    """Return the request with an assumption moved by a step of either sign, if it has it."""
    variant = deepcopy(document)
    _MOVES[assumption](variant, request, step)
    return None if variant == document else variant


def aligns_returns_away(request: Request) -> bool:
    """Tell whether an alignment would take back a move of return migration, which is no reform."""
    if not isinstance(request, DatedRequest) or request.kind != "projection":
        return False
    given = [request.return_migration, request.demography.return_migration]
    given += [each.return_migration for each in request.listed_streams()]
    return request.demography.is_official() and any(given)


def _each(value: Any, change: Callable[[float], float]) -> Any:
    """Change the figures of a number, a schedule or a timeline, and not their ages or years."""
    if isinstance(value, list):
        return [_each(item, change) for item in value]
    if isinstance(value, dict):
        return value | {
            key: _each(value[key], change) for key in ("values", "total") if key in value
        }
    return value if value is None else change(value)


def _scale(blocks: list[dict[str, Any]], names: tuple[str, ...], step: float) -> None:
    for block in blocks:
        block |= {
            name: _each(block[name], lambda x: x * (1 + step)) for name in names if name in block
        }


def _blocks(document: Document) -> Iterator[dict[str, Any]]:
    """Yield the schedules of each sex, for the nation and for each region."""
    for block in (document.get("demography") or {}, *(document.get("regions") or ())):
        yield from (block[sex] for sex in SEXES if block.get(sex))


def _add_to_level(document: Document, name: str, schedules: set[str], step: float) -> None:
    if any(block.keys() & schedules for block in _blocks(document)):
        adjust = document["demography"].setdefault("adjust", {})
        adjust[name] = _each(adjust.get(name) or 0.0, lambda level: level + step)


def _fertility(document: Document, request: Request, step: float) -> None:
    # A given net reproduction rate would undo the step.
    if document.get("net_reproduction_rate") is None:
        _add_to_level(document, "extra_total_fertility", {"fertility"}, step)


def _life_expectancy(document: Document, request: Request, step: float) -> None:
    _add_to_level(document, "extra_life_expectancy", {"mortality", "survival_ratio"}, step)


def _immigration(document: Document, request: Request, step: float) -> None:
    if request.kind not in _TAKE_MIGRANTS_AS_GIVEN:
        return
    adjust = document["demography"].get("adjust", {})
    levels = "immigrants", "net_migration", "total_immigrants"
    _scale([adjust], ("extra_immigrants",), step)
    if isinstance(request, DatedRequest) and _as_a_reform(document, request, step):
        return
    if document.get("streams"):
        _scale(document["streams"], (*levels, "entries", "target_resident_share"), step)
    elif any(block.get(name) is not None for block in (adjust, document) for name in levels):
        _scale([adjust, document], levels, step)
    elif document.get("return_migration") == "calibrated" and isinstance(request, DatedRequest):
        # The calibration is to past arrivals, which must stay as they were.
        _add_arrivals(document, request, step)
    else:
        _scale(list(_blocks(document)), levels, step)


def _as_a_reform(document: Document, request: DatedRequest, step: float) -> bool:
    """Move migration through ``adjust``, where a change of the data would be calibrated away."""
    adjust = request.demography.adjust
    if not request.is_calibrated_without_reforms() or adjust.net_migration is not None:
        return False
    return _add_arrivals(document, request, step)


def _add_arrivals(document: Document, request: DatedRequest, step: float) -> bool:
    """Add a fraction to the arrivals of every year, if there are any."""
    model = trajectory_model(request).settled
    years, arrivals = model.years, yearly_arrivals(model.demography)
    if request.listed_streams():
        by_year = model.population.given_migrants().in_steps(np.arange(len(years)))
        arrivals = by_year.immigrants(len(years))
    extra = np.zeros(len(years))
    if (given := request.demography.adjust.extra_immigrants) is not None:
        extra = series_values(to_path(given), years)
    if arrivals.any():
        level = {"years": years.tolist(), "values": (extra + step * arrivals).tolist()}
        document["demography"].setdefault("adjust", {})["extra_immigrants"] = level
    return bool(arrivals.any())


def _return_migration(document: Document, request: Request, step: float) -> None:
    if aligns_returns_away(request):
        return
    if document.get("return_migration") == "calibrated":
        _scale(list(_blocks(document)), ("emigrants", "emigration_rate"), step)
    for block in (document, document.get("demography") or {}, *(document.get("streams") or ())):
        if isinstance(returns := block.get("return_migration"), dict):
            returns["share"] = min(max(returns["share"] + step, 0.0), 1.0)


def _integration(document: Document, request: Request, step: float) -> None:
    if isinstance(request, PopulationRequest):
        _scale_factors(document, "integration", step)


def _earnings(document: Document, request: Request, step: float) -> None:
    blocks = document, *(document.get("streams") or ())
    if request.economy_block() is not None or any(block.get("earnings") for block in blocks):
        _scale_factors(document, "earnings", step)


def _scale_factors(document: Document, name: str, step: float) -> None:
    own = [stream for stream in document.get("streams") or () if stream.get(name)]
    for block in (document, *own):
        block[name] = [factor * (1 + step) for factor in to_factors(block.get(name)) or (1.0,)]


def _interest_rate(document: Document, request: Request, step: float) -> None:
    economy, budget = request.economy_block(), request.budget_block()
    if economy is not None and budget is not None and budget.has_accounts:
        document["economy"]["interest_rate"] = economy.interest_rate + step


def _productivity(document: Document, request: Request, step: float) -> None:
    if not isinstance(request, DatedRequest) or (economy := request.economy_block()) is None:
        return
    rate = request.growth_rates()[1] + step
    # Where one rate is the other's default, the two stay together.
    if economy.productivity_growth is None and "growth_rate" in (document.get("budget") or {}):
        document["budget"]["growth_rate"] = rate
    else:
        document["economy"]["productivity_growth"] = rate


def _pension_age(document: Document, request: Request, step: float) -> None:
    if isinstance(request, PopulationRequest):
        shift = document.get("retirement_shift") or 0.0
        document["retirement_shift"] = _each(shift, lambda years: years + step)


def _discount_rate(document: Document, request: Request, step: float) -> None:
    if isinstance(request, DatedRequest) and request.values_arrivals():
        rate = (request.budget_block() or Budget()).discount_rate
        document["budget"] = (document.get("budget") or {}) | {"discount_rate": rate + step}
    elif _discounts_its_objective(document):
        document["discount_rate"] = max(document.get("discount_rate", 0.0) + step, 0.0)


def _quota(document: Document, request: Request, step: float) -> None:
    if request.kind in _TAKE_MIGRANTS_AS_GIVEN or request.kind == "immigrant_value":
        return
    _scale([document, *(document.get("regions") or ())], (*_QUOTAS, "total_immigrants"), step)
    on_streams = [*(document.get("streams") or ()), *(document.get("stream_groups") or ())]
    _scale(on_streams, ("max", "max_entries"), step)


_MOVES: dict[str, Callable[[Document, Request, float], None]] = {
    "fertility": _fertility,
    "life_expectancy": _life_expectancy,
    "immigration": _immigration,
    "return_migration": _return_migration,
    "integration": _integration,
    "pension_age": _pension_age,
    "discount_rate": _discount_rate,
    "quota": _quota,
    "interest_rate": _interest_rate,
    "productivity": _productivity,
    "earnings": _earnings,
}


def _discounts_its_objective(document: Document) -> bool:
    objective = document.get("objective")
    if isinstance(objective, dict):
        return objective.get("over") == "sum"
    return objective == "min_average_dependency"
