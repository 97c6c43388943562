"""The kinds that carry a population forward over calendar years."""

from demopt.service.kinds.kind import Kind
from demopt.service.kinds.projection import replacement, solve
from demopt.service.kinds.projection.charts import exhibits
from demopt.service.kinds.projection.charts.alignment import drawn_with_alignment
from demopt.service.kinds.projection.economy_result import ECONOMY_FIGURES
from demopt.service.kinds.projection.narrative import trajectory as narrative
from demopt.service.kinds.projection.narrative.alignment import told_with_alignment
from demopt.service.kinds.projection.request import ProjectionRequest, ReplacementRequest
from demopt.service.kinds.projection.result import MAIN_FIGURES, ProjectionResult, ReplacementResult

__all__ = ["PROJECTION", "REPLACEMENT"]


PROJECTION = Kind(
    name="projection",
    title="A population year by year, under given rates and migration",
    request=ProjectionRequest,
    result=ProjectionResult,
    example={
        "kind": "projection",
        "demography": {"country": "JPN", "year": 2025},
        "end_year": 2070,
    },
    check=solve.check,
    build=solve.build,
    solve=solve.solve,
    finding=told_with_alignment(narrative.projection),
    exhibits=drawn_with_alignment(exhibits.projection),
    per_job=6,
    indicators=(
        *MAIN_FIGURES,
        "peak_regional_dependency_ratio",
        "budget_balance",
        *ECONOMY_FIGURES,
    ),
    model_run=solve.model_run,
)


REPLACEMENT = Kind(
    name="replacement",
    title="The immigrants of the given ages needed each year to hold a target",
    request=ReplacementRequest,
    result=ReplacementResult,
    example={
        "kind": "replacement",
        "demography": {"country": "ITA", "year": 2025},
        "end_year": 2070,
        "target": "constant_working_age_population",
    },
    check=replacement.build,
    build=replacement.build,
    solve=replacement.solve,
    finding=told_with_alignment(narrative.replacement),
    exhibits=drawn_with_alignment(exhibits.replacement),
    per_job=6,
    indicators=(
        "mean_annual_immigrants",
        *MAIN_FIGURES,
    ),
    model_run=replacement.model_run,
)
