"""Say which limits conflict, what would work, and which defaults have a part in the answer."""

from collections.abc import Iterator, Sequence
from math import isclose

from demopt.core.plan.analysis.defaults import CURRENT_INFLOW, UPPER_BOUND
from demopt.service.kinds.plan.narrative.setting import limit_named
from demopt.service.kinds.plan.request import PlanningRequest
from demopt.service.kinds.plan.result import Conflicts, ConflictSummary, Defaults
from demopt.service.kinds.plan.spec import objective_spec
from demopt.service.reporting.limits import (
    figure,
    is_per_head_of_an_index,
    label_of,
    offered,
)
from demopt.service.reporting.numbers import persons
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms

__all__ = ["conflict_headline", "default_paragraphs", "held_unaided"]

_LASTING_YEARS = 10


def held_unaided(
    years: Sequence[int], ratios: Sequence[float | None], caps: Sequence[float | None]
) -> list[str]:
    """Say so if the ratio is over its cap at first, and then under it for good with no reform."""
    rows = zip(years, ratios, caps, strict=False)
    over = [year for year, ratio, cap in rows if ratio and cap and ratio > cap]
    if not over or over[0] > years[0] + 1 or not years[0] < over[-1] < years[-1] - _LASTING_YEARS:
        return []
    return [say("plan.conflict.unaided", year=over[-1] + 1)]


def conflict_headline(
    request: PlanningRequest, summary: ConflictSummary, table: Conflicts | None, terms: Terms
) -> str:
    """Say which limits cannot be met together, and what would work."""
    first, *others = map(label_of, summary.conflicting_limits)
    conflict = say(f"plan.conflict.{'limits' if others else 'limit'}", first=first, others=others)
    cures = []
    for row, value in enumerate(table.nearest_value if table else ()):
        if table and value is not None:
            side = table.side[row] if table.side else None
            spec = limit_named(request, table.constraint[row], side)
            cures.append(offered(spec, value, terms))
    if not cures and not others:
        return conflict
    cure = say("plan.conflict.cures" if cures else "plan.conflict.no_cure", cures=cures)
    return f"{conflict} {cure}"


def default_paragraphs(
    request: PlanningRequest, summary: ConflictSummary, table: Defaults | None, terms: Terms
) -> Iterator[list[str]]:
    """Say which defaults matter, and what lifting them would give."""
    if table is None or summary.binding_defaults is None:
        return
    rules = [
        say("plan.defaults.upper_bound" if name == UPPER_BOUND else "plan.defaults.step")
        for name in summary.binding_defaults
        if name != CURRENT_INFLOW
    ]
    if rules:
        number = "one" if len(rules) == 1 else "two"
        lifted = _lifted(request, summary, table.objective_value[-1], f"without_{number}", terms)
        yield [say(f"plan.defaults.{number}", rules=rules), lifted]
    if CURRENT_INFLOW in summary.binding_defaults:
        start, usual = summary.current_immigrants or 0.0, summary.usual_immigrants or 0.0
        key = "usual_start" if persons(start) == persons(usual) else "moved_start"
        sentences = [say(f"plan.defaults.{key}", start=start, usual=usual)]
        row = table.lifted.index(CURRENT_INFLOW)
        value, own = table.objective_value[row], getattr(summary, "best_objective_value", None)
        if table.feasible[row] and not (value and own and isclose(value, own, rel_tol=1e-3)):
            sentences.append(_lifted(request, summary, value, "free_start", terms))
        yield sentences


def _lifted(
    request: PlanningRequest,
    summary: ConflictSummary,
    value: float | None,
    condition: str,
    terms: Terms,
) -> str:
    objective: str = request.objective if isinstance(request.objective, str) else "own"
    if request.kind == "frontier" or objective in (
        "min_peak_dependency",
        "min_peak_regional_dependency",
    ):
        objective = "peak"
    key, aim = objective, objective_spec(request)
    if value is None:
        key = "unlimited"
    elif not summary.feasible:
        key = "feasible_with_immigrants" if objective == "min_immigration" else "feasible"
    elif objective == "min_change" and value >= 1:
        key = "smaller_change"
    elif objective == "own" and aim and is_per_head_of_an_index(aim, terms):
        key = "better"
    return say(
        f"plan.lifted.{key}",
        condition=say(f"plan.defaults.{condition}"),
        value=value,
        figure=aim and figure(aim, value or 0.0, terms),
    )
