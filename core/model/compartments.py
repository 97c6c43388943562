"""The labels that tell people of the same sex and age apart."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import NamedTuple, TypeAlias

__all__ = ["POOL", "Compartment", "Entry", "Origin", "select"]

POOL = ""
"""The region of those who have left one region for any other. Nobody stays there."""


class Origin(IntEnum):
    """The generations that results tell apart."""

    FOREIGN_BORN = 0
    SECOND_GENERATION = 1
    OTHERS = 2


class Compartment(NamedTuple):
    """A part of the population. A label that is None tells nobody apart.

    Attributes
    ----------
    generation
        0 for the foreign-born, 1 for their children, and so on up to the natives.
    stream
        The way by which its members came, or to which they have changed.
    temporary
        Whether its members have the extra hazard of return migration.
    years_since_arrival
        Completed years on 1 January.
    """

    generation: int
    stream: str | None = None
    temporary: bool = False
    years_since_arrival: int | None = None
    region: str | None = None

    @property
    def origin(self) -> Origin:
        """The generation, with the third and all later ones taken together."""
        return Origin(min(self.generation, Origin.OTHERS))


Entry: TypeAlias = Mapping[Compartment, float]
"""How arrivals divide among the compartments. The shares sum to 1."""


def select(compartments: Iterable[Compartment], **labels: object) -> tuple[Compartment, ...]:
    """Return the compartments that have all these labels, such as ``temporary=True``."""
    return tuple(
        compartment
        for compartment in compartments
        if all(getattr(compartment, label) == value for label, value in labels.items())
    )
