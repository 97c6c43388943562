"""The finding and the charts of the levers."""

import math
from collections.abc import Iterator

from demopt.service.kinds.levers.request import LeversRequest
from demopt.service.kinds.levers.result import LeversResult, LeversSummary, LeverTable
from demopt.service.kinds.plan.narrative.conflicts import held_unaided
from demopt.service.kinds.projection.charts.budget import budget_charts
from demopt.service.kinds.projection.charts.economy import economy_charts
from demopt.service.kinds.projection.charts.trajectory import ratio_chart
from demopt.service.kinds.projection.narrative.budget import budget_finding
from demopt.service.kinds.projection.narrative.economy import EconomyFinding, cause_of, frozen_rules
from demopt.service.kinds.projection.narrative.trajectory import whose_migration
from demopt.service.reporting.adjustments import adjustments
from demopt.service.reporting.charts import GREY, ORANGE, Chart, bars, line
from demopt.service.reporting.narrative import Exhibits
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import as_typed, rounded_up, told_apart, upper
from demopt.service.schema.notices import Finding

__all__ = ["exhibits", "finding"]

# A yearly inflow of this share of the population is beyond almost any country's experience.
_UNHEARD_OF = 0.03
# Nor has any country moved these so far in one reform.
_MOST_YEARS_LATER, _MOST_EXTRA_WORK, _MOST_EXTRA_CHILDREN = 10, 0.5, 2
_IMMIGRATION = ("immigrants", "immigrants_at_optimal_ages")


def finding(request: LeversRequest, result: LeversResult) -> Finding:
    """Say when the cap is passed, and what each lever alone must do to hold it."""
    terms = Terms.of(request, result.provenance)
    summary, table = result.summary, result.tables.by_year
    rows = zip(table.year, table.max_dependency_ratio, strict=True)
    caps = {year: cap for year, cap in rows if cap is not None}
    if not caps:
        year = summary.first_year_missed
        headline = [say("levers.missed" if year else "levers.met", year=year)]
        return Finding(question=say("levers.any_question"), headline=headline[0], paragraphs=[])
    low, high = min(caps.values()), max(caps.values())
    span = {"ratio": terms.ratio, "first": min(caps), "end": request.end_year}
    peak, year = summary.baseline_peak_dependency_ratio, summary.first_year_over_cap
    paragraphs: list[list[str]] = []
    if year is None or peak is None:
        headline = [say("levers.undefined" if peak is None else "levers.holds", peak=peak, **span)]
    else:
        ratios = dict(zip(table.year, table.dependency_ratio, strict=True))
        ways = list(_ways(terms, summary))
        too_many = [_inflow(terms, *each) for each in _inflows(summary, possible=False)]
        too_far = list(_other_ways(summary, possible=False))
        otherwise = "no_realistic_way" if too_far else "no_feasible_way" if too_many else "no_way"
        key = "ways" if len(ways) > 1 else "one_way" if ways else otherwise
        headline = [
            say(
                "levers.passed",
                ratio=terms.ratio,
                cap=as_typed(float(f"{caps[year]:.4g}")),
                year=year,
                peak=told_apart(peak, caps[year])[0],
                peak_year=max(caps, key=lambda each: ratios[each] or 0.0),
            ),
            say(f"levers.{key}", ways=ways, start=request.first_year),
        ]
        at_once = [say("levers.at_once")] if year <= request.first_year + 1 else []
        paragraphs = [
            at_once + held_unaided(table.year, table.dependency_ratio, table.max_dependency_ratio),
            [say("levers.unheard_of", ways=too_many, population=summary.starting_population)]
            if too_many
            else [],
            [say("levers.on_paper", ways=too_far)] if too_far else [],
            list(_not_enough(result)) if ways or too_many or too_far else [],
            list(_on_immigrants(request, summary, terms)),
        ]
    money = budget_finding(terms, result.tables.budget)
    if (economy := result.tables.economy) is not None:
        told = EconomyFinding(
            request, terms, summary, economy, result.tables.accounts, cause_of(request)
        )
        money = [say("economy.before_levers"), *(told.lead() or told.output()), *told.meaning()]
    if gains := _gains(result.tables.levers):
        each = [say("levers.gain", amount=terms.money(v), lever=name) for name, v in gains.items()]
        money.append(say("levers.gains", end=request.end_year, gains=each))
    aim = say("levers.aim" if low == high else "levers.moving_aim", low=low, high=high, **span)
    paragraphs += [
        money,
        [aim, terms.who_works, *adjustments(request.demography.adjust)],
        whose_migration(request, result),
    ]
    return Finding(
        question=say("levers.question"),
        headline=" ".join([*frozen_rules(result), *headline]),
        paragraphs=[" ".join(each) for each in paragraphs if each],
    )


def _inflows(summary: LeversSummary, *, possible: bool) -> Iterator[tuple[str, float]]:
    """Yield the extra inflows that a country could take, or those that none could."""
    most = _UNHEARD_OF * (summary.starting_population or math.inf)
    for lever in _IMMIGRATION:
        extra = getattr(summary, f"extra_{lever}")
        if extra is not None and (extra <= most) == possible:
            yield lever, extra


def _inflow(terms: Terms, lever: str, extra: float) -> str:
    amount = math.ceil(rounded_up(extra))
    return say(f"levers.way.{lever}", amount=amount, immigrants=terms.immigrants)


def _ways(terms: Terms, summary: LeversSummary) -> Iterator[str]:
    """Name each lever that is enough, with a figure that is rounded up so that it still is."""
    yield from (_inflow(terms, *each) for each in _inflows(summary, possible=True))
    yield from _other_ways(summary, possible=True)


def _other_ways(summary: LeversSummary, *, possible: bool) -> Iterator[str]:
    """Name the levers besides immigration that a country could pull so far, or that none could."""
    later = summary.extra_retirement_shift
    # Fewer children lower the ratio for twenty years, and raise it for the next fifty.
    children = max(summary.extra_total_fertility or 0.0, 0.0) or None
    for lever, amount, most in (
        ("retirement", summary.extra_pension_age if later is None else later, _MOST_YEARS_LATER),
        ("total_fertility", children, _MOST_EXTRA_CHILDREN),
        ("participation", summary.extra_participation, _MOST_EXTRA_WORK),
    ):
        if amount is not None and (amount <= most) == possible:
            yield say(f"levers.way.{lever}", amount=rounded_up(amount, 2))


def _not_enough(result: LeversResult) -> Iterator[str]:
    """Name the levers that cannot hold the cap."""
    table = result.tables.levers
    failing = [lever for lever, can in zip(table.lever, table.attainable, strict=True) if not can]
    untold = {"total_fertility"}
    if "retirement_shift" in table.lever:
        untold.add("pension_age")
    if any(result.tables.by_year.pension_age):
        untold.add("participation")
    untold.add("immigrants" if set(_IMMIGRATION) <= set(failing) else "immigrants_at_optimal_ages")
    if names := [say(f"levers.amount_of.{lever}") for lever in failing if lever not in untold]:
        yield say("levers.not_enough", names=names)
    if (result.summary.extra_total_fertility or 0.0) <= 0:
        yield say("levers.no_births")


def _on_immigrants(request: LeversRequest, summary: LeversSummary, terms: Terms) -> Iterator[str]:
    if summary.extra_immigrants is None and summary.extra_immigrants_at_optimal_ages is None:
        return
    yield say(f"levers.{terms.basis}")
    yield say("levers.old_age", end=request.end_year)
    if request.streams:
        yield say("levers.streams", start=request.first_year)


def exhibits(request: LeversRequest, result: LeversResult) -> Exhibits:
    """Draw the ratio against the cap, and what the levers must do."""
    terms, table = Terms.of(request, result.provenance), result.tables.by_year
    cap = line("Cap", table.year, table.max_dependency_ratio, ORANGE, dash="dash", width=2)
    usual = line(f"No reform, {terms.basis} flows", table.year, table.dependency_ratio)
    charts = [ratio_chart(terms, usual, [cap])]
    if any(table.pension_age):
        main = line("That just holds the cap", table.year, table.pension_age)
        given = line("As given", table.year, table.given_pension_age, GREY, dash="dash")
        charts.append(Chart("Pension age", "Year", "Years", [main, given], main=main))
    if (ages := result.tables.optimal_ages) is not None and any(ages.immigrants):
        extra = bars("Extra immigrants", ages.age, ages.immigrants)
        charts.append(
            Chart(
                f"Extra {terms.immigrants} at the best ages",
                "Age on arrival",
                "Persons a year",
                [extra],
            )
        )
    if gains := _gains(result.tables.levers):
        added = bars("Change", [upper(name) for name in gains], list(gains.values()))
        title = f"What each lever adds to the balance in {request.end_year}"
        charts.append(
            Chart(title, "Lever", terms.in_money("a year"), [added], layout={"bargap": 0.4})
        )
    charts += economy_charts(
        terms, result.tables.economy, result.tables.accounts, "Before any lever"
    )
    return Exhibits(charts + budget_charts(terms, result.tables.budget, result.tables.accounts))


def _gains(table: LeverTable) -> dict[str, float]:
    """Return what each lever that the finding names adds to the last balance."""
    rows = zip(table.lever, table.required_change, table.budget_balance_change or (), strict=False)
    return {
        say(f"levers.name.{name}"): gain
        for name, change, gain in rows
        if gain is not None and (change or 0) > 0
    }
