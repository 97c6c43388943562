"""A frontier's finding: what its two ends take."""

from collections.abc import Iterator

from demopt.service.kinds.plan.narrative.conflicts import conflict_headline, default_paragraphs
from demopt.service.kinds.plan.narrative.economy import frontier_finances
from demopt.service.kinds.plan.narrative.headline import NEXT_TO_NO_CHANGE
from demopt.service.kinds.plan.narrative.setting import limit_named, paragraphs, setting
from demopt.service.kinds.plan.request import FrontierRequest
from demopt.service.kinds.plan.result import FrontierPoints, FrontierResult
from demopt.service.kinds.projection.narrative.budget import balance_in_words
from demopt.service.reporting.limits import suggested
from demopt.service.reporting.numbers import persons
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms
from demopt.service.schema.notices import Finding
from demopt.service.schema.shorthands import CAP

__all__ = ["frontier_finding", "yearly_immigrants"]

_NARROW = 0.002


def yearly_immigrants(request: FrontierRequest, table: FrontierPoints) -> list[float]:
    """Return each point's mean admissions, which the results of earlier releases lack."""
    return [total / (request.end_year - request.first_year) for total in table.total_immigrants]


def frontier_finding(request: FrontierRequest, result: FrontierResult) -> Finding:
    """Say what the lowest cap takes, and what the highest does."""
    terms, summary, tables = Terms.of(request, result.provenance), result.summary, result.tables
    if summary.feasible:
        headline, *others = _ends(request, tables.frontier, terms)
        others += frontier_finances(result, terms)
    else:
        headline = conflict_headline(request, summary, tables.conflicts, terms)
        year = summary.first_infeasible_year
        others = [] if year is None else [say("plan.conflict.year", year=year)]
    return Finding(
        question=say("plan.question.frontier"),
        headline=headline,
        paragraphs=paragraphs(
            others,
            *default_paragraphs(request, summary, tables.defaults, terms),
            setting(request, result.provenance, terms),
        ),
    )


def _ends(request: FrontierRequest, table: FrontierPoints, terms: Terms) -> Iterator[str]:
    """Yield the headline, and then the further sentences."""
    caps, yearly = table.max_dependency_ratio, yearly_immigrants(request, table)
    lowest, highest = (suggested(limit_named(request, CAP), caps[end]) for end in (0, -1))
    words = {"ratio": terms.ratio, "immigrants": terms.immigrants, "until": request.last_year}
    first = words | {"cap": lowest, "persons": yearly[0]}
    if len(caps) == 1:
        yield say("plan.frontier.one_point", **first)
    elif caps[-1] - caps[0] < _NARROW:
        yield say("plan.frontier.narrow", **first)
        yield say("plan.frontier.narrow_other_end", persons=yearly[-1])
    else:
        unreformed = table.change_from_today and table.change_from_today[-1] < NEXT_TO_NO_CHANGE
        key = "plan.frontier.highest_needs_no_reform" if unreformed else "plan.frontier.highest"
        yield f"{say('plan.frontier.lowest', **first)} {say(key, cap=highest, persons=yearly[-1])}"
    year, (most, *_), fewest = request.end_year, table.population, table.population[-1]
    if persons(most) == persons(fewest):
        yield say("plan.frontier.population", year=year, people=most)
    else:
        yield say("plan.frontier.populations", year=year, lowest=most, highest=fewest)
    peaks = table.peak_regional_dependency_ratio
    if peaks and table.worst_region and peaks[0] is not None:
        yield say("plan.frontier.region", region=table.worst_region[0], peak=peaks[0])
    if table.budget_balance and not table.gdp and len(caps) > 1:
        low, high = (balance_in_words(terms, table.budget_balance[end]) for end in (0, -1))
        yield say("plan.frontier.balances", year=year, lowest=low, highest=high)
