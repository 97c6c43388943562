"""The ``demography`` block: a country's schedules, by name or inline."""

from dataclasses import fields
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Discriminator, Field, Tag, model_validator

from demopt.core.demography.inputs.plausibility import HIGHEST_TOTAL_FERTILITY
from demopt.core.demography.inputs.statistics import Adjustment, SexSchedules, Statistics
from demopt.core.demography.schedules import TimeSeries
from demopt.core.errors import InputError
from demopt.service.schema.as_of import AS_OF_YEARS, AsOf
from demopt.service.schema.base import Input, Text, Year
from demopt.service.schema.block_notices import BlockNotices
from demopt.service.schema.migration import ReturnMigration
from demopt.service.schema.origins import ScheduleOrigin
from demopt.service.schema.schedules import (
    Graduation,
    Level,
    OverTime,
    Schedule,
    ScheduleOverTime,
    SignedLevel,
    SignedSchedule,
    to_path,
    to_schedule,
)
from demopt.service.schema.uncertainty import Processes

__all__ = ["DEFAULT_YEAR", "FLOW_LEVELS", "DemographyBlock", "SexBlock", "VitalRates"]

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
            raise InputError(
                "Only women bear children in the model.",
                *field,
                "fertility",
                code="invalid_value",
                cure=cure,
            )


class SexBlock(VitalRates):
    """The schedules of one sex. Counts are persons, and rates are per person-year."""

    population: Schedule | None = None
    """Persons on 1 January. The last age is the open group."""
    official_population: ScheduleOverTime | None = None
    """An official projection: persons on 1 January of some years, the first no later than the
    start. The run with no reform reproduces it, in each of these years and age groups."""
    foreign_born: Schedule | None = None
    """The part of `population` born abroad. Without it, only later arrivals count as such."""
    temporary_residents: Schedule | None = None
    """The part of `population` that leaves after the mean stay of `return_migration`. It counts as
    foreign-born only as far as `foreign_born` is given."""
    survival_ratio: Schedule | None = None
    """Stands for `mortality`: the share who survive into each age, the first from birth."""
    immigrants: Schedule | None = None
    """Persons arriving per year, by completed age on arrival."""
    emigrants: Schedule | None = None
    """Persons leaving per year. Divided by `population`, it stands for `emigration_rate`."""
    net_migration: SignedSchedule | None = None
    """Persons per year, which may be negative. Adds to `immigrants`."""
    participation: Schedule | None = None
    """The share in the labour force, for `"weights": "participation"`."""
    employment: Schedule | None = None
    """The share employed, for `"weights": "employment"`."""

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
                raise InputError(
                    f"Give {both[0]} or {both[1]}, not both.",
                    both[0],
                    code="conflicting_fields",
                    params={"fields": both},
                )
        return self


class LifeExpectancyBySex(Input):
    """Years at birth. Each sex's death rates change by a factor of their own."""

    female: Level | None = None
    """Women's life expectancy at birth, in years."""
    male: Level | None = None
    """Men's life expectancy at birth, in years."""


def _life_expectancy_form(value: Any) -> str:
    if isinstance(value, LifeExpectancyBySex) or (isinstance(value, dict) and "years" not in value):
        return "<sexes>"
    return "<level>"


_LifeExpectancy: TypeAlias = Annotated[
    Annotated[Level, Tag("<level>")] | Annotated[LifeExpectancyBySex, Tag("<sexes>")],
    Discriminator(_life_expectancy_form),
]


FLOW_LEVELS = "immigrants", "extra_immigrants", "net_migration"
"""The fields of `Adjust` that say how many arrive."""


class Adjust(Input):
    """Levels to which the schedules are rescaled: each a number or {"years", "values"}."""

    total_fertility: Level | None = None
    """Children per woman."""
    net_reproduction_rate: Level | None = None
    """In place of `total_fertility`: daughters per newborn girl, leaving emigration out."""
    life_expectancy: _LifeExpectancy | None = None
    """Years at birth, by one factor on all death rates; or one level under `female` and `male`."""
    immigrants: Level | None = None
    """Gross arrivals a year, of the modelled sexes together."""
    net_migration: SignedLevel | None = None
    """Arrivals less departures a year. It replaces all other flows."""
    extra_total_fertility: SignedLevel | None = None
    """Children per woman, added to each year's level. It may be negative."""
    extra_life_expectancy: SignedLevel | None = None
    """Years, added to each year's life expectancy at birth. It may be negative."""
    extra_immigrants: SignedLevel | None = None
    """Arrivals a year, added to each year's with the same sexes, ages, streams and regions. It may
    be negative."""

    def to_core(self) -> Adjustment:
        """Hand the levels to the core."""
        together = self.life_expectancy
        by_sex = together if isinstance(together, LifeExpectancyBySex) else LifeExpectancyBySex()
        return Adjustment(
            total_fertility=_path(self.total_fertility),
            net_reproduction_rate=_path(self.net_reproduction_rate),
            life_expectancy=None if isinstance(together, LifeExpectancyBySex) else _path(together),
            life_expectancy_by_sex=(_path(by_sex.female), _path(by_sex.male)),
            immigrants=_path(self.immigrants),
            net_migration=_path(self.net_migration),
            extra_total_fertility=_path(self.extra_total_fertility),
            extra_life_expectancy=_path(self.extra_life_expectancy),
            extra_immigrants=_path(self.extra_immigrants),
        )

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        for name in ("total_fertility", "net_reproduction_rate", "extra_total_fertility"):
            level = getattr(self, name) or 0.0
            highest = max(level.values) if isinstance(level, OverTime) else level
            if highest > HIGHEST_TOTAL_FERTILITY:
                raise InputError(
                    f"{highest:g} children per woman is not plausible.",
                    name,
                    code="implausible_value",
                    cure="If it is per 1,000 women, divide it by 1,000.",
                    params={"value": highest},
                )
        if self.total_fertility is not None and self.net_reproduction_rate is not None:
            cure = "Give total_fertility or net_reproduction_rate, not both."
            raise InputError(cure, "net_reproduction_rate", code="conflicting_fields")
        for name in ("immigrants", "extra_immigrants"):
            if getattr(self, name) is not None and self.net_migration is not None:
                raise InputError(
                    f"Give {name} or net_migration, not both.",
                    "net_migration",
                    code="conflicting_fields",
                )
        return self


def _path(level: float | OverTime[float] | None) -> TimeSeries | None:
    return None if level is None else to_path(level)


class DemographyBlock(Input):
    """A population's statistics. Schedule by schedule, `datasets` override `country`, and inline
    values override both.
    """

    country: Annotated[str, Field(max_length=100)] | None = None
    """A built-in country: an ISO 3166 code or a name, in any letter case."""
    year: Year | None = None
    """The year of the population and the rates. Default: 2025."""
    as_of: AsOf | None = None
    """A tenth year from 1970 to 2010. The run starts then, and `country` gives no later population,
    fertility, mortality or net migration: a fixed rule carries the earlier ones on."""
    datasets: list[Annotated[str, Field(max_length=100)]] = Field(default=[], max_length=50)
    """The ids of uploaded datasets. Later ones override earlier ones."""
    official_projection: Annotated[str, Field(max_length=100)] | None = None
    """The id of a dataset of populations in several years, which fills `official_population`."""
    sexes: Literal["female", "both"] | None = None
    """Default: both if there are male schedules, else women only."""
    migration: Literal["net", "gross", "recent"] | None = None
    """Which flows to take from `country`. Default: net for a projection, which then follows the
    UN's; gross (`immigrants` and `emigration_rate`) wherever immigrants are chosen or set.
    "recent" takes the flows of a plan's "no reform": the country's gross ones, unless the block has
    its own net migration. A projection then adds the table `un_variant`."""
    sex_ratio_at_birth: Level | None = None
    """Boys per girl. Default: the country's, else 1.05."""
    female: SexBlock = SexBlock()
    male: SexBlock | None = None
    total: SexBlock | None = None
    """Both sexes together. Counts are split in the proportions of `country`."""
    graduation: Graduation = "smooth"
    """How age groups become single ages, unless a schedule says otherwise."""
    return_migration: ReturnMigration | None = None
    """The default for the request's. A country has its own wherever its gross flows are used."""
    uncertainty: Processes | None = None
    """The default widths of the request's `uncertainty`. A country has its own."""
    trend: Literal["country"] | None = None
    """Carries given death rates and fertility past their last year with the country's change."""
    rates: Literal["constant"] | None = None
    """Holds every schedule as it is in the starting year. The levels of `adjust` still apply."""
    emigration: bool = True
    """With false, nobody leaves: the block's emigration and return migration are left out."""
    official_assumptions: Adjust = Adjust()
    """With `official_population`: the office's migration, fertility and life expectancy. Without
    its migration, the arrivals are scaled to the net migration that its figures imply."""
    adjust: Adjust = Adjust()
    """Reforms. They replace the same levels of `official_assumptions`, and are not aligned away."""
    place: Annotated[str, Field(max_length=100)] | None = None
    """Whose population this is, for the title of a report. Default: the country's name."""
    flows_period: Annotated[str, Field(max_length=30)] | None = None
    """The years that `immigrants` is the average of, such as "2018–22", for the findings."""
    origins: dict[Annotated[str, Field(max_length=50)], ScheduleOrigin] = Field(
        default={}, max_length=100
    )
    """Where each schedule, such as "female.population", came from, for the table `sources`."""
    sources: list[Text] = Field(default=[], max_length=100)
    """Credit for the schedules; repeated in the result's provenance."""
    notes: list[Text] = Field(default=[], max_length=100)
    """Caveats on the schedules; repeated in the result's warnings."""
    notices: BlockNotices = Field(default=[])
    """The codes and figures of the notes that demopt wrote; repeated in the result's notices."""

    @model_validator(mode="before")
    @classmethod
    def _dated_by_as_of(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("as_of") in AS_OF_YEARS:
            return given | {"year": given["as_of"]} if given.get("year") is None else given
        return given

    @model_validator(mode="after")
    def _as_of_can_apply(self) -> Self:
        if self.as_of is None:
            return self
        if self.country is None:
            cause = "as_of needs the past of a built-in country."
            cure = "Name a built-in 'country', or leave this out."
            raise InputError(cause, "as_of", code="missing_field", cure=cure)
        if self.year != self.as_of:
            cause = f"A run as of {self.as_of} starts in that year, not in {self.year}."
            raise InputError(cause, "as_of", code="conflicting_fields", cure="Leave year out.")
        if self.trend:
            cause = f"A trend follows the country's change after {self.as_of}, which as_of hides."
            cure = "Leave as_of or trend out."
            raise InputError(cause, "as_of", code="conflicting_fields", cure=cure)
        return self

    @model_validator(mode="after")
    def _fertility_is_female(self) -> Self:
        if self.male is not None:
            self.male.refuse_fertility("male")
            if self.male.births is not None:
                raise InputError(
                    "Give births under 'female', by mother's age.",
                    "male",
                    "births",
                    code="invalid_value",
                )
        return self

    @model_validator(mode="after")
    def _no_contradiction(self) -> Self:
        if self.rates and self.trend:
            raise InputError(
                "Rates are held or follow a trend.",
                "rates",
                code="conflicting_fields",
                cure="Leave one of the two out.",
            )
        if not self.emigration and (
            self.migration == "net" or self.adjust.net_migration is not None
        ):
            cause = "Net migration counts those who leave."
            raise InputError(
                cause,
                "emigration",
                code="conflicting_fields",
                cure="Give gross immigrants, or leave this out.",
            )
        return self

    def needs_resolving(self) -> bool:
        """Tell whether anything stands between this block and a model."""
        simplified = self.rates or not self.emigration
        return bool(self.country is not None or self.trend or simplified or self.needs_merging())

    def needs_merging(self) -> bool:
        """Tell whether there are datasets, totals or counts of events, which no model takes."""
        given = {name for sex in (self.female, self.male) if sex for name in sex.given()}
        named = self.datasets or self.official_projection is not None
        return bool(named or self.total or given & {"deaths", "births", "exposure"})

    def is_official(self) -> bool:
        """Tell whether there is an official projection, inline or as a dataset."""
        return self.official_projection is not None or bool(self.official_years())

    def official_field(self) -> tuple[str, ...]:
        """Return the path of the first field that speaks of an official projection, if any does."""
        for sex in ("female", "male", "total"):
            if getattr(getattr(self, sex), "official_population", None) is not None:
                return sex, "official_population"
        if self.official_projection is not None:
            return ("official_projection",)
        return () if self.official_assumptions == Adjust() else ("official_assumptions",)

    def official_years(self) -> list[float]:
        """Return the years of any official projection."""
        given = (sex.official_population for sex in (self.female, self.male, self.total) if sex)
        return next((each.years for each in given if each is not None), [])

    def modelled_sexes(self) -> tuple[SexBlock, ...]:
        """Return the women's schedules, and the men's if the model has men."""
        male = self.male or SexBlock()
        if self.sexes == "both" or (self.sexes is None and male.given()):
            return self.female, male
        return (self.female,)

    def to_core(self) -> Statistics:
        """Hand the inline schedules to the core."""
        ratio = _DEFAULT_SEX_RATIO if self.sex_ratio_at_birth is None else self.sex_ratio_at_birth
        sexes = tuple(sex.to_core(self.graduation) for sex in self.modelled_sexes())
        returns = self.return_migration.to_core() if self.return_migration else None
        return Statistics(sexes, to_path(ratio), self.adjust.to_core(), returns)
