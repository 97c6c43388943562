"""The kind ``difference``: why a result has changed, cause by cause."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from demopt.core.arrays import Array, Progress, part_of
from demopt.core.errors import InputError, within
from demopt.core.shapley import Parts, shapley
from demopt.service.kinds.explain.causes import CAUSES, Pair, require_comparable
from demopt.service.kinds.explain.changes import changed_inputs
from demopt.service.kinds.explain.difference_notices import (
    SIDES,
    changed_data,
    on_alignment,
    on_divergence,
    on_gaps,
    on_horizons,
    on_one_side_only,
    on_units,
)
from demopt.service.kinds.explain.economy import GAP, leading_first, on_recalibration
from demopt.service.kinds.explain.mix import on_a_mix
from demopt.service.kinds.explain.request import DifferenceRequest
from demopt.service.kinds.explain.result import (
    Contributions,
    ContributionsByYear,
    DifferenceResult,
    DifferenceSummary,
    DifferenceTables,
    Indicators,
    Mixtures,
)
from demopt.service.kinds.explain.trials import (
    Document,
    Trial,
    base_of_variants,
    parse_and_check,
    request_facts,
    solve_variant,
    try_solve_variant,
    unused_inputs,
)
from demopt.service.kinds.kind import AnyKind
from demopt.service.kinds.models import model_run_of, parsed, state_reached
from demopt.service.reporting.notices import worded
from demopt.service.reporting.templates import say
from demopt.service.reporting.wording import listed
from demopt.service.schema.horizon import DatedRequest, HorizonRequest
from demopt.service.schema.results import known

__all__ = ["DifferenceModel", "build", "solve"]

_BY_YEAR = "dependency_ratio", "immigrants"


@dataclass(frozen=True)
class DifferenceModel:
    """Two requests of one kind, and the first year of each if they have one."""

    kind: AnyKind
    pair: Pair
    first_years: tuple[int, ...]


def build(request: DifferenceRequest) -> DifferenceModel:
    """Check two requests whose data are inline."""
    with within("from"):
        kind, old = parse_and_check(request.from_)
    with within("to"):
        _, new = parse_and_check(request.to)
    require_comparable(old, new)
    years = tuple(each.first_year for each in (old, new) if isinstance(each, DatedRequest))
    for side, each, other in zip(SIDES, (old, new), SIDES[::-1], strict=True):
        if isinstance(each, HorizonRequest) and each.end_year <= max(years):
            cause = f"'{side}' ends in {each.end_year}, so it cannot be carried on to {max(years)}."
            raise InputError(
                cause,
                other,
                "start_year",
                code="not_comparable",
                cure="Give two runs whose years overlap.",
                params={"end_year": each.end_year, "start_year": max(years)},
            )
    return DifferenceModel(kind, Pair(request.from_, request.to), years)


def solve(built: DifferenceModel, progress: Progress) -> DifferenceResult:
    """Solve every mixture of the two requests, and average each cause's effect over all orders."""
    preparing = part_of(progress, 0, 10)
    given, aligned, ends = [], [], []
    for index, (side, document) in enumerate(
        zip(SIDES, (built.pair.old, built.pair.new), strict=True)
    ):
        with within(side):
            given.append(base_of_variants(document, part_of(preparing, 3 * index, 6)))
            ends.append(solve_variant(given[-1], part_of(preparing, 3 * index + 1, 6)))
            carrying = part_of(preparing, 3 * index + 2, 6)
            # A side without an answer has no run to be carried along.
            aligned.append(
                given[-1] if ends[-1].reason else _in_the_later_year(built, given[-1], carrying)
            )
    pair = Pair(*aligned)
    causes = pair.causes
    # What no mixture needs is listed all the same, so that no change goes unsaid.
    whole = Pair(pair.old | unused_inputs(built.pair.old), pair.new | unused_inputs(built.pair.new))
    sets = [
        frozenset(each) for size in range(len(causes) + 1) for each in combinations(causes, size)
    ]
    trials = {}
    for index, switched in enumerate(sets):
        mixture = pair.mixture(switched)
        done = next((end for end, own in zip(ends, given, strict=True) if own is mixture), None)
        trials[switched] = done or try_solve_variant(
            mixture, part_of(lambda share: progress(0.1 + 0.9 * share), index, len(sets))
        )

    figures = _Figures.of(built, ends)
    old, new = map(figures.values, ends)
    values = {switched: figures.values(trial) for switched, trial in trials.items()}
    parts = shapley(causes, values)
    # What the mixtures leave over is due to the later start of one side.
    time = (values[sets[0]] - old) + (new - values[sets[-1]])
    split = _by_cause(causes, parts, time if len(set(built.first_years)) > 1 else None)
    if not pair.both_have_an_economy:
        del split["economy"]
    fields, provenance = request_facts(built.pair.requests[1])
    earlier = request_facts(built.pair.requests[0], ends[0])[0]
    for name in ("gdp_given", "debt_given", "gdp_is_an_index"):
        fields[name] &= earlier[name]
    fields["index_per_head"] = earlier["index_per_head"] if fields["gdp_is_an_index"] else None
    divergent = [key for key, trial in trials.items() if trial.diverges and not trial.reason]
    lacking = divergent if figures.indicators[:1] == [GAP] else []
    if fields["end_year"] != getattr(built.pair.requests[0], "end_year", None):
        fields["end_year"] = None
    count = len(figures.indicators)
    headline = {
        cause: abs(each[0, 0]) for cause, each in split.items() if count and abs(each[0, 0]) > 0
    }
    summary = DifferenceSummary.of(
        **fields,
        indicator=figures.indicators[0] if count else None,
        solves=len({id(trial) for trial in (*ends, *trials.values())}),
        from_value=known(old[0]) if count else None,
        to_value=known(new[0]) if count else None,
        change=known(new[0] - old[0]) if count else None,
        causes=(["time"] if "time" in split else []) + whole.causes,
        largest_cause=max(headline, key=headline.__getitem__, default=None),
        complete=not lacking and not any(trial.reason for trial in (*ends, *trials.values())),
        from_year=built.first_years[0] if built.first_years else None,
        to_year=built.first_years[1] if built.first_years else None,
        **(_first_admissions(ends, figures) if built.kind.name == "plan" else {}),
    )
    tables = DifferenceTables(
        indicators=Indicators(
            indicator=figures.indicators,
            from_value=known(old[:count]),
            to_value=known(new[:count]),
            change=known((new - old)[:count]),
            relative_change=known((new / np.where(old > 0, old, np.nan) - 1)[:count]),
        ),
        contributions=figures.contributions(split),
        contributions_by_year=figures.by_year(split),
        inputs=changed_inputs(whole),
        mixtures=Mixtures(
            new=[_named(each) for each in sets],
            feasible=[trial.reason is None for trial in trials.values()],
            value=[known(each[0]) if count else None for each in values.values()],
            reason=[
                say("explain.reason.diverges") if switched in lacking else trial.reason
                for switched, trial in trials.items()
            ],
        ),
    )
    assert ends[1].result is not None
    return DifferenceResult(
        summary=summary,
        tables=tables,
        notices=worded(
            [
                *on_gaps(ends, trials, parts, len(causes)),
                *on_divergence(ends, len(divergent), len(trials)),
                *on_recalibration(pair.requests[1], changed_data(pair), "to"),
                *on_a_mix({"from": ends[0], "to": ends[1]}),
                *on_horizons(built.pair),
                *on_units(built.pair),
                *on_alignment(built.pair),
                *on_one_side_only(whole),
                *ends[1].passed_on(built.pair.requests[1], "to"),
            ]
        ),
        assumptions=[
            "Each cause's part is its effect averaged over all orders in which the causes can be "
            "switched from old to new. It splits the model's arithmetic, and is no proof of cause.",
            *ends[1].result.assumptions,
        ],
        provenance=provenance,
    )


def _in_the_later_year(built: DifferenceModel, document: Document, progress: Progress) -> Document:
    """Carry a request on, along its own result, to the later of the two starting years."""
    if len(set(built.first_years)) < 2:
        return document
    _, request = parsed(document)
    assert isinstance(request, DatedRequest)
    year, later = max(built.first_years), dict(document)
    if (budget := request.budget_block()) is not None and budget.year is None:
        later["budget"] = document["budget"] | {"year": request.base_year}
    if request.first_year == year:
        return later if later != document else document
    if built.kind.model_run is None:
        return later | {"start_year": year}
    model_run = model_run_of(built.kind, request, progress)
    start, in_force = state_reached(model_run, year)
    later["continue_from"] = start.model_dump(exclude_none=True)
    if in_force is not None:
        later["plan_in_force"] = in_force.model_dump(exclude_none=True)
    if (later.get("committed_until") or year) < year:
        del later["committed_until"]
    if later.get("peak_from_year") is not None:
        later["peak_from_year"] = max(later["peak_from_year"], year)
    if model_run.admissions is not None:
        later.pop("current_immigrants", None)
        if (most := later.get("max_total_immigrants")) is not None:
            come = float(model_run.admissions[: year - request.first_year].sum())
            later["max_total_immigrants"] = max(most - come, 0.0)
    return later


def _by_cause(causes: list[str], parts: Parts, time: Array | None) -> dict[str, Array]:
    """Return each cause's mean, least and most, for each figure. An unchanged cause has zeros."""
    stacked = np.stack([parts.mean, parts.least, parts.most], axis=1)
    found = dict(zip(causes, stacked, strict=True))
    split = {} if time is None else {"time": np.tile(time, (3, 1))}
    return split | {cause: found.get(cause, np.zeros(stacked.shape[1:])) for cause in CAUSES}


@dataclass(frozen=True)
class _Figures:
    """What is split: some indicators, and then some columns in some years."""

    indicators: list[str]
    yearly: list[tuple[str, int]]

    @classmethod
    def of(cls, built: DifferenceModel, ends: list[Trial]) -> "_Figures":
        old, new = (
            getattr(each, "objective", None) or getattr(each, "by", None)
            for each in built.pair.requests
        )
        scored = {"objective_value", "mean_value", "newborn_value", "grid_value"}
        apart = scored if old != new else set()
        summaries = [end.result.summary for end in ends if end.result and not end.reason]
        indicators = [
            name
            for name in built.kind.indicators
            if name not in apart and all(getattr(each, name) is not None for each in summaries)
        ]
        indicators = leading_first(indicators, indicators, built.pair.requests[1])
        yearly = []
        for column in _BY_YEAR:
            before, after = (end.by_year(column) for end in ends)
            years = (y for y, value in before.items() if None not in (value, after.get(y)))
            yearly += [(column, int(year)) for year in years if year == int(year)]
        return cls(indicators, yearly)

    def values(self, trial: Trial) -> Array:
        columns = {column: trial.by_year(column) for column in _BY_YEAR}
        by_year = np.array([columns[column].get(year) for column, year in self.yearly], float)
        return np.concatenate([trial.figures(self.indicators), by_year])

    def contributions(self, split: dict[str, Array]) -> Contributions:
        table = np.stack(list(split.values()), axis=-1)[:, : len(self.indicators)]
        change, least, most = (known(each.ravel()) for each in table)
        return Contributions(
            indicator=[name for name in self.indicators for _ in split],
            cause=list(split) * len(self.indicators),
            change=change,
            least=least,
            most=most,
        )

    def by_year(self, split: dict[str, Array]) -> ContributionsByYear | None:
        if not self.yearly:
            return None
        table = np.stack(list(split.values()), axis=-1)[0, len(self.indicators) :]
        return ContributionsByYear(
            year=[year for _, year in self.yearly for _ in split],
            indicator=[column for column, _ in self.yearly for _ in split],
            cause=list(split) * len(self.yearly),
            change=known(table.ravel()),
        )


def _named(switched: frozenset[str]) -> str:
    return listed([cause for cause in CAUSES if cause in switched]) or "none"


def _first_admissions(ends: list[Trial], figures: _Figures) -> dict[str, Any]:
    """Return what both plans admit in the first year that they share."""
    year = min((year for column, year in figures.yearly if column == "immigrants"), default=None)
    if year is None:
        return {}
    old, new = (end.by_year("immigrants")[year] for end in ends)
    return {"admissions_year": year, "from_admissions": old, "to_admissions": new}
