"""What an explanation must know of an economy: its leading figure, and what is calibrated."""

from collections.abc import Iterator

from demopt.core.notices import Notice
from demopt.service.kinds.levers.request import LeversRequest
from demopt.service.schema.budget import Budget
from demopt.service.schema.requests import Request
from demopt.service.schema.schedules import OverTime

__all__ = ["GAP", "leading_first", "on_recalibration"]

GAP = "long_run_fiscal_gap"


def leading_first(indicators: list[str], known: list[str], request: Request) -> list[str]:
    """Put a ``known`` fiscal gap first, unless the request is a plan with another aim.

    Levers lead with a mix's share or, where no cap makes the ratio the point, with what is needed.
    """
    if isinstance(request, LeversRequest):
        needs = ["mix_share"] + ["extra_immigrants"] * (request.max_dependency_ratio is None)
        return list(dict.fromkeys([*(name for name in needs if name in known), *indicators]))
    if getattr(request, "places", None) and "grid_value" in known:
        return list(dict.fromkeys(["grid_value", *indicators]))
    gaps = [name for name in (GAP, "fiscal_gap") if name in known]
    objective = getattr(request, "objective", None)
    if not gaps or objective not in (None, "min_fiscal_gap"):
        return indicators
    # A plan's next figure is its admissions.
    balance = ["balance_to_gdp"] if objective is None and "balance_to_gdp" in known else []
    return list(dict.fromkeys([gaps[0], *balance, *indicators]))


def on_recalibration(request: Request, changed: list[str], field: str) -> Iterator[Notice]:
    """Say which accounts cannot show changes that the run with no reform shares."""
    official = tuple(
        each.name
        for each in (request.budget_block() or Budget()).accounts
        if each.has_amounts and isinstance(each.share_of_gdp, OverTime)
    )
    if official and changed:
        yield Notice.of(
            "official_path_recalibrated", field, "budget", accounts=official, inputs=tuple(changed)
        )
