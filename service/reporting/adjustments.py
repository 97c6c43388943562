"""Say how a request departs from its data, which its reader cannot see."""

from collections.abc import Iterable

from demopt.service.reporting.numbers import count
from demopt.service.reporting.templates import say
from demopt.service.schema.demography import Adjust
from demopt.service.schema.schedules import OverTime
from demopt.service.schema.streams import Stream

__all__ = ["adjustments"]

_LEVELS = ("total_fertility", "net_reproduction_rate", "life_expectancy")
_FLOWS = ("immigrants", "net_migration")
_CHANGES = ("extra_total_fertility", "extra_life_expectancy", "extra_immigrants")


def adjustments(adjust: Adjust, streams: Iterable[Stream] = ()) -> list[str]:
    """Return a sentence on each level that was set or moved.

    Examples
    --------
    >>> adjustments(Adjust(extra_total_fertility=-0.5))
    ['In this run, fertility is 0.5 children per woman lower than in the data.']
    >>> adjustments(Adjust(immigrants={"years": [2025, 2040], "values": [4e5, 3e5]}))
    ['In this run, gross immigration is set to 400,000 (300,000 by 2040) a year.']
    >>> work = Stream(name="work", immigrants=1e4, female=[0, 1])
    >>> adjustments(Adjust(immigrants=4e5), [work]), adjustments(Adjust(net_migration=4e5), [work])
    ([], [])
    """
    sentences = []
    # Streams that give their own numbers take the place of these levels.
    flows = () if any(each.has_numbers for each in streams) else _FLOWS
    for name in (*_LEVELS, *flows, *_CHANGES):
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
