"""Put inline all that one request names."""

from typing import Any

from demopt.core.errors import within
from demopt.service.reading.datasets import FindDataset
from demopt.service.resolution.budget import resolve_budget
from demopt.service.resolution.resolver import resolve
from demopt.service.schema.requests import Request

__all__ = ["dataset_ids", "inline_fields"]

_DEEPEST = 6
_WIDEST = 200
_WITH_DATASETS = ("demography", "budget", "accounts")


def inline_fields(request: Request, find_dataset: FindDataset) -> dict[str, Any]:
    """Return, as JSON with their data inline, those of a request's fields that name any."""
    fields = {}
    block, needs = request.demography_block(), request.data_needs()
    if block is not None and block.needs_resolving():
        with within("demography"):
            fields["demography"] = resolve(block, needs, find_dataset).demography
    if (budget := request.budget_block()) is not None and budget.needs_resolving():
        with within("budget"):
            country = block.country if block else None
            fields["budget"] = resolve_budget(budget, country, needs.first_year, find_dataset)
    return fields


def dataset_ids(document: Any, depth: int = _DEEPEST) -> list[str]:
    """Return the datasets that a request names. It has not been validated, and may be anything."""
    if isinstance(document, list) and depth:
        return [found for each in document[:_WIDEST] for found in dataset_ids(each, depth - 1)]
    if not isinstance(document, dict) or not depth:
        return []
    several = document.get("datasets")
    named = [document.get("dataset"), *(several[:_WIDEST] if isinstance(several, list) else ())]
    inner = [found for key in _WITH_DATASETS for found in dataset_ids(document.get(key), depth - 1)]
    return [each for each in named if isinstance(each, str)] + inner
