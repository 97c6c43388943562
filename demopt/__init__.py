"""Optimal immigration for ageing populations.

Names are imported on first use, so that the numerical core loads without the service.
``__init__.pyi`` lists them for type checkers and editors.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_MODULES = {
    "BacktestRequest": "demopt.request_types",
    "Client": "demopt.client",
    "CrudeProjectionRequest": "demopt.request_types",
    "DemoptError": "demopt.core.errors",
    "DifferenceRequest": "demopt.request_types",
    "EquilibriumRequest": "demopt.request_types",
    "FrontierRequest": "demopt.request_types",
    "GroupControlRequest": "demopt.request_types",
    "GroupFitRequest": "demopt.request_types",
    "GroupProjectionRequest": "demopt.request_types",
    "ImmigrantValueRequest": "demopt.request_types",
    "InputError": "demopt.core.errors",
    "LeversRequest": "demopt.request_types",
    "MomentumControlRequest": "demopt.request_types",
    "MomentumRequest": "demopt.request_types",
    "OptionsRequest": "demopt.request_types",
    "PlanRequest": "demopt.request_types",
    "ProjectionRequest": "demopt.request_types",
    "ReplacementRequest": "demopt.request_types",
    "RequestError": "demopt.service.problems",
    "Result": "demopt.result",
    "ScenarioError": "demopt.client_results",
    "SensitivityRequest": "demopt.request_types",
    "ServiceError": "demopt.client_results",
    "SolverError": "demopt.core.errors",
    "StationaryOptimumRequest": "demopt.request_types",
    "UnreachableError": "demopt.client_results",
    "Verification": "demopt.verification",
    "solve": "demopt.in_process",
    "verify": "demopt.verification",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'demopt' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
