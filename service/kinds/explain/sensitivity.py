"""The kind ``sensitivity``: which assumptions a result depends on."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from demopt.core.arrays import Array, Progress, part_of
from demopt.core.errors import InputError, within
from demopt.core.notices import Notice
from demopt.service.kinds.explain.assumptions import aligns_returns_away, moved
from demopt.service.kinds.explain.economy import leading_first, on_recalibration
from demopt.service.kinds.explain.mix import on_a_mix
from demopt.service.kinds.explain.request import SensitivityRequest, Steps
from demopt.service.kinds.explain.result import (
    BrokenLimits,
    Effects,
    SensitivityResult,
    SensitivitySummary,
    SensitivityTables,
)
from demopt.service.kinds.explain.trials import (
    Document,
    Trial,
    base_of_variants,
    parse_and_check,
    request_facts,
    solve_variant,
    try_solve_variant,
)
from demopt.service.kinds.explain.words import assumption_in_words, case_in_a_cell
from demopt.service.kinds.kind import AnyKind
from demopt.service.kinds.models import model_run_of, parsed
from demopt.service.kinds.plan.fixed_plan import evaluate_fixed_plan
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.reporting.limits import label_of
from demopt.service.reporting.notices import worded
from demopt.service.reporting.wording import upper
from demopt.service.schema.requests import Request
from demopt.service.schema.results import known

__all__ = ["SensitivityModel", "build", "solve"]

_Move = tuple[str, Literal["low", "high"]]
# These have no field of `adjust`, so the run with no reform moves with them.
_OF_THE_DATA = "return_migration", "integration", "earnings"
_DIRECTIONS: dict[Literal["low", "high"], int] = {"low": -1, "high": 1}


@dataclass(frozen=True)
class SensitivityModel:
    """A request, and how far its assumptions move."""

    kind: AnyKind
    document: Document
    steps: Steps


def build(request: SensitivityRequest) -> SensitivityModel:
    """Check a request whose data are inline."""
    with within("request"):
        kind, _ = parse_and_check(request.request)
    return SensitivityModel(kind, request.request, request.steps)


def solve(built: SensitivityModel, progress: Progress) -> SensitivityResult:
    """Solve the request with each assumption a step lower, and a step higher."""
    preparing = part_of(progress, 0, 10)
    with within("request"):
        document = base_of_variants(built.document, part_of(preparing, 0, 3))
        central = solve_variant(document, part_of(preparing, 1, 3))
    _, request = parsed(document)
    steps, variants = {}, dict[_Move, Document]()
    for name, step in built.steps:
        both = {
            d: step and moved(document, request, name, s * step) for d, s in _DIRECTIONS.items()
        }
        if any(both.values()):
            steps[name] = step
            variants |= {(name, way): each or document for way, each in both.items()}
    admissions = None
    if isinstance(request, PlanRequest) and not central.reason:
        admissions = model_run_of(built.kind, request, part_of(preparing, 2, 3)).admissions
    trials = {
        move: try_solve_variant(
            each, part_of(lambda done: progress(0.1 + 0.9 * done), index, len(variants))
        )
        for index, (move, each) in enumerate(variants.items())
    }

    everything = np.array(
        [t.figures(list(built.kind.indicators)) for t in (central, *trials.values())]
    )
    indicators = [
        name
        for name, own in zip(built.kind.indicators, everything.T, strict=True)
        if not np.isnan(own).all()
    ]
    answered = [n for n in indicators if not np.isnan(central.figures([n])).all()]
    indicators = leading_first(indicators, indicators if central.reason else answered, request)
    middle = central.figures(indicators)
    anew = {move: trial.figures(indicators) for move, trial in trials.items()}
    columns = {way: _column(anew, steps, way) for way in _DIRECTIONS}
    with_fixed_plan: dict[str, Any] = {}
    broken = None
    if admissions is not None:
        fixed, broken = _with_fixed_plan(variants, steps, admissions, indicators)
        for way in _DIRECTIONS:
            with_fixed_plan[f"fixed_{way}"] = known(_column(fixed, steps, way))
            with_fixed_plan[f"gap_{way}"] = known(_column(fixed, steps, way) - columns[way])
    effects = Effects(
        assumption=[name for name in steps for _ in indicators],
        step=[step for step in steps.values() for _ in indicators],
        indicator=indicators * len(steps),
        central=known(np.tile(middle, len(steps))),
        **{way: known(column) for way, column in columns.items()},
        **with_fixed_plan,
    )
    fields, provenance = request_facts(parsed(built.document)[1], central)
    assert central.result is not None
    return SensitivityResult(
        summary=SensitivitySummary.of(
            **fields,
            **_headline(indicators, middle, anew),
            solves=1 + len(trials),
            feasible=central.reason is None,
            conflicting_limits=getattr(central.result.summary, "conflicting_limits", []),
        ),
        tables=SensitivityTables(effects=effects, broken_limits=broken),
        notices=worded(
            [
                *_unanswered(central, steps, trials),
                *on_recalibration(
                    request, [assumption_in_words(n) for n in steps if n in _OF_THE_DATA], "request"
                ),
                *on_a_mix({"request": central}),
                *_not_varied(request, built.steps, steps),
                *central.passed_on(request, "request"),
            ]
        ),
        assumptions=[
            "Each assumption moves alone, in every year. The steps are conventions, and say "
            "nothing of how likely such a change is.",
            *central.result.assumptions,
        ],
        provenance=provenance,
    )


def _column(
    figures: dict[_Move, Array], steps: dict[str, float], way: Literal["low", "high"]
) -> Array:
    return np.ravel([figures[name, way] for name in steps])


def _headline(indicators: list[str], middle: Array, anew: dict[_Move, Array]) -> dict[str, Any]:
    if not indicators:
        return dict.fromkeys(("indicator", "value", "lowest", "highest", "most_important"))
    values = [middle[0], *(each[0] for each in anew.values())]
    moves = {move: gap for move, each in anew.items() if (gap := abs(each[0] - middle[0])) > 0}
    return {
        "indicator": indicators[0],
        "value": known(middle[0]),
        "lowest": np.nanmin(values),
        "highest": np.nanmax(values),
        "most_important": max(moves, key=moves.__getitem__)[0] if moves else None,
    }


def _with_fixed_plan(
    variants: dict[_Move, Document],
    steps: dict[str, float],
    admissions: Array,
    indicators: list[str],
) -> tuple[dict[_Move, Array], BrokenLimits]:
    """Replay the given plan in each variant."""
    figures = {}
    rows: list[tuple[Any, ...]] = []
    for move, variant in variants.items():
        try:
            _, request = parsed(variant)
            assert isinstance(request, PlanRequest)
            fields, breaches = evaluate_fixed_plan(request, admissions)
        except InputError:
            fields, breaches = {}, []
        figures[move] = np.array([fields.get(name) for name in indicators], float)
        case = upper(case_in_a_cell(move[0], steps[move[0]], move[1]))
        rows += [(*move, *breach, case, _in_a_cell(breach[0])) for breach in breaches]
    names = BrokenLimits.model_fields
    return figures, BrokenLimits.of(**{n: [row[i] for row in rows] for i, n in enumerate(names)})


def _in_a_cell(limit: str) -> str:
    return "no worse than no reform" if limit == "never_worse_than_baseline" else label_of(limit)


def _unanswered(
    central: Trial, steps: dict[str, float], trials: dict[_Move, Trial]
) -> Iterator[Notice]:
    if central.reason:
        # To list the cases without an answer would suggest that their steps are the cause.
        yield Notice.of(
            "request_without_answer",
            "request",
            reason=central.reason,
            cases=len(trials),
            answered=sum(trial.reason is None for trial in trials.values()),
        )
        return
    if central.diverges:
        yield Notice.of("gap_not_explained", "request", "economy", "interest_rate")
    for (name, way), trial in trials.items():
        if trial.diverges and not central.diverges:
            case = case_in_a_cell(name, steps[name], way)
            yield Notice.of(
                "case_without_gap", "steps", name, assumption=name, direction=way, case=case
            )
        elif trial.reason:
            yield Notice.of(
                "case_without_answer",
                "steps",
                name,
                assumption=name,
                step=steps[name],
                direction=way,
                case=case_in_a_cell(name, steps[name], way),
                reason=trial.reason,
            )


def _not_varied(request: Request, asked: Steps, steps: dict[str, float]) -> Iterator[Notice]:
    for name, step in asked:
        if step and name == "return_migration" and aligns_returns_away(request):
            yield Notice.of("return_migration_aligned_away", "steps", name)
        elif step and name in asked.model_fields_set and name not in steps:
            yield Notice.of("step_without_effect", "steps", name, assumption=name)
