"""Say how a request departs from its data, which its reader cannot see."""

from demopt.service.reporting.wording import count, listed
from demopt.service.schema.demography import Adjust
from demopt.service.schema.schedules import OverTime

__all__ = ["adjustments"]

_LEVELS = {
    "total_fertility": "fertility is set to {} children per woman",
    "net_reproduction_rate": "the net reproduction rate is set to {}",
    "life_expectancy": "life expectancy is set to {} years",
    "immigrants": "gross immigration is set to {} a year",
    "net_migration": "net migration is set to {} a year",
}
_CHANGES = {
    "extra_total_fertility": "fertility is {} children per woman",
    "extra_life_expectancy": "life expectancy is {} years",
}


def adjustments(adjust: Adjust) -> list[str]:
    """Return a sentence on the levels that were set or moved, if any were.

    Examples
    --------
    >>> adjustments(Adjust(extra_total_fertility=-0.5))
    ['In this run, fertility is 0.5 children per woman lower than in the data.']
    >>> adjustments(Adjust(immigrants={"years": [2025, 2040], "values": [4e5, 3e5]}))
    ['In this run, gross immigration is set to 400,000 (300,000 by 2040) a year.']
    """
    phrases = []
    for name, phrase in (_LEVELS | _CHANGES).items():
        level = getattr(adjust, name)
        if level is None or (name in _CHANGES and level == 0):
            continue
        if isinstance(level, OverTime):
            figure = f"{count(level.values[0])} ({count(level.values[-1])} by {level.years[-1]:g})"
            worded = phrase.replace("is {}", "is moved by {}").format(figure)
        elif not isinstance(level, float):
            worded = "life expectancy is set for each sex"
        elif name in _CHANGES:
            side = "higher" if level > 0 else "lower"
            worded = f"{phrase.format(f'{abs(level):g}')} {side} than in the data"
        else:
            worded = phrase.format(count(level))
        phrases.append(worded)
    return [f"In this run, {listed(phrases)}."] if phrases else []
