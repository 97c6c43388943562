"""Move one assumption of a request. Each move leaves alone a request that has none such."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import Any

from demopt.core.demography.inputs.statistics import SEXES
from demopt.service.kinds.explain.trials import Document
from demopt.service.kinds.projection.model import trajectory_model
from demopt.service.schema.budget import Budget
from demopt.service.schema.horizon import DatedRequest
from demopt.service.schema.integration import to_factors
from demopt.service.schema.requests import PopulationRequest, Request

__all__ = ["moved"]

_TAKE_MIGRANTS_AS_GIVEN = ("projection", "levers", "equilibrium")
_QUOTAS = ("max_annual_immigrants", "max_total_immigrants", "max_immigration_rate")


def moved(document: Document, request: Request, assumption: str, step: float) -> Document | None:
    """Return the request with an assumption moved by a step of either sign, if it has it."""
    variant = deepcopy(document)
    _MOVES[assumption](variant, request, step)
    return None if variant == document else variant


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
    if document.get("streams"):
        _scale(document["streams"], levels, step)
    elif any(block.get(name) is not None for block in (adjust, document) for name in levels):
        _scale([adjust, document], levels, step)
    elif document.get("return_migration") == "calibrated" and isinstance(request, DatedRequest):
        # The calibration is to past arrivals, which must stay as they were.
        demography = trajectory_model(request).demography
        totals = (1 + step) * demography.immigrants.sum(axis=(1, 2))
        level = {"years": demography.grid.years.tolist(), "values": totals.tolist()}
        document["demography"]["adjust"] = adjust | {"immigrants": level}
    else:
        _scale(list(_blocks(document)), levels, step)


def _return_migration(document: Document, request: Request, step: float) -> None:
    if document.get("return_migration") == "calibrated":
        _scale(list(_blocks(document)), ("emigrants", "emigration_rate"), step)
    for block in (document, document.get("demography") or {}, *(document.get("streams") or ())):
        if isinstance(returns := block.get("return_migration"), dict):
            returns["share"] = min(max(returns["share"] + step, 0.0), 1.0)


def _integration(document: Document, request: Request, step: float) -> None:
    if isinstance(request, PopulationRequest):
        own = [stream for stream in document.get("streams") or () if stream.get("integration")]
        for block in (document, *own):
            factors = to_factors(block.get("integration")) or (1.0,)
            block["integration"] = [factor * (1 + step) for factor in factors]


def _pension_age(document: Document, request: Request, step: float) -> None:
    if isinstance(request, PopulationRequest):
        shift = document.get("retirement_shift") or 0.0
        document["retirement_shift"] = _each(shift, lambda years: years + step)


def _discount_rate(document: Document, request: Request, step: float) -> None:
    if isinstance(request, DatedRequest) and request.looks_ahead_for_ever():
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
}


def _discounts_its_objective(document: Document) -> bool:
    objective = document.get("objective")
    if isinstance(objective, dict):
        return objective.get("over") == "sum"
    return objective == "min_average_dependency"
