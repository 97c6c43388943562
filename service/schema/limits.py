"""Own quantities, limits and objectives on any quantity, and the fields that abbreviate them."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Discriminator, Field, Tag, model_validator

from demopt.core.demography.schedules import TimeSeries
from demopt.core.errors import InputError
from demopt.core.plan.spec import LimitSpec, ObjectiveSpec, Over, QuantitySpec, Scope
from demopt.core.solver.constraints import Sense
from demopt.service.schema.base import LARGEST_SUM, Input, WholeAge, Year
from demopt.service.schema.budget import Amounts
from demopt.service.schema.schedules import MoneyOverTime, OverTime, to_path

__all__ = [
    "CAP",
    "MOST_LIMITS",
    "MOST_QUANTITIES",
    "NATIONAL",
    "OF_REGIONS",
    "OF_STREAMS",
    "SIDES",
    "Limit",
    "Objective",
    "OwnQuantity",
    "Shorthand",
    "described",
    "listed_limits",
    "refuse_percentages",
    "shorthand_named",
]

MOST_LIMITS, MOST_QUANTITIES = 100, 30
SIDES = {Sense.AT_LEAST: "min", Sense.AT_MOST: "max"}
CAP = "max_dependency_ratio"

_Name = Annotated[str, Field(min_length=1, max_length=200)]
_Quantity = Annotated[str, Field(min_length=1, max_length=220)]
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
# Results give these names to what is not a limit of its own.
_OTHER_NAMES = ("confidence", "lower_bound", "upper_bound", "objective")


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


class OwnQuantity(Input):
    """Something that people need or bring in proportion to their numbers, such as households."""

    name: _Name
    """The name by which limits, objectives and results refer to it."""
    per_person: Amounts
    """A schedule, or one under `female` and `male`. Age groups are steps, and the last holds."""


class ScopedQuantity(Input):
    """A quantity, among some of the people."""

    quantity: _Quantity
    """`population`, `working_age_population`, `workers`, `dependants`, `foreign_born`,
    `immigrants`, `entries`, one of `quantities`; with a budget `revenue`, `spending`, `balance`
    or an account's name; with an economy `gdp`; and with both `debt`."""
    ages: Annotated[list[WholeAge], Field(min_length=2, max_length=2)] | None = None
    """[from, to). Immigrants count at their own age on arrival."""
    sex: Literal["female", "male"] | None = None
    """Counts only this sex. Default: both."""
    streams: Annotated[list[_Name], Field(min_length=1, max_length=100)] | None = None
    """Counts only the members of these streams."""
    regions: Annotated[list[_Name], Field(min_length=1, max_length=500)] | None = None
    """Counts only the people in these regions."""

    def counted(self) -> QuantitySpec:
        """Hand the quantity and its scope to the core."""
        scope = Scope(
            ages=None if self.ages is None else (self.ages[0], self.ages[1]),
            sex=self.sex,
            streams=None if self.streams is None else tuple(dict.fromkeys(self.streams)),
            regions=None if self.regions is None else tuple(dict.fromkeys(self.regions)),
        )
        return QuantitySpec(self.quantity, scope)


class _Ratio(ScopedQuantity):
    """A quantity that may be divided by another."""

    per: (
        Annotated[
            Annotated[_Quantity, Tag("<name>")] | Annotated[ScopedQuantity, Tag("<given>")],
            Discriminator(lambda value: "<given>" if isinstance(value, dict | Input) else "<name>"),
        ]
        | None
    ) = None
    """A denominator: a quantity's name, or an object with a `quantity` and a scope of its own."""

    def denominator(self) -> QuantitySpec | None:
        """Hand the denominator to the core."""
        if isinstance(self.per, str):
            return QuantitySpec(self.per)
        return None if self.per is None else self.per.counted()


def _level_form(value: Any) -> str:
    if isinstance(value, str):
        return "<name>"
    return "<years>" if isinstance(value, dict | OverTime) else "<number>"


_Level: TypeAlias = Annotated[
    Annotated[float, Field(ge=-LARGEST_SUM, le=LARGEST_SUM), Tag("<number>")]
    | Annotated[MoneyOverTime, Tag("<years>")]
    | Annotated[Literal["start", "baseline"], Tag("<name>")],
    Discriminator(_level_form),
]


# Beyond these multiples of GDP, a level was given in per cent.
_MOST_OF_GDP = {"debt": 20, "revenue": 1, "spending": 1, "balance": 1}


class Limit(_Ratio):
    """A floor, a ceiling or both, on any quantity or ratio."""

    name: _Name | None = None
    """Its label in tables, findings and charts. Default: a description of what it counts."""
    min: _Level | None = None
    """A number, {"years", "values"}, `"start"` for the first year's value before any reform, or
    `"baseline"` for each year's value with no reform."""
    max: _Level | None = None
    """In the forms of `min`."""
    yearly_change: bool = False
    """Limits the change from the year before, Q(t) − Q(t − 1)."""
    cumulative: bool = False
    """Limits the sum over all its years."""
    from_year: Year | None = None
    """Default: the first planned year for immigrants, and else the 1 January after the start."""
    to_year: Year | None = None
    """Included. Default: the last planned year for immigrants, and else the tail's last."""

    @model_validator(mode="after")
    def _has_a_meaning(self) -> Self:
        limit = f"The limit {self.label()!r}"
        if self.min is None and self.max is None:
            raise InputError(
                f"{limit} has no side.",
                "max",
                code="limit_without_side",
                cure="Give min, max or both.",
            )
        if (self.from_year or 0) > (9999 if self.to_year is None else self.to_year):
            raise InputError(
                f"{limit} ends before it begins.",
                "to_year",
                code="conflicting_fields",
                cure="Swap its two years.",
                params={"from_year": self.from_year, "to_year": self.to_year},
            )
        if self.yearly_change and (self.per is not None or self.cumulative):
            other = "cumulative" if self.cumulative else "per"
            cause = f"{limit} is on a yearly change, which does not go with {other}."
            raise InputError(
                cause,
                "yearly_change",
                code="conflicting_fields",
                cure="Leave one of the two out.",
                params={"other": other},
            )
        for side in SIDES.values():
            level = getattr(self, side)
            if level == "start" and (self.yearly_change or self.cumulative):
                cause = f"{limit} is on a change or a sum, which has no value at the start."
                raise InputError(
                    cause, side, code="conflicting_fields", cure='Give a number or "baseline".'
                )
            if isinstance(level, OverTime) and self.cumulative:
                raise InputError(
                    f"{limit} is on one sum.",
                    side,
                    code="conflicting_fields",
                    cure="Give one number.",
                )
        return self

    @model_validator(mode="after")
    def _shares_of_gdp_are_fractions(self) -> Self:
        if self.per != "gdp" or self.cumulative or self.quantity not in _MOST_OF_GDP:
            return self
        most = _MOST_OF_GDP[self.quantity]
        for side in SIDES.values():
            level = getattr(self, side)
            levels = level.values if isinstance(level, OverTime) else [level]
            # A level that starts plausibly may follow a debt that explodes.
            first = levels[0] if isinstance(levels[0], float) else 0.0
            if abs(first) > most:
                raise InputError(
                    f"The limit {self.label()!r} would be {first:g} times GDP.",
                    side,
                    code="implausible_value",
                    cure=f"Give a fraction, such as {first / 100:g} for {first:g}%.",
                    params={"value": first, "maximum": most},
                )
        return self

    def label(self) -> str:
        """Return its name, or else a description."""
        if self.name is not None:
            return self.name
        per = self.denominator()
        words = described(self.counted()) + ("" if per is None else f" per {described(per)}")
        if self.yearly_change or self.cumulative:
            return f"{'yearly change in' if self.yearly_change else 'sum of'} {words}"
        return words

    def specs(self, name: str, index: int) -> list[LimitSpec]:
        """Hand each side to the core."""
        over: Over = "sum" if self.cumulative else "each_year"
        specs = []
        for sense, side in SIDES.items():
            given = getattr(self, side)
            if given is None:
                continue
            level: TimeSeries | Any = given if isinstance(given, str) else to_path(given)
            specs.append(
                LimitSpec(
                    name=name,
                    quantity=self.counted(),
                    per=self.denominator(),
                    sense=sense,
                    level=level,
                    over="yearly_change" if self.yearly_change else over,
                    from_year=self.from_year,
                    to_year=self.to_year,
                    field=("limits", index, side),
                )
            )
        return specs


class Objective(_Ratio):
    """Any quantity or ratio, to be made as low or as high as it can be."""

    sense: Literal["min", "max"]
    """`min` makes it as low as it can be, and `max` as high."""
    over: Literal["worst_year", "sum"]
    """`worst_year` is the highest value for `min`, and the lowest for `max`. `sum` adds the years
    at `discount_rate`, and with `per` is the ratio of the two sums."""

    def spec(self, from_year: int | None, discount_rate: float) -> ObjectiveSpec:
        """Hand the objective to the core."""
        return ObjectiveSpec(
            quantity=self.counted(),
            per=self.denominator(),
            sense=_MAX if self.sense == "min" else _MIN,
            over=self.over,
            from_year=from_year,
            discount_rate=discount_rate if self.over == "sum" else 0.0,
        )


def described(counted: QuantitySpec) -> str:
    """Name a quantity and its scope, such as "female immigrants aged 50 and over"."""
    scope, words = counted.scope, [counted.name.replace("_", " ")]
    if scope.sex is not None:
        words.insert(0, scope.sex)
    if scope.ages is not None:
        first, end = scope.ages
        words.append(f"aged {first} and over" if end > 120 else f"aged {first} to {end - 1}")
    for names in filter(None, (scope.streams, scope.regions)):
        words.append(f"in {' and '.join(names)}" if len(names) < 3 else f"in {names[0]} and others")
    return " ".join(words)


def listed_limits(limits: list[Limit]) -> list[LimitSpec]:
    """Hand a request's ``limits`` to the core, each under a name of its own."""
    taken: set[str] = set()
    for index, name in enumerate(limit.name for limit in limits):
        if name is None:
            continue
        if name in taken or name in _OTHER_NAMES or shorthand_named(name):
            cause = f"Another limit, or a field of the request, is named {name!r}."
            raise InputError(
                cause,
                "limits",
                index,
                "name",
                code="duplicate_name",
                cure="Choose another name.",
                params={"name": name},
            )
        taken.add(name)
    specs = []
    for index, limit in enumerate(limits):
        name = limit.label()
        if limit.name is None and (name in taken or name in _OTHER_NAMES):
            name = f"{name} (limit {index + 1})"
        taken.add(name)
        specs += limit.specs(name, index)
    return specs
