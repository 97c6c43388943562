"""A plan's finding: the decision, what else follows from it, and then what was asked."""

from collections.abc import Iterable, Iterator

import numpy as np

from demopt.core.demography.schedules import series_values
from demopt.service.kinds.plan.narrative.conflicts import (
    conflict_headline,
    default_paragraphs,
    held_unaided,
)
from demopt.service.kinds.plan.narrative.economy import plan_finances
from demopt.service.kinds.plan.narrative.headline import (
    NEXT_TO_NO_CHANGE,
    Peaks,
    headline,
    is_the_baseline,
    later_totals,
)
from demopt.service.kinds.plan.narrative.setting import aim_of, binding_limits, paragraphs, setting
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.plan.result import PlanResult, PlanSummary
from demopt.service.kinds.plan.spec import limit_specs, objective_spec
from demopt.service.kinds.plan.tracking.finding import quota_headline, what_came
from demopt.service.kinds.projection.narrative.budget import budget_finding
from demopt.service.kinds.projection.narrative.limits import quantities_finding
from demopt.service.kinds.projection.narrative.regions import region_finding
from demopt.service.kinds.projection.narrative.streams import stream_finding
from demopt.service.kinds.projection.present_values import at_other_rates
from demopt.service.reporting.limits import figure, label
from demopt.service.reporting.notices import brief
from demopt.service.reporting.numbers import percent, persons, ratio
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import told_apart
from demopt.service.schema.notices import Finding
from demopt.service.schema.schedules import to_path
from demopt.service.schema.shorthands import CAP
from demopt.service.schema.uncertainty import Uncertainty

__all__ = ["plan_finding"]

_MOST_BINDING_NAMED = 5
_UNFIT_TO_ADOPT = "admissions_unlimited", "children_alone", "no_limit_binds"
_ON_THE_TAIL = {"peak_in_the_tail": "tail_peak", "limits_bind_in_the_tail": "tail_limits"}


def plan_finding(request: PlanRequest, result: PlanResult) -> Finding:
    """Say whom to admit, or why no plan meets the limits."""
    terms, summary, tables = Terms.of(request, result.provenance), result.summary, result.tables
    objective = request.objective if isinstance(request.objective, str) else "own"
    asked = objective if request.slack is None else "with_slack"
    question = say(f"plan.question.{asked}", aim=aim_of(request, terms, in_short=True))
    closing = [
        *default_paragraphs(request, summary, tables.defaults, terms),
        setting(request, result.provenance, terms),
    ]
    if not summary.feasible:
        return Finding(
            question=question,
            headline=conflict_headline(request, summary, tables.conflicts, terms),
            paragraphs=paragraphs(_why_not(request, result), *closing),
        )
    # Where the plan is no reform, there is nothing to set a region's figures against.
    compared = None if is_the_baseline(result) else tables.baseline_by_region
    streams = stream_finding(
        tables.by_stream,
        tables.baseline_by_stream,
        streams=request.listed_streams(),
        groups=tables.by_stream_group,
        first_year_told=True,
    )
    lead, finances = plan_finances(request, result, terms)
    opening = [headline(request, result, terms)]
    if request.objective == "min_fiscal_gap":
        opening, lead = [*lead, *opening], []
    later: list[str] = []
    if quota := quota_headline(request, result, terms):
        opening, later = quota, opening
    return Finding(
        question=question,
        headline=" ".join(opening),
        paragraphs=paragraphs(
            [brief(each) for each in result.notices if each.code in _UNFIT_TO_ADOPT],
            what_came(request, result),
            later,
            lead,
            *finances,
            _on_the_tail(result),
            [*later_totals(request, result), *_admissions(request, result, terms)],
            *([each] for each in streams),
            [*_outcome(request, result, terms), *_given_up(request, summary, terms)],
            _chances(request, summary),
            _revised(request, summary),
            [*_binding(request, result), *quantities_finding(tables.quantities)],
            region_finding(tables.by_region, compared),
            [] if tables.economy else budget_finding(terms, tables.budget),
            *closing,
        ),
    )


def _why_not(request: PlanRequest, result: PlanResult) -> Iterator[str]:
    baseline, cap = result.tables.baseline, request.max_dependency_ratio
    if result.summary.first_infeasible_year is not None:
        yield say("plan.conflict.year", year=result.summary.first_infeasible_year)
    if cap is not None:
        caps = series_values(to_path(cap), np.array(baseline.year, float)).tolist()
        yield from held_unaided(baseline.year, baseline.dependency_ratio, caps)


def _on_the_tail(result: PlanResult) -> Iterator[str]:
    for notice in result.notices:
        if notice.code in _ON_THE_TAIL:
            yield say(f"plan.results.{_ON_THE_TAIL[notice.code]}", **notice.params)


def _admissions(request: PlanRequest, result: PlanResult, terms: Terms) -> Iterator[str]:
    summary = result.summary
    if summary.main_ages is None:
        return
    gross, net = summary.mean_annual_immigrants, summary.mean_annual_net_migration
    key = "mean_and_outflow" if (net or 0.0) < 0 else "mean_and_net"
    if terms.net or net is None or persons(net) == persons(gross):
        key = "mean"
    years = {"first": request.first_year, "last": request.end_year - 1}
    figures = {"gross": gross, "net": abs(net or 0.0), "immigrants": terms.immigrants}
    yield say(f"plan.results.{key}", **years, **figures)
    if request.families:
        yield say(
            "plan.results.families_in_streams" if terms.where_chosen else "plan.results.families"
        )
    change = summary.change_from_today
    if change is not None and change >= NEXT_TO_NO_CHANGE:
        key = "change" if change < 0.995 else "great_change"
        yield say(f"plan.results.{key}", at_each=terms.at_each_option, change=change)


def _outcome(request: PlanRequest, result: PlanResult, terms: Terms) -> Iterator[str]:
    summary, peaks = result.summary, Peaks.of(request, result)
    if is_the_baseline(result):
        if request.objective == "min_change" and request.max_dependency_ratio is not None:
            yield say("plan.no_reform.lower_cap")
    elif summary.change_from_today is not None and summary.change_from_today < 1e-6:
        yield say(
            "plan.no_reform.by_the_past" if request.continue_from else "plan.no_reform.by_sex"
        )
    if (share := summary.balancing_share_of_gdp) is not None:
        yield say(f"economy.value.{'more' if share >= 0 else 'less'}_revenue", share=abs(share))
    if (table := result.tables.by_discount_rate) is not None:
        values = [None if each is None else terms.money(each) for each in table.fiscal_value]
        rate, others = (
            table.discount_rate[len(values) // 2],
            at_other_rates(table.discount_rate, values),
        )
        yield say("plan.results.other_rates", rate=rate, others=others)
    if peaks.ours is None or peaks.usual is None or summary.dependency_ratio is None:
        return
    headline_has_the_peak = request.objective in (
        "min_change",
        "min_immigration",
        "min_peak_dependency",
    )
    if not headline_has_the_peak and not is_the_baseline(result):
        yield say("plan.results.peak", **peaks.in_words(terms))
    ours, usual = told_apart(summary.dependency_ratio, summary.baseline_dependency_ratio)
    if ours == usual:
        ours = usual = ratio(summary.dependency_ratio)
    people, usual_people = summary.population, summary.baseline_population
    key = {
        (False, False): "end",
        (False, True): "end_same_people",
        (True, False): "end_same_ratio",
        (True, True): "end_same",
    }[ours == usual, persons(people) == persons(usual_people)]
    figures = {"ours": ours, "usual": usual, "people": people, "usual_people": usual_people}
    yield say(f"plan.results.{key}", year=request.end_year, **figures)


def _given_up(request: PlanRequest, summary: PlanSummary, terms: Terms) -> Iterator[str]:
    aim, value, share = objective_spec(request), summary.best_objective_value, summary.gain_given_up
    if request.slack is None or aim is None or value is None:
        return
    best = figure(aim, value, terms)
    if request.objective == "min_immigration":
        best = say("plan.results.immigrants_in_all", persons=value)
    if request.objective == "min_fiscal_gap":
        best = say("economy.limits.of_gdp", share=percent(value, 2))
    key = "best"
    if share is not None:
        key = "best_and_share" if share >= 0.005 else "best_and_little"
        key = "best_and_all" if share > 0.995 else key
    yield say(f"plan.results.{key}", best=best, share=share)


def _chances(request: PlanRequest, summary: PlanSummary) -> Iterator[str]:
    of_all, of_the_cap = summary.probability_within_limits, summary.probability_within_cap
    if of_all is None:
        return
    differ = of_the_cap is not None and percent(of_the_cap) != percent(of_all)
    if differ or (request.confidence and of_the_cap is not None):
        yield say("plan.chances.cap", chance=of_the_cap)
    else:
        yield say("plan.chances.limits", chance=of_all)
    extra = summary.cost_of_confidence
    if extra is not None and abs(extra) >= 1:
        yield say("plan.chances.more" if extra > 0 else "plan.chances.fewer", persons=abs(extra))
    if differ:
        yield say("plan.chances.other_limits", chance=of_all)
    if request.confidence and any(each.field[0] == "regions" for each in limit_specs(request)):
        yield say("plan.chances.regions")
    if summary.intervals_held_in_oecd is not None:
        given = request.uncertainty or Uncertainty()
        yield say(
            "plan.chances.held_calibrated" if given.calibrated else "plan.chances.held",
            oecd=summary.intervals_held_in_oecd,
            all=summary.intervals_held_in_all_countries,
        )
        if given.has_own_widths():
            yield say("plan.chances.own_widths")


def _revised(request: PlanRequest, summary: PlanSummary) -> Iterator[str]:
    chance, saved = summary.revised_probability_within_limits, summary.immigrants_saved_by_revising
    if chance is None:
        return
    every, fixed = request.revise_every_years, summary.fixed_probability_within_limits
    yield say(
        "plan.revised.chance", every=every, end_year=request.end_year, chance=chance, fixed=fixed
    )
    if chance < 0.9:
        yield say(
            "plan.revised.overshoot",
            revised=summary.revised_overshoot,
            fixed=summary.fixed_overshoot,
        )
    if saved is None:
        yield say("plan.revised.none_as_safe")
    elif abs(saved) >= 1:
        yield say("plan.revised.fewer" if saved > 0 else "plan.revised.more", persons=abs(saved))
    if chance < 0.5 and request.confidence is None:
        yield say("plan.revised.no_margin")
    yield say("plan.revised.simulation")


def _binding(request: PlanRequest, result: PlanResult) -> Iterable[str]:
    """Say when the listed limits and the regions' own bind: the caps first, then the earliest."""
    binding = binding_limits(request, result.tables.shadow_prices)
    years = {each: own for each, own in binding.items() if each.field[0] in ("limits", "regions")}
    order = sorted(years, key=lambda limit: (limit.field[-1] != CAP, years[limit][0]))
    if order and request.slack is not None:
        # The prices are then not those of the plan that is shown.
        yield say("plan.binding.of_the_best")
    for limit in order[:_MOST_BINDING_NAMED]:
        key = "plan.binding.sum" if limit.over == "sum" else "plan.binding.years"
        yield say(key, limit=label(limit), years=years[limit])
    if len(order) > _MOST_BINDING_NAMED:
        yield say("plan.binding.more")
    if (table := result.tables.limits) is None:
        return
    rows = zip(table.limit, table.baseline_first_broken_year or (), strict=False)
    breaches = [say("plan.binding.breach", name=name, year=year) for name, year in rows if year]
    if breaches:
        yield say("plan.binding.with_no_reform", breaches=breaches[:_MOST_BINDING_NAMED])
    elif not any(limit.field[0] == "limits" for limit in order):
        yield say("plan.binding.none")
