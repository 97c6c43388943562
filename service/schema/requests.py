"""What the requests of several kinds have in common."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Protocol, Self, TypeAlias

from pydantic import ConfigDict, Discriminator, Field, Tag, model_validator

from demopt.core.demography import admission
from demopt.core.demography import schedules as core
from demopt.core.demography.dependency import LATEST_SHIFT, Profiles
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.demography.migration import emigration
from demopt.core.demography.migration.families import ADULT_AGE
from demopt.core.errors import InputError
from demopt.core.notices import Notice as CoreNotice
from demopt.service.schema.base import WHOLE, Fraction, Input, WholeAge
from demopt.service.schema.block_notices import notices_of
from demopt.service.schema.budget import Budget
from demopt.service.schema.demography import DEFAULT_YEAR, DemographyBlock, VitalRates
from demopt.service.schema.economy import Economy
from demopt.service.schema.integration import Integration
from demopt.service.schema.migration import GivenOrCalibrated, ReturnMigration
from demopt.service.schema.notices import Notice
from demopt.service.schema.schedules import (
    NUMBER_OR_TIMELINE,
    SCHEDULE_FORMS,
    Level,
    OverTime,
    Schedule,
    ScheduleForms,
    highest,
    schedule_form,
    to_schedule,
)

__all__ = [
    "AdmissionAgesField",
    "Bound",
    "DataNeeds",
    "FamiliesField",
    "FemaleShareField",
    "LowerBoundField",
    "Multiple",
    "PopulationRequest",
    "Request",
    "Weights",
    "stays_at",
    "to_age_rules",
]

_MOST_GENERATIONS = 10

Labour: TypeAlias = Literal["participation", "employment"]


@dataclass(frozen=True)
class DataNeeds:
    """What a request uses of a built-in country.

    Attributes
    ----------
    end_year
        The last year that results are about, if a tail follows it.
    labour
        The measures of work that are wanted.
    returns
        The request's own return migration.
    uncertain
        Whether futures are sampled.
    own_arrivals, own_returns
        Whether streams take the place of the country's immigrants, and of its return migration.
    regional
        The names of the schedules that regions have of their own.
    without_reforms
        Whether the request is also run without its ``adjust``.
    """

    first_year: int
    last_year: int
    net_migration: bool = False
    closed_women: bool = False
    end_year: int | None = None
    labour: tuple[Labour, ...] = ()
    returns: emigration.ReturnMigration | None = None
    uncertain: bool = False
    own_arrivals: bool = False
    own_returns: bool = False
    regional: frozenset[str] = frozenset()
    without_reforms: bool = False


def stays_at(path: core.TimeSeries, value: float) -> bool:
    """Tell whether a path has this value in every year."""
    return set(path.values if isinstance(path, core.Timeline) else [path]) == {value}


def _require_kind(schema: dict[str, Any]) -> None:
    """In Python a request's class names its kind. JSON has no class, so it must say."""
    schema["properties"]["kind"].pop("default", None)
    schema["properties"]["kind"]["description"] = "The kind of question that the request asks."
    others = [name for name in schema.get("required", ()) if name != "kind"]
    schema["required"] = ["kind", *others]


class Request(Input):
    """A scenario of any kind."""

    model_config = ConfigDict(json_schema_extra=_require_kind)

    kind: str
    name: Annotated[str, Field(max_length=200)] | None = None
    """Your own label for the scenario."""

    @model_validator(mode="after")
    def _official_figures_are_used(self) -> Self:
        block = self.demography_block()
        if block and not self.has_calendar_years() and (field := block.official_field()):
            raise InputError(
                f"The kind {self.kind!r} holds its rates constant, so it cannot follow an official "
                "projection.",
                *("demography", *field),
                code="conflicting_fields",
                cure="Leave this out. Give any of the office's levels under adjust.",
                params={"kind": self.kind},
            )
        return self

    def has_calendar_years(self) -> bool:
        """Tell whether it follows a population by age through years with rates of their own."""
        return False

    def demography_block(self) -> DemographyBlock | None:
        """Return the ``demography`` block, if the request has one."""
        block: DemographyBlock | None = getattr(self, "demography", None)
        return block

    def budget_block(self) -> Budget | None:
        """Return the ``budget`` block, if the request has one."""
        block: Budget | None = getattr(self, "budget", None)
        return block

    def economy_block(self) -> Economy | None:
        """Return the ``economy`` block, if the request has one."""
        block: Economy | None = getattr(self, "economy", None)
        return block

    def nested(self) -> dict[tuple[str, ...], dict[str, Any]]:
        """Return the requests that this one holds, as JSON, under the path of each."""
        return {}

    def notes(self) -> list[Notice | CoreNotice]:
        """Return the notices that its blocks bring."""
        blocks = {"budget": self.budget_block(), "demography": self.demography_block()}
        return [
            notice
            for field, block in blocks.items()
            if block is not None
            for notice in notices_of(block, field)
        ]

    def horizon(self) -> tuple[str, int]:
        """Return the field that sets how many years the request spans, and their number."""
        return "years", getattr(self, "years", 0)

    def data_needs(self) -> DataNeeds:
        """Return what to take from a built-in country."""
        block = self.demography_block()
        year = DEFAULT_YEAR if block is None or block.year is None else block.year
        return DataNeeds(year, year)


class SexWeights(Input):
    """What one person of each age gives and needs."""

    support: Schedule | None = None
    """Such as labour force participation or taxes paid. Zero past its last age."""
    need: Schedule | None = None
    """Such as consumption or benefits. The last value continues. Default: 1 − support."""


class Weights(SexWeights):
    """Profiles that replace the age cut: the ratio is weighted need over weighted support."""

    female: SexWeights = SexWeights()
    male: SexWeights = SexWeights()

    def to_core(self, sexes: int) -> tuple[Profiles, ...]:
        """Return each modelled sex's profiles: its own, else the common ones."""
        profiles = []
        for sex in SEXES[:sexes]:
            own: SexWeights = getattr(self, sex)
            support, need = own.support or self.support, own.need or self.need
            if support is None:
                cure = f"Give 'support', for all or under '{sex}'."
                raise InputError(
                    f"The {sex} support is missing.",
                    "weights",
                    "support",
                    code="missing_field",
                    cure=cure,
                    params={"sex": sex},
                )
            profiles.append(
                Profiles(
                    to_schedule(support, "uniform"),
                    None if need is None else to_schedule(need, "uniform"),
                    ("weights", sex) if own.support or own.need else ("weights",),
                )
            )
        return tuple(profiles)


class GenerationRates(Input):
    """Where one generation differs from the natives."""

    female: VitalRates = VitalRates()
    male: VitalRates = VitalRates()
    weights: Weights | None = None

    @model_validator(mode="after")
    def _fertility_is_female(self) -> Self:
        self.male.refuse_fertility("male")
        return self


_Shift: TypeAlias = Annotated[float, Field(ge=-15, le=LATEST_SHIFT)]


class ShiftOverTime(OverTime[_Shift]):
    """Years of shift at some calendar years: linear between them, and held outside them."""


_ShiftPath: TypeAlias = Annotated[
    Annotated[_Shift, Tag("<number>")] | Annotated[ShiftOverTime, Tag("<years>")],
    NUMBER_OR_TIMELINE,
]
_WeightsOrLabour: TypeAlias = Annotated[
    Annotated[Weights, Tag("<given>")] | Annotated[Labour, Tag("<name>")],
    Discriminator(lambda value: "<name>" if isinstance(value, str) else "<given>"),
]


class Families(Input):
    """Only adults are chosen, and each brings the children who come with that age in the data."""

    adult_age: Annotated[int, Field(ge=1, le=40), WHOLE] = ADULT_AGE
    """The youngest age at which a person is chosen, and does not come as a child."""


class PopulationRequest(Request):
    """A request about a population by single age, with its immigrants and their descendants."""

    demography: DemographyBlock
    weights: _WeightsOrLabour | None = None
    """Profiles of support and need, or the block's rates of `participation` or `employment`."""
    retirement_shift: _ShiftPath | None = None
    """Years of later retirement, with or without `weights`. Support at an age a of 55 or more, and
    each account that follows retirement, becomes that of the age max(55, a − shift)."""
    participation_gap_closed: Level | None = None
    """The share, from 0 to 1, of the gap between men's and women's support that is closed, at each
    age where women's is lower. It needs `weights` by sex. Any shift applies to the result."""
    integration: Integration | None = None
    """Factors on arrivals' support by completed years since arrival. The last holds for life. For
    their pay, give `earnings`."""
    fertility_factors: list[Annotated[float, Field(ge=0, le=20)]] = Field(
        default=[], max_length=_MOST_GENERATIONS
    )
    """Multiply the fertility of immigrants, of their children, and so on."""
    generations: list[GenerationRates] = Field(default=[], max_length=_MOST_GENERATIONS)
    """The own schedules of immigrants, of their children, and so on."""
    return_migration: GivenOrCalibrated | None = None
    """Default: the block's. `calibrated` finds the return migrants among the given emigrants."""

    @model_validator(mode="after")
    def _net_flows_have_no_returns(self) -> Self:
        if self.return_migration and self.demography.adjust.net_migration is not None:
            raise InputError(
                "adjust.net_migration already counts those who leave.",
                "return_migration",
                code="conflicting_fields",
                cure="Leave this out, or set the gross inflow with adjust.immigrants.",
            )
        if self.return_migration and not self.demography.emigration:
            cause = 'With "emigration": false nobody leaves.'
            raise InputError(
                cause,
                "return_migration",
                code="conflicting_fields",
                cure="Leave one of the two out.",
            )
        return self

    @model_validator(mode="after")
    def _at_most_the_whole_gap(self) -> Self:
        if (share := highest(self.participation_gap_closed)) > 1:
            raise InputError(
                "No more than the whole gap can be closed.",
                "participation_gap_closed",
                code="share_above_one",
                cure=f"Give a fraction, such as {share / 100:g} for {share:g}%.",
                params={"value": share, "maximum": 1},
            )
        return self

    def data_needs(self) -> DataNeeds:
        """Ask for the measure of work that is named, and for residents to match own returns."""
        return replace(
            super().data_needs(),
            labour=(self.weights,) if isinstance(self.weights, str) else (),
            returns=own.to_core()
            if isinstance(own := self.return_migration, ReturnMigration)
            else None,
        )

    def adult_age(self) -> int | None:
        """Return the age from which people are chosen, if children come with them."""
        families = getattr(self, "families", False)
        if isinstance(families, Families):
            return families.adult_age
        return ADULT_AGE if families else None

    def kind_of_weights(self) -> str | None:
        """Return the measure of work, or "support" or "need" for the most that profiles give."""
        if isinstance(self.weights, str):
            return self.weights
        given = [w for w in (self.weights, *(g.weights for g in self.generations)) if w]
        if any(part.need for each in given for part in (each, each.female, each.male)):
            return "need"
        return "support" if given else None


class Multiple(Input):
    """A bound that is a multiple of today's immigrants at each age."""

    multiple: float = Field(ge=0, le=1e6)
    """The factor on today's immigrants: 2 is twice as many at each age."""


Bound: TypeAlias = Annotated[
    Annotated[Multiple, Tag("<multiple>")] | ScheduleForms,
    Discriminator(
        schedule_form,
        custom_error_type="form",
        custom_error_message=f'Give {{"multiple": 2}} of today\'s immigrants, or {SCHEDULE_FORMS}.',
    ),
]


def _to_bound(bound: Bound | None) -> core.Schedule | admission.Multiple | None:
    """Hand a bound to the core."""
    if isinstance(bound, Multiple):
        return admission.Multiple(bound.multiple)
    return None if bound is None else to_schedule(bound)


FamiliesField: TypeAlias = Annotated[
    Annotated[bool, Tag("<flag>")] | Annotated[Families, Tag("<given>")],
    Discriminator(lambda value: "<given>" if isinstance(value, dict | Input) else "<flag>"),
    Field(
        description='`true`, or {"adult_age": 18}. Rules by age then apply to adults, and totals '
        "to everyone."
    ),
]
LowerBoundField: TypeAlias = Annotated[
    Bound | None, Field(description="The fewest immigrants at each age.")
]
AdmissionAgesField: TypeAlias = Annotated[
    Annotated[list[WholeAge], Field(min_length=2, max_length=2)] | None,
    Field(description="[from, to): nobody is admitted at other ages."),
]
FemaleShareField: TypeAlias = Annotated[
    Fraction | None,
    Field(description="The share of women at every age. Default: that of today's immigrants."),
]


class _ChoosesAges(Protocol):
    @property
    def lower_bound(self) -> Bound | None: ...
    @property
    def admission_ages(self) -> list[int] | None: ...
    @property
    def female_share(self) -> float | None: ...
    def adult_age(self) -> int | None: ...


def to_age_rules(
    request: _ChoosesAges, upper_bound: Bound | None, band_years: int
) -> admission.AgeRules:
    """Hand the limits on who is admitted to the core. Bounds count persons a year of both sexes."""
    ages = request.admission_ages
    return admission.AgeRules(
        lower=_to_bound(request.lower_bound),
        upper=_to_bound(upper_bound),
        admission_ages=None if ages is None else (ages[0], ages[1]),
        female_share=request.female_share,
        band_years=band_years,
        adult_age=request.adult_age(),
    )
