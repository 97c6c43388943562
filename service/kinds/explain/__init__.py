"""The kinds that explain a result, by solving variants of its request."""

from demopt.service.kinds.explain import (
    difference,
    difference_finding,
    sensitivity,
    sensitivity_finding,
)
from demopt.service.kinds.explain.request import DifferenceRequest, SensitivityRequest
from demopt.service.kinds.explain.result import DifferenceResult, SensitivityResult
from demopt.service.kinds.kind import Kind

__all__ = ["DIFFERENCE", "SENSITIVITY"]

_ITALY = {"country": "ITA", "year": 2025}
_PROJECTION = {"kind": "projection", "demography": _ITALY, "end_year": 2060}

DIFFERENCE = Kind(
    name="difference",
    title="Why a result has changed, cause by cause",
    request=DifferenceRequest,
    result=DifferenceResult,
    example={
        "kind": "difference",
        "from": _PROJECTION,
        "to": _PROJECTION
        | {"demography": _ITALY | {"adjust": {"total_fertility": 1.1}}, "retirement_shift": 2},
    },
    check=difference.build,
    build=difference.build,
    solve=difference.solve,
    finding=difference_finding.finding,
    exhibits=difference_finding.exhibits,
)
SENSITIVITY = Kind(
    name="sensitivity",
    title="Which assumptions a result depends on",
    request=SensitivityRequest,
    result=SensitivityResult,
    example={"kind": "sensitivity", "request": _PROJECTION},
    check=sensitivity.build,
    build=sensitivity.build,
    solve=sensitivity.solve,
    finding=sensitivity_finding.finding,
    exhibits=sensitivity_finding.exhibits,
)
