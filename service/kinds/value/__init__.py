"""The kind that values one arrival of each age."""

from demopt.service.kinds.kind import Kind
from demopt.service.kinds.value import charts, narrative, solve
from demopt.service.kinds.value.request import ImmigrantValueRequest
from demopt.service.kinds.value.result import ImmigrantValueResult

__all__ = ["IMMIGRANT_VALUE"]

IMMIGRANT_VALUE = Kind(
    name="immigrant_value",
    title="What one arrival of each age brings, over a life and all descendants",
    request=ImmigrantValueRequest,
    result=ImmigrantValueResult,
    example={
        "kind": "immigrant_value",
        "demography": {"country": "DEU", "year": 2025},
        "budget": {"profile": "europe", "labour_income": 50000, "currency": "EUR"},
        "families": True,
    },
    check=solve.build,
    build=solve.build,
    solve=solve.solve,
    finding=narrative.finding,
    exhibits=charts.exhibits,
    per_job=4,
    indicators=(
        "mean_value",
        "mean_fiscal_value",
        "mean_descendants_fiscal_value",
        "mean_working_years",
        "mean_dependent_years",
        "newborn_value",
        "grid_value",
    ),
)
