"""The doubt about a cap that looks like a number per 100 workers."""

from collections.abc import Iterator

from demopt.core.notices import Notice
from demopt.service.schema.schedules import Level

__all__ = ["on_the_cap"]

# Several times the ratio of any country, however its workers are counted.
_HIGHEST_BELIEVABLE = 5


def on_the_cap(cap: Level | None) -> Iterator[Notice]:
    """Yield a notice if the cap is far above any real dependency ratio."""
    if cap is None:
        return
    highest = cap if isinstance(cap, int | float) else max(cap.values)
    if highest > _HIGHEST_BELIEVABLE:
        yield Notice.of("cap_doubted", "max_dependency_ratio", cap=highest, meant=highest / 100)
