"""The kinds about the momentum of a closed population of women."""

from demopt.service.kinds.kind import Kind
from demopt.service.kinds.momentum import control, exhibits, findings, solve
from demopt.service.kinds.momentum.request import MomentumControlRequest, MomentumRequest
from demopt.service.kinds.momentum.result import MomentumControlResult, MomentumResult

__all__ = ["MOMENTUM", "MOMENTUM_CONTROL"]


MOMENTUM = Kind(
    name="momentum",
    title="How far a population goes on growing or shrinking at replacement fertility",
    request=MomentumRequest,
    result=MomentumResult,
    example={"kind": "momentum", "demography": {"country": "NER"}, "transition_years": 40},
    check=solve.build,
    build=solve.build,
    solve=solve.solve,
    finding=findings.momentum,
    exhibits=exhibits.momentum,
    quick=lambda request: True,
    per_job=30,
    indicators=(
        "momentum",
        "ultimate_population",
        "net_reproduction_rate",
    ),
)


MOMENTUM_CONTROL = Kind(
    name="momentum_control",
    title="The path of fertility that reaches a stationary population with the least effort",
    request=MomentumControlRequest,
    result=MomentumControlResult,
    example={"kind": "momentum_control", "demography": {"country": "KOR"}, "years": 150},
    check=control.check,
    build=control.build,
    solve=control.solve,
    finding=findings.control,
    exhibits=exhibits.control,
    per_job=4,
    indicators=(
        "final_population",
        "final_momentum",
        "peak_population",
    ),
)
