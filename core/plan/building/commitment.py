"""Admissions that are already law, among a later plan's decisions."""

from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.notes import Notes
from demopt.core.errors import InputError
from demopt.core.notices import Notice
from demopt.core.plan.decisions import DecisionBlock, Decisions
from demopt.core.plan.spec import PlanSpec

__all__ = ["COMMITTED_UNTIL", "Commitment", "commitment_of"]

COMMITTED_UNTIL = "committed_until"

_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class Commitment:
    """The committed persons by year and option, and the decisions, split where these change.

    ``outside_bounds`` are the streams that are one option, and whose bounds the commitment breaks.
    """

    admissions: Array
    decisions: Decisions
    outside_bounds: frozenset[str | None] = frozenset()
    notes: Notes = ()


def commitment_of(spec: PlanSpec, decisions: Decisions) -> Commitment:
    """Lay any committed years over a plan's own options, bands and periods."""
    if spec.committed is None:
        return Commitment(np.zeros((0, decisions.shares.shape[1])), decisions)
    left = dict(spec.committed)
    years = len(next(iter(left.values())))
    room = _ROUNDING * max(sum(own.sum() for own in left.values()) / years, 1.0)
    parts, outside, notes = [], set(), []
    for block in decisions.blocks:
        earlier = left.pop((block.region, block.stream), np.zeros((years, len(block.people))))
        own = _on_the_options(earlier, block, room)
        parts.append(_in_bands(own, block, spec.ages.band_years))
        if np.abs(parts[-1] - own).max() > room:
            notes.append(Notice.of("committed_ages_regrouped", COMMITTED_UNTIL))
        if (
            np.abs(parts[-1].clip(block.lower[:years], block.upper[:years]) - parts[-1]).max()
            > room
        ):
            outside.add(block.stream)
            if len(block.people) > 1:
                notes.append(Notice.of("commitment_outside_bounds", COMMITTED_UNTIL))
    if any(own.max() > room for own in left.values()):
        raise _no_place("by a stream, or to a region, that this plan does not have")
    admissions = np.hstack(parts)
    changes = np.flatnonzero(np.diff(admissions, axis=0).any(axis=1)) + 1
    starts = {*decisions.first_years.tolist(), decisions.planned_years}
    breaks = tuple(sorted({*changes.tolist(), years} - starts))
    split = replace(decisions, breaks=breaks)
    return Commitment(admissions, split, frozenset(outside), tuple(dict.fromkeys(notes)))


def _on_the_options(earlier: Array, block: DecisionBlock, room: float) -> Array:
    if len(block.people) == 1:
        earlier = earlier.sum(axis=1, keepdims=True)
    is_closed = ~block.people.any(axis=(1, 2))
    if earlier.shape[1] != is_closed.size or earlier[:, is_closed].sum() > room:
        raise _no_place("at ages that this plan does not decide in the same way")
    return earlier


def _in_bands(own: Array, block: DecisionBlock, width: int) -> Array:
    """A band has one set of proportions in all years, so its total is what stays."""
    if block.bands is None:
        return own
    return np.asarray(np.add.reduceat(own, np.arange(0, own.shape[1], width), 1) @ block.bands)


def _no_place(how: str) -> InputError:
    return InputError(
        f"In the committed years, the earlier plan admits people {how}.",
        COMMITTED_UNTIL,
        code="conflicting_fields",
        cure="Keep its streams, regions, last age, choose_ages and families, or leave this out.",
    )
