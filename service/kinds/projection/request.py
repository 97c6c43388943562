"""The requests of a projection and of replacement migration."""

from dataclasses import replace
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Discriminator, Field, Tag, model_validator

from demopt.core.notices import Notice as CoreNotice
from demopt.service.schema.base import Input
from demopt.service.schema.budget import BudgetField
from demopt.service.schema.cross_checks import check_budget, check_regions, check_streams
from demopt.service.schema.demography import FLOW_LEVELS, DemographyBlock
from demopt.service.schema.economy import EconomyField
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.integration import EarningsField
from demopt.service.schema.limits import MOST_LIMITS, Limit, listed_limits
from demopt.service.schema.notices import Notice
from demopt.service.schema.regions import InternalMigrationField, RegionsField
from demopt.service.schema.requests import (
    DataNeeds,
)
from demopt.service.schema.schedules import Level
from demopt.service.schema.streams import StreamGroupsField, StreamsField
from demopt.service.schema.uncertainty import Uncertainty

__all__ = ["ProjectionRequest", "RatioCap", "ReplacementRequest"]

_COUNTED_ALIKE = (
    "end_year",
    "migration_timing",
    "working_ages",
    "weights",
    "retirement_shift",
    "participation_gap_closed",
)


class ProjectionRequest(HorizonRequest):
    """Project a population by the cohort-component method."""

    kind: Literal["projection"] = "projection"
    streams: StreamsField = None
    stream_groups: StreamGroupsField = Field(default=[])
    budget: BudgetField = None
    economy: EconomyField = None
    earnings: EarningsField = None
    regions: RegionsField = None
    internal_migration: InternalMigrationField = Field(default=[])
    uncertainty: Uncertainty | None = None
    """Adds the table `quantiles`."""
    limits: list[Limit] = Field(default=[], max_length=MOST_LIMITS)
    """A projection keeps none of them, and reports where each is first and most broken."""
    un_variant: DemographyBlock | None = None
    """The UN's schedules, for the table `un_variant`. With `"migration": "recent"`, they are those
    of `country`. A projection inside another request has no such table."""

    def as_the_un_variant(self, block: DemographyBlock) -> "ProjectionRequest":
        """Return the projection of another block, over the same years and with the same workers."""
        kept = {name: getattr(self, name) for name in _COUNTED_ALIKE}
        return ProjectionRequest(demography=block, start_year=self.base_year, **kept)

    @model_validator(mode="after")
    def _blocks_fit_together(self) -> Self:
        check_budget(self)
        check_streams(self, self.stream_groups)
        check_regions(self)
        return self

    @model_validator(mode="after")
    def _limits_have_names_of_their_own(self) -> Self:
        listed_limits(self.limits)
        return self

    def data_needs(self) -> DataNeeds:
        """Follow the UN's net migration, unless immigrants differ from natives."""
        return replace(super().data_needs(), net_migration=self.immigrants_are_like_natives())


_Constant: TypeAlias = Literal[
    "constant_population",
    "constant_working_age_population",
    "constant_workers",
    "constant_dependency_ratio",
]


class RatioCap(Input):
    """A ceiling on the dependency ratio."""

    max_dependency_ratio: Level
    """Dependants per worker: a number, or {"years", "values"}."""


class ReplacementRequest(HorizonRequest):
    """Find the least inflow, with today's ages, that meets a target on each next 1 January."""

    kind: Literal["replacement"] = "replacement"
    target: Annotated[
        Annotated[_Constant, Tag("<name>")] | Annotated[RatioCap, Tag("<cap>")],
        Discriminator(lambda value: "<cap>" if isinstance(value, dict | Input) else "<name>"),
    ]
    """The `constant_` targets are the levels of `start_year`."""

    def notes(self) -> list[Notice | CoreNotice]:
        """Add a caveat for each level of migration that the answer replaces."""
        return super().notes() + [
            CoreNotice.of("level_beside_replacement", "demography", "adjust", name, level=name)
            for name in FLOW_LEVELS
            if getattr(self.demography.adjust, name) is not None
        ]
