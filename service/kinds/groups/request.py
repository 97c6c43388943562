"""The requests about children, adults and seniors."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from demopt.core.errors import InputError, suggestion
from demopt.core.groups.rates import HIGHEST_RATE, RATES, VITAL_RATES
from demopt.service.kinds.groups.record import GroupRecord
from demopt.service.schema.base import WHOLE, Fraction, Input, NonNegative, Number, Text, Year
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.horizon import LONGEST_HORIZON
from demopt.service.schema.requests import DataNeeds, Request

__all__ = [
    "Band",
    "GroupControlRequest",
    "GroupFitRequest",
    "GroupProjectionRequest",
    "GroupsHorizonRequest",
    "GroupsRequest",
    "JobCreation",
]

MOST_STEPS = 12_000
_ONE_A_YEAR = Field(min_length=1, max_length=LONGEST_HORIZON + 1)
_LIGHTEST = 1e-30


def _per_person(rate: float) -> float:
    if rate > HIGHEST_RATE:
        raise InputError(
            f"{rate:g} per person-year is not plausible: the limit is {HIGHEST_RATE:g}.",
            code="implausible_value",
            cure="If it is per 1,000 or per cent, divide it; if it counts persons, divide it by "
            "the group.",
            params={"value": rate, "most": HIGHEST_RATE},
        )
    return rate


NUMBER_OR_LIST = Discriminator(lambda value: "<list>" if isinstance(value, list) else "<number>")


Rate: TypeAlias = Annotated[NonNegative, AfterValidator(_per_person)]


YearlyRate: TypeAlias = Annotated[
    Annotated[Rate, Tag("<number>")]
    | Annotated[list[Rate], Field(min_length=1, max_length=LONGEST_HORIZON + 1), Tag("<list>")],
    NUMBER_OR_LIST,
]


class GroupRates(Input):
    """Per person-year, at most 1: a number, or a list by year whose last value continues.

    A rate that is left out is that of `demography`, else 0.
    """

    birth: YearlyRate | None = None
    """Births per adult of either sex."""
    child_to_adult: YearlyRate | None = None
    """Fifteenth birthdays per child."""
    adult_to_senior: YearlyRate | None = None
    """Sixty-fifth birthdays per adult."""
    child_death: YearlyRate | None = None
    """Deaths of children per child."""
    adult_death: YearlyRate | None = None
    """Deaths of adults per adult."""
    senior_death: YearlyRate | None = None
    """Deaths of seniors per senior."""
    child_emigration: YearlyRate | None = None
    """Emigrating children per child."""
    adult_emigration: YearlyRate | None = None
    """Emigrating adults per adult."""
    senior_emigration: YearlyRate | None = None
    """Emigrating seniors per senior."""
    child_immigration: YearlyRate | None = None
    """Immigrating children per resident child."""
    adult_immigration: YearlyRate | None = None
    """Immigrating adults per resident adult."""
    senior_immigration: YearlyRate | None = None
    """Immigrating seniors per resident senior."""

    def given(self) -> dict[str, float | list[float]]:
        """Return the rates that are present."""
        return {name: rate for name, rate in self if rate is not None}


class GroupCounts(Input):
    """The three groups at one time."""

    children: NonNegative
    """Persons aged 0 to 14."""
    adults: NonNegative
    """Persons aged 15 to 64."""
    seniors: NonNegative
    """Persons aged 65 and over."""


class GroupsRequest(Request):
    """A request about children, adults and seniors."""

    start_year: Year = 0
    """The first year. With `demography`, 0 stands for `demography.year`."""
    rates: GroupRates = GroupRates()
    demography: DemographyBlock | None = None
    """Gives the groups and rates of the first year, except those that the request gives."""

    @property
    def first_year(self) -> int:
        """The year of the first row."""
        if self.start_year or self.demography is None:
            return self.start_year
        return super().data_needs().first_year

    def data_needs(self) -> DataNeeds:
        """Take a built-in country's gross flows, in the first year."""
        return DataNeeds(self.first_year, self.first_year)


class GroupsHorizonRequest(GroupsRequest):
    """A request that follows the groups from a known start."""

    years: Annotated[int, Field(ge=1, le=LONGEST_HORIZON), WHOLE]
    """The horizon, in years."""
    initial: GroupCounts | None = None
    """The groups at the start. Default: those of `demography`."""

    @model_validator(mode="after")
    def _has_a_start(self) -> Self:
        if self.initial is None and self.demography is None:
            raise InputError(
                "The starting population is missing.",
                "initial",
                code="missing_field",
                cure="Give its children, adults and seniors, or a 'demography' block.",
            )
        return self


class GroupProjectionRequest(GroupsHorizonRequest):
    """Project children, adults and seniors with yearly rates."""

    kind: Literal["group_projection"] = "group_projection"
    observed: GroupRecord | None = None
    """A record to compare the projection with."""


class GroupFitRequest(GroupsRequest):
    """Fit rates to yearly counts. The `rates` of the estimated ones are their priors."""

    kind: Literal["group_fit"] = "group_fit"
    observed: GroupRecord
    estimate: list[Text] = Field(default=list(VITAL_RATES), min_length=1, max_length=len(RATES))
    """Names from `rates`; the others are known. Default: all but migration."""
    bounds: dict[Text, Annotated[list[Rate], Field(min_length=2, max_length=2)]] = Field(
        default={}, max_length=len(RATES)
    )
    """[low, high] per person-year, by the name of an estimated rate. Default: [0, 1]."""
    prior_weight: float = Field(default=1e-7, ge=0, le=1e6)
    """The cost of (rate / prior − 1)², for each year and estimated rate."""
    constant: bool = False
    """Whether to fit one value per rate, instead of one a year."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for index, name in enumerate(self.estimate):
            _require_rate(name, "estimate", index)
            if name in self.estimate[:index]:
                raise InputError(
                    f"'{name}' is repeated.",
                    "estimate",
                    index,
                    code="duplicate_name",
                    cure="List it once.",
                    params={"name": name},
                )
        for name, (low, high) in self.bounds.items():
            _require_rate(name, "bounds", name)
            if low > high:
                cause = f"The bounds are inverted: {low:g} is above {high:g}."
                raise InputError(
                    cause,
                    "bounds",
                    name,
                    code="conflicting_fields",
                    cure="Give [low, high].",
                    params={"low": low, "high": high},
                )
        if self.start_year not in (0, self.first_year):
            raise InputError(
                f"The fit starts at the earliest observation, in {self.first_year}, not "
                f"in {self.start_year}.",
                "start_year",
                code="conflicting_fields",
                cure="Leave start_year out, or make the two agree.",
                params={"first_year": self.first_year, "start_year": self.start_year},
            )
        return self

    @property
    def first_year(self) -> int:
        """The year of the earliest observation."""
        return min(self.observed.years) if self.observed.years else super().first_year


def _require_rate(name: str, *field: str | int) -> None:
    if name not in RATES:
        cure = suggestion(name, RATES).strip() or f"The rates are: {', '.join(RATES)}."
        raise InputError(
            f"Unknown rate '{name[:100]}'.",
            *field,
            code="unknown_name",
            cure=cure,
            params={"name": name[:100]},
        )


Level: TypeAlias = Annotated[
    Annotated[NonNegative, Tag("<number>")]
    | Annotated[list[NonNegative], _ONE_A_YEAR, Tag("<list>")],
    NUMBER_OR_LIST,
]


Share: TypeAlias = Annotated[float, Field(ge=0.01, le=1)]


ShareLevel: TypeAlias = Annotated[
    Annotated[Share, Tag("<number>")] | Annotated[list[Share], _ONE_A_YEAR, Tag("<list>")],
    NUMBER_OR_LIST,
]


# Only ratios matter, and the paper's own weights reach 5e19.
Weight: TypeAlias = Annotated[float, Field(ge=0, le=1e30)]


Companions: TypeAlias = Annotated[float, Field(ge=0, le=10)]


class Band(Input):
    """The band for the total. A list holds year starts, joined linearly; its last value stays."""

    lower: Level
    """Persons."""
    upper: Level
    """Persons."""
    rise: Number = 0.0
    """Persons. After t years, both limits have gained rise × (1 − exp(−rise_rate × t))."""
    rise_rate: Annotated[float, Field(ge=0, le=100)] = 0.0
    """Per year."""


class Penalties(Input):
    """Weights on squares, with counts and yearly flows in millions."""

    above: Weight = 1.0
    """On the total's excess over the band."""
    below: Weight = 10.0
    """On its shortfall."""
    immigration: Weight = 0.01
    """On adult immigrants a year."""


class JobCreation(Input):
    """Net new jobs as a second control."""

    initial_not_employed: NonNegative
    """Adults without work at the start, the inactive included."""
    max_creation_rate: YearlyRate
    """New jobs a year per adult without work: a number, or a list by year."""
    participation: ShareLevel
    """The labour force as a fraction of adults: a number, or a list at year starts."""
    not_employed_weight: Weight = 0.01
    """On the square of the adults without work, in millions."""
    creation_weight: Weight = 0.01
    """On the square of the new jobs a year, in millions."""
    min_unemployment_rate: Fraction | None = None
    """A floor after the start, as a fraction of the labour force."""


class GroupControlRequest(GroupsHorizonRequest):
    """Steer the total population into a band by immigration, and create jobs for it."""

    kind: Literal["group_control"] = "group_control"
    max_immigration_rate: YearlyRate
    """Adult immigrants a year per adult: a number, or a list by year."""
    min_immigration_rate: YearlyRate = 0.0
    """A floor in the same unit, such as for humanitarian admissions."""
    children_per_adult: Companions = 0.31
    """Children who arrive per adult immigrant."""
    seniors_per_adult: Companions = 0.054
    """Seniors who arrive per adult immigrant."""
    target: Band
    penalties: Penalties = Penalties()
    steps_per_year: Annotated[int, Field(ge=1, le=365), WHOLE] = 12
    """How often the policy may change. At most 12,000 steps in all."""
    jobs: JobCreation | None = None

    @property
    def steps(self) -> int:
        """The steps of the whole horizon."""
        return self.years * self.steps_per_year

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if self.steps > MOST_STEPS:
            raise InputError(
                f"The grid has {self.steps:,} steps, and the limit is {MOST_STEPS:,}.",
                "steps_per_year",
                code="too_large",
                cure=f"Over {self.years} years, take at most {MOST_STEPS // self.years} steps "
                "a year.",
                params={"steps": self.steps, "most": MOST_STEPS},
            )
        weights = [weight for _, weight in self.penalties]
        if self.jobs:
            weights += [self.jobs.not_employed_weight, self.jobs.creation_weight]
        if not any(weights):
            raise InputError(
                "Every weight is 0, so no policy is better than another.",
                "penalties",
                code="no_answer",
                cure="Raise one.",
            )
        if any(0 < weight < _LIGHTEST for weight in weights):
            raise InputError(
                f"A weight must be 0, or at least {_LIGHTEST:g}.",
                "penalties",
                code="out_of_range",
                params={"least": _LIGHTEST},
            )
        return self
