"""Lay out the counts and the yearly rates of three groups for the core."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.groups.rates import GROUPS

__all__ = ["GroupModel", "summary_fields"]


def summary_fields(counts: Array, immigrants: float) -> dict[str, Any]:
    """Return the fields of `GroupsSummary`, from the counts by year."""
    children, adults, seniors = counts[-1]
    return {f"final_{group}": count for group, count in zip(GROUPS, counts[-1], strict=True)} | {
        "final_total": counts[-1].sum(),
        "final_dependency_ratio": (children + seniors) / adults if adults > 1e-100 else None,
        "total_immigrants": immigrants,
    }


@dataclass(frozen=True)
class GroupModel:
    """A request's starting counts, of shape (3,), and its rates, of shape (years, 12)."""

    first_year: int
    initial: Array
    rates: Array
    warnings: list[str]
    assumptions: list[str]

    def by_year(self, counts: Array) -> dict[str, Any]:
        """Return the columns of `GroupsByYear`."""
        columns = dict(zip(GROUPS, counts.T, strict=True))
        year = self.first_year + np.arange(len(counts))
        return {"year": year, **columns, "total": counts.sum(axis=1)}
