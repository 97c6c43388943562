"""The yearly rates of three age groups, and the exact path that they give.

Counts are ordered as `GROUPS`. Rates have the shape (years, 12), ordered as `RATES`.
"""

import numpy as np
import scipy

from demopt.core.arrays import Array
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.errors import InputError

__all__ = [
    "EFFECTS",
    "EXPOSED",
    "GROUPS",
    "HIGHEST_RATE",
    "IMMIGRATION",
    "PATTERNS",
    "RATES",
    "VITAL_RATES",
    "by_year",
    "carry",
    "events",
    "groups_of",
    "matrices",
    "refuse_overflow",
    "simulate",
]

GROUPS = ("children", "adults", "seniors")
# Each rate: the group that it multiplies, and what one event does to the three counts.
_EVENTS = {
    "birth": (1, (1, 0, 0)),
    "child_to_adult": (0, (-1, 1, 0)),
    "adult_to_senior": (1, (0, -1, 1)),
    "child_death": (0, (-1, 0, 0)),
    "adult_death": (1, (0, -1, 0)),
    "senior_death": (2, (0, 0, -1)),
    "child_emigration": (0, (-1, 0, 0)),
    "adult_emigration": (1, (0, -1, 0)),
    "senior_emigration": (2, (0, 0, -1)),
    "child_immigration": (0, (1, 0, 0)),
    "adult_immigration": (1, (0, 1, 0)),
    "senior_immigration": (2, (0, 0, 1)),
}
RATES = tuple(_EVENTS)
VITAL_RATES = RATES[:6]
IMMIGRATION = slice(9, 12)
HIGHEST_RATE = 1.0
EXPOSED = np.array([group for group, _ in _EVENTS.values()], dtype=np.intp)
EFFECTS: Array = np.array([effect for _, effect in _EVENTS.values()], dtype=float)
PATTERNS: Array = EFFECTS[:, :, None] * np.eye(3)[EXPOSED][:, None, :]

_ADULT_AGE, _SENIOR_AGE = 15, 65
_LARGEST_COUNT = 1e100


def by_year(given: float | list[float], years: int) -> Array:
    """Return one value a year. The last of a short list continues."""
    values = np.array(given, dtype=float, ndmin=1)
    return values[np.minimum(np.arange(years), values.size - 1)]


def matrices(rates: Array) -> Array:
    """Return each year's M, of shape (years, 3, 3), in counts' = M counts."""
    return (rates @ PATTERNS.reshape(len(RATES), 9)).reshape(-1, 3, 3)


def carry(initial: Array, transitions: Array) -> Array:
    """Apply each year's transition in turn, and return the counts at every year's start."""
    counts = np.empty((len(transitions) + 1, 3))
    counts[0] = initial
    for transition, now, later in zip(transitions, counts, counts[1:], strict=False):
        transition.dot(now, out=later)
    return counts


def simulate(initial: Array, rates: Array) -> tuple[Array, Array]:
    """Follow the three groups exactly, with rates that are constant within each year.

        x(t + 1) = exp(M(t))·x(t),    person-years(t) = ∫₀¹ exp(s·M(t))·x(t) ds.

    Parameters
    ----------
    initial
        (3,): x(0), in persons.
    rates
        (years, 12): per person-year. They give M by `matrices`.

    Returns
    -------
    counts : Array
        (years + 1, 3): persons at each year's start.
    person_years : Array
        (years, 3): the years lived in each group.

    Raises
    ------
    InputError
        If the population grows past counting.
    """
    # The top blocks of exp([[M, I], [0, 0]]) are exp(M) and its integral over the year.
    blocks = np.zeros((len(rates), 6, 6))
    blocks[:, :3, :3], blocks[:, :3, 3:] = matrices(rates), np.eye(3)
    flows = np.maximum(scipy.linalg.expm(blocks)[:, :3], 0.0)
    with np.errstate(over="ignore", invalid="ignore"):
        counts = carry(initial, flows[:, :, :3])
    refuse_overflow(counts)
    return counts, np.einsum("tij,tj->ti", flows[:, :, 3:], counts[:-1])


def events(initial: Array, rates: Array) -> dict[str, Array]:
    """Return each year's births, deaths, immigrants and emigrants."""
    each = rates * simulate(initial, rates)[1][:, EXPOSED]
    endings = {
        "births": "birth",
        "deaths": "death",
        "immigrants": "_immigration",
        "emigrants": "_emigration",
    }
    return {
        name: each[:, [rate.endswith(ending) for rate in RATES]].sum(axis=1)
        for name, ending in endings.items()
    }


def refuse_overflow(counts: Array) -> None:
    """Raise `InputError` if the counts of any year are past counting."""
    countable = counts.max(axis=1) < _LARGEST_COUNT
    if not countable.all():
        raise InputError(
            f"After {countable.argmin()} years the population has grown past counting.",
            "rates",
            code="implausible_value",
            cure="Check that the rates are per person-year, or end earlier.",
            params={"years": int(countable.argmin())},
        )


def groups_of(demography: Demography) -> tuple[Array, Array]:
    """Return each group's size, and the 12 rates: the first year's events over those sizes.

    Net migration counts as immigration at the ages where it is positive, else as emigration.
    """
    population, net = demography.population, demography.net_migration[0]
    if population is None or population.shape[1] <= _SENIOR_AGE:
        raise InputError(
            "The three groups need the population by age, with an open group of "
            f"{_SENIOR_AGE} and over, or older.",
            "female",
            "population",
            code="missing_field",
            cure="Give more ages, or give 'initial' and 'rates' instead.",
            params={"age": _SENIOR_AGE},
        )

    def grouped(by_age: Array) -> Array:
        return np.add.reduceat(by_age.sum(axis=0), [0, _ADULT_AGE, _SENIOR_AGE])

    leaving = demography.emigration[0] * population + np.maximum(-net, 0.0)
    if demography.temporary_residents is not None:
        leaving += demography.temporary_residents / demography.returns.mean_stay_years
    births = demography.fertility[0] @ population[0]
    if demography.sexes == 1:
        births /= 1 + demography.sex_ratio[0]
    events = np.concatenate(
        [
            [births],
            population[:, [_ADULT_AGE - 1, _SENIOR_AGE - 1]].sum(axis=0),
            grouped(demography.mortality[0] * population),
            grouped(leaving),
            grouped(demography.immigrants[0] + np.maximum(net, 0.0)),
        ]
    )
    sizes = grouped(population)
    empty = sizes < 1e-9
    if empty.any():
        raise InputError(
            f"The population has no {GROUPS[empty.argmax()]}, so their rates are undefined.",
            "female",
            "population",
            code="no_answer",
            cure="Give 'initial' and 'rates' instead.",
            params={"group": GROUPS[empty.argmax()]},
        )
    rates = events / sizes[EXPOSED]
    if rates.max() > HIGHEST_RATE:
        raise InputError(
            f"These schedules put the rate {RATES[rates.argmax()]} at {rates.max():.3g} per "
            "person-year, which is not plausible.",
            code="implausible_value",
            cure="Give the population and migrants in persons.",
            params={"rate": RATES[rates.argmax()]},
        )
    return sizes, rates
