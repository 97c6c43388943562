"""Take a schedule apart by year, and write one back as a request does."""

from typing import Any, TypeAlias

from demopt.core.demography import schedules as core
from demopt.service.schema.demography import SexBlock
from demopt.service.schema.schedules import Graduation, to_schedule

__all__ = ["UNDATED", "ByYear", "by_year", "over_time"]

UNDATED = 0

ByYear: TypeAlias = dict[float, core.AgeSchedule]


def by_year(name: str, schedule: Any, graduation: Graduation) -> ByYear:
    """Return a schedule in the core's form, year by year."""
    given = to_schedule(getattr(SexBlock.model_validate({name: schedule}), name), graduation)
    if isinstance(given, core.Timeline):
        return dict(zip(given.years, given.values, strict=True))
    return {UNDATED: given}


def over_time(values: dict[float, Any]) -> Any:
    """Write values by year as a request does."""
    if list(values) == [UNDATED]:
        return values[UNDATED]
    return {"years": list(values), "values": list(values.values())}
