"""Plans that cannot be met against their feasible twins, and how the time grows with the size."""

import sys
from functools import partial
from time import process_time

import numpy as np

import demopt
from benchmarks.timing import compare, report

COUNTRIES = ("AUT", "CAN", "DEU", "ESP", "EST", "ITA", "JPN", "KOR", "MEX", "NGA", "POL", "USA")
OBJECTIVES = ("min_immigration", "min_peak_dependency", "min_average_dependency", "min_change")
PLANS = 200
# A twin that needs no reform takes almost no solving, and so counts as this many seconds.
LEAST_SECONDS = 0.2


def twins(seed):
    """Return a plan whose limits the unchanged inflow meets, and one with two far tighter."""
    random = np.random.default_rng(seed)
    request = {
        "kind": "plan",
        "demography": {"country": str(random.choice(COUNTRIES))},
        "end_year": 2025 + int(random.integers(10, 51)),
        "tail_years": int(random.choice([0, 20, 50])),
        "objective": "min_change",
        "families": bool(random.random() < 0.5),
    }
    usual = demopt.solve(request).table("baseline")[1:]
    inflow, planned = usual.immigrants.max(), request["end_year"] - 2025
    met_and_not = {
        "max_dependency_ratio": (1.01 * usual.dependency_ratio.max(), random.uniform(0.6, 0.95)),
        "min_population": (0.99 * usual.population.min(), random.uniform(1.05, 1.4)),
        "max_population": (1.01 * usual.population.max(), random.uniform(0.8, 0.97)),
        "min_workers": (0.99 * usual.workers.min(), random.uniform(1.05, 1.4)),
        "max_foreign_born_share": (
            1.05 * (usual.foreign_born / usual.population).max(),
            random.uniform(0.1, 0.6),
        ),
        "max_annual_immigrants": (1.3 * inflow, random.uniform(0.1, 0.7)),
        "max_total_immigrants": (1.2 * inflow * planned, random.uniform(0.05, 0.6)),
    }
    names = random.choice(list(met_and_not), random.integers(2, 5), replace=False)
    request |= {str(name): float(met_and_not[name][0]) for name in names}
    request["objective"] = str(random.choice(OBJECTIVES))
    return request, request | {
        str(name): request[name] * met_and_not[name][1] for name in names[:2]
    }


def timed(request):
    start = process_time()
    result = demopt.solve(request)
    return result, process_time() - start


def feasible_twin(loose, tight, result):
    """Relax the limit that the answer names, halfway from its nearest value to the loose one."""
    for name, nearest in zip(*result.tables["conflicts"].values(), strict=True):
        if nearest is not None and name in loose:
            is_ceiling = name.startswith("max")
            beyond = (
                max(loose[name], 1.02 * nearest) if is_ceiling else min(loose[name], 0.98 * nearest)
            )
            return tight | {name: min((nearest + beyond) / 2, 1 if "share" in name else np.inf)}
    return loose


def over_its_twin(seed):
    """Return an infeasible plan's time over its twin's, or None if this seed gives none."""
    loose, tight = twins(seed)
    try:
        result, seconds = timed(tight)
    except demopt.RequestError:
        return None
    if result.summary["feasible"]:
        return None
    twin, usual = timed(feasible_twin(loose, tight, result))
    assert twin.summary["feasible"], seed
    return seconds / max(usual, LEAST_SECONDS)


def infeasible_plans(count) -> None:
    ratios, seed = {}, 0
    timed(twins(0)[0])
    while len(ratios) < count:
        seed += 1
        if (ratio := over_its_twin(seed)) is not None:
            ratios[seed] = ratio
    worst = max(ratios, key=ratios.get)
    report(
        f"The slowest of {count} infeasible plans over its feasible twin",
        ratios[worst],
        at_most=4,
        detail=f"seed {worst}; the median is {np.median(list(ratios.values())):.1f}",
    )


def growth() -> None:
    austria = {"demography": {"country": "AUT"}}
    quota = {"max_annual_immigrants": 150_000}
    # 50 years and the tail have 505,000 coefficients, and 200 years ten times as many.
    for name, fields, ends in (
        ("min_peak_dependency", quota, (2075, 2225)),
        ("min_immigration", {"max_dependency_ratio": 0.9}, (2075, 2225)),
        ("min_change", {"max_dependency_ratio": 0.9}, (2075, 2225)),
        ("levers", {"max_dependency_ratio": 0.85}, (2075, 2525)),
    ):
        request = (
            austria
            | fields
            | ({"kind": name} if name == "levers" else {"kind": "plan", "objective": name})
        )
        small, large = compare(
            *(partial(demopt.solve, request | {"end_year": end}) for end in ends), repeats=1
        )
        detail = f"{large:.1f} s against {small:.2f} s"
        report(f"{name}: time at ten times the size", large / small, at_most=30, detail=detail)


if __name__ == "__main__":
    infeasible_plans(int(sys.argv[1]) if sys.argv[1:] else PLANS)
    growth()
