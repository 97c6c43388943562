"""Tell the UN's estimates of the past from its projection."""

from demopt.service.reporting.templates import say

__all__ = ["FIRST_PROJECTED_YEAR", "un_figures"]

FIRST_PROJECTED_YEAR = 2024
"""The UN's estimates end, and its medium variant begins, on 1 January of this year."""


def un_figures(first_year: int, last_year: int) -> str:
    """Say what the UN's figures are, from one 1 January to another.

    Examples
    --------
    >>> un_figures(2000, 2024), un_figures(2024, 2050)
    ('estimates', 'projection')
    >>> un_figures(2000, 2050)
    'estimates to 2023 and projection from 2024'
    """
    if first_year >= FIRST_PROJECTED_YEAR:
        return say("terms.un.projection")
    if last_year <= FIRST_PROJECTED_YEAR:
        return say("terms.un.estimates")
    return say("terms.un.both", last=FIRST_PROJECTED_YEAR - 1, first=FIRST_PROJECTED_YEAR)
