"""The value of an arrival of every age and sex, against one projection of the same country."""

import math
from functools import partial

import demopt
from benchmarks.timing import compare, report

GERMANY = {"demography": {"country": "DEU", "year": 2025, "migration": "gross"}}
BUDGET = {"budget": {"profile": "europe", "labour_income": 50_000}}
VALUE = {"kind": "immigrant_value", **GERMANY, **BUDGET}
# The built-in rates change until 2100, so the values need the same years.
PROJECTION = {"kind": "projection", **GERMANY, "end_year": 2101}


def present_value(immigration: float) -> float:
    """Sum the discounted balances of 1,000 projected years, with the first year's inflow scaled."""
    inflow = {"years": [2025, 2026], "values": [immigration, 0]}
    block = GERMANY["demography"] | {"adjust": {"immigrants": inflow}}
    table = demopt.solve(PROJECTION | BUDGET | {"demography": block, "end_year": 3025}).tables
    return sum(balance / 1.03**t for t, balance in enumerate(table["budget"]["balance"]))


def main() -> None:
    value, projection = (partial(demopt.solve, each) for each in (VALUE, PROJECTION))
    summary = value().summary
    assert math.isclose(
        (present_value(1e6) - present_value(0)) / 1e6, summary["mean_value"], rel_tol=1e-6
    )
    seconds, peer = compare(value, projection, repeats=15)
    detail = f"{1e3 * seconds:.0f} ms against {1e3 * peer:.0f} ms"
    report("All ages and both sexes over one projection", seconds / peer, at_most=3, detail=detail)


if __name__ == "__main__":
    main()
