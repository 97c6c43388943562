"""Regions, their limits, and the moves between them."""

from dataclasses import replace
from typing import Annotated, Any, Self, TypeAlias

from pydantic import Discriminator, Field, Tag, model_validator

from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.demography.migration.internal_migration import GivenMove, MoveSchedules
from demopt.core.demography.regions import RegionSchedules
from demopt.core.errors import InputError
from demopt.service.schema.base import Fraction, Input
from demopt.service.schema.demography import SexBlock
from demopt.service.schema.origins import ScheduleOrigin
from demopt.service.schema.schedules import (
    Graduation,
    Level,
    OverTime,
    Schedule,
    to_path,
    to_schedule,
)
from demopt.service.schema.shorthands import OF_REGIONS, refuse_percentages

__all__ = [
    "MOST_REGIONS",
    "InternalMigrationField",
    "InternalMove",
    "Movers",
    "MoversBySex",
    "MovesOfDataset",
    "Region",
    "RegionLimits",
    "RegionsField",
    "RegionsOfDataset",
    "to_moves",
]

MOST_REGIONS = 500
_MOST_MOVES = 20_000


_Name = Annotated[str, Field(min_length=1, max_length=200)]
_Id = Annotated[str, Field(max_length=100)]
_Factor = Annotated[float, Field(ge=0, le=100)]


def _is_a_level(value: Any) -> bool:
    if isinstance(value, OverTime):
        value = dict(value)
    if isinstance(value, dict) and "years" in value and isinstance(value.get("values"), list):
        value = next(iter(value["values"]), None)
    return not isinstance(value, list | dict | Input)


_OfOneSex: TypeAlias = Annotated[
    Annotated[Level, Tag("<level>")] | Annotated[Schedule, Tag("<schedule>")],
    Discriminator(lambda value: "<level>" if _is_a_level(value) else "<schedule>"),
]


class MoversBySex(Input):
    """A number or a schedule for each sex. A sex that is left out does not move."""

    female: _OfOneSex = 0.0
    """The figure for women."""
    male: _OfOneSex = 0.0
    """The figure for men."""


def _movers_form(value: Any) -> str:
    by_sex = isinstance(value, MoversBySex) or (isinstance(value, dict) and value.keys() & SEXES)
    return "<sexes>" if by_sex else "<both>"


Movers: TypeAlias = Annotated[
    Annotated[_OfOneSex, Tag("<both>")] | Annotated[MoversBySex, Tag("<sexes>")],
    Discriminator(_movers_form),
]


def _to_figures(movers: Movers | None, sexes: int) -> MoveSchedules | None:
    if movers is None:
        return None
    given: list[Any] = (
        [movers.female, movers.male][:sexes] if isinstance(movers, MoversBySex) else [movers]
    )
    return tuple(to_path(e) if _is_a_level(e) else to_schedule(e, "uniform") for e in given)


class RegionLimits(Input):
    """Limits for a plan, which a projection ignores. Each is a number or {"years", "values"}."""

    max_dependency_ratio: Level | None = None
    """On every 1 January after the start, tail included, as are the next three."""
    min_population: Level | None = None
    """Persons."""
    min_working_age_population: Level | None = None
    """Persons."""
    min_workers: Level | None = None
    """Total support."""
    min_annual_immigrants: Level | None = None
    """Persons a year, from abroad."""
    max_annual_immigrants: Level | None = None
    """Persons a year, from abroad."""
    min_share: Level | None = None
    """Fraction of each year's arrivals in all regions."""
    max_share: Level | None = None
    """Fraction of each year's arrivals in all regions."""

    @model_validator(mode="after")
    def _shares_are_fractions(self) -> Self:
        refuse_percentages(self, OF_REGIONS, f" of {getattr(self, 'name', 'a region')!r}")
        return self


class Region(RegionLimits):
    """It needs its population. It takes each rate that it lacks from `demography`, but no count."""

    name: _Name
    """The region's name, by which moves, limits and results refer to it."""
    female: SexBlock = SexBlock()
    male: SexBlock = SexBlock()
    total: SexBlock | None = None
    """Both sexes together. Counts are split in the proportions of `demography.country`."""
    datasets: list[_Id] = Field(default=[], max_length=50)
    """The ids of uploaded datasets. Of one that holds many regions, this region's name is taken."""
    immigrant_share: Fraction | None = None
    """In place of its own immigrants: its part of the nation's, and of every stream's."""
    internal_out: Movers | None = None
    """Persons a year who leave for other regions: a number, a schedule, or one for each sex."""
    internal_in: Movers | None = None
    """Persons a year who come from other regions. All leavers are shared out in proportion."""
    immigrant_factor: _Factor = 1.0
    """Multiplies the rate of `internal_out` for the foreign-born."""
    origin: ScheduleOrigin | None = None
    """Where its schedules came from, for the table `sources`."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.male.refuse_fertility("male")
        for sex in (*SEXES, "total"):
            if getattr(getattr(self, sex), "official_population", None) is not None:
                raise InputError(
                    f"Only the whole population is aligned, and not the region {self.name!r}.",
                    *(sex, "official_population"),
                    code="conflicting_fields",
                    cure="Give the projection of all regions together, under demography.",
                    params={"region": self.name},
                )
        if self.immigrant_share is not None and self.schedules() & {"immigrants", "net_migration"}:
            cause = f"{self.name!r} has its own immigrants."
            raise InputError(
                cause,
                "immigrant_share",
                code="conflicting_fields",
                cure="Give those or a share, not both.",
                params={"region": self.name},
            )
        return self

    def schedules(self) -> set[str]:
        """Return the names of the schedules that either sex has."""
        return self.female.given() | self.male.given()

    def to_core(self, graduation: Graduation, sexes: int) -> RegionSchedules:
        """Hand the schedules of the modelled sexes to the core."""
        own = tuple(each.to_core(graduation) for each in (self.female, self.male)[:sexes])
        return RegionSchedules(self.name, own, self.immigrant_share)


class RegionsOfDataset(RegionLimits):
    """All regions of one dataset, each with these limits. If it gives no immigrants, the nation's
    are shared out in proportion to the population."""

    dataset: _Id
    """The id of a dataset that was uploaded with `by=region`, or by another dimension."""


class InternalMove(Input):
    """Those who move from one region to another in a year."""

    from_: _Name = Field(alias="from")
    """The name of the region that they leave."""
    to: _Name
    """The name of the region that they move to."""
    rate: Movers | None = None
    """The share who move: a number, a schedule that is zero past its last age, or one by sex."""
    moves: Movers | None = None
    """In place of `rate`: persons, who are divided by the origin's starting population."""
    immigrant_factor: _Factor = 1.0
    """Multiplies the rate for the foreign-born."""

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        if (self.rate is None) == (self.moves is None):
            raise InputError(
                f"Give either a rate or moves from {self.from_!r} to {self.to!r}.",
                "rate",
                code="conflicting_fields",
                params={"from": self.from_, "to": self.to},
            )
        return self


class MovesOfDataset(Input):
    """All moves of one dataset that has origins and destinations."""

    dataset: _Id
    """The id of the uploaded dataset."""
    immigrant_factor: _Factor = 1.0
    """Multiplies the rates for the foreign-born."""


_LIST_OR_DATASET = Discriminator(lambda v: "<dataset>" if isinstance(v, dict | Input) else "<list>")
_Regions: TypeAlias = Annotated[
    Annotated[list[Region], Field(min_length=1, max_length=MOST_REGIONS), Tag("<list>")]
    | Annotated[RegionsOfDataset, Tag("<dataset>")],
    _LIST_OR_DATASET,
]
_Moves: TypeAlias = Annotated[
    Annotated[list[InternalMove], Field(max_length=_MOST_MOVES), Tag("<list>")]
    | Annotated[MovesOfDataset, Tag("<dataset>")],
    _LIST_OR_DATASET,
]
RegionsField: TypeAlias = Annotated[
    _Regions | None,
    Field(
        description='A list of regions, or {"dataset": id}. A plan then also decides where '
        "immigrants go."
    ),
]
InternalMigrationField: TypeAlias = Annotated[
    _Moves, Field(description='Moves between pairs of regions, or {"dataset": id}.')
]


def to_moves(regions: list[Region], pairs: list[InternalMove], sexes: int) -> list[GivenMove]:
    """Hand the moves between pairs, and those into and out of the pool, to the core."""
    moves = [
        GivenMove(
            origin=move.from_,
            destination=move.to,
            field=("internal_migration", index, "moves" if move.rate is None else "rate"),
            rate=_to_figures(move.rate, sexes),
            persons=_to_figures(move.moves, sexes),
            factor=move.immigrant_factor,
        )
        for index, move in enumerate(pairs)
    ]
    for index, region in enumerate(regions):
        for name, ends in (
            ("internal_out", (region.name, None)),
            ("internal_in", (None, region.name)),
        ):
            if (persons := _to_figures(getattr(region, name), sexes)) is not None:
                field = "regions", index, name
                move = GivenMove(origin=ends[0], destination=ends[1], field=field, persons=persons)
                moves.append(replace(move, factor=region.immigrant_factor))
    return moves
