"""Open a continued plan's finding with its quota, and draw it beside the earlier plan."""

from collections.abc import Iterator

from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.plan.result import PlanResult
from demopt.service.reporting.charts import GREY, Chart, line
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import upper

__all__ = ["quota_headline", "tracking_charts", "what_came"]

_A_PERSON = 0.5


def quota_headline(request: PlanRequest, result: PlanResult, terms: Terms) -> list[str]:
    """Give the quota, the earlier plan's figure for it, and why they differ."""
    summary, table = result.summary, result.tables.quota_change
    if summary.quota is None:
        return []
    figures = {"year": request.first_year, "quota": summary.quota, "immigrants": terms.immigrants}
    if (change := summary.quota_change) is None:
        return [say("tracking.quota.new", **figures)]
    if abs(change) < _A_PERSON:
        kept = summary.quota_kept_by or "same"
        return [say(f"tracking.quota.{kept}", until=request.committed_until, **figures)]
    key = "more" if change > 0 else "fewer"
    moved = say(f"tracking.quota.{key}", was=summary.earlier_quota, by=abs(change), **figures)
    if table is None:
        return [moved]
    parts = [
        (
            " together with ".join(say(f"tracking.causes.{each}") for each in cause.split(" and ")),
            by,
        )
        for cause, by in zip(table.cause, table.change, strict=True)
        if abs(by) >= _A_PERSON
    ]
    if len(parts) == 1:
        return [moved, say("tracking.why.one", cause=parts[0][0])]
    words = [
        say(f"tracking.why.{'more' if by > 0 else 'fewer'}", cause=cause, by=abs(by))
        for cause, by in parts
    ]
    return [moved, say("tracking.why.several", parts=words)] if words else [moved]


def what_came(request: PlanRequest, result: PlanResult) -> Iterator[str]:
    """Compare the years that have passed with their plan, and say how the causes were found."""
    summary, table = result.summary, result.tables.planned_and_actual
    if table is None:
        return
    came, planned = summary.admitted_immigrants, summary.planned_immigrants
    if came is not None and planned is not None:
        years = [y for y, each in zip(table.year, table.actual, strict=True) if each is not None]
        key = "as_planned" if abs(came - planned) < _A_PERSON else "other"
        yield say(f"tracking.came.{key}", years=years, came=came, planned=planned)
    elif table.year[0] < request.first_year:
        yield say("tracking.came.assumed")
    if summary.quota_kept_by is not None:
        rows = zip(table.year, table.planned, table.revised, strict=True)
        for year, was, now in rows:
            if was is not None and now is not None and abs(now - was) >= _A_PERSON:
                yield say("tracking.quota.first_moved", year=year, was=was, now=now)
                break
    if (causes := result.tables.quota_change) and sum(
        abs(c) >= _A_PERSON for c in causes.change
    ) > 1:
        yield say("tracking.why.method")


def tracking_charts(result: PlanResult, terms: Terms, name: str) -> list[Chart]:
    """Draw both plans, what came, and the committed years."""
    if (table := result.tables.planned_and_actual) is None:
        return []
    traces = [
        line("The earlier plan", table.year, table.planned, GREY, dash="dash", width=2),
        line(name, table.year, table.revised),
    ]
    committed = [
        n if fixed else None for n, fixed in zip(table.revised, table.committed, strict=True)
    ]
    for label, values, marker in (
        ("Committed", committed, {"symbol": "square", "size": 8, "color": GREY}),
        ("What came", table.actual, {"symbol": "circle", "size": 10, "color": "#d55e00"}),
    ):
        if any(each is not None for each in values):
            traces.append(line(label, table.year, values) | {"mode": "markers", "marker": marker})
    title = f"{upper(terms.immigrants)}: planned and actual"
    return [Chart(title, "Year", "Persons a year", traces, from_zero=True)]
