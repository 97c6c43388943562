"""Turn what Python programs pass for a request into the values of JSON."""

from collections.abc import Mapping
from typing import Any

__all__ = ["as_json", "given_fields"]


def as_json(value: Any) -> Any:
    """Return a copy of ``value`` that holds only the types of JSON."""
    if isinstance(value, Mapping):
        return {name: as_json(item) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [item if type(item) is float else as_json(item) for item in value]
    fields = given_fields(value)
    if fields is not None:
        return as_json(fields)
    return value.tolist() if hasattr(value, "tolist") else value


def given_fields(value: Any) -> dict[str, Any] | None:
    """Return the fields that were given to a typed request or a part of one; else None.

    The others stay out, because an absent field can mean something other than its default.
    """
    # Known by its attribute, so that a client of plain requests never imports pydantic.
    if not hasattr(value, "model_fields_set"):
        return None
    return {name.rstrip("_"): item for name, item in value if name in value.model_fields_set}
