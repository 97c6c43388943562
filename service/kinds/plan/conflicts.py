"""Say which limits conflict, what would work, and which defaults have a part in the answer."""

from collections.abc import Sequence
from math import isclose

from demopt.core.plan.analysis.defaults import CURRENT_INFLOW, UPPER_BOUND
from demopt.service.kinds.plan.given_limits import limit_named
from demopt.service.kinds.plan.request import PlanningRequest
from demopt.service.kinds.plan.result import Conflicts, ConflictSummary, Defaults
from demopt.service.kinds.plan.spec import objective_spec
from demopt.service.reporting.limits import figure, label_of, stated, suggested
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import count, listed

__all__ = ["conflict_in_words", "held_unaided", "on_defaults"]

_LASTING_YEARS = 10


def held_unaided(
    years: Sequence[int], ratios: Sequence[float | None], caps: Sequence[float | None]
) -> list[str]:
    """Say so if the ratio is over its cap at first, and then under it for good with no reform."""
    rows = zip(years, ratios, caps, strict=False)
    over = [year for year, ratio, cap in rows if ratio and cap and ratio > cap]
    if not over or over[0] > years[0] + 1 or not years[0] < over[-1] < years[-1] - _LASTING_YEARS:
        return []
    return [f"With no reform the ratio falls below the cap by itself, from {over[-1] + 1}."]


def conflict_in_words(
    request: PlanningRequest, summary: ConflictSummary, table: Conflicts | None, terms: Terms
) -> str:
    """Say which limits cannot be met together, and what would work."""
    names = [label_of(limit) for limit in summary.conflicting_limits]
    year = summary.first_infeasible_year
    limits = " together with ".join(filter(None, [*names[:1], listed(names[1:])]))
    sentences = [f"No plan can meet {limits}."]
    if year is not None:
        sentences.append(f"The first year in which the limits cannot all be met is {year}.")
    cures = []
    for row, value in enumerate(table.nearest_value if table else ()):
        if table and value is not None:
            spec = limit_named(
                request, table.constraint[row], table.side[row] if table.side else None
            )
            cures.append(stated(spec, suggested(spec, value), terms))
    if cures:
        sentences.append(
            f"With all else unchanged, {' would work, and so would '.join(cures)}"
            + (" would work." if len(cures) == 1 else ".")
        )
    return " ".join(sentences)


def on_defaults(
    request: PlanningRequest, summary: ConflictSummary, table: Defaults | None, terms: Terms
) -> list[str]:
    """Say which defaults matter, and what lifting them would give."""
    if table is None:
        return []
    paragraphs = []
    if safeguards := [
        _safeguard(name) for name in summary.binding_defaults if name != CURRENT_INFLOW
    ]:
        several, rules = len(safeguards) > 1, ", and ".join(safeguards)
        role = "the answer" if summary.feasible else "this clash"
        first = (
            f"Two standard safeguards, which you did not set, shape {role}: {rules}."
            if several
            else f"A standard safeguard, which you did not set, shapes {role}: {rules}."
        )
        outcome = _outcome(summary, table.objective_value[-1], request, terms)
        paragraphs.append(f"{first} Without {'them' if several else 'it'}, {outcome}.")
    if CURRENT_INFLOW in summary.binding_defaults:
        sentences = [_on_the_start(summary)]
        row = table.lifted.index(CURRENT_INFLOW)
        value, own = table.objective_value[row], getattr(summary, "best_objective_value", None)
        if table.feasible[row] and not (value and own and isclose(value, own, rel_tol=1e-3)):
            outcome = _outcome(summary, value, request, terms)
            sentences.append(f"If the first year could have any number, {outcome}.")
        paragraphs.append(" ".join(sentences))
    return paragraphs


def _safeguard(name: str) -> str:
    if name == UPPER_BOUND:
        return "no age may exceed five times its usual number"
    return "the yearly total may move by only a tenth of the usual inflow at a time"


def _on_the_start(summary: ConflictSummary) -> str:
    start, usual = (
        count(each or 0.0) for each in (summary.current_immigrants, summary.usual_immigrants)
    )
    if start == usual:
        return (
            f"You did not say how many come now, so the plan's steps start from the usual {usual} "
            "a year. A quota or a minimum that rules this out would move that start too."
        )
    return (
        f"You did not say how many come now, and the limits rule out the usual {usual} a year, so "
        f"the plan's steps start from {start}. Other limits would move that start too."
    )


def _outcome(
    summary: ConflictSummary, value: float | None, request: PlanningRequest, terms: Terms
) -> str:
    objective = request.objective if request.kind == "plan" else "min_peak_dependency"
    if value is None:
        outcome = "nothing would limit the inflow"
    elif not summary.feasible:
        prices = {
            "min_immigration": f", with {count(value)} immigrants in all",
            "min_change": f", with a typical change of {value:,.0%}",
        }
        outcome = f"the limits could be met{prices.get(str(objective), '')}"
    elif not isinstance(objective, str):
        aim = objective_spec(request)
        assert aim is not None
        outcome = f"the aim could reach {figure(aim, value, terms)}"
    elif objective == "min_immigration":
        outcome = f"{count(value)} immigrants in all would do"
    elif objective == "min_change":
        outcome = f"a typical change of {value:.0%} would do"
    elif objective == "max_fiscal_value":
        outcome = f"the value could be as high as {terms.money(value)}"
    else:
        measure = "average" if objective == "min_average_dependency" else "peak"
        outcome = f"the {measure} could be as low as {value:.3f}"
    return outcome
