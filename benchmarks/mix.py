"""A mix of three levers with its whole table, against one projection of the same country."""

from functools import partial
from typing import Any

import demopt
from benchmarks.timing import compare, report

START = 2025
PROJECTION: dict[str, Any] = {
    "kind": "projection",
    "demography": {"country": "DEU", "year": START, "migration": "gross"},
    "end_year": 2060,
    "weights": "participation",
}
LIMITS = [{"quantity": "workers", "min": "start", "from_year": 2035}]
LEVERS = {
    "immigrants": {"max": 600_000, "by": 2030},
    "retirement_shift": {"max": 3, "by": 2040},
    "participation_gap_closed": {"max": 1, "by": 2040},
}
MIX = PROJECTION | {"kind": "levers", "limits": LIMITS, "mix": LEVERS}


def is_met(levels: dict[str, float]) -> bool:
    """Type the levers into a plain projection, and see whether it meets the target."""
    paths = {
        name: {"years": [START, LEVERS[name]["by"]], "values": [0, levels[name]]} for name in LEVERS
    }
    block = PROJECTION["demography"] | {"adjust": {"extra_immigrants": paths.pop("immigrants")}}
    request = PROJECTION | paths | {"demography": block, "limits": LIMITS}
    return all(demopt.solve(request).tables["limits"]["met"])


def main() -> None:
    result = demopt.solve(MIX)
    for factor in (1.0, 0.999):
        share = factor * result.summary["mix_share"]
        assert is_met({name: share * own["max"] for name, own in LEVERS.items()}) == (factor == 1)
    table = result.tables["tradeoff"]
    for row in zip(*(table[name] for name in LEVERS), strict=True):
        cell = dict(zip(LEVERS, row, strict=True))
        assert is_met(cell)
        assert not (row[0] and is_met(cell | {"immigrants": 0.99 * row[0]}))
    peer, ours = compare(partial(demopt.solve, PROJECTION), partial(demopt.solve, MIX))
    detail = f"{1e3 * ours:.0f} ms against {1e3 * peer:.0f} ms"
    report("A mix of three levers over one projection", ours / peer, at_most=25, detail=detail)


if __name__ == "__main__":
    main()
