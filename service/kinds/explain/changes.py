"""The inputs that differ between two requests, in words and figures."""

from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.demography.life_table import life_expectancy
from demopt.core.demography.schedules import Measure, Timeline, single_ages
from demopt.core.errors import InputError
from demopt.core.notices import Notice as CoreNotice
from demopt.service.kinds.explain.causes import ABSENT, CAUSES, FieldPath, Pair
from demopt.service.kinds.explain.plain import NOT_SET, differing_part, in_plain_words, plain_value
from demopt.service.kinds.explain.result import ChangedInputs
from demopt.service.kinds.explain.trials import Document
from demopt.service.reporting.templates import say
from demopt.service.reporting.wording import written
from demopt.service.schema.horizon import DatedRequest
from demopt.service.schema.notices import Notice
from demopt.service.schema.schedules import SignedSchedule, to_schedule

__all__ = ["changed_inputs"]

_SCHEDULE: TypeAdapter[Any] = TypeAdapter(SignedSchedule)
_STOCK, _FLOW = (Measure.POPULATION, "persons"), (Measure.MIGRANTS, "persons a year")
_SHARES = Measure.SUPPORT, "years, summed over the ages"
_SCHEDULES = {
    **dict.fromkeys(("population", "foreign_born", "temporary_residents"), _STOCK),
    **dict.fromkeys(("immigrants", "emigrants", "net_migration"), _FLOW),
    **dict.fromkeys(("internal_in", "internal_out", "pool"), _FLOW),
    **dict.fromkeys(("participation", "employment"), _SHARES),
    "fertility": (Measure.FERTILITY, "children per woman"),
    "mortality": (Measure.MORTALITY, "years of life expectancy"),
    "emigration_rate": (Measure.EMIGRATION_RATE, "departures per lifetime"),
}
# In the plain columns, the input's name already says what these years are.
_PLAIN_UNITS = {"mortality": "years"}
# The other schedules have no total that a reader would know, so they are only compared.
_TOTALS = {
    Measure.POPULATION: "persons",
    Measure.MIGRANTS: "persons_a_year",
    Measure.FERTILITY: "fertility",
    Measure.MORTALITY: "mortality",
}
_LONGEST_TEXT = 160
_START = ("population",)


def changed_inputs(pair: Pair) -> ChangedInputs:
    """List what differs, cause by cause."""
    first = max(getattr(request, "first_year", 0) for request in pair.requests)
    last = min(getattr(request, "end_year", first) for request in pair.requests)
    field_paths = sorted(
        pair.differing, key=lambda field_path: CAUSES.index(pair.cause_of(field_path))
    )
    if any(getattr(request, "continue_from", None) for request in pair.requests):
        # A state takes the place of the block's population, so the two make one row.
        others = [
            field_path for field_path in field_paths if not _is_of_the_start(field_path, pair)
        ]
        field_paths = others if others == field_paths else [_START, *others]
    before, after = (
        [
            _described(field_path, _given(pair, field_path, side), first, last)
            for field_path in field_paths
        ]
        for side in (0, 1)
    )
    plain, brief = [], []
    for field_path in field_paths:
        values = _given(pair, field_path, 0), _given(pair, field_path, 1)
        old, new = (_described(field_path, each, first, last, plainly=True)[0] for each in values)
        plain.append(in_plain_words(_named(field_path, pair), values, (old, new)))
        brief.append(_for_a_first_page(field_path, values, first, last))
    listed = ChangedInputs(
        cause=list(map(pair.cause_of, field_paths)),
        input=[".".join(map(str, _named(field_path, pair))) for field_path in field_paths],
        before=[words for words, _ in before],
        after=[
            f"{words}, with other details" if words == old else words
            for (words, _), (old, _) in zip(after, before, strict=True)
        ],
        before_figure=[figure for _, figure in before],
        after_figure=[figure for _, figure in after],
        what=[what for what, _, _ in plain],
        was=[was for _, was, _ in plain],
        now=[now for _, _, now in plain],
        earlier=[earlier for earlier, _ in brief],
        later=[later for _, later in brief],
    )
    return _with_as_of(listed, pair)


def _with_as_of(listed: ChangedInputs, pair: Pair) -> ChangedInputs:
    """Put first a change of ``as_of``, which has become schedules and left only its notice."""
    old, new = (
        next((_year_of(each) for each in request.notes() if each.code == "as_of_rule"), None)
        for request in pair.requests
    )
    if old == new:
        return listed
    words = [NOT_SET if year is None else str(year) for year in (old, new)]
    row = {"cause": "time", "input": "demography.as_of", "what": say("backtest.input.what")}
    row |= dict(zip(("before", "after", "was", "now", "earlier", "later"), words * 3, strict=True))
    figures = {"before_figure": old, "after_figure": new}
    return ChangedInputs.of(**{name: [(row | figures)[name], *column] for name, column in listed})


def _year_of(notice: Notice | CoreNotice) -> int | None:
    # A request may bring notices of its own.
    year = dict(notice.params).get("year")
    return year if isinstance(year, int) and 0 <= year <= 9999 else None


def _for_a_first_page(
    field_path: FieldPath, values: tuple[Any, Any], first: int, last: int
) -> tuple[str, str]:
    """Round an input's two values or, where they have no plain form, compare them."""
    name = str(field_path[-1])
    if field_path[0] == "mix":
        return in_plain_words(field_path, values, ("", ""))[1:]
    if part := differing_part(name, *values):
        return part[1:]
    old, new = (_rounded(field_path, value, first, last) for value in values)
    if old is not None and old == new:
        return old, say("explain.input.slightly" if name in _SCHEDULES else "explain.input.changed")
    if old is not None or new is not None:
        return old or say("explain.input.given"), new or say("explain.input.given")
    key, share = "changed", 0.0
    before, after = (_described(field_path, value, first, last)[1] for value in values)
    if before and after is not None:
        share = after / before - 1
        key = "slightly" if abs(share) <= 0.005 else "higher" if share > 0 else "lower"
    return say("explain.input.as_before"), say(f"explain.input.{key}", share=abs(share))


def _rounded(field_path: FieldPath, value: Any, first: int, last: int) -> str | None:
    name = str(field_path[-1])
    if field_path == _START:
        persons = _people(value, first)[1]
        return None if persons is None else say("explain.input.persons", level=persons)
    if words := _official(name, value) or plain_value(name, value):
        return words
    measure = _SCHEDULES[name][0] if name in _SCHEDULES else None
    if measure not in _TOTALS or not (levels := _levels(value, _SCHEDULES[name][0], first, last)):
        return None
    start, end = (say(f"explain.input.{_TOTALS[_SCHEDULES[name][0]]}", level=v) for v in levels)
    if start == end:
        return start
    return say("explain.input.over_time", first=start, last=end, first_year=first, last_year=last)


def _is_of_the_start(field_path: FieldPath, pair: Pair) -> bool:
    has_its_own_row = field_path[-1] in ("graduation", "arrived") or field_path[0] == "economy"
    has_its_own_row |= str(field_path[-1]).startswith("official_")
    return pair.cause_of(field_path) == "population" and not has_its_own_row


def _people(document: Document, year: int) -> tuple[str, float | None]:
    """Say how many people a request starts with, and whether they were counted."""
    if (start := document.get("continue_from")) and not start.get("state"):
        return f"Those of an earlier {start['request']['kind']} in {start['year']}", None
    if start:
        persons = sum(sum(g["female"]) + sum(g.get("male") or ()) for g in start["state"])
        return f"{persons:,.0f} persons, as an earlier run expected for {year}", persons
    blocks = document.get("regions") or [document["demography"]]
    given = ((block.get(sex) or {}).get("population") for block in blocks for sex in SEXES)
    persons = sum(
        (_levels(each, Measure.POPULATION, year, year) or [0])[0] for each in given if each
    )
    return f"{persons:,.0f} persons, as given for {year}", persons


def _given(pair: Pair, field_path: FieldPath, side: int) -> Any:
    """Return an input's value, or its default if that is a plain figure."""
    if field_path == _START:
        return (pair.old, pair.new)[side]
    value = pair.differing[field_path][side]
    request = pair.requests[side]
    if isinstance(request, DatedRequest) and (economy := request.economy_block()) is not None:
        amounts, productivity = request.growth_rates()
        if value is ABSENT and field_path[0] == "economy":
            defaults = dict(economy) | {"productivity_growth": productivity}
            return value if (default := defaults[str(field_path[-1])]) is None else default
        other = pair.differing[field_path][1 - side]
        if field_path == ("budget",) and isinstance(value, dict) and isinstance(other, dict):
            return {"growth_rate": amounts} | value if "growth_rate" in other else value
    if value is ABSENT and len(field_path) == 1:
        default = getattr(pair.requests[side], str(field_path[0]), None)
        return default if default != [] and isinstance(default, int | float | str | list) else value
    return value


def _named(field_path: FieldPath, pair: Pair) -> FieldPath:
    """Put a stream's or a region's name in place of its position."""
    if field_path == ("continue_from", "arrived"):
        return "continue_from", "admitted"
    if (
        len(field_path) > 1
        and field_path[0] in ("streams", "regions")
        and isinstance(field_path[1], int)
    ):
        return (field_path[0], pair.old[str(field_path[0])][field_path[1]]["name"], *field_path[2:])
    return field_path


def _described(
    field_path: FieldPath, value: Any, first: int, last: int, *, plainly: bool = False
) -> tuple[str, float | None]:
    """Return words for an input, and the figure that they begin with."""
    name = str(field_path[-1])
    if value is ABSENT:
        return "not given", None
    if name == "arrived":
        return str(plain_value(name, value)), sum(each["immigrants"] for each in value)
    if words := _official(name, value):
        return words, None
    if name == "economy" and isinstance(value, dict):
        return plain_value(name, value) or "given", None
    if isinstance(value, int | float) and not isinstance(value, bool):
        return written(value if name.endswith(("year", "_until")) else float(value)), value
    if field_path == _START:
        return _people(value, first)
    if field_path[0] == "mix":
        return written(value), value["max"]
    if name in _SCHEDULES and (levels := _levels(value, _SCHEDULES[name][0], first, last)):
        unit = _PLAIN_UNITS[name] if plainly and name in _PLAIN_UNITS else _SCHEDULES[name][1]
        words = f"{written(levels[0])} {unit}"
        if written(levels[0]) != written(levels[1]):
            words += f" in {first}, {written(levels[1])} in {last}"
        return words, levels[0]
    return _in_short(value)[:_LONGEST_TEXT], None


def _official(name: str, value: Any) -> str | None:
    """Give an official projection by its first and last totals, and its assumptions by name."""
    if not isinstance(value, dict) or not name.startswith("official_"):
        return None
    if name == "official_assumptions":
        levels = (
            (in_plain_words((key,), (ABSENT, level), ("", written(level)))[::2])
            for key, level in value.items()
            if level is not None
        )
        return "; ".join(f"{what}: {level}" for what, level in levels)[:_LONGEST_TEXT] or None
    ends = (
        (year, _levels(value["values"][at], Measure.POPULATION, 0, 0))
        for at, year in ((0, value["years"][0]), (-1, value["years"][-1]))
    )
    return ", ".join(
        f"{say('explain.input.persons', level=own[0])} in {year:g}" for year, own in ends if own
    )


def _in_short(value: Any) -> str:
    if value is None:
        return "no limit"
    if isinstance(value, dict) and "accounts" in value:
        names = "growth_rate", "discount_rate", "primary_balance", "balanced"
        rates = {name: value[name] for name in names if name in value}
        return written({"accounts": _in_short(value["accounts"])} | rates)
    if (
        isinstance(value, list)
        and value
        and all(isinstance(e, dict) and "name" in e for e in value)
    ):
        return ", ".join(each["name"] for each in value)
    return written(value)


def _levels(value: Any, measure: Measure, first: int, last: int) -> list[float] | None:
    """Sum a schedule up in two years: by its life expectancy, or else by its total."""
    try:
        schedule = to_schedule(_SCHEDULE.validate_python(value))
        timeline = schedule if isinstance(schedule, Timeline) else Timeline((0.0,), (schedule,))
        by_age = [single_ages(each, measure) for each in timeline.values]
    except (ValidationError, InputError):
        return None
    summed = life_expectancy if measure is Measure.MORTALITY else np.sum
    with np.errstate(all="ignore"):
        levels = np.interp([first, last], timeline.years, [float(summed(each)) for each in by_age])
    return levels.tolist() if np.isfinite(levels).all() else None
