"""The kind ``options``: several projections or plans, measured against one reference."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from demopt.core.arrays import Progress, part_of
from demopt.core.errors import InputError, within
from demopt.core.notices import Notice as CoreNotice
from demopt.service.kinds.flows import migration_flows
from demopt.service.kinds.kind import AnyKind
from demopt.service.kinds.models import check, parsed
from demopt.service.kinds.options.comparing import Comparison, measure_of_work
from demopt.service.kinds.options.request import OptionsRequest
from demopt.service.kinds.options.result import OptionsResult, OptionsSummary, OptionsTables
from demopt.service.kinds.options.runs import Run, baseline_of, run_of
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.problems import json_pointer
from demopt.service.reporting.notices import brief, entries, worded
from demopt.service.reporting.templates import say
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.notices import Notice
from demopt.service.schema.results import Provenance

__all__ = ["OptionsModel", "build", "check_all", "require_a_run", "solve"]

_KINDS = "projection", "plan"


@dataclass(frozen=True)
class OptionsModel:
    """Each option's request, any plan whose baseline is the reference, and the common years."""

    request: OptionsRequest
    options: list[tuple[AnyKind, HorizonRequest]]
    plan: tuple[AnyKind, PlanRequest] | None
    years: range
    focus_years: list[int]


def require_a_run(document: dict[str, Any]) -> None:
    """Refuse a request that is neither a projection nor a plan."""
    if document.get("kind") not in _KINDS:
        raise InputError(
            "An option is a projection or a plan.",
            "kind",
            code="invalid_value",
            cure='Give "projection" or "plan".',
            params={"kinds": list(_KINDS)},
        )


def _parsed(document: dict[str, Any]) -> tuple[AnyKind, HorizonRequest]:
    require_a_run(document)
    kind, request = parsed(document)
    assert isinstance(request, HorizonRequest)
    return kind, request


def build(request: OptionsRequest) -> OptionsModel:
    """Read options whose changes have been laid over the request, and whose data are inline."""
    with within("request"):
        common = None if request.request is None else _parsed(request.request)
    options = []
    for index, option in enumerate(request.options):
        with request.in_option(index):
            own = common if option.request is None else _parsed(option.request)
        assert own is not None
        assert not option.change
        options.append(own)
    plan = (common[0], common[1]) if common and isinstance(common[1], PlanRequest) else None
    for index, option in enumerate(request.options):
        if plan and option.name.split() == say("options.no_reform").split():
            raise InputError(
                f"{option.name!r} is the name of the plan's baseline, which is the reference.",
                *("options", index, "name"),
                code="duplicate_name",
                cure="Give the option another name.",
                params={"name": option.name},
            )
    runs = [each for _, each in ([*options, plan] if plan else options)]
    first, last = max(each.first_year for each in runs), min(each.end_year for each in runs)
    if first >= last:
        raise InputError(
            f"One run begins in {first}, and another ends in {last}.",
            "options",
            code="not_comparable",
            cure="Give options whose years overlap.",
            params={"start_year": first, "end_year": last},
        )
    years = range(first, last + 1)
    return OptionsModel(request, options, plan, years, _focus_years(request, first, last))


def _focus_years(request: OptionsRequest, first: int, last: int) -> list[int]:
    for index, year in enumerate(request.focus_years or ()):
        if not first <= year <= last:
            raise InputError(
                f"Not every option covers {year}.",
                *("focus_years", index),
                code="out_of_range",
                cure=f"Give a year from {first} to {last}.",
                params={"value": year, "minimum": first, "maximum": last},
            )
    early = 5 * round((first + (last - first) / 3) / 5)
    return sorted(set(request.focus_years or ([early, last] if first < early < last else [last])))


def check_all(request: OptionsRequest) -> None:
    """Refuse what is cheaply known to be wrong in any option."""
    built = build(request)
    for index, option in enumerate(built.options):
        with request.in_option(index):
            check(*option)
    if built.plan and all(each is not built.plan[1] for _, each in built.options):
        with within("request"):
            check(*built.plan)


def solve(built: OptionsModel, progress: Progress) -> OptionsResult:
    """Solve each option as it would be solved alone, and compare them."""
    request, runs = built.request, dict[str, Run]()
    fields: dict[str, tuple[str | int, ...]] = {}
    if built.plan is not None:
        name = say("options.no_reform")
        with within("request"):
            runs[name] = baseline_of(built.plan[1], part_of(progress, 0, 50))
        fields[name] = ("request",)
    for index, (option, own) in enumerate(zip(request.options, built.options, strict=True)):
        step = part_of(lambda share: progress(0.02 + 0.98 * share), index, len(built.options))
        with request.in_option(index):
            runs[option.name], fields[option.name] = run_of(*own, step), request.field_of(index)
        step(1.0)
    flows = {name: migration_flows(run.request) for name, run in runs.items()}
    comparison = Comparison(runs, flows, built.years, built.focus_years)
    outcomes, differences = comparison.outcomes(), list(_on_differences(comparison))
    places, kinds_of_flow = (
        {run.request.demography.place for run in runs.values()},
        {*flows.values()},
    )
    return OptionsResult(
        summary=OptionsSummary(
            reference=next(iter(runs)),
            options=[option.name for option in request.options],
            options_not_met=[name for name, run in runs.items() if not run.feasible],
            dominated_options=[n for n, by in zip(runs, outcomes.dominated_by, strict=True) if by],
            focus_years=built.focus_years,
            first_year=built.years[0],
            end_year=built.years[-1],
            comparable=not differences,
        ),
        tables=OptionsTables(
            options=comparison.options(),
            next_steps=comparison.next_steps(),
            outcomes=outcomes,
            by_year=comparison.by_year(),
        ),
        notices=worded([*differences, *_passed_on(runs, fields)]),
        assumptions=list(_assumptions(runs)),
        provenance=Provenance(
            place=places.pop() if len(places) == 1 else None,
            migration_flows=kinds_of_flow.pop() if len(kinds_of_flow) == 1 else "mixed",
        ),
    )


def _on_differences(comparison: Comparison) -> Iterator[CoreNotice]:
    """Say where runs differ in what they count, which is no effect of any policy."""
    runs, flows = comparison.runs, comparison.flows
    net = tuple(name for name in runs if flows[name] in ("net", "mixed"))
    gross = tuple(name for name in runs if flows[name] == "gross")
    if net and gross:
        yield CoreNotice.of("options_on_different_flows", "options", net=net, gross=gross)
    reference, first = next(iter(runs.items()))
    for code, of in (
        ("options_count_different_workers", measure_of_work),
        ("options_of_different_places", lambda run: run.request.demography.place),
    ):
        if others := tuple(name for name, run in runs.items() if of(run) != of(first)):
            yield CoreNotice.of(code, "options", options=others, reference=reference)
    place = first.request.demography.place
    here = (name for name, run in runs.items() if run.request.demography.place == place)
    if others := tuple(name for name in here if comparison.populations_differ(name, reference)):
        yield CoreNotice.of(
            "options_of_different_populations", "options", options=others, reference=reference
        )


def _answered(runs: Mapping[str, Run]) -> set[str]:
    return {name for name, run in runs.items() if run.feasible and run.kind != "baseline"}


def _passed_on(
    runs: Mapping[str, Run], fields: Mapping[str, tuple[str | int, ...]]
) -> Iterator[Notice]:
    """Give each notice once, with the names of its options unless it is true of all."""
    having: dict[str, dict[str, Notice]] = defaultdict(dict)
    for name, run in runs.items():
        for notice in run.notices:
            having[notice.text][name] = notice
    for by_name in having.values():
        name, notice = next(iter(by_name.items()))
        own: dict[str, Any] = {"pointer": json_pointer(fields[name]) + notice.pointer}
        # What an option's own finding would have told must reach the caveats here.
        told = entries().get(notice.code, {}).get("in_finding") and notice.severity != "info"
        if told or not by_name.keys() >= _answered(runs):
            own |= {"severity": notice.severity, "cure": notice.cure}
            params = {"notice": notice.code, "said": notice.text, "in_short": brief(notice)}
            notice = worded([CoreNotice.of("of_some_options", options=tuple(by_name), **params)])[0]
        yield notice.model_copy(update=own)


def _assumptions(runs: Mapping[str, Run]) -> Iterator[str]:
    having: dict[str, list[str]] = defaultdict(list)
    for name, run in runs.items():
        for sentence in run.assumptions:
            having[sentence].append(name)
    yield say("options.assumption")
    for sentence, names in having.items():
        of_all = set(names) >= _answered(runs)
        yield sentence if of_all else say("options.of_some", options=names, said=sentence)
