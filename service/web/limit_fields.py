"""The limits that the forms offer, with their labels, units and defaults."""

from typing import Any

from pydantic import BaseModel

from demopt.core.plan.quantities import BUILT_IN
from demopt.service.kinds import KINDS
from demopt.service.schema.limits import SIDES
from demopt.service.schema.regions import RegionLimits
from demopt.service.schema.shorthands import NATIONAL, OF_REGIONS, OF_STREAMS, Shorthand
from demopt.service.schema.streams import StreamLimits

__all__ = ["limit_fields"]


def limit_fields() -> dict[str, list[dict[str, Any]]]:
    """Return the fields for the limits of a plan, of a stream and of a region."""
    return {
        "national": _fields(NATIONAL, KINDS["plan"].request),
        "streams": _fields(OF_STREAMS, StreamLimits),
        "regions": _fields(OF_REGIONS, RegionLimits),
    }


def _fields(limits: dict[str, Shorthand], model: type[BaseModel]) -> list[dict[str, Any]]:
    fields = []
    for name, limit in limits.items():
        if limit.form_label is None:
            continue
        default = model.model_fields[name].get_default(call_default_factory=True)
        fields.append(
            {
                "path": name,
                "label": limit.form_label.format(period="year"),
                "labelWithPeriods": limit.form_label.format(period="period"),
                "side": SIDES[limit.sense],
                "unit": _unit(limit, default),
                "usual": default.model_dump() if isinstance(default, BaseModel) else default,
            }
        )
    return fields


def _unit(limit: Shorthand, default: object) -> str | None:
    """Name the way in which ``numbers.js`` reads the limit. One that is on or off has none."""
    if isinstance(default, bool):
        return None
    if hasattr(default, "multiple"):
        return "countOrMultiple"
    if (limit.quantity, limit.per) == ("dependants", "workers"):
        return "ratio"
    if limit.per is not None:
        return "share" if limit.is_a_share else "decimal"
    return "money" if BUILT_IN[limit.quantity].unit == "money" else "count"
