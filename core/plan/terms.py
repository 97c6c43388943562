"""The sums that limits and objectives are made of. Each has a value in each of several rows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from demopt.core.arrays import Array, Mask
from demopt.core.model.accounts import Account
from demopt.core.model.trajectory import Trajectory

__all__ = ["AccountTerm", "InflowTerm", "Replay", "StackedTerms", "Term"]


@dataclass(frozen=True)
class Replay:
    """A plan's projection, and whom it admits in each planned year: by block, and by option."""

    trajectory: Trajectory
    admitted: Mapping[str, Array]
    admissions: Array | None = None


@dataclass(frozen=True, eq=False)
class AccountTerm:
    """offset(row) + Σₜ weights(row, t)·account(t), over all the model's years."""

    account: Account
    weights: Array
    offset: Array | float = 0.0

    def rows(self, kept: Mask) -> "AccountTerm":
        """Return some of the rows."""
        offset = np.broadcast_to(self.offset, kept.shape)[kept]
        return replace(self, weights=self.weights[kept], offset=offset)

    def value(self, replay: Replay) -> Array:
        """Return each row's value under a plan."""
        return self.of(replay.trajectory.total(self.account))

    def of(self, totals: Array) -> Array:
        """Return each row's value, from the account's totals, whose last axis is the years."""
        return np.asarray(totals @ self.weights.T + self.offset)


@dataclass(frozen=True, eq=False)
class StackedTerms:
    """The rows of several account terms, one term after another."""

    parts: tuple[AccountTerm, ...]

    @property
    def weights(self) -> Array:
        """Those of all rows."""
        return np.concatenate([part.weights for part in self.parts])

    def rows(self, kept: Mask) -> "StackedTerms":
        """Return some of the rows."""
        masks = np.split(kept, np.cumsum([len(part.weights) for part in self.parts])[:-1])
        return StackedTerms(
            tuple(part.rows(own) for part, own in zip(self.parts, masks, strict=True))
        )

    def value(self, replay: Replay) -> Array:
        """Return each row's value under a plan."""
        return np.concatenate([part.value(replay) for part in self.parts])


@dataclass(frozen=True, eq=False)
class InflowTerm:
    """offset(row) + Σₜ weights(row, t)·X(t), over the planned years.

    X holds the persons admitted by the named ``blocks``, or by all.
    """

    weights: Array
    blocks: frozenset[str] | None = None
    offset: Array | float = 0.0

    def rows(self, kept: Mask) -> "InflowTerm":
        """Return some of the rows."""
        offset = np.broadcast_to(self.offset, kept.shape)[kept]
        return replace(self, weights=self.weights[kept], offset=offset)

    def counts(self, block: str) -> bool:
        """Tell whether a block's admissions are part of X."""
        return self.blocks is None or block in self.blocks

    def value(self, replay: Replay) -> Array:
        """Return each row's value under a plan."""
        persons = np.zeros(self.weights.shape[1])
        for block, admitted in replay.admitted.items():
            persons += self.counts(block) * admitted
        return np.asarray(self.weights @ persons + self.offset)


Term: TypeAlias = AccountTerm | StackedTerms | InflowTerm
