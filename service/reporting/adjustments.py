"""Say how a request departs from its data, which its reader cannot see."""

from demopt.service.reporting.numbers import count
from demopt.service.reporting.templates import say
from demopt.service.schema.demography import Adjust
from demopt.service.schema.schedules import OverTime

__all__ = ["adjustments"]

_LEVELS = (
    *("total_fertility", "net_reproduction_rate", "life_expectancy"),
    *("immigrants", "net_migration"),
)
_CHANGES = ("extra_total_fertility", "extra_life_expectancy", "extra_immigrants")


def adjustments(adjust: Adjust) -> list[str]:
    """Return a sentence on each level that was set or moved.

    Examples
    --------
    >>> adjustments(Adjust(extra_total_fertility=-0.5))
    ['In this run, fertility is 0.5 children per woman lower than in the data.']
    >>> adjustments(Adjust(immigrants={"years": [2025, 2040], "values": [4e5, 3e5]}))
    ['In this run, gross immigration is set to 400,000 (300,000 by 2040) a year.']
    """
    sentences = []
    for name in (*_LEVELS, *_CHANGES):
        level, key = getattr(adjust, name), f"terms.adjusted.{name}"
        if level is None or (name in _CHANGES and level == 0):
            continue
        if isinstance(level, OverTime):
            first, last = count(level.values[0]), count(level.values[-1])
            path = say("terms.figure.path", first=first, last=last, year=level.years[-1])
            sentences.append(say(f"{key}.path" if name in _CHANGES else key, level=path))
        elif not isinstance(level, float):
            sentences.append(say("terms.adjusted.by_sex"))
        elif name in _CHANGES:
            sentences.append(
                say(
                    f"{key}.{'higher' if level > 0 else 'lower'}",
                    level=abs(level),
                    persons=count(abs(level)),
                )
            )
        else:
            sentences.append(say(key, level=count(level)))
    return sentences
