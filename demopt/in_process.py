"""Solve a request in the calling process, with no server and no database."""

from collections.abc import Mapping
from typing import Any

from demopt.core.arrays import Progress, ignore_progress
from demopt.json_values import as_json
from demopt.result import Result
from demopt.service.scenarios import answer
from demopt.service.schema.requests import Request

__all__ = ["as_json", "solve"]


def solve(request: Request | Mapping[str, Any], *, progress: Progress | None = None) -> Result:
    """Solve one request: a typed one, or a mapping written as for ``POST /v1/scenarios``.

    Tuples, NumPy arrays and pandas series may stand for lists. ``progress`` is called with the
    fraction done. A request that cannot be solved raises `RequestError`.
    """
    report = progress or ignore_progress
    document = as_json(request)
    result = answer(document, report).result
    report(1.0)
    return Result._answering(document, result)
