"""Streams: the categories by which a government admits people, and how their members differ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from demopt.core.arrays import Array, quotient
from demopt.core.demography.dependency import Profiles, Weights, weigh
from demopt.core.demography.inputs.adjustment import factor_for_extra
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.demography.inputs.grid import Sampler
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.demography.migration.emigration import ReturnMigration
from demopt.core.demography.migration.permits import Permit
from demopt.core.demography.schedules import Measure, Schedule, Timeline, TimeSeries, series_values
from demopt.core.errors import InputError
from demopt.core.notices import Notice

__all__ = ["INTEGRATION_CURVES", "Stream", "StreamSchedules", "lay_out_streams", "with_extra"]

INTEGRATION_CURVES = {
    # The median earnings of immigrants with no earlier Canadian permit, over those of the tenth
    # year, as a mean of the cohorts of 2013 to 2022. Adapted from Statistics Canada 43-10-0026.
    "canada_earnings": (0.66, 0.75, 0.81, 0.84, 0.86, 0.87, 0.89, 0.96, 0.97, 1.0),
}
"""Factors by completed years since arrival."""


@dataclass(frozen=True, kw_only=True)
class StreamSchedules:
    """A stream as it is given. What is None is as for other immigrants.

    Attributes
    ----------
    sexes, residents
        For women and for men: the shape of its arrivals by age, and its members at the start.
    immigrants
        Persons a year.
    integration, earnings
        Factors on support, and on a worker's pay, by completed years since arrival. The last
        holds for life.
    moves_to
        The share of its members who change to each other stream in a year, of those whose permit
        does not expire.
    residents_by_years
        How the residents divide by completed years since arrival.
    entries, from_inside
        In place of ``immigrants``: grants a year, and the share of them that goes to members of
        each other stream.
    target_resident_share
        In place of ``immigrants`` from its first year: its share of all people at the year's end.
    pool
        The candidates a year by age, both sexes together.
    """

    name: str
    sexes: tuple[Schedule | None, Schedule | None]
    immigrants: TimeSeries | None = None
    integration: tuple[float, ...] | None = None
    earnings: tuple[float, ...] | None = None
    fertility_factor: float = 1.0
    profiles: tuple[Profiles, ...] | None = None
    returns: ReturnMigration = ReturnMigration()
    moves_to: Mapping[str, TimeSeries] = field(default_factory=dict)
    residents: tuple[Schedule | None, Schedule | None] | None = None
    permit: Permit | None = None
    residents_by_years: tuple[float, ...] | None = None
    entries: TimeSeries | None = None
    from_inside: Mapping[str, TimeSeries] = field(default_factory=dict)
    target_resident_share: TimeSeries | None = None
    pool: Schedule | None = None

    @property
    def durations(self) -> int:
        """The completed years since arrival that it tells apart."""
        curves = self.integration, self.earnings, self.residents_by_years
        return max(self.permit.durations if self.permit else 0, *(len(e or ()) for e in curves))

    @property
    def depends_on_residents(self) -> bool:
        """Whether its arrivals can only be found by a projection."""
        return self.entries is not None or self.target_resident_share is not None

    def expiring(self, completed: int | None) -> float:
        """Return the share of its members whose permit ends in a year, by their completed years."""
        return 0.0 if self.permit is None else self.permit.expiring(completed or 0)

    def residents_by_duration(self, longest: int | None) -> dict[int | None, float]:
        """Divide the residents by completed years. Unless that is known, they came long ago."""
        counts = self.residents_by_years
        if counts is None and self.permit is not None:
            counts = tuple(map(self.permit.held, range(self.permit.durations)))
        if counts is None:
            return {longest: 1.0}
        return {years: count / sum(counts) for years, count in enumerate(counts)}


@dataclass(frozen=True, kw_only=True, eq=False)
class Stream:
    """A stream on the model's grid.

    Attributes
    ----------
    shape
        (years, sexes, ages): how one of its arrivals divides.
    immigrants
        (years,).
    residents
        (sexes, ages).
    moves_to
        A share for each other stream: a number, or one for each year.
    pool
        (years, ages): the candidates.
    """

    given: StreamSchedules
    shape: Array
    immigrants: Array | None
    weights: Weights
    residents: Array
    moves_to: Mapping[str, Array | float] = field(default_factory=dict)
    pool: Array | None = None

    @property
    def name(self) -> str:
        """Its label among the compartments."""
        return self.given.name

    @property
    def has_fixed_ages(self) -> bool:
        """Whether its shape is the same in all years."""
        return not any(isinstance(each, Timeline) for each in self.given.sexes)

    @property
    def arrivals(self) -> Array:
        """Its given immigrants by year, sex and age."""
        assert self.immigrants is not None, "only a stream with immigrants has arrivals of its own"
        return self.immigrants[:, None, None] * self.shape


def _target_takes_over(stream: StreamSchedules) -> bool:
    """Tell whether a target sets the arrivals as soon as the given ones end."""
    given, target = stream.immigrants, stream.target_resident_share
    if not isinstance(given, Timeline) or not isinstance(target, Timeline):
        return False
    return target.years[0] <= given.years[-1] + 1


def lay_out_streams(
    streams: Sequence[StreamSchedules], demography: Demography, weights: Weights
) -> tuple[tuple[Stream, ...], Notes]:
    """Lay streams on the grid. ``weights`` are those of other immigrants."""
    sampler = Sampler(demography.grid)
    laid = []
    assert demography.population is not None, "streams are part of a projection"
    members = np.zeros_like(demography.population)
    for index, given in enumerate(streams):
        with sampler.within("streams", index):
            immigrants = None
            if given.immigrants is not None:
                immigrants = series_values(given.immigrants, demography.grid.years)
                if not _target_takes_over(given):
                    sampler.note_end(given.immigrants, f"the immigrants of the stream {given.name}")
            pool = None
            if given.pool is not None:
                pool = sampler.sample(given.pool, Measure.MIGRANTS, "pool")
            # Arrivals that have yet to be found need their ages all the same.
            known = None if given.depends_on_residents else immigrants
            if given.depends_on_residents and immigrants is None:
                immigrants = np.zeros(demography.grid.years.size)
            stream = Stream(
                given=given,
                shape=_shape(given, known, demography.sexes, sampler),
                moves_to={
                    name: series_values(share, sampler.grid.years)
                    if isinstance(share, Timeline)
                    else share
                    for name, share in given.moves_to.items()
                },
                pool=pool,
                immigrants=immigrants,
                weights=weights
                if given.profiles is None
                else weigh(weights, given.profiles, sampler),
                residents=_residents(given, demography.sexes, sampler),
            )
            members = members + stream.residents
            _refuse_excess(members, demography.population, given.name)
        laid.append(stream)
    return tuple(laid), sampler.notes


def with_extra(streams: Sequence[Stream], extra: Array) -> tuple[Stream, ...]:
    """Add so many immigrants in each year, who divide among the streams as that year's do."""
    given = [each.immigrants for each in streams if each.immigrants is not None]
    factor = factor_for_extra(np.sum(given, axis=0), extra)
    pairs = zip(streams, given, strict=True)
    return tuple(replace(each, immigrants=factor * persons) for each, persons in pairs)


def _shape(
    stream: StreamSchedules, immigrants: Array | None, sexes: int, sampler: Sampler
) -> Array:
    by_sex = zip(SEXES[:sexes], stream.sexes, strict=False)
    counts = [sampler.sample(schedule, Measure.MIGRANTS, sex) for sex, schedule in by_sex]
    if stream.pool is not None and all(each is None for each in stream.sexes):
        counts = [sampler.sample(stream.pool, Measure.MIGRANTS, "pool")] * sexes
    if sexes == 1 and stream.sexes[1] is not None:
        sampler.note(Notice.of("streams_men_left_out", "male"))
    years = len(counts[0]) if any(isinstance(each, Timeline) for each in stream.sexes) else 1
    stacked = np.stack([each[:years] for each in counts], axis=1)
    totals = stacked.sum(axis=(1, 2), keepdims=True)
    if ((totals.ravel() < 1e-100) & (True if immigrants is None else immigrants > 0)).any():
        raise InputError(
            f"The stream {stream.name!r} has nobody in it.",
            "female",
            code="missing_field",
            cure="Give its ages on arrival.",
            params={"stream": stream.name},
        )
    shares = np.nan_to_num(quotient(stacked, totals))
    return np.broadcast_to(shares, (len(counts[0]), *shares.shape[1:]))


def _residents(stream: StreamSchedules, sexes: int, sampler: Sampler) -> Array:
    by_sex = zip(SEXES[:sexes], stream.residents or (None, None), strict=False)
    return np.array(
        [sampler.sample(own, Measure.MIGRANTS, "residents", sex)[0] for sex, own in by_sex]
    )


def _refuse_excess(members: Array, population: Array, name: str) -> None:
    excess = members > population * (1 + 1e-9)
    if excess.any():
        sex, age = np.argwhere(excess)[0]
        raise InputError(
            f"With the stream {name!r}, the residents aged {age} come to "
            f"{members[sex, age]:,.6g}, more than the population's "
            f"{population[sex, age]:,.6g}.",
            "residents",
            SEXES[sex],
            code="conflicting_fields",
            cure="Give both in persons, with the residents included in the population.",
            params={
                "stream": name,
                "age": int(age),
                "residents": float(members[sex, age]),
                "population": float(population[sex, age]),
            },
        )
