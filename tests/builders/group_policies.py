"""Requests of the kind `group_control`: the paper's, and seeded random ones."""

import numpy as np

from tests.builders.canada_groups import STAND_IN_RATES

RATES = {name: rate for name, rate in STAND_IN_RATES.items() if "immigration" not in name}
CANADA = {
    "kind": "group_control",
    "start_year": 1976,
    "years": 26,
    "initial": {"children": 5959921, "adults": 15467175, "seniors": 2022697},
    "rates": RATES,
    "max_immigration_rate": 0.026,
    "target": {"lower": 29e6, "upper": 30e6},
}
MOVING_BAND = {"lower": 23e6, "upper": 23.5e6, "rise": 12.3e6, "rise_rate": 0.0364}
FREE = {"penalties": {"immigration": 0}}


def with_jobs(cap, **fields):
    jobs = {
        "initial_not_employed": 6304875,
        "max_creation_rate": cap,
        "participation": [0.64 + 0.005 * year for year in range(27)],
        "creation_weight": 3.7e-7,
    }
    return CANADA | {"penalties": {"immigration": 3.7e-7}, "jobs": jobs | fields}


PAPER_CASES = {
    "Band 28-29": CANADA | FREE | {"target": {"lower": 28e6, "upper": 29e6}},
    "Band 29-30": CANADA | FREE,
    "Moving band": CANADA | {"target": MOVING_BAND},
    "Jobs A": with_jobs(0.026),
    "Jobs B": with_jobs(0.0312),
}


def random_request(seed, size=2e7):
    """Rates, caps and bands that vary by year. Odd seeds have jobs, and half of those a floor."""
    random = np.random.default_rng(seed)
    years = int(random.integers(5, 45))

    def varied(value, spread=0.3):
        return (value * random.uniform(1 - spread, 1 + spread, random.integers(1, years))).tolist()

    groups = size * random.dirichlet([20, 60, 15])
    lower = size * random.uniform(0.9, 1.15) * np.exp(random.normal(0.004, 0.01, years).cumsum())
    request = {
        "kind": "group_control",
        "years": years,
        "steps_per_year": int(random.choice([1, 2, 4, 12])),
        "initial": dict(zip(CANADA["initial"], groups.tolist(), strict=True)),
        "rates": {name: varied(rate) for name, rate in RATES.items()},
        "max_immigration_rate": [0.0] * (seed % 5 == 0) + varied(random.uniform(0.005, 0.05)),
        "children_per_adult": random.uniform(0, 0.6),
        "seniors_per_adult": random.uniform(0, 0.2),
        "target": {
            "lower": lower.tolist(),
            "upper": (lower * random.choice([1, 1.01, 1.05])).tolist(),
            "rise": size * random.uniform(-0.1, 0.2),
            "rise_rate": random.uniform(0, 0.1),
        },
        "penalties": {
            "above": 10 ** random.uniform(-1, 1),
            "below": 10 ** random.uniform(-1, 2),
            "immigration": 10 ** random.uniform(-4, 1),
        },
    }
    if seed % 2:
        request["jobs"] = {
            "initial_not_employed": groups[1] * random.uniform(0.4, 0.45),
            "max_creation_rate": varied(random.uniform(0.01, 0.2)),
            "participation": varied(0.72, 0.02),
            "not_employed_weight": 10 ** random.uniform(-3, 0),
            "creation_weight": 10 ** random.uniform(-4, 1),
            "min_unemployment_rate": random.uniform(0, 0.08) if seed % 4 == 1 else None,
        }
    return request
