"""Made-up populations for tests that stand alone."""

import numpy as np
import pytest
from hypothesis import strategies as st

import demopt
from demopt.in_process import as_json
from demopt.service.scenarios import prepare

seeds = st.integers(0, 2**32 - 1)


def gompertz(ages, level=3e-5, slope=0.095):
    return 0.0005 + level * np.exp(slope * (np.arange(ages) + 0.5))


def hump(ages, start, end, total):
    """A single-peaked schedule from ``start`` up to ``end``."""
    middle = np.arange(ages) + 0.5
    shape = np.maximum((middle - start) * (end - middle), 0)
    return total * shape / shape.sum()


def demography(seed=0, *, sexes=2, ages=101, emigration=False):
    """A random but plausible ``demography`` block with fertility below replacement."""
    random = np.random.default_rng(seed)
    age = np.arange(ages)
    block = {"sex_ratio_at_birth": random.uniform(1.0, 1.1)}
    for sex in ("female", "male")[:sexes]:
        mortality = gompertz(ages, random.uniform(2e-5, 6e-5), random.uniform(0.09, 0.1))
        arrivals = np.exp(-(((age - random.uniform(22, 32)) / 12) ** 2)) + 0.3 * np.exp(-age / 12)
        block[sex] = {
            "mortality": mortality,
            "population": 5e4 * np.exp(-mortality.cumsum()) * random.uniform(0.8, 1.2, ages),
            "immigrants": 800 * (arrivals + 0.005) * random.uniform(0.7, 1.3, ages),
        }
        if emigration:
            block[sex]["emigration_rate"] = random.uniform(0, 0.01, ages)
    start, end = random.uniform(14, 18), random.uniform(38, 50)
    block["female"]["fertility"] = hump(ages, start, end, random.uniform(1.0, 1.6))
    return block


def ageing_population():
    """Large cohorts are about to retire, so the ratio peaks late and a plan can change it."""
    block = demography(emigration=True)
    for sex in ("female", "male"):
        block[sex]["population"] *= np.interp(np.arange(101), [0, 45, 55, 70], [0.5, 1.5, 1.5, 0.6])
    return block


def solve(kind, block=None, **fields):
    return demopt.solve({"kind": kind, **({"demography": block} if block else {}), **fields})


def table(result, name):
    """A table whose numeric columns are arrays, with NaN for null."""
    return {
        column: np.array(values, dtype=None if values and isinstance(values[0], str) else float)
        for column, values in result.tables[name].items()
    }


def refusal(kind, block=None, **fields):
    """The first fault of a request that must be refused before any solving."""
    with pytest.raises(demopt.RequestError) as caught:
        prepare(as_json({"kind": kind, **({"demography": block} if block else {}), **fields}))
    return caught.value.errors[0]


def refusal_in_solving(kind, block=None, **fields):
    """The first fault of a request that only solving can find to be wrong."""
    with pytest.raises(demopt.RequestError) as caught:
        solve(kind, block, **fields)
    return caught.value.errors[0]
