"""The narrative of the levers."""

from collections.abc import Iterator

import numpy as np

from demopt.service.kinds.plan.conflicts import held_unaided
from demopt.service.kinds.plan.request import LeversRequest
from demopt.service.kinds.plan.result import LeversResult, LeversSummary, LeverTable
from demopt.service.kinds.projection.charts.budget import budget_charts
from demopt.service.kinds.projection.charts.trajectory import ratio_chart
from demopt.service.kinds.projection.narrative.budget import budget_finding
from demopt.service.kinds.projection.narrative.trajectory import whose_migration
from demopt.service.reporting.adjustments import adjustments
from demopt.service.reporting.charts import GREY, ORANGE, Chart, bars, line
from demopt.service.reporting.narrative import Narrative
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import about, as_typed, count, rounded_up, upper
from demopt.service.schema.limits import CAP, NATIONAL

__all__ = ["levers"]

# A yearly inflow of this share of the population is beyond almost any country's experience.
_UNHEARD_OF = 0.03
_LEVERS = {
    "immigrants": "more immigrants",
    "immigrants_at_optimal_ages": "more at the best ages",
    "pension_age": "retiring later",
    "retirement_shift": "retiring later",
    "total_fertility": "more children",
    "participation": "more work",
}
_NO_AMOUNT_OF = {
    "immigrants": "immigration at the usual ages",
    "pension_age": "later retirement",
    "retirement_shift": "later retirement",
    "participation": "extra work",
}


def _ways(terms: Terms, summary: LeversSummary) -> Iterator[str]:
    """Name each lever that is enough, with a figure that is rounded up so that it still is."""
    for extra, ages in (
        (summary.extra_immigrants, ""),
        (summary.extra_immigrants_at_optimal_ages, " at the best ages"),
    ):
        if extra is not None:
            share = extra / (summary.starting_population or np.inf)
            scale = f" ({share:.0%} of today's population, which no country could take)"
            way = f"{count(rounded_up(extra))} more {terms.immigrants} a year{ages}"
            yield way + (scale if share > _UNHEARD_OF else "")
    later = summary.extra_retirement_shift
    if (years := summary.extra_pension_age if later is None else later) is not None:
        yield f"retiring {rounded_up(years, 2):g} years later"
    # Fewer children lower the ratio for twenty years, and raise it for the next fifty.
    if (children := summary.extra_total_fertility or 0.0) > 0:
        yield f"{rounded_up(children, 2):g} more children per woman"
    if summary.extra_participation is not None:
        yield f"{rounded_up(100 * summary.extra_participation, 2):g}% more work at every age"


def _not_enough(table: LeverTable, *, counted_whole: bool) -> list[str]:
    """Name the levers that cannot hold the cap, except fertility, which has its own sentence."""
    failing = {lever for lever, can in zip(table.lever, table.attainable, strict=True) if not can}
    if "retirement_shift" in table.lever:
        failing.discard("pension_age")
    if counted_whole:
        failing.discard("participation")
    names = [name for lever, name in _NO_AMOUNT_OF.items() if lever in failing]
    if "immigrants_at_optimal_ages" in failing:
        names = ["immigration", *(name for name in names if "immigration" not in name)]
    return [f"No amount of {' or of '.join(names)} holds it alone."] if names else []


def levers(request: LeversRequest, result: LeversResult) -> Narrative:
    """Say when the cap is passed, and what each lever alone must do to hold it."""
    terms = Terms.of(request, result.provenance)
    summary, table = result.summary, result.tables.by_year
    caps = [cap for cap in table.max_dependency_ratio if cap is not None]
    figure = " to ".join(dict.fromkeys(as_typed(cap) for cap in (min(caps), max(caps))))
    first = table.year[-len(caps)]
    peak = about(summary.baseline_peak_dependency_ratio)
    cap_in_words = NATIONAL[CAP].phrase.format(figure, ratio=terms.ratio)
    aim = f"The aim is {cap_in_words} from {first} to {request.end_year}."
    finding = [
        " ".join([aim, terms.who_works, *adjustments(request.demography.adjust)]),
        *whose_migration(request, result.tables.sources),
    ]
    if (year := summary.first_year_over_cap) is None:
        finding.append(f"With no reform the ratio peaks at {peak}, so the cap holds as it is.")
    else:
        ways = list(_ways(terms, summary))
        finding.append(f"With no reform the ratio passes the cap in {year} and peaks at {peak}.")
        finding += held_unaided(table.year, table.dependency_ratio, table.max_dependency_ratio)
        finding.append(
            f"Each of these alone would hold it, if it began in {request.first_year}: "
            f"{'; '.join(ways)}."
            if ways
            else "No lever alone holds it."
        )
        if year <= request.first_year + 1:
            finding.insert(
                0,
                "The cap is passed in the first year, so each lever must close the whole gap at "
                "once. A cap that starts later may need far less.",
            )
        if ways:
            finding += _not_enough(result.tables.levers, counted_whole=any(table.pension_age))
        if (summary.extra_total_fertility or 0.0) <= 0:
            finding.append("More births cannot hold it, because children are dependants first.")
        if summary.extra_immigrants is not None:
            staying = (
                "are arrivals less departures, so more than this must arrive"
                if terms.net
                else "include those who leave again"
            )
            finding.append(
                f"{upper(terms.immigrants)} {staying}. Their old age after {request.end_year} "
                "is not counted."
            )
            if request.streams:
                finding[-1] += (
                    " The first figure divides them among the streams like the arrivals of "
                    f"{request.first_year}, whereas the best ages are also taken from the best "
                    "streams. No lever keeps to the limits on streams."
                )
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
    finding += budget_finding(terms, result.tables.budget)
    if gains := _gains(result.tables.levers):
        phrases = [f"{terms.money(gain)} for {name}" for name, gain in gains.items()]
        finding.append(
            f"To the balance of {request.end_year}, the levers add {'; '.join(phrases)}."
        )
        added = bars("Change", [upper(name) for name in gains], list(gains.values()))
        title = f"What each lever adds to the balance in {request.end_year}"
        charts.append(
            Chart(title, "Lever", terms.in_money("a year"), [added], layout={"bargap": 0.4})
        )
    return Narrative(
        finding, charts + budget_charts(terms, result.tables.budget, result.tables.accounts)
    )


def _gains(table: LeverTable) -> dict[str, float]:
    """Return what each lever that the finding names adds to the last balance."""
    rows = zip(table.lever, table.required_change, table.budget_balance_change or (), strict=False)
    return {
        _LEVERS[name]: gain for name, change, gain in rows if gain is not None and (change or 0) > 0
    }
