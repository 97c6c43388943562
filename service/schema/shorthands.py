"""The fields that abbreviate a limit, such as `max_population`: each with its meaning and words."""

from dataclasses import dataclass, replace
from typing import Any

from demopt.core.errors import InputError
from demopt.core.plan.spec import LimitSpec, Over, QuantitySpec, Scope
from demopt.core.solver.constraints import Sense
from demopt.service.schema.base import Input
from demopt.service.schema.schedules import OverTime

__all__ = [
    "CAP",
    "NATIONAL",
    "OF_REGIONS",
    "OF_STREAMS",
    "Shorthand",
    "refuse_percentages",
    "shorthand_named",
]

CAP = "max_dependency_ratio"

_MIN, _MAX = Sense.AT_LEAST, Sense.AT_MOST


@dataclass(frozen=True)
class Shorthand:
    """A request's field that stands for a limit, with the words for it.

    Attributes
    ----------
    label, phrase
        What a sentence calls it, and how it states a figure for it.
    form_label
        What the page's form calls it; without one, it is set only in the JSON. "{period}" stands
        for the time that one decision covers.
    per, per_is_whole
        A denominator, and whether that counts everyone where the limit is on a stream or a region.
    preposition
        It joins the label to the name of such a stream or region.
    """

    quantity: str
    sense: Sense
    label: str
    phrase: str
    per: str | None = None
    per_is_whole: bool = False
    over: Over = "each_year"
    preposition: str = "in"
    form_label: str | None = None

    @property
    def is_a_share(self) -> bool:
        """Whether it is a fraction of a whole, and so at most 1."""
        return self.per in ("population", "immigrants")

    def spec(self, name: str, level: Any, scope: Scope = Scope(), **more: Any) -> LimitSpec:  # noqa: B008
        """Write the limit out in full."""
        per = self.per and QuantitySpec(self.per, Scope() if self.per_is_whole else scope)
        return LimitSpec(
            name=name,
            quantity=QuantitySpec(self.quantity, scope),
            per=per or None,
            sense=self.sense,
            over=self.over,
            level=level,
            **more,
        )


NATIONAL = {
    CAP: Shorthand(
        "dependants",
        _MAX,
        "the cap",
        "a cap of {} {ratio}",
        per="workers",
        form_label="Cap on dependants per worker",
    ),
    "min_population": Shorthand(
        "population", _MIN, "the floor on the population", "a population of at least {}"
    ),
    "max_population": Shorthand(
        "population", _MAX, "the ceiling on the population", "a population of at most {}"
    ),
    "min_working_age_population": Shorthand(
        "working_age_population",
        _MIN,
        "the floor on the working ages",
        "at least {} people of working age",
    ),
    "min_workers": Shorthand("workers", _MIN, "the floor on workers", "at least {} workers"),
    "max_foreign_born_share": Shorthand(
        "foreign_born",
        _MAX,
        "the ceiling on the foreign-born",
        "a foreign-born share of at most {}",
        per="population",
    ),
    "min_budget_balance": Shorthand(
        "balance", _MIN, "the floor on the balance", "a yearly balance of at least {}"
    ),
    "min_annual_immigrants": Shorthand(
        "immigrants",
        _MIN,
        "the yearly minimum",
        "at least {} arrivals a year",
        form_label="Fewest immigrants a year",
    ),
    "max_annual_immigrants": Shorthand(
        "immigrants", _MAX, "the quota", "a quota of {} a year", form_label="Most immigrants a year"
    ),
    "max_total_immigrants": Shorthand(
        "immigrants", _MAX, "the limit on all arrivals", "at most {} arrivals in all", over="sum"
    ),
    "max_annual_change": Shorthand(
        "immigrants",
        _MAX,
        "the limit on change",
        "steps of at most {} in the yearly total",
        over="step",
        form_label="Largest change a {period}",
    ),
    "never_worse_than_baseline": Shorthand(
        "dependants",
        _MAX,
        "the promise never to do worse than with no reform",
        "no year worse than with no reform",
        per="workers",
        form_label="Never worse than no reform",
    ),
}
_SHARES = {
    "min_share": Shorthand(
        "immigrants",
        _MIN,
        "the least share",
        "a share of at least {} for {who}",
        per="immigrants",
        per_is_whole=True,
        preposition="of",
    ),
    "max_share": Shorthand(
        "immigrants",
        _MAX,
        "the largest share",
        "a share of at most {} for {who}",
        per="immigrants",
        per_is_whole=True,
        preposition="of",
    ),
}
OF_STREAMS = {
    "min": Shorthand(
        "immigrants",
        _MIN,
        "the minimum",
        "at least {} arrivals a year in {who}",
        preposition="for",
        form_label="Fewest a year",
    ),
    "max": Shorthand(
        "immigrants",
        _MAX,
        "the quota",
        "at most {} arrivals a year in {who}",
        preposition="for",
        form_label="Most a year",
    ),
    "max_annual_change": Shorthand(
        "immigrants", _MAX, "the limit on change", "steps of at most {} in {who}", over="step"
    ),
    **_SHARES,
    "max_residents": Shorthand(
        "population", _MAX, "the ceiling on residents", "at most {} residents in {who}"
    ),
    "max_resident_share": Shorthand(
        "population",
        _MAX,
        "the ceiling on residents",
        "a population share of at most {} in {who}",
        per="population",
        per_is_whole=True,
    ),
    "min_entries": Shorthand(
        "entries",
        _MIN,
        "the floor on entries",
        "at least {} entries a year to {who}",
        preposition="to",
    ),
    "max_entries": Shorthand(
        "entries",
        _MAX,
        "the ceiling on entries",
        "at most {} entries a year to {who}",
        preposition="to",
    ),
}


def _in_a_region(name: str, form_label: str | None = None) -> Shorthand:
    national = NATIONAL[name]
    return replace(national, phrase=national.phrase + " in {who}", form_label=form_label)


OF_REGIONS = {
    CAP: _in_a_region(CAP, NATIONAL[CAP].form_label),
    "min_population": _in_a_region("min_population"),
    "min_working_age_population": _in_a_region("min_working_age_population"),
    "min_workers": _in_a_region("min_workers"),
    "min_annual_immigrants": _in_a_region("min_annual_immigrants"),
    "max_annual_immigrants": _in_a_region("max_annual_immigrants"),
    "min_share": replace(_SHARES["min_share"], form_label="Smallest share"),
    "max_share": replace(_SHARES["max_share"], form_label="Largest share"),
}
_BY_LIST = {"streams": OF_STREAMS, "stream_groups": OF_STREAMS, "regions": OF_REGIONS}


def shorthand_named(name: str) -> LimitSpec | None:
    """Return the limit, without its level, that a stored result means by the name of a field.

    That is a national field's name, or one such as "streams.<stream>.max_share".
    """
    if name in NATIONAL:
        return NATIONAL[name].spec(name, 0.0, field=(name,))
    where, _, rest = name.partition(".")
    owner, _, field = rest.rpartition(".")
    if not owner or field not in _BY_LIST.get(where, ()):
        return None
    return _BY_LIST[where][field].spec(name, 0.0, field=(where, 0, field), owner=owner)


def refuse_percentages(given: Input, fields: dict[str, Shorthand], whose: str = "") -> None:
    """Raise `InputError` for a share above 1 among the fields of a request, stream or region."""
    for name, shorthand in fields.items():
        level = getattr(given, name) if shorthand.is_a_share else None
        highest = max(level.values) if isinstance(level, OverTime) else level or 0.0
        if highest > 1:
            cure = f"Give a fraction, such as {highest / 100:g} for {highest:g}%."
            raise InputError(
                f"A share{whose} cannot be above 1.",
                name,
                code="share_above_one",
                cure=cure,
                params={"value": highest, "maximum": 1},
            )
