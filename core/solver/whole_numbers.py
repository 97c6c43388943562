"""A small mixed-integer programme, built from blocks of variables."""

from collections.abc import Mapping

import numpy as np
import scipy

from demopt.core.arrays import Array

__all__ = ["WholeProgramme"]

# A limit on nodes, unlike one on time, gives the same answer on every run.
_MOST_NODES = 200


class WholeProgramme:
    """Minimise a cost over variables from 0 up, of which some are whole numbers."""

    def __init__(self) -> None:
        self._blocks: list[Array] = []
        self._rows: list[tuple[Mapping[int, Array], Array | float, Array | float]] = []

    def add(
        self, size: int, highest: float, *, cost: Array | float = 0.0, whole: bool = False
    ) -> int:
        """Add a block of variables, and return its number."""
        self._blocks.append(np.array([np.full(size, e, float) for e in (cost, highest, whole)]))
        return len(self._blocks) - 1

    def hold(
        self,
        terms: Mapping[int, Array],
        lowest: Array | float = -np.inf,
        highest: Array | float = np.inf,
    ) -> None:
        """Bound the sum of some blocks, each times its matrix."""
        self._rows.append((terms, lowest, highest))

    def solve(self) -> list[Array] | None:
        """Return each block in the best solution found, or None if none was."""
        cost, highest, whole = np.concatenate(self._blocks, axis=1)
        sizes = [block.shape[1] for block in self._blocks]
        constraints = []
        for terms, low, high in self._rows:
            rows = len(next(iter(terms.values())))
            parts = [
                scipy.sparse.csr_array(terms.get(i, (rows, size))) for i, size in enumerate(sizes)
            ]
            constraints.append(
                scipy.optimize.LinearConstraint(scipy.sparse.hstack(parts), low, high)
            )
        found = scipy.optimize.milp(
            cost,
            integrality=whole,
            bounds=scipy.optimize.Bounds(0, highest),
            constraints=constraints,
            options={"node_limit": _MOST_NODES, "mip_rel_gap": 1e-6},
        )
        return None if found.x is None else np.split(found.x, np.cumsum(sizes)[:-1])
