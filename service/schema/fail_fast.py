"""Keep the number of a request's faults small, however many of its values are wrong."""

from typing import Any

__all__ = ["stop_at_first_fault"]

_SCALARS = {"bool", "float", "int", "str"}
# These hold a caller's values, or notes about a schema, and no schemas.
_NOT_SCHEMAS = {"default", "metadata"}


def stop_at_first_fault(schema: Any) -> None:
    """Make the containers in a pydantic core schema stop at their first wrong item.

    pydantic builds every error before it returns any, and nesting multiplies them. A list of
    scalars multiplies nothing, so it still reports all of its own.
    """
    if isinstance(schema, list | tuple):
        for part in schema:
            stop_at_first_fault(part)
    elif isinstance(schema, dict):
        sort, items = schema.get("type"), schema.get("items_schema")
        if sort == "dict" or (sort == "list" and items and items["type"] not in _SCALARS):
            schema["fail_fast"] = True
        stop_at_first_fault([part for key, part in schema.items() if key not in _NOT_SCHEMAS])
