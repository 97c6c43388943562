"""Four options in one request, against their four requests solved one by one."""

from functools import partial
from typing import Any

import demopt
from benchmarks.timing import compare, report

PROJECTION: dict[str, Any] = {
    "kind": "projection",
    "demography": {"country": "ITA", "year": 2025, "migration": "gross"},
    "end_year": 2060,
}
PLAN = PROJECTION | {"kind": "plan", "objective": "min_change", "max_dependency_ratio": 1.0}
CHANGES: list[dict[str, Any]] = [
    {},
    *({"retirement_shift": {"years": [2025, 2040], "values": [0, n]}} for n in (1, 2, 3)),
]


def one_by_one(request: dict[str, Any]) -> list[float]:
    """Return the last ratio of each option, solved alone."""
    return [demopt.solve(request | each).summary["dependency_ratio"] for each in CHANGES]


def together(request: dict[str, Any]) -> list[float]:
    """Return the same from one request."""
    listed = [{"name": str(index), "change": each} for index, each in enumerate(CHANGES)]
    table = demopt.solve({"kind": "options", "request": request, "options": listed}).tables[
        "options"
    ]
    rows = zip(table["indicator"], table["year"], table["value"], strict=True)
    return [value for *key, value in rows if key == ["dependency_ratio", 2060]][-len(CHANGES) :]


def main() -> None:
    for request in (PROJECTION, PLAN):
        assert together(request) == one_by_one(request)
        peer, ours = compare(partial(one_by_one, request), partial(together, request))
        detail = f"{1e3 * ours:.0f} ms against {1e3 * peer:.0f} ms"
        name = f"Four {request['kind']}s as options over their separate solves"
        report(name, ours / peer, at_most=1.2, detail=detail)


if __name__ == "__main__":
    main()
