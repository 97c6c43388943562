"""What the requests that run over calendar years have in common."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Discriminator, Field, Tag, model_validator

from demopt.core.demography import schedules as core
from demopt.core.demography.budget import Discounting
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.demography.migration.internal_migration import GivenMove
from demopt.core.errors import InputError
from demopt.core.notices import Notice as CoreNotice
from demopt.service.schema.base import Age, Input, Year
from demopt.service.schema.budget import Budget
from demopt.service.schema.continuing import FROM_AN_EARLIER_RELEASE, ContinueFrom
from demopt.service.schema.demography import DEFAULT_YEAR, Adjust
from demopt.service.schema.integration import Integration, to_factors
from demopt.service.schema.limits import MOST_QUANTITIES, OwnQuantity
from demopt.service.schema.notices import Notice
from demopt.service.schema.regions import (
    InternalMigrationField,
    InternalMove,
    Region,
    RegionsField,
    to_moves,
)
from demopt.service.schema.requests import DataNeeds, PopulationRequest, stays_at
from demopt.service.schema.schedules import MOST_YEARS, AgePath, OverTime, to_path
from demopt.service.schema.streams import Stream

__all__ = [
    "LONGEST_HORIZON",
    "USUAL_WORKING_AGES",
    "DatedRequest",
    "HorizonRequest",
    "WorkingAges",
    "age_paths",
]

LONGEST_HORIZON = MOST_YEARS - 1
# Grants and targets never stop moving arrivals. Sums with no end follow them for so long.
_YEARS_OF_PROGRAMMES = 150
USUAL_WORKING_AGES: list[AgePath] = [20.0, 65.0]


class AgeRangeOverTime(OverTime[Annotated[list[Age], Field(min_length=2, max_length=2)]]):
    """Ranges [from, to) at some years: linear between them, and held outside them."""


def _range_form(value: Any) -> str:
    return "<years>" if isinstance(value, dict | OverTime) else "<list>"


WorkingAges: TypeAlias = Annotated[
    Annotated[list[AgePath], Field(min_length=2, max_length=2), Tag("<list>")]
    | Annotated[AgeRangeOverTime, Tag("<years>")],
    Discriminator(_range_form),
]


def age_paths(ages: WorkingAges) -> tuple[core.TimeSeries, core.TimeSeries]:
    """Hand the two bounds to the core."""
    if isinstance(ages, list):
        return to_path(ages[0]), to_path(ages[1])
    start, end = zip(*ages.values, strict=True)
    return core.Timeline(tuple(ages.years), start), core.Timeline(tuple(ages.years), end)


class DatedRequest(PopulationRequest):
    """A request that follows a population on from one 1 January.

    A kind that takes streams, a budget or regions declares those fields itself, and checks them
    with `cross_checks`. For any other kind, the methods here find none.
    """

    start_year: Year | None = None
    """The year of the starting population. Default: `demography.year`."""
    migration_timing: Literal["even", "end"] = "even"
    """Migrants move throughout each year, or at its end as in the UN's projections."""
    working_ages: WorkingAges = Field(default=USUAL_WORKING_AGES)
    """[from, to): a definition, which moves no account. For a later pension age, give
    `retirement_shift`. Either bound, or the pair, may be {"years", "values"}."""

    @property
    def first_year(self) -> int:
        """The first 1 January of the results."""
        return self.base_year

    @property
    def base_year(self) -> int:
        """The year of the block's population."""
        years = (self.start_year, self.demography.year, DEFAULT_YEAR)
        return next(year for year in years if year is not None)

    @property
    def last_year(self) -> int:
        """The last 1 January that the model reaches."""
        return self.first_year + 1

    def has_calendar_years(self) -> bool:
        """Say that it does."""
        return True

    def looks_ahead_for_ever(self) -> bool:
        """Tell whether it takes present values or a fiscal gap, for which all years count."""
        budget = self.budget_block()
        has_a_gap = self.economy_block() is not None and budget is not None and budget.has_accounts
        return has_a_gap or self.values_arrivals()

    def values_arrivals(self) -> bool:
        """Tell whether it takes the present value of an arrival."""
        return False

    def given_earnings(self) -> Integration | None:
        """Return the ``earnings`` of arrivals whose stream has none, if the request has any."""
        earnings: Integration | None = getattr(self, "earnings", None)
        return earnings

    def growth_rates(self) -> tuple[float, float]:
        """Return the growth of amounts and of productivity. Each is the other's default."""
        budget, economy = self.budget_block() or Budget(), self.economy_block()
        if economy is None or economy.productivity_growth is None:
            return budget.growth_rate, budget.growth_rate
        is_given = "growth_rate" in budget.model_fields_set
        productivity = economy.productivity_growth
        return budget.growth_rate if is_given else productivity, productivity

    def discounting(self) -> Discounting:
        """Hand the budget's two rates to the core."""
        budget = self.budget_block() or Budget()
        return Discounting(self.growth_rates()[0], budget.discount_rate, budget.year)

    def is_calibrated_without_reforms(self) -> bool:
        """Tell whether its alignment, economy or budget is found along the run with no reform."""
        if self.demography.is_official():
            return True
        accounts = (self.budget_block() or Budget()).accounts
        partly_fixed = any(each.marginal_share not in (None, 1) for each in accounts)
        return partly_fixed or self.economy_block() is not None

    def has_reforms(self) -> bool:
        """Tell whether it differs from `without_reforms`."""
        of_work = self.retirement_shift, self.participation_gap_closed
        return of_work != (None, None) or self.demography.adjust != Adjust()

    def without_reforms(self) -> Self:
        """Return the request of the run with no reform: no shift, no gap closed and no `adjust`."""
        block = self.demography
        changes: dict[str, Any] = {"adjust": Adjust()}
        for sex, own in zip(SEXES, block.modelled_sexes(), strict=False):
            origin = block.origins.get(f"{sex}.immigrants")
            is_built_in = origin is not None and origin.source == "country"
            # Beside a country's net flows, its immigrants only give adjust.net_migration its ages.
            if block.adjust.net_migration is not None and own.net_migration and is_built_in:
                changes[sex] = own.model_copy(update={"immigrants": None})
        unadjusted = block.model_copy(update=changes)
        of_work = dict.fromkeys(("retirement_shift", "participation_gap_closed"))
        return self.model_copy(update={"demography": unadjusted, **of_work})

    def aligned_until(self, year: int) -> int:
        """Return the first official year from this one on, which the years before it aim at."""
        later = (each for each in self.demography.official_years() if each >= year)
        return min(math.ceil(next(later, year)), max(self.base_year + LONGEST_HORIZON, year))

    def farthest_year(self) -> int:
        """Return the last year or, for present values, the first after which nothing changes."""
        if not self.looks_ahead_for_ever():
            return self.last_year
        settled = min(math.ceil(_last_change(self)) + 1, self.base_year + LONGEST_HORIZON)
        if any(each.depends_on_residents for each in self.listed_streams()):
            settled = max(settled, self.base_year + _YEARS_OF_PROGRAMMES)
        return max(self.last_year, settled)

    def data_needs(self) -> DataNeeds:
        """Take a built-in country's rates for every year, but for those of streams and regions."""
        regional = [region.schedules() for region in self.listed_regions()]
        regions_have_arrivals = bool(regional) and all("immigrants" in each for each in regional)
        streams_have_arrivals = any(each.has_numbers for each in self.listed_streams())
        all_years = self.base_year + LONGEST_HORIZON
        needs = super().data_needs()
        counts_output = self.economy_block() is not None and self.weights is None
        return replace(
            needs,
            labour=("employment",) if counts_output else needs.labour,
            without_reforms=self.is_calibrated_without_reforms(),
            first_year=self.base_year,
            last_year=all_years
            if self.looks_ahead_for_ever()
            else self.aligned_until(self.last_year),
            uncertain=any(getattr(self, name, None) for name in ("uncertainty", "confidence")),
            own_arrivals=streams_have_arrivals or regions_have_arrivals,
            own_returns=self.streams_have_own_flows(),
            regional=frozenset().union(*regional),
        )

    def listed_streams(self) -> list[Stream]:
        """Return the streams, unless they have yet to be read from a dataset."""
        streams = getattr(self, "streams", None)
        return streams if isinstance(streams, list) else []

    def regions_block(self) -> RegionsField:
        """Return the ``regions`` as they are given, if the request has any."""
        regions: RegionsField = getattr(self, "regions", None)
        return regions

    def moves_block(self) -> InternalMigrationField:
        """Return the ``internal_migration`` as it is given, if the request has any."""
        moves: InternalMigrationField = getattr(self, "internal_migration", [])
        return moves

    def listed_regions(self) -> list[Region]:
        """Return the regions, unless they have yet to be read from a dataset."""
        regions = self.regions_block()
        return regions if isinstance(regions, list) else []

    def listed_moves(self) -> list[InternalMove]:
        """Return the moves between pairs, unless they have yet to be read from a dataset."""
        moves = self.moves_block()
        return moves if isinstance(moves, list) else []

    def given_moves(self, sexes: int) -> list[GivenMove]:
        """Hand the moves between regions to the core."""
        return to_moves(self.listed_regions(), self.listed_moves(), sexes)

    def needs_accounts_for(self) -> str | None:
        """Name what in this request has no meaning without a budget's accounts."""
        if any(stream.amounts for stream in self.listed_streams()):
            return "A stream with its own amounts"
        return "A budget" if self.budget_block() and not self.values_arrivals() else None

    def kinds_of_arrival(self) -> int:
        """Return the streams times the most years since arrival that any tells apart."""
        curves = to_factors(self.integration), to_factors(self.given_earnings())
        years = [len(curve or (1,)) for curve in curves]
        years += [stream.durations() for stream in self.listed_streams()]
        return len(self.listed_streams() or (1,)) * max(years)

    def chooses_immigrants(self) -> bool:
        """Tell whether the numbers admitted are the answer, and so need not be given."""
        return False

    def streams_have_own_flows(self) -> bool:
        """Tell whether any stream says who comes or stays, so that a country's figures do not."""
        return any(
            s.has_numbers or s.permit or s.residents or s.return_migration
            for s in self.listed_streams()
        )

    def immigrants_are_like_natives(self) -> bool:
        """Tell whether nothing sets immigrants apart, so that net migration can stand for them."""
        own_rates = self.return_migration or self.generations or self.fertility_factors
        own_work = self.integration or self.given_earnings()
        return not (own_rates or own_work or self.listed_streams())

    def working_paths(self) -> tuple[core.TimeSeries, core.TimeSeries]:
        """Return the ages at which the working ages start and end."""
        return age_paths(self.working_ages)

    def notes(self) -> list[Notice | CoreNotice]:
        """Add a caveat where a field moves nothing that its reader would expect it to."""
        notes, budget = super().notes(), self.budget_block()
        notes += self._on_earnings() + self._on_programmes()
        if budget is None or not budget.has_accounts:
            return notes
        if not stays_at(self.working_paths()[1], 65.0):
            notes.append(CoreNotice.of("working_ages_move_no_money", "working_ages"))
        follows = budget.profile or any(
            each.follows_retirement or not each.has_amounts for each in budget.accounts
        )
        if not follows and not stays_at(to_path(self.retirement_shift or 0.0), 0.0):
            notes.append(CoreNotice.of("retirement_moves_no_money", "retirement_shift"))
        return notes

    def uses_pools(self) -> bool:
        """Tell whether the streams' pools of candidates bound anything."""
        return False

    def varies_the_programmes(self) -> bool:
        """Tell whether it runs the streams with other arrivals or rates than the given ones."""
        more = self.demography.adjust.extra_immigrants is not None
        return more or self.chooses_immigrants() or self.data_needs().uncertain

    def _on_programmes(self) -> list[CoreNotice]:
        streams = list(enumerate(self.listed_streams()))
        kept = [
            CoreNotice.of("programme_shares_kept", "streams", index)
            for index, each in streams
            if each.depends_on_residents and self.varies_the_programmes()
        ]
        unused = [
            CoreNotice.of("pool_unused", "streams", index, "pool", stream=each.name)
            for index, each in streams
            if each.pool is not None and not self.uses_pools()
        ]
        notes, adjust = kept[:1] + unused[:1], self.demography.adjust
        if any(each.has_numbers for _, each in streams):
            field = "demography", "adjust"
            if adjust.immigrants is not None:
                notes.append(CoreNotice.of("immigrants_beside_streams", *field, "immigrants"))
            if adjust.net_migration is not None:
                notes.append(CoreNotice.of("net_migration_beside_streams", *field, "net_migration"))
        return notes

    def _on_earnings(self) -> list[CoreNotice]:
        owners: dict[tuple[str | int, ...], Any] = {(): self}
        owners |= {("streams", index): each for index, each in enumerate(self.listed_streams())}
        budget = self.budget_block()
        counts_money = self.economy_block() is not None or bool(budget and budget.has_accounts)
        misplaced = [
            CoreNotice.of("earnings_as_integration", *field, "integration")
            for field, each in owners.items()
            if each.integration == "canada_earnings"
        ]
        unused = [
            CoreNotice.of("earnings_move_nothing", *field, "earnings")
            for field, each in owners.items()
            if getattr(each, "earnings", None) and not counts_money
        ]
        return misplaced[:1] + unused[:1]


def _last_change(part: object) -> float:
    """Return the last year that is named in any timeline within a part of a request."""
    if isinstance(part, OverTime):
        return part.years[-1]
    if isinstance(part, Input | dict):
        return max(map(_last_change, dict(part).values()), default=0.0)
    if isinstance(part, list):
        return max((_last_change(each) for each in part if isinstance(each, Input)), default=0.0)
    return 0.0


class HorizonRequest(DatedRequest):
    """A request that follows a population from one 1 January to another."""

    end_year: Year
    """The last 1 January, at most 1,000 years after the first."""
    continue_from: ContinueFrom | None = None
    """Begins in a later year, with the people of an earlier run. `start_year` then only dates the
    block's population and the budget's amounts."""
    quantities: list[OwnQuantity] = Field(default=[], max_length=MOST_QUANTITIES)
    """Your own things to count, such as households. Limits and objectives may name them."""
    diagnostics: bool = True
    """`false` is quicker, and leaves out what takes further solves: `binding_defaults`,
    `cost_of_simplicity`, the break-even earnings, and the tables `defaults` and `quota_change`."""

    @property
    def first_year(self) -> int:
        """The first 1 January of the results."""
        return self.base_year if self.continue_from is None else self.continue_from.year

    @property
    def base_year(self) -> int:
        """The year of the block's population, which is never after the first."""
        given = super().base_year
        return given if self.continue_from is None else min(given, self.continue_from.year)

    def nested(self) -> dict[tuple[str, ...], dict[str, Any]]:
        """Return the request that this one continues from, if it holds one."""
        earlier = self.continue_from.request if self.continue_from else None
        return {} if earlier is None else {("continue_from", "request"): earlier}

    def notes(self) -> list[Notice | CoreNotice]:
        """Add any warning that the earlier plan may not be the one that was stored."""
        blocks = (each.get("demography", {}) for each in self.nested().values())
        notices = (each for block in blocks for each in block.get("notices", ()))
        kept = [Notice(**each) for each in notices if each["code"] == FROM_AN_EARLIER_RELEASE]
        return [*kept, *super().notes()]

    @model_validator(mode="after")
    def _within_the_horizon(self) -> Self:
        first = self.first_year
        if self.start_year is not None and self.start_year > first:
            cause = f"{first} is before start_year, {self.start_year}."
            cure = "Give a year within the earlier run, and no later start_year."
            raise InputError(
                cause,
                "continue_from",
                "year",
                code="out_of_range",
                cure=cure,
                params={"year": first, "start_year": self.start_year},
            )
        if not first < self.end_year <= self.base_year + LONGEST_HORIZON:
            cause = "is not after" if self.end_year <= first else "is too far from"
            raise InputError(
                f"{self.end_year} {cause} the start, {first}.",
                "end_year",
                code="out_of_range",
                cure=f"Give a year from {first + 1} to {self.base_year + LONGEST_HORIZON}: the "
                f"limit is {LONGEST_HORIZON:,} years.",
                params={
                    "year": self.end_year,
                    "first_year": first + 1,
                    "last_year": self.base_year + LONGEST_HORIZON,
                },
            )
        return self

    @property
    def last_year(self) -> int:
        """The last 1 January that the model reaches."""
        return self.end_year

    def data_needs(self) -> DataNeeds:
        """Say which years the results are about."""
        return replace(super().data_needs(), end_year=self.end_year)

    def horizon(self) -> tuple[str, int]:
        """Count the years to the last 1 January."""
        return "end_year", self.last_year - self.base_year
