from demopt.client import Client
from demopt.client_results import ScenarioError, ServiceError, UnreachableError
from demopt.core.errors import DemoptError, InputError, SolverError
from demopt.in_process import solve
from demopt.request_types import (
    BacktestRequest,
    CrudeProjectionRequest,
    DifferenceRequest,
    EquilibriumRequest,
    FrontierRequest,
    GroupControlRequest,
    GroupFitRequest,
    GroupProjectionRequest,
    ImmigrantValueRequest,
    LeversRequest,
    MomentumControlRequest,
    MomentumRequest,
    OptionsRequest,
    PlanRequest,
    ProjectionRequest,
    ReplacementRequest,
    SensitivityRequest,
    StationaryOptimumRequest,
)
from demopt.result import Result
from demopt.service.problems import RequestError
from demopt.verification import Verification, verify

__all__ = [
    "BacktestRequest",
    "Client",
    "CrudeProjectionRequest",
    "DemoptError",
    "DifferenceRequest",
    "EquilibriumRequest",
    "FrontierRequest",
    "GroupControlRequest",
    "GroupFitRequest",
    "GroupProjectionRequest",
    "ImmigrantValueRequest",
    "InputError",
    "LeversRequest",
    "MomentumControlRequest",
    "MomentumRequest",
    "OptionsRequest",
    "PlanRequest",
    "ProjectionRequest",
    "ReplacementRequest",
    "RequestError",
    "Result",
    "ScenarioError",
    "SensitivityRequest",
    "ServiceError",
    "SolverError",
    "StationaryOptimumRequest",
    "UnreachableError",
    "Verification",
    "solve",
    "verify",
]
__version__: str
