"""Records of three groups made from known rates, by numerical integration."""

import numpy as np
from scipy.integrate import solve_ivp

from tests.builders.canada_groups import STAND_IN_RATES
from tests.oracles.casadi_group_fit import GROUPS, NAMES, VITAL, slope, yearly_rates

START = [6.3e6, 14.1e6, 1.8e6]


def integrate(start, rates, years):
    """Return the counts at each year's start, and all immigrants."""

    def motion(_, state, now):
        return [*slope(state, now), now[9:] @ state[:3]]

    states = [np.array([*start, 0.0])]
    for now in yearly_rates(rates, years).T:
        path = solve_ivp(motion, (0, 1), states[-1], "DOP853", args=(now,), rtol=1e-12, atol=1e-9)
        states.append(path.y[:, -1])
    return np.array(states)[:, :3], states[-1][3]


def record(rates, years, start=START):
    return dict(zip(GROUPS, integrate(start, rates, years)[0].T.tolist(), strict=True))


def drifting_rates(seed, years, names=VITAL):
    """The stand-in rates, of which ``names`` swing by up to a fifth."""
    rng, time = np.random.default_rng(seed), np.arange(years)
    swings = {
        name: 1 + 0.2 * np.sin(rng.uniform(0.1, 0.4) * time + rng.uniform(0, 7)) for name in names
    }
    return STAND_IN_RATES | {n: (STAND_IN_RATES[n] * swing).tolist() for n, swing in swings.items()}


def random_fit(seed):
    """A request with noise, gaps, wrong priors and bounds that bind."""
    rng = np.random.default_rng(seed)
    years = int(rng.integers(1, 25))
    counts = integrate(START * rng.uniform(0.5, 2, 3), drifting_rates(seed, years), years)[0]
    counts = (counts * (1 + rng.choice([0, 1e-4, 3e-3]) * rng.normal(size=counts.shape))).astype(
        object
    )
    counts[1:-1][rng.random((years - 1, 3)) < rng.choice([0, 0.3])] = None
    names = rng.permutation(NAMES[: rng.choice([6, 12])])[: rng.integers(1, 7)].tolist()
    bounded = [name for name in names if rng.random() < 0.5]
    return {
        "kind": "group_fit",
        "observed": dict(zip(GROUPS, counts.T.tolist(), strict=True)),
        "rates": drifting_rates(seed + 1, years, names[::2]),
        "estimate": names,
        "bounds": {
            n: np.sort(STAND_IN_RATES[n] * rng.uniform(0.7, 1.3, 2)).tolist() for n in bounded
        },
        "prior_weight": float(10 ** rng.uniform(-9, -4)),
        "constant": bool(rng.random() < 0.3),
    }
