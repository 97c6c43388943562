"""The narrative of the value by age at arrival."""

from collections.abc import Callable, Iterator
from itertools import pairwise

from demopt.service.kinds.value.request import ImmigrantValueRequest
from demopt.service.kinds.value.result import ImmigrantValueResult, PointsByBand, ValueCurve
from demopt.service.reporting.charts import COLOURS, GREY, INK, ORANGE, Chart, band, bars, line
from demopt.service.reporting.narrative import Excerpt, Narrative
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import count, listed, upper

__all__ = ["immigrant_value"]

_OLDEST_SHOWN = 90
_OLDEST_SCORED = 60


def immigrant_value(request: ImmigrantValueRequest, result: ImmigrantValueResult) -> Narrative:
    """Say at which ages an arrival brings most, and how much that depends on the discount rate."""
    terms = Terms.of(request, result.provenance)
    in_money = request.by == "budget"
    size = terms.money if in_money else _in_years
    first_age = request.adult_age() or 0
    paragraphs = [
        _ages(request, result, size),
        _scale(request, terms) * in_money,
        " ".join(_means(request, result, terms)),
        " ".join(_doubts(result, size, in_money)),
    ]
    if in_money:
        paragraphs.append(
            "These are accounts under fixed profiles: no wage, price or policy responds. They "
            "measure a budget, not a person's worth."
        )
    unit = terms.in_money("per person") if in_money else "Dependant-years per person"
    charts = [
        _value_chart(request, result.tables.curve, first_age, unit),
        *_parts_chart(result, terms),
        _points_chart(result.tables.points),
        _years_chart(result.tables.curve, terms),
    ]
    return Narrative(
        list(filter(None, paragraphs)), charts, [Excerpt("Points by age on arrival", "points")]
    )


def _in_years(value: float) -> str:
    return f"{count(value)} dependant-years"


def _balance(value: float, size: Callable[[float], str]) -> str:
    """Say the sign in words, so that none can be misheard."""
    return f"a net {'cost' if value < 0 else 'gain'} of {size(abs(value))}"


def _scale(request: ImmigrantValueRequest, terms: Terms) -> str:
    """Say where the amounts come from, if they are the built-in ones."""
    budget = request.budget_block()
    if not terms.whose_accounts or budget is None:
        return ""
    mixed = budget.accounts or any(stream.amounts for stream in request.streams or ())
    return terms.whose_accounts.strip() + (
        "" if mixed else " Every sum here is in proportion to it."
    )


def _ages(
    request: ImmigrantValueRequest, result: ImmigrantValueResult, size: Callable[[float], str]
) -> str:
    summary, values = result.summary, result.tables.curve.value
    aim = "adds to the budget" if request.by == "budget" else "eases the dependency ratio"
    counted = listed(
        ["a whole life"]
        + (["the children who come along"] if request.families else [])
        + (["all descendants"] if request.descendants else [])
    )
    if summary.best_age is None:
        return f"Counting {counted}, there is no age at which an arrival {aim}, so none has points."
    edges = [request.adult_age() or 0, *summary.break_even_ages, len(values)]
    spans = [
        f"{first} or more" if end == len(values) else f"{first} to {end - 1}"
        for first, end in pairwise(edges)
        if values[first] > 0
    ]
    return (
        f"Counting {counted}, someone who arrives in {request.first_year} aged {listed(spans)} "
        f"{aim}. The best age is {summary.best_age}, with "
        f"{_balance(values[summary.best_age], size)}{' per person' if request.families else ''}, "
        "in present value."
    )


def _means(
    request: ImmigrantValueRequest, result: ImmigrantValueResult, terms: Terms
) -> Iterator[str]:
    summary = result.summary
    working, dependent = summary.mean_working_years, summary.mean_dependent_years
    if working is not None and dependent is not None and request.kind_of_weights() != "need":
        yield (
            f"At the usual ages, an arrival spends {working:.1f} years here as a "
            f"worker and {dependent:.1f} as a dependant, allowing for those who leave again."
        )
    own, later = summary.mean_fiscal_value, summary.mean_descendants_fiscal_value
    if own is not None and later is not None:
        yield (
            f"Over a lifetime, the average arrival's taxes and benefits come to "
            f"{_balance(own, terms.money)}, and the descendants' to {_balance(later, terms.money)}."
        )
    if (newborn := summary.newborn_fiscal_value) is not None:
        yield f"A newborn native's taxes and benefits come to {_balance(newborn, terms.money)}."
        if newborn < 0:
            yield (
                "So natives receive more than they pay, and all these values share in a gap "
                "that taxes or benefits will have to close."
            )


def _doubts(
    result: ImmigrantValueResult, size: Callable[[float], str], in_money: bool
) -> Iterator[str]:
    table, curve = result.tables.by_discount_rate, result.tables.curve
    rates = [f"{100 * rate:.3g}%" for rate in table.discount_rate]
    middle = len(rates) // 2
    if (mean := table.mean_value[middle]) is not None:
        yield (
            f"At a discount rate of {rates[middle]}, the average arrival means "
            f"{_balance(mean, size)}{' to the budget' if in_money else ''}, all told."
        )
    for row in (middle - 1, middle + 1):
        if table.newborn_value[row] is None:
            yield f"At {rates[row]}, the sum over descendants has no limit."
            continue
        other, last = table.mean_value[row], table.last_positive_age[row]
        clauses = [] if other is None else [f"that is {_balance(other, size)}"]
        clauses.append(
            "no age brings a gain" if last is None else f"the oldest age with a gain is {last}"
        )
        rate = rates[row] if mean is not None else f"a discount rate of {rates[row]}"
        yield f"At {rate}, {', and '.join(clauses)}."
    if curve.value_p10 and curve.value_p90 and (age := result.summary.best_age) is not None:
        yield (
            f"In 80% of the sampled futures, an arrival aged {age} means between "
            f"{_balance(curve.value_p10[age], size)} and {_balance(curve.value_p90[age], size)}."
        )


def _value_chart(request: ImmigrantValueRequest, curve: ValueCurve, first: int, unit: str) -> Chart:
    rows = slice(first, _OLDEST_SHOWN + 1)
    ages = curve.age[rows]
    is_own = not (request.families or request.descendants)
    name = "Own life" if is_own else "Per family member" if request.families else "With descendants"
    main = line(name, ages, curve.value[rows])
    traces = [main]
    if curve.value_p10 and curve.value_p90:
        traces[:0] = band("80% of futures", ages, curve.value_p10[rows], curve.value_p90[rows])
    if not is_own:
        own = curve.fiscal_value if request.by == "budget" else curve.dependency_value
        traces.append(line("Own life only", ages, (own or [])[rows], GREY, dash="dash", width=2))
    caption = "Present values for women and men together, including those who leave again."
    return Chart("Value by age on arrival", "Age on arrival", unit, traces, caption, main, True)


def _parts_chart(result: ImmigrantValueResult, terms: Terms) -> list[Chart]:
    curve, accounts = result.tables.curve, result.tables.accounts
    if accounts is None or not curve.fiscal_value or not curve.descendants_fiscal_value:
        return []
    rows = slice(_OLDEST_SHOWN + 1)
    ages, later = curve.age[rows], curve.descendants_fiscal_value[rows]
    traces = [
        bars(upper(name), ages, curve.column(name)[rows], COLOURS[index % len(COLOURS)])
        for index, name in enumerate(accounts.account)
    ]
    together = [own + theirs for own, theirs in zip(curve.fiscal_value, later, strict=False)]
    traces += [bars("Descendants", ages, later, GREY), line("Together", ages, together, INK)]
    caption = "One person's revenue stands above the line, and spending below it."
    return [
        Chart(
            "The parts of the fiscal value",
            "Age on arrival",
            terms.in_money("per person"),
            traces,
            caption,
        )
    ]


def _points_chart(table: PointsByBand) -> Chart:
    streams = table.stream or [None] * len(table.points)
    traces = []
    for index, stream in enumerate(dict.fromkeys(streams)):
        rows = [row for row, each in enumerate(streams) if each == stream]
        ages = [table.from_age[row] for row in rows] + [max(*table.from_age, _OLDEST_SCORED) + 5]
        points = [table.points[row] for row in [*rows, rows[-1]]]
        name = stream or ("Other arrivals" if table.stream else "Points")
        traces.append(line(name, ages, points, COLOURS[index % len(COLOURS)], shape="hv"))
    caption = "In proportion to the value, and none where that is not positive."
    return Chart("Points", "Age on arrival", "Points", traces, caption, traces[0], True)


def _years_chart(curve: ValueCurve, terms: Terms) -> Chart:
    rows = slice(_OLDEST_SHOWN + 1)
    traces = [
        line("As a worker", curve.age[rows], curve.working_years[rows]),
        line("As a dependant", curve.age[rows], curve.dependent_years[rows], ORANGE, dash="dash"),
    ]
    title = "Years spent in the country"
    return Chart(title, "Age on arrival", "Years", traces, terms.who_works, from_zero=True)
