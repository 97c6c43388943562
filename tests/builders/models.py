"""Small linear models, made of core types alone."""

import numpy as np

from demopt.core.model.compartments import Compartment
from demopt.core.model.hazards import Hazards
from demopt.core.model.linear_model import Group, LinearModel
from demopt.core.model.transfers import Transfer

AGES = 7


def random_model(random, groups=4, steps=6):
    """Every group has its own rates, and people move in two rounds."""
    labels = [Compartment(generation=0, region=f"region {index}") for index in range(groups)]
    sexes = random.integers(1, 3)
    shape = steps + 1, sexes, AGES

    def moves(shape):
        pairs = [random.choice(groups, 2, replace=False) for _ in range(3)]
        return tuple(
            Transfer(labels[a], labels[b], random.uniform(0, 0.3, shape)) for a, b in pairs
        )

    return LinearModel(
        years=2025 + np.arange(steps + 1.0),
        groups=tuple(
            Group(
                compartment=label,
                hazards=Hazards(
                    mortality=random.uniform(0.01, 0.4, shape),
                    emigration=random.uniform(0, 0.1, shape),
                ),
                fertility=random.uniform(0, 0.5, (steps + 1, AGES)),
                children=labels[random.integers(groups)],
                start=random.uniform(0, 100, shape[1:]),
            )
            for label in labels
        ),
        sex_shares=random.uniform(0.45, 0.55, shape[:2]),
        transfers=(moves(shape), moves(AGES)),
        timing=random.choice(["even", "end"]),
    )
