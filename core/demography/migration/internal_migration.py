"""Moves between regions, as the shares of a region's people who make them in a year.

Where pairs are not known, leavers form a pool, which is shared out by sex and age in proportion
to each region's arrivals. Either way, the moves of a year sum to zero.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from demopt.core.arrays import Array, quotient
from demopt.core.demography.inputs.grid import Grid, Sampler
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.schedules import (
    AgeGroups,
    AgeSchedule,
    Measure,
    Timeline,
    between_years,
    single_ages,
)
from demopt.core.errors import InputError, within
from demopt.core.notices import Notice

__all__ = ["GivenMove", "InternalMigration", "Move", "MoveSchedules", "lay_out_moves"]

_InOneYear: TypeAlias = float | AgeSchedule
MoveSchedules: TypeAlias = tuple[_InOneYear | Timeline[float] | Timeline[AgeSchedule], ...]
"""A number for all ages or a schedule, or a timeline of these: one for all, or one for each sex."""

# So much of a region's counted moves may exceed the people of their age, as in small places.
_FEW = 0.01
_APART = 0.02


@dataclass(frozen=True, kw_only=True)
class GivenMove:
    """A ``rate`` or a count of ``persons``, with the ``field`` at which a request gives it.

    An origin or a destination of None is the pool. ``factor`` multiplies the foreign-born's rate.
    """

    origin: str | None
    destination: str | None
    field: tuple[str | int, ...]
    rate: MoveSchedules | None = None
    persons: MoveSchedules | None = None
    factor: float = 1.0


@dataclass(frozen=True, eq=False)
class Move:
    """The ``share`` of the origin's people who move, by sex and age or by year too."""

    origin: str | None
    destination: str | None
    share: Array
    factor: float = 1.0


InternalMigration: TypeAlias = tuple[Move, ...]


def lay_out_moves(
    given: Sequence[GivenMove], people: Mapping[str, Array], grid: Grid
) -> tuple[InternalMigration, Notes]:
    """Turn moves into shares. ``people`` holds each region's starting population."""
    sampler = Sampler(grid)
    arriving = {m.destination: m for m in given if m.origin is None and m.destination is not None}
    by_age = [_persons(m, people[name], grid) for name, m in arriving.items() if not _is_a_total(m)]
    # Leavers of no stated age have the ages of the pool's arrivals, if those are known.
    everyone = np.sum(list(people.values()), axis=0)
    pooled = np.nan_to_num(quotient(sum(by_age, 0 * everyone[None]), everyone))
    shape = pooled if pooled.any() else None
    moves = []
    for move in given:
        if move.origin is None:
            continue
        with within(*move.field):
            if move.rate is not None:
                share = _table(move.rate, np.ones_like(people[move.origin]), grid, counts=False)
            else:
                share = _of_counts(
                    move, people[move.origin], None if move.destination else shape, sampler
                )
        moves.append(Move(move.origin, move.destination, share, move.factor))
    moves = _at_most_everyone(moves, given, people, sampler)
    moves += _out_of_the_pool(moves, arriving, people, sampler)
    return tuple(
        replace(m, share=m.share[0]) if len(m.share) == 1 else m for m in moves
    ), sampler.notes


def _is_a_total(move: GivenMove) -> bool:
    firsts = (each.values[0] if isinstance(each, Timeline) else each for each in move.persons or ())
    return any(isinstance(each, int | float) for each in firsts)


def _table(figures: MoveSchedules, people: Array, grid: Grid, *, counts: bool) -> Array:
    """Return shares by year, sex and age, with one year if they stay the same."""
    whose = people.sum(axis=0, keepdims=True) if len(figures) == 1 else people
    by_sex = []
    for given, persons in zip(figures, whose, strict=True):
        values = given.values if isinstance(given, Timeline) else (given,)
        known = np.array([_divided(v, persons) if counts else _rate(v, grid.ages) for v in values])
        if isinstance(given, Timeline) and len(values) > 1 and given.years[-1] > grid.years[0]:
            by_sex.append(between_years(given.years, known, grid.years))
        else:
            by_sex.append(known[-1:])
    table = np.stack(np.broadcast_arrays(*by_sex), axis=1)
    return np.broadcast_to(table, (len(table), *people.shape))


def _rate(given: _InOneYear, ages: int) -> Array:
    if isinstance(given, int | float):
        return np.full(ages, float(given))
    values = single_ages(given, Measure.EMIGRATION_RATE)[:ages]
    return np.pad(values, (0, ages - values.size))


def _divided(given: _InOneYear, people: Array) -> Array:
    """Divide counts by the people of their ages, so that the first year has these very counts."""
    ages = np.arange(people.size)
    if isinstance(given, int | float):
        firsts, counts, end = np.zeros(1, int), np.array([given]), people.size
    elif isinstance(given, AgeGroups):
        firsts, counts, end = np.array(given.ages), given.values, given.end or people.size
    else:
        counts = single_ages(given, Measure.MIGRANTS)
        firsts, end = np.arange(counts.size), counts.size
    group = np.searchsorted(firsts, ages, side="right") - 1
    covered = (group >= 0) & (ages < end)
    # Groups past the population's open one join it.
    moving = np.bincount(np.arange(firsts.size).clip(max=max(group[-1], 0)), counts, firsts.size)
    present = np.bincount(group[covered], people[covered], firsts.size)
    return np.asarray(
        np.nan_to_num(quotient(moving.astype(float), present.astype(float)))[group] * covered
    )


def _persons(move: GivenMove, people: Array, grid: Grid) -> Array:
    """Return a move's counts by year, sex and age, spread within groups as ``people`` are."""
    assert move.persons is not None
    someone = people + 1e-9
    with within(*move.field):
        return np.asarray(_table(move.persons, someone, grid, counts=True) * someone)


def _of_counts(move: GivenMove, people: Array, shape: Array | None, sampler: Sampler) -> Array:
    assert move.persons is not None
    share = _table(move.persons, people, sampler.grid, counts=True)
    if _persons(move, people, sampler.grid)[0].sum() - (share[0] * people).sum() > 1e-3:
        sampler.note(Notice.of("moves_without_population", *move.field))
    if shape is None or not _is_a_total(move):
        return share
    cells = (1, 2) if len(move.persons) == 1 else (2,)
    wanted, shaped = ((each * people).sum(axis=cells, keepdims=True) for each in (share, shape))
    return np.asarray(np.where(shaped > 0, shape * np.nan_to_num(quotient(wanted, shaped)), share))


def _at_most_everyone(
    moves: list[Move], given: Sequence[GivenMove], people: Mapping[str, Array], sampler: Sampler
) -> list[Move]:
    """Refuse shares of leavers above 1, unless they come from a few counts at thin ages."""
    fields = {move.origin: move for move in given}
    natives, foreign = (dict.fromkeys(people, np.zeros(1)) for _ in range(2))
    for move in moves:
        assert move.origin is not None
        natives[move.origin] = natives[move.origin] + move.share
        foreign[move.origin] = foreign[move.origin] + move.factor * move.share
    scales: dict[str | None, Array] = {}
    for name, persons in people.items():
        leaving = np.maximum(natives[name], foreign[name])
        if leaving.max() <= 1 + 1e-12:
            continue
        too_many = ((leaving - 1).clip(min=0) * persons).sum() / max(
            (leaving * persons).sum(), 1e-9
        )
        if fields[name].rate is not None or too_many > _FEW:
            _, sex, age = np.unravel_index(leaving.argmax(), leaving.shape)
            raise InputError(
                f"The shares of {name!r}'s {('women', 'men')[sex]} aged {age} who leave in "
                f"a year sum to {leaving.max():.4g}, which is above 1.",
                *fields[name].field,
                code="implausible_value",
                cure="Give a rate as a fraction, and moves as persons.",
                params={"region": name, "age": int(age), "share": float(leaving.max())},
            )
        sampler.note(Notice.of("moves_capped", *fields[name].field, region=name))
        scales[name] = 1 / np.maximum(leaving, 1.0)
    return [
        replace(m, share=m.share * scales[m.origin]) if m.origin in scales else m for m in moves
    ]


def _out_of_the_pool(
    moves: list[Move],
    arriving: Mapping[str, GivenMove],
    people: Mapping[str, Array],
    sampler: Sampler,
) -> list[Move]:
    """Share out the pool. The leavers decide how many move, and the arrivals where they go."""
    leavers = [m.share * people[m.origin] for m in moves if m.origin and m.destination is None]
    if not leavers and not arriving:
        return []
    pooled = sum(leavers, np.zeros((1, 1, 1)))
    counts = {}
    for name, move in arriving.items():
        spread = pooled[0] if _is_a_total(move) and pooled.any() else people[name]
        counts[name] = _persons(move, spread, sampler.grid)
    everyone = sum(counts.values(), np.zeros((1, 1, 1)))
    totals = everyone.sum(axis=(1, 2), keepdims=True)
    if not leavers or not (totals > 0).all():
        cause = "Nobody leaves for the pool" if not leavers else "The pool's leavers arrive nowhere"
        raise InputError(
            f"{cause}.",
            "regions",
            code="missing_field",
            cure="Give the regions both internal_out and internal_in.",
        )
    if abs(totals[0].sum() - pooled[0].sum()) > _APART * totals[0].sum():
        sampler.note(
            Notice.of(
                "moves_rescaled",
                "regions",
                leaving=float(pooled[0].sum()),
                arriving=float(totals[0].sum()),
            )
        )
    return [
        Move(
            None,
            name,
            np.where(
                everyone > 1e-50,
                np.nan_to_num(quotient(own, everyone)),
                own.sum(axis=(1, 2), keepdims=True) / totals,
            ),
        )
        for name, own in counts.items()
    ]
