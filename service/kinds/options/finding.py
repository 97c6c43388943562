"""What each option buys and costs, in words. None is recommended."""

from collections.abc import Iterator, Mapping
from typing import TypeAlias

from demopt.service.kinds.options.comparing import BETTER, MEAN_IMMIGRANTS, flows_differ
from demopt.service.kinds.options.figures import Figure, figures_of
from demopt.service.kinds.options.request import OptionsRequest
from demopt.service.kinds.options.result import OptionsResult
from demopt.service.kinds.options.runs import GAP, LEVERS
from demopt.service.reporting.templates import say
from demopt.service.schema.notices import Finding

__all__ = ["finding"]

_Figures: TypeAlias = dict[tuple[str, int | None], Figure]

# The least change that is told, in the order of telling.
_NOTICEABLE = {
    "dependency_ratio": 0.0005,
    "workers": 0.5,
    "gdp_per_head": 0.0005,
    GAP: 0.00005,
    MEAN_IMMIGRANTS: 0.5,
    "retirement_shift": 0.005,
    "participation_gap_closed": 0.005,
}
# Needing fewer immigrants by less than this fraction is not worth a claim.
_NO_SAVING = 0.005
_OF_OTHER_PEOPLE = "options_of_different_places", "options_of_different_populations"


def finding(request: OptionsRequest, result: OptionsResult) -> Finding:
    """Tell the range of the ratio, and then each option against the reference."""
    summary, outcomes, figures = result.summary, result.tables.outcomes, figures_of(result)
    year = summary.focus_years[-1]
    paragraphs = []
    of_other_people = {
        name for n in result.notices if n.code in _OF_OTHER_PEOPLE for name in n.params["options"]
    }
    rows = outcomes.option, outcomes.feasible, outcomes.reason, outcomes.migration_flows
    for name, feasible, reason, flows in zip(*rows, strict=True):
        if not feasible:
            paragraphs.append(_say("not_met", option=name, reason=reason))
        elif name != summary.reference and outcomes.feasible[0]:
            # Between net and gross flows, the data can differ by more than any policy does.
            if flows_differ(flows, outcomes.migration_flows[0]):
                told = _say("apart", option=name)
            elif name in of_other_people:
                told = _say("other_people", option=name)
            elif _counts_other_workers(name, figures, summary.reference, year):
                told = _say("other_workers", option=name)
            else:
                told = _trade(name, figures[name], year)
            paragraphs.append(" ".join(filter(None, [told, reason])))
        elif reason:
            paragraphs.append(say("options.of_reference", option=name, said=reason))
    key = "baseline" if outcomes.kind[0] == "baseline" else "reference"
    method = _say(
        key if outcomes.feasible[0] else "no_reference", name=summary.reference, year=year
    )
    if "plan" in outcomes.kind and outcomes.feasible[0]:
        method += " " + _say("plans_choose_more")
    if len(summary.options_not_met) < len(summary.options):
        paragraphs.append(" ".join([method, *_ranking(result), _say("no_recommendation")]))
    return Finding(
        question=_say("question"),
        headline=" ".join(_headline(request, result, year)),
        paragraphs=paragraphs,
    )


def _say(key: str, /, **params: object) -> str:
    return say(f"options.finding.{key}", **params)


def _ratio(figures: _Figures, year: int) -> Figure:
    return figures.get(("dependency_ratio", year), Figure(None, None, None))


def _counts_other_workers(
    name: str, figures: Mapping[str, _Figures], reference: str, year: int
) -> bool:
    """Tell whether an option and the reference have ratios that cannot be compared."""
    own, base = _ratio(figures[name], year), _ratio(figures[reference], year)
    return own.value is not None and base.value is not None and own.change is None


def _headline(request: OptionsRequest, result: OptionsResult, year: int) -> Iterator[str]:
    summary, figures = result.summary, figures_of(result)
    ratios = {
        name: value
        for name, own in figures.items()
        if (value := _ratio(own, year).value) is not None
        and not _counts_other_workers(name, figures, summary.reference, year)
    }
    others = sorted((value, name) for name, value in ratios.items() if name != summary.reference)
    if len(summary.options_not_met) == len(summary.options):
        yield _say("none_met")
        return
    if others:
        (low, lowest), (high, highest) = others[0], others[-1]
        key = "one" if len(others) == 1 else "same" if high - low < 0.005 else "range"
        sentence = _say(key, year=year, low=low, lowest=lowest, high=high, highest=highest)
        if (base := ratios.get(summary.reference)) is not None:
            sentence = _say("against", sentence=sentence, base=base, name=summary.reference)
        yield f"{sentence}."
    elif (base := ratios.get(summary.reference)) is not None:
        yield _say("one", year=year, low=base, lowest=summary.reference) + "."
    else:
        yield _say("no_ratio", year=year)
    yield from _breaches(request, result)
    if summary.options_not_met:
        yield _say("some_not_met", options=summary.options_not_met)
    elif not summary.comparable:
        yield _say("not_comparable")


def _breaches(request: OptionsRequest, result: OptionsResult) -> Iterator[str]:
    """Name the projections that break a limit. A plan keeps its limits or has no answer."""
    outcomes = result.tables.outcomes
    rows = zip(outcomes.option, outcomes.feasible, outcomes.reason, strict=True)
    if breaking := [name for name, feasible, reason in rows if feasible and reason]:
        limits = [(each.request or request.request or {}).get("limits") for each in request.options]
        in_common = all(each == limits[0] for each in limits)
        yield _say("breaches" if in_common else "own_breaches", options=breaking)


def _trade(name: str, figures: _Figures, year: int) -> str:
    """Set what an option changes for the better against what it asks or makes worse."""
    buys: list[str] = []
    costs: list[str] = []
    for indicator, least in _NOTICEABLE.items():
        figure = figures.get((indicator, None if indicator == GAP else year))
        if figure is None:
            continue
        change = figure.relative_change if indicator == "gdp_per_head" else figure.change
        if indicator == MEAN_IMMIGRANTS and -_NO_SAVING < (figure.relative_change or 0) < 0:
            continue
        if change is not None and abs(change) >= least:
            way = "up" if change > 0 else "down"
            phrase = say(f"options.change.{indicator}.{way}", size=abs(change))
            (buys if BETTER[indicator] * change > 0 else costs).append(phrase)
    key = "both" if buys and costs else "buys" if buys else "costs" if costs else "nothing"
    return _say(key, option=name, buys=buys, costs=costs)


def _ranking(result: OptionsResult) -> Iterator[str]:
    summary, outcomes = result.summary, result.tables.outcomes
    if len(summary.options) - len(summary.options_not_met) < 2:
        return
    for name, better in zip(outcomes.option, outcomes.dominated_by, strict=True):
        if better is not None:
            yield _say("dominated", option=name, better=better)
    if not summary.dominated_options:
        if not summary.comparable:
            return
        yield _say("none_dominated")
    has_levers = any(each in LEVERS for each in result.tables.options.indicator)
    yield _say("directions_with_levers" if has_levers else "directions")
