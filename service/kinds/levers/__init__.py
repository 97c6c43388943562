"""The kind that compares immigration with the other levers of policy, alone or mixed."""

from demopt.service.kinds.kind import Kind
from demopt.service.kinds.levers import charts, narrative, solve
from demopt.service.kinds.levers.request import LeversRequest
from demopt.service.kinds.levers.result import LeversResult
from demopt.service.kinds.projection.charts.alignment import drawn_with_alignment
from demopt.service.kinds.projection.narrative.alignment import told_with_alignment

__all__ = ["LEVERS"]

LEVERS = Kind(
    name="levers",
    title="What immigration, the pension age or women's work must do, alone or together",
    request=LeversRequest,
    result=LeversResult,
    example={
        "kind": "levers",
        "demography": {"country": "ITA", "year": 2025},
        "end_year": 2075,
        "max_dependency_ratio": 0.95,
    },
    check=solve.build,
    build=solve.build,
    solve=solve.solve,
    finding=told_with_alignment(narrative.finding),
    exhibits=drawn_with_alignment(charts.exhibits),
    indicators=(
        "baseline_peak_dependency_ratio",
        "extra_immigrants",
        "extra_immigrants_at_optimal_ages",
        "extra_pension_age",
        "extra_retirement_shift",
        "extra_total_fertility",
        "extra_participation",
        "budget_balance",
        "extra_participation_gap_closed",
        "mix_share",
    ),
    model_run=solve.model_run,
)
