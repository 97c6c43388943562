"""What the requests of several kinds have in common."""

from dataclasses import dataclass
from typing import Annotated, Any, Self, TypeAlias

from pydantic import ConfigDict, Discriminator, Field, Tag, model_validator

from demopt.core.demography import admission
from demopt.core.demography import generations as lineage
from demopt.core.demography import schedules as core
from demopt.core.demography.assembly import SEXES, Demography, assemble
from demopt.core.demography.dependency import Profiles
from demopt.core.demography.grid import Grid
from demopt.core.demography.notes import Notes
from demopt.core.errors import InputError, within
from demopt.service.schema.base import Fraction, Input, WholeAge
from demopt.service.schema.demography import DEFAULT_YEAR, DemographyBlock, VitalRates
from demopt.service.schema.schedules import (
    SCHEDULE_FORMS,
    Schedule,
    ScheduleForms,
    schedule_form,
    to_schedule,
)

__all__ = [
    "AdmissionRules",
    "Bound",
    "DataNeeds",
    "Multiple",
    "PopulationRequest",
    "Request",
    "ReturnMigration",
    "to_bound",
]

_MOST_GENERATIONS = 10


@dataclass(frozen=True)
class DataNeeds:
    """The years of a built-in country that a request uses, and which sexes and flows."""

    first_year: int
    last_year: int
    net_migration: bool = False
    closed_women: bool = False


def _require_kind(schema: dict[str, Any]) -> None:
    """In Python a request's class names its kind. JSON has no class, so it must say."""
    schema["properties"]["kind"].pop("default", None)
    others = [name for name in schema.get("required", ()) if name != "kind"]
    schema["required"] = ["kind", *others]


class Request(Input):
    """A scenario of any kind."""

    model_config = ConfigDict(json_schema_extra=_require_kind)

    kind: str
    name: Annotated[str, Field(max_length=200)] | None = None
    """Your own label for the scenario."""

    def demography_block(self) -> DemographyBlock | None:
        """Return the ``demography`` block, if the request has one."""
        block: DemographyBlock | None = getattr(self, "demography", None)
        return block

    def horizon(self) -> tuple[str, int]:
        """Return the field that sets how many years the request spans, and their number."""
        return "years", getattr(self, "years", 0)

    def data_needs(self) -> DataNeeds:
        """Return what to take from a built-in country."""
        block = self.demography_block()
        year = DEFAULT_YEAR if block is None or block.year is None else block.year
        return DataNeeds(year, year)


class ReturnMigration(Input):
    """Arrivals who leave again. Their children born in the country stay."""

    share: Fraction
    """The fraction of arrivals who are temporary."""
    mean_stay_years: float = Field(ge=0.01, le=1000)
    """They have an extra hazard of leaving of 1 / mean_stay_years."""

    def to_core(self) -> lineage.ReturnMigration:
        """Hand the figures to the core."""
        return lineage.ReturnMigration(self.share, self.mean_stay_years)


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
                raise InputError(f"The {sex} support is missing. {cure}", "weights", "support")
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


class PopulationRequest(Request):
    """A request about a population by single age, with its immigrants and their descendants."""

    demography: DemographyBlock
    weights: Weights | None = None
    fertility_factors: list[Annotated[float, Field(ge=0, le=20)]] = Field(
        default=[], max_length=_MOST_GENERATIONS
    )
    """Multiply the fertility of immigrants, of their children, and so on."""
    generations: list[GenerationRates] = Field(default=[], max_length=_MOST_GENERATIONS)
    """The own schedules of immigrants, of their children, and so on."""
    return_migration: ReturnMigration | None = None

    def returns(self) -> lineage.ReturnMigration:
        """Return the return migration, which may be none."""
        given = self.return_migration
        return lineage.ReturnMigration() if given is None else given.to_core()

    def lay_out(
        self, grid: Grid, working_ages: tuple[core.Path, core.Path]
    ) -> tuple[Demography, tuple[lineage.Generation, ...], Notes]:
        """Return the schedules and each generation's rates on ``grid``, and what they assume."""
        with within("demography"):
            demography = assemble(self.demography.to_core(), grid)
        own, graduation = [], self.demography.graduation
        for index, rates in enumerate(self.generations):
            with within("generations", index):
                sexes = rates.female.to_core(graduation), rates.male.to_core(graduation)
                profiles = rates.weights.to_core(demography.sexes) if rates.weights else None
            own.append(lineage.OwnSchedules(sexes, profiles))
        generations, notes = lineage.build_generations(
            demography,
            working_ages=working_ages,
            profiles=self.weights.to_core(demography.sexes) if self.weights else None,
            fertility_factors=self.fertility_factors,
            own=own,
        )
        return demography, generations, demography.notes + notes


class Multiple(Input):
    """A bound that is a multiple of today's immigrants at each age."""

    multiple: float = Field(ge=0, le=1e6)


Bound: TypeAlias = Annotated[
    Annotated[Multiple, Tag("<multiple>")] | ScheduleForms,
    Discriminator(
        schedule_form,
        custom_error_type="form",
        custom_error_message=f'Give {{"multiple": 2}} of today\'s immigrants, or {SCHEDULE_FORMS}.',
    ),
]


def to_bound(bound: Bound | None) -> core.Schedule | admission.Multiple | None:
    """Hand a bound to the core."""
    if isinstance(bound, Multiple):
        return admission.Multiple(bound.multiple)
    return None if bound is None else to_schedule(bound)


class AdmissionRules(Input):
    """Limits on who is admitted. Bounds count persons a year of both sexes."""

    lower_bound: Bound | None = None
    """The fewest immigrants at each age."""
    admission_ages: Annotated[list[WholeAge], Field(min_length=2, max_length=2)] | None = None
    """[from, to): nobody is admitted at other ages."""
    female_share: Fraction | None = None
    """The share of women at every age. Default: that of today's immigrants."""

    def admission_range(self) -> tuple[int, int] | None:
        """Return ``admission_ages`` as a pair."""
        ages = self.admission_ages
        return None if ages is None else (ages[0], ages[1])
