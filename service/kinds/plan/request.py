"""The requests of a plan and a frontier."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Discriminator, Field, Tag, model_validator

from demopt.core.demography.admission import AgeRules
from demopt.core.errors import InputError
from demopt.service.schema.base import WHOLE, Input, NonNegative, Year
from demopt.service.schema.budget import BudgetField
from demopt.service.schema.continuing import PlanInForce
from demopt.service.schema.cross_checks import check_budget, check_regions, check_streams
from demopt.service.schema.economy import EconomyField
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.integration import EarningsField
from demopt.service.schema.limits import MOST_LIMITS, Limit, Objective, listed_limits
from demopt.service.schema.regions import InternalMigrationField, RegionsField
from demopt.service.schema.requests import (
    AdmissionAgesField,
    Bound,
    FamiliesField,
    FemaleShareField,
    LowerBoundField,
    Multiple,
    to_age_rules,
)
from demopt.service.schema.schedules import Level, MoneyLevel
from demopt.service.schema.shorthands import NATIONAL, refuse_percentages
from demopt.service.schema.streams import StreamGroupsField, StreamsField
from demopt.service.schema.uncertainty import Uncertainty

__all__ = [
    "FrontierRequest",
    "PlanRequest",
    "PlanningRequest",
]

_MOST_PLANNED_YEARS, _LONGEST_TAIL = 300, 200
_BY_AGE_ONLY = (
    "upper_bound",
    "lower_bound",
    "admission_ages",
    "female_share",
    "age_band_years",
    "families",
)

NamedObjective: TypeAlias = Literal[
    "min_immigration",
    "min_peak_dependency",
    "min_average_dependency",
    "min_change",
    "max_fiscal_value",
    "min_peak_regional_dependency",
    "min_fiscal_gap",
]
_Objective: TypeAlias = Annotated[
    Annotated[NamedObjective, Tag("<name>")] | Annotated[Objective, Tag("<given>")],
    Discriminator(lambda value: "<given>" if isinstance(value, dict | Input) else "<name>"),
]


def _step_form(value: Any) -> str:
    is_multiple = isinstance(value, Multiple) or (isinstance(value, dict) and "multiple" in value)
    return "<multiple>" if is_multiple else "<level>"


_Step: TypeAlias = Annotated[
    Annotated[Level, Tag("<level>")] | Annotated[Multiple, Tag("<multiple>")],
    Discriminator(_step_form),
]


class PlanningRequest(HorizonRequest):
    """Each yearly limit is a number or {"years", "values"}."""

    streams: StreamsField = None
    stream_groups: StreamGroupsField = Field(default=[])
    budget: BudgetField = None
    economy: EconomyField = None
    earnings: EarningsField = None
    regions: RegionsField = None
    internal_migration: InternalMigrationField = Field(default=[])
    families: FamiliesField = False
    lower_bound: LowerBoundField = None
    admission_ages: AdmissionAgesField = None
    female_share: FemaleShareField = None
    upper_bound: Bound | None = Multiple(multiple=5)
    """The most immigrants at each age in a year. A multiple is of those of `start_year`."""
    objective: _Objective
    """Everyone admitted, the highest ratio, the discounted ratio, the typical relative change
    from the admissions of `start_year`, the present value to the budget, the highest ratio of
    any region, or the long-run fiscal gap; each with the tail. An object names any other quantity
    or ratio."""
    slack: float | None = Field(default=None, ge=0, le=10)
    """Gives up this fraction of the best objective, such as 0.02, to change admissions least."""
    never_worse_than_baseline: bool = False
    """Holds the ratio at or below that of the unchanged inflow on every 1 January."""
    discount_rate: float = Field(default=0.0, ge=0, le=1)
    """A fraction a year, for `min_average_dependency` and an objective that is a `sum`."""
    peak_from_year: Year | None = None
    """Leaves earlier years out of the objective's ratios."""
    max_dependency_ratio: Level | None = None
    """On every 1 January after the start, tail included, as are the next six."""
    min_population: Level | None = None
    """Persons."""
    max_population: Level | None = None
    """Persons."""
    min_working_age_population: Level | None = None
    """Persons."""
    min_workers: Level | None = None
    """Total support: persons of working age, in the labour force or employed, as `weights` say."""
    max_foreign_born_share: Level | None = None
    """Fraction of the population."""
    min_budget_balance: MoneyLevel | None = None
    """Money a year, which may be negative: the `budget`'s revenue less its spending."""
    min_annual_immigrants: Level | None = None
    """Persons a year."""
    max_annual_immigrants: Level | None = None
    """Persons a year."""
    max_total_immigrants: NonNegative | None = None
    """Persons, over the planned years."""
    max_annual_change: _Step | None = Field(default_factory=lambda: Multiple(multiple=0.1))
    """The largest step of the yearly total, which with periods is one step a period: persons, or
    a multiple of today's total. Default: {"multiple": 0.1}. Null: no limit."""
    limits: list[Limit] = Field(default=[], max_length=MOST_LIMITS)
    """Floors and ceilings on any quantity or ratio. The fields above abbreviate some of them."""
    current_immigrants: NonNegative | None = None
    """Persons a year before the plan. Default: today's, within the first year's limits."""
    age_band_years: Annotated[int, Field(ge=1, le=151), WHOLE] = 1
    """One decision covers so many ages, in today's proportions."""
    period_years: Annotated[int, Field(ge=1, le=_MOST_PLANNED_YEARS), WHOLE] = 1
    """One decision covers so many years."""
    tail_years: Annotated[int, Field(ge=0, le=_LONGEST_TAIL), WHOLE] = 50
    """The last planned inflow goes on so long, with the limits and the objective in force."""
    plan_in_force: PlanInForce | None = None
    """Default: the earlier plan that `continue_from` names."""

    @property
    def last_year(self) -> int:
        """The last 1 January of the tail."""
        return self.end_year + self.tail_years

    @property
    def years_in_force(self) -> int:
        """The years since the first of the periods that this plan keeps."""
        earlier = self.plan_in_force
        if earlier is None or earlier.period_years != self.period_years:
            return 0
        return self.first_year - earlier.first_year

    @model_validator(mode="after")
    def _blocks_fit_together(self) -> Self:
        check_budget(self)
        check_streams(self, self.stream_groups)
        check_regions(self)
        return self

    @model_validator(mode="after")
    def _within_the_plan(self) -> Self:
        first = self.first_year
        if self.end_year > first + _MOST_PLANNED_YEARS:
            raise InputError(
                f"A plan covers at most {_MOST_PLANNED_YEARS} years.",
                "end_year",
                code="out_of_range",
                cure=f"End it by {first + _MOST_PLANNED_YEARS}.",
                params={"value": self.end_year, "maximum": first + _MOST_PLANNED_YEARS},
            )
        if self.peak_from_year is not None and not first <= self.peak_from_year <= self.last_year:
            raise InputError(
                f"Give a year from {first} to {self.last_year}.",
                "peak_from_year",
                code="out_of_range",
                params={"value": self.peak_from_year, "minimum": first, "maximum": self.last_year},
            )
        if self.plan_in_force is not None and self.plan_in_force.first_year > first:
            cause = f"The plan in force began after this one, which begins in {first}."
            raise InputError(
                cause,
                "plan_in_force",
                "first_year",
                code="out_of_range",
                cure="Give an earlier year.",
                params={"maximum": first},
            )
        return self

    @model_validator(mode="after")
    def _limits_are_well_formed(self) -> Self:
        refuse_percentages(self, NATIONAL)
        listed_limits(self.limits)
        return self

    @model_validator(mode="after")
    def _something_to_give_up(self) -> Self:
        if self.objective == "min_change" and self.slack is not None:
            cure = "Leave it out, or choose another objective."
            raise InputError(
                "min_change already changes admissions least.",
                "slack",
                code="slack_without_use",
                cure=cure,
            )
        return self

    @model_validator(mode="after")
    def _streams_or_ages(self) -> Self:
        for index, stream in enumerate(self.listed_streams()):
            if stream.pool is not None and not stream.choose_ages:
                raise InputError(
                    f"The stream {stream.name!r} has a pool, which bounds each age, but its ages "
                    "are not chosen.",
                    *("streams", index, "choose_ages"),
                    code="conflicting_fields",
                    cure="Set choose_ages, or leave the pool out.",
                    params={"stream": stream.name},
                )
        if not self.listed_streams() or any(stream.choose_ages for stream in self.listed_streams()):
            return self
        for name in _BY_AGE_ONLY:
            if getattr(self, name) not in (None, type(self).model_fields[name].default):
                raise InputError(
                    "This field applies to single ages, which streams replace.",
                    name,
                    code="streams_replace_ages",
                    cure="Leave it out, or set choose_ages in a stream.",
                )
        return self

    @model_validator(mode="after")
    def _has_the_blocks_it_needs(self) -> Self:
        if self.objective == "min_fiscal_gap" and self.economy is None:
            raise InputError(
                "The fiscal gap is a share of GDP, and the request has no economy.",
                "economy",
                code="economy_needed",
                cure='Add "economy": {}.',
            )
        if self.objective == "min_peak_regional_dependency" and self.regions is None:
            cure = "Give them, or choose min_peak_dependency."
            raise InputError(
                f"The objective {self.objective} needs regions.",
                "regions",
                code="regions_needed",
                cure=cure,
                params={"objective": self.objective},
            )
        return self

    def age_rules(self, upper_bound: Bound | None, band_years: int = 1) -> AgeRules:
        """Hand the limits on who is admitted to the core."""
        return to_age_rules(self, upper_bound, band_years)

    def values_arrivals(self) -> bool:
        """An arrival's fiscal value counts all later years."""
        return self.objective == "max_fiscal_value"

    def needs_accounts_for(self) -> str | None:
        """Name the objective or the limit, if it is on money."""
        if self.objective in ("max_fiscal_value", "min_fiscal_gap"):
            return f"The objective {self.objective}"
        if self.min_budget_balance is not None:
            return "The limit min_budget_balance"
        return super().needs_accounts_for()

    def uses_pools(self) -> bool:
        """A pool bounds its stream's ages."""
        return True

    def chooses_immigrants(self) -> bool:
        """A plan's streams need no numbers of their own."""
        return True


class PlanRequest(PlanningRequest):
    """Find the admissions, year by year, that best meet an objective within the limits."""

    kind: Literal["plan"] = "plan"
    uncertainty: Uncertainty | None = None
    """Replay the plan in sampled futures."""
    confidence: float | None = Field(default=None, gt=0.5, lt=1)
    """Hold the cap, in all years together, with at least this probability."""
    revise_every_years: Annotated[int, Field(ge=1, le=_MOST_PLANNED_YEARS), WHOLE] | None = None
    """Also simulates making the plan anew at this interval, in each of the sampled futures."""
    committed_until: Year | None = None
    """In a continued plan: admissions up to and including this year stay as the earlier plan had
    them."""

    @model_validator(mode="after")
    def _can_be_revised(self) -> Self:
        if (every := self.revise_every_years) is None:
            return self
        if self.uncertainty is None and self.confidence is None:
            cause = "A plan is revised because the future differs from the forecast."
            raise InputError(
                cause,
                "revise_every_years",
                code="uncertainty_needed",
                cure='Add "uncertainty": {}.',
            )
        if self.objective == "min_fiscal_gap":
            raise InputError(
                "Revisions cannot be simulated for min_fiscal_gap, whose present values are those "
                "of the given rates.",
                "revise_every_years",
                code="conflicting_fields",
                cure="Leave this out, or put a limit on debt and choose another objective.",
            )
        if every % self.period_years or every >= self.end_year - self.first_year:
            raise InputError(
                f"Give a multiple of period_years, {self.period_years}, that is less than the "
                f"{self.end_year - self.first_year} planned years.",
                "revise_every_years",
                code="revision_interval",
                params={
                    "period_years": self.period_years,
                    "planned_years": self.end_year - self.first_year,
                },
            )
        return self


class FrontierRequest(PlanningRequest):
    """Trace the least immigration against the cap, which holds from `peak_from_year`."""

    kind: Literal["frontier"] = "frontier"
    objective: NamedObjective = "min_immigration"
    """With `min_change`, each point is the smallest reform; else, the least immigration."""
    points: Annotated[int, Field(ge=2, le=100), WHOLE] = 20
    """Caps, evenly spaced."""

    @model_validator(mode="after")
    def _no_cap(self) -> Self:
        if self.max_dependency_ratio is not None:
            raise InputError(
                "A frontier tries every cap.",
                "max_dependency_ratio",
                code="conflicting_fields",
                cure="Leave this out, or use the kind 'plan'.",
            )
        if self.objective in ("max_fiscal_value", "min_fiscal_gap"):
            raise InputError(
                "A frontier gives the least immigration, or the least change, for each cap, with "
                "its balance.",
                "objective",
                code="conflicting_fields",
                cure="For this objective under a cap, use the kind 'plan'.",
                params={"objective": self.objective},
            )
        if self.objective == "min_peak_regional_dependency":
            cause = "A frontier's caps are the nation's, and each region may have its own beside."
            raise InputError(
                cause,
                "objective",
                code="conflicting_fields",
                cure="For this objective, use the kind 'plan'.",
                params={"objective": self.objective},
            )
        return self
