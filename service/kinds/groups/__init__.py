"""The kinds about three age groups: children, adults and seniors."""

from demopt.service.kinds.groups import control, exhibits, findings, fit, projection
from demopt.service.kinds.groups.request import (
    GroupControlRequest,
    GroupFitRequest,
    GroupProjectionRequest,
)
from demopt.service.kinds.groups.result import (
    GroupControlResult,
    GroupFitResult,
    GroupProjectionResult,
)
from demopt.service.kinds.kind import Kind

__all__ = ["GROUP_CONTROL", "GROUP_FIT", "GROUP_PROJECTION"]


GROUP_PROJECTION = Kind(
    name="group_projection",
    title="Children, adults and seniors over time, from yearly rates",
    request=GroupProjectionRequest,
    result=GroupProjectionResult,
    example={"kind": "group_projection", "demography": {"country": "CAN"}, "years": 25},
    check=projection.build,
    build=projection.build,
    solve=projection.solve,
    finding=findings.projection,
    exhibits=exhibits.projection,
    quick=lambda request: True,
    per_job=50,
    indicators=(
        "final_dependency_ratio",
        "final_total",
        "total_immigrants",
    ),
)


GROUP_FIT = Kind(
    name="group_fit",
    title="The rates that reproduce a record of children, adults and seniors",
    request=GroupFitRequest,
    result=GroupFitResult,
    example={
        "kind": "group_fit",
        "start_year": 1971,
        "demography": {"country": "CAN"},
        "observed": {
            "children": [6433266, 6338993, 6239352],
            "adults": [13766356, 14072053, 14397461],
            "seniors": [1762410, 1807417, 1854964],
        },
    },
    check=fit.check,
    build=fit.build,
    solve=fit.solve,
    finding=findings.fit,
    exhibits=exhibits.fit,
    per_job=4,
)


GROUP_CONTROL = Kind(
    name="group_control",
    title="The immigration and job creation that steer three age groups to a target band",
    request=GroupControlRequest,
    result=GroupControlResult,
    example={
        "kind": "group_control",
        "demography": {"country": "CAN", "year": 2025},
        "years": 25,
        "max_immigration_rate": 0.02,
        "target": {"lower": 44_000_000, "upper": 45_000_000},
    },
    check=control.build,
    build=control.build,
    solve=control.solve,
    finding=findings.control,
    exhibits=exhibits.control,
    per_job=4,
    indicators=(
        "final_dependency_ratio",
        "final_total",
        "total_immigrants",
    ),
)
