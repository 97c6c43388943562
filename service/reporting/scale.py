"""Tell a population of persons from a normalised one, such as a paper's 100 women."""

from demopt.service.reporting.templates import say

__all__ = ["counts_persons", "on_the_scale"]

_FEWEST_PERSONS = 1000


def counts_persons(population: float) -> bool:
    """Tell whether a population is large enough for its parts to be given in whole people."""
    return population >= _FEWEST_PERSONS


def on_the_scale(in_persons: bool) -> list[str]:
    """Say why a finding gives no numbers of people, if it gives none."""
    return [] if in_persons else [say("scale.not_persons")]
