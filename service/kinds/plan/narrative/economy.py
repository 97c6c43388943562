"""What a plan, or each end of a frontier, does to GDP and the public finances."""

from collections.abc import Iterator

from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.plan.result import FrontierResult, PlanResult
from demopt.service.kinds.projection.narrative.economy import EconomyFinding
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms

__all__ = ["frontier_finances", "plan_finances"]


def plan_finances(
    request: PlanRequest, result: PlanResult, terms: Terms
) -> tuple[list[str], list[list[str]]]:
    """Return the sentences on the gap and on GDP per head, and the paragraphs that follow them."""
    summary, tables = result.summary, result.tables
    if tables.economy is None:
        return [], []
    cause = say(f"economy.cause.{'plan_and_changes' if request.has_reforms() else 'plan'}")
    told = EconomyFinding(request, terms, summary, tables.economy, tables.accounts, cause)
    apart = []
    if request.has_reforms():
        endless = summary.long_run_fiscal_gap is not None
        alone = summary.baseline_long_run_fiscal_gap if endless else summary.baseline_fiscal_gap
        key = "economy.output.apart" if alone is None else "economy.gap.apart"
        apart = [say(key, baseline=alone)]
    return told.lead(), [apart, *told.paragraphs()]


def frontier_finances(result: FrontierResult, terms: Terms) -> Iterator[str]:
    """Give the gap at the two ends, and GDP per head if it is money."""
    table, summary = result.tables.frontier, result.summary
    gaps, usual = table.long_run_fiscal_gap, summary.no_reform_long_run_fiscal_gap
    if gaps and None not in (gaps[0], gaps[-1], usual):
        key = "gaps" if len(gaps) > 1 else "gap"
        yield say(f"economy.frontier.{key}", lowest=gaps[0], highest=gaps[-1], usual=usual)
    if table.gdp_per_head and len(table.gdp_per_head) > 1 and not terms.gdp_is_an_index:
        sums = table.gdp_per_head[0], table.gdp_per_head[-1], summary.no_reform_gdp_per_head
        lowest, highest, unreformed = (terms.money(each or 0.0) for each in sums)
        yield say("economy.frontier.per_head", lowest=lowest, highest=highest, usual=unreformed)
