"""The ``demography`` block: a country's schedules, by name or inline."""

from dataclasses import fields
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from demopt.core.demography.assembly import Adjustment, SexSchedules, Statistics
from demopt.core.demography.plausibility import HIGHEST_TOTAL_FERTILITY
from demopt.core.errors import InputError
from demopt.service.schema.base import Input, Text, Year
from demopt.service.schema.schedules import (
    Graduation,
    Level,
    OverTime,
    Schedule,
    SignedSchedule,
    to_path,
    to_schedule,
)

__all__ = ["DEFAULT_YEAR", "DemographyBlock", "SexBlock", "VitalRates"]

DEFAULT_YEAR = 2025
_DEFAULT_SEX_RATIO = 1.05
_ALTERNATIVES = (
    ("survival_ratio", "deaths", "mortality"),
    ("births", "fertility"),
    ("emigrants", "emigration_rate"),
)


class VitalRates(Input):
    """The rates of one sex, per person-year."""

    mortality: Schedule | None = None
    """Central death rate, constant within each year of age. The last value continues."""
    fertility: Schedule | None = None
    """Births of both sexes per woman-year."""
    emigration_rate: Schedule | None = None
    """Yearly hazard of leaving."""

    def given(self) -> set[str]:
        """Return the names of the schedules that are present."""
        return {name for name, schedule in self if schedule is not None}

    def to_core(self, graduation: Graduation) -> SexSchedules:
        """Hand the schedules to the core."""
        names = self.given() & {field.name for field in fields(SexSchedules)}
        return SexSchedules(**{n: to_schedule(getattr(self, n), graduation) for n in names})

    def refuse_fertility(self, *field: str) -> None:
        """Raise `InputError` unless fertility is absent or zero, as it must be for men."""
        if self.fertility is not None and (
            not isinstance(self.fertility, list) or any(self.fertility)
        ):
            cure = "Move it to 'female', counting the births of both sexes."
            raise InputError(f"Only women bear children in the model. {cure}", *field, "fertility")


class SexBlock(VitalRates):
    """The schedules of one sex. Counts are persons, and rates are per person-year."""

    population: Schedule | None = None
    """Persons on 1 January. The last age is the open group."""
    foreign_born: Schedule | None = None
    """The part of `population` born abroad. Without it, only later arrivals count as such."""
    survival_ratio: Schedule | None = None
    """Stands for `mortality`: the share who survive into each age, the first from birth."""
    immigrants: Schedule | None = None
    """Persons arriving per year, by completed age on arrival."""
    emigrants: Schedule | None = None
    """Persons leaving per year. Divided by `population`, it stands for `emigration_rate`."""
    net_migration: SignedSchedule | None = None
    """Persons per year, which may be negative. Adds to `immigrants`."""

    deaths: Schedule | None = None
    """Persons per year. Divided by `exposure`, it stands for `mortality`."""
    births: Schedule | None = None
    """Of both sexes per year, by mother's age. Divided by `exposure`, it stands for `fertility`."""
    exposure: Schedule | None = None
    """Person-years at risk of `deaths` and `births`. Default: `population`."""

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        for names in _ALTERNATIVES:
            if len(both := [name for name in names if getattr(self, name) is not None]) > 1:
                raise InputError(f"Give {both[0]} or {both[1]}, not both.", both[0])
        return self


class Adjust(Input):
    """Levels to which the schedules are rescaled: each a number or {"years", "values"}."""

    total_fertility: Level | None = None
    """Children per woman."""
    life_expectancy: Level | None = None
    """Years at birth, of the modelled sexes together. All death rates change by one factor."""
    immigrants: Level | None = None
    """Persons a year, of the modelled sexes together."""

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        level = self.total_fertility or 0.0
        highest = max(level.values) if isinstance(level, OverTime) else level
        if highest > HIGHEST_TOTAL_FERTILITY:
            raise InputError(
                f"{highest:g} children per woman is not plausible. If it is per 1,000 women, "
                "divide it by 1,000.",
                "total_fertility",
            )
        return self


class DemographyBlock(Input):
    """A population's statistics. Schedule by schedule, `datasets` override `country`, and inline
    values override both.
    """

    country: Annotated[str, Field(max_length=100)] | None = None
    """A built-in country: an ISO 3166 code or a name, in any letter case."""
    year: Year | None = None
    """The year of the population and the rates. Default: 2025."""
    datasets: list[Annotated[str, Field(max_length=100)]] = Field(default=[], max_length=50)
    """The ids of uploaded datasets. Later ones override earlier ones."""
    sexes: Literal["female", "both"] | None = None
    """Default: both if there are male schedules, else women only."""
    migration: Literal["net", "gross"] | None = None
    """Which flows to take from `country`. Default: net for a projection, which then follows the
    UN's; gross (`immigrants` and `emigration_rate`) wherever immigrants are chosen or set."""
    sex_ratio_at_birth: Level | None = None
    """Boys per girl. Default: the country's, else 1.05."""
    female: SexBlock = SexBlock()
    male: SexBlock | None = None
    total: SexBlock | None = None
    """Both sexes together. Counts are split in the proportions of `country`."""
    graduation: Graduation = "smooth"
    """How age groups become single ages, unless a schedule says otherwise."""
    adjust: Adjust = Adjust()
    sources: list[Text] = Field(default=[], max_length=100)
    """Credit for the schedules; repeated in the result's provenance."""
    notes: list[Text] = Field(default=[], max_length=100)
    """Caveats on the schedules; repeated in the result's warnings."""

    @model_validator(mode="after")
    def _fertility_is_female(self) -> Self:
        if self.male is not None:
            self.male.refuse_fertility("male")
            if self.male.births is not None:
                raise InputError("Give births under 'female', by mother's age.", "male", "births")
        return self

    def needs_resolving(self) -> bool:
        """Tell whether anything stands between this block and a model."""
        return self.country is not None or self.needs_merging()

    def needs_merging(self) -> bool:
        """Tell whether there are datasets, totals or counts of events, which no model takes."""
        given = {name for sex in (self.female, self.male) if sex for name in sex.given()}
        return bool(self.datasets or self.total or given & {"deaths", "births", "exposure"})

    def modelled_sexes(self) -> tuple[SexBlock, ...]:
        """Return the women's schedules, and the men's if the model has men."""
        male = self.male or SexBlock()
        if self.sexes == "both" or (self.sexes is None and male.given()):
            return self.female, male
        return (self.female,)

    def to_core(self) -> Statistics:
        """Hand the inline schedules to the core."""
        ratio = _DEFAULT_SEX_RATIO if self.sex_ratio_at_birth is None else self.sex_ratio_at_birth
        levels = {name: to_path(level) for name, level in self.adjust if level is not None}
        sexes = tuple(sex.to_core(self.graduation) for sex in self.modelled_sexes())
        return Statistics(sexes, to_path(ratio), Adjustment(**levels))
