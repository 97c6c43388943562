"""Own quantities, and limits and objectives on any quantity."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Discriminator, Field, Tag, model_validator

from demopt.core.demography.schedules import TimeSeries
from demopt.core.errors import InputError
from demopt.core.plan.spec import LimitSpec, ObjectiveSpec, Over, QuantitySpec, Scope
from demopt.core.solver.constraints import Sense
from demopt.service.schema.base import LARGEST_SUM, Input, WholeAge, Year
from demopt.service.schema.budget import Amounts
from demopt.service.schema.schedules import MoneyOverTime, OverTime, to_path
from demopt.service.schema.shorthands import shorthand_named

__all__ = [
    "MOST_LIMITS",
    "MOST_QUANTITIES",
    "SIDES",
    "Limit",
    "Objective",
    "OwnQuantity",
    "described",
    "listed_limits",
]

MOST_LIMITS, MOST_QUANTITIES = 100, 30
SIDES = {Sense.AT_LEAST: "min", Sense.AT_MOST: "max"}

_Name = Annotated[str, Field(min_length=1, max_length=200)]
_Quantity = Annotated[str, Field(min_length=1, max_length=220)]
# Results give these names to what is not a limit of its own.
_OTHER_NAMES = ("confidence", "lower_bound", "upper_bound", "objective")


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
            sense=Sense.AT_MOST if self.sense == "min" else Sense.AT_LEAST,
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
