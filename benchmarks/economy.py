"""Plans on the public finances, against the same plan with a cap on the dependency ratio."""

import math
from functools import partial

import demopt
from benchmarks.timing import compare, report

ITALY = {
    "kind": "plan",
    "demography": {"country": "ITA", "year": 2025},
    "end_year": 2075,
    "economy": {"debt": 135},
    "budget": {"profile": "country", "primary_balance": 0.02},
    "max_annual_immigrants": 900_000,
    "families": True,
}
CAPPED = ITALY | {"objective": "min_change", "max_dependency_ratio": 1.0}
SMALLEST_GAP = ITALY | {"objective": "min_fiscal_gap"}


def with_a_debt_limit() -> dict[str, object]:
    """Hold the debt halfway between its peak with no reform and that of the smallest gap."""
    tables = demopt.solve(SMALLEST_GAP).tables
    least, usual = (
        max(tables["economy"][name] + tables["economy_tail"][name])
        for name in ("debt_to_gdp", "no_reform_debt_to_gdp")
    )
    limit = {"quantity": "debt", "per": "gdp", "max": (least + usual) / 2}
    return ITALY | {"objective": "min_change", "limits": [limit]}


def main() -> None:
    requests = {"The smallest fiscal gap": SMALLEST_GAP, "A limit on debt": with_a_debt_limit()}
    for request in (CAPPED, *requests.values()):
        summary = demopt.solve(request).summary
        assert summary["optimality_gap"] < 1e-6
        assert summary["change_from_today"] > 0.01
    gap = demopt.solve(SMALLEST_GAP).summary
    assert math.isclose(gap["objective_value"], gap["long_run_fiscal_gap"], rel_tol=1e-8)
    peer, *times = compare(
        *(partial(demopt.solve, r) for r in (CAPPED, *requests.values())), repeats=5
    )
    for name, seconds in zip(requests, times, strict=True):
        detail = f"{1e3 * seconds:.0f} ms against {1e3 * peer:.0f} ms"
        report(f"{name} over a cap on the ratio", seconds / peer, at_most=2, detail=detail)


if __name__ == "__main__":
    main()
