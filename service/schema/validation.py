"""Validate a request, and say what is wrong with it in a planner's words."""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from demopt.core.errors import InputError
from demopt.service.problems import FieldProblem, RequestError, json_pointer

__all__ = ["input_error", "problems_of", "validate"]

ModelT = TypeVar("ModelT", bound=BaseModel)

_MOST_PROBLEMS = 20
_FOUND = "Found {found}."
_LOW, _HIGH = "{found} is too low.", "{found} is too high."
# The code, the cause and the cure for each of pydantic's types of error.
_MESSAGES = {
    "missing": ("missing_field", "This field is missing.", "Add it."),
    "finite_number": ("invalid_value", _FOUND, "Give a finite number."),
    "float_type": ("invalid_value", _FOUND, "Give a number, without quotes."),
    "int_type": ("invalid_value", _FOUND, "Give a whole number, without quotes."),
    "bool_type": ("invalid_value", _FOUND, "Give true or false."),
    "string_type": ("invalid_value", _FOUND, "Give text, in quotes."),
    "list_type": ("invalid_value", _FOUND, "Give a list, in square brackets."),
    "dict_type": ("invalid_value", _FOUND, "Give an object, in braces."),
    "model_type": ("invalid_value", _FOUND, "Give an object, in braces."),
    "literal_error": ("invalid_value", _FOUND, "Give {expected}."),
    "negative": ("out_of_range", "{found} is negative.", "Give 0 or more."),
    "greater_than": ("out_of_range", _LOW, "Give a value above {gt:,.15g}."),
    "greater_than_equal": ("out_of_range", _LOW, "Give {ge:,.15g} or more."),
    "less_than": ("out_of_range", _HIGH, "Give a value below {lt:,.15g}."),
    "less_than_equal": ("out_of_range", _HIGH, "Give {le:,.15g} or less."),
    "too_short": ("invalid_value", "The list is too short.", "Give at least {min_length} values."),
    "too_long": ("too_large", "The list is too long.", "Give at most {max_length:,} values."),
    "string_too_long": (
        "too_large",
        "The text is too long.",
        "Give at most {max_length:,} characters.",
    ),
}
_PARAMS = {
    "gt": "above",
    "ge": "minimum",
    "lt": "below",
    "le": "maximum",
    "min_length": "min_length",
    "max_length": "max_length",
}


def validate(model: type[ModelT], document: Any) -> ModelT:
    """Read ``document`` as ``model``, or raise `RequestError` with each fault's field."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        details = error.errors(include_url=False)[:_MOST_PROBLEMS]
        raise RequestError([p for detail in details for p in _explain(detail)]) from None


def problems_of(error: InputError, prefix: str = "") -> list[FieldProblem]:
    """List an error's faults, with their pointers under ``prefix``."""
    prefix += json_pointer(error.field)
    if isinstance(error, RequestError):
        return [fault.under(prefix) for fault in error.errors]
    return [FieldProblem.of(error, prefix)]


def input_error(error: ErrorDetails) -> InputError:
    """Word one of pydantic's own errors. The result names no field."""
    context, found = error.get("ctx", {}), error["input"]
    params = {name: context[key] for key, name in _PARAMS.items() if key in context}
    if isinstance(found, int | float) and abs(found) < 1e60:
        params["value"] = found
    if error["type"] == "missing":
        params["absent"] = error["loc"][-1]
    sort = "negative" if context.get("ge") == 0 else error["type"]
    if sort not in _MESSAGES:
        cause, cure = f"Found {_show(found)}.", f"{error['msg'].rstrip('.')}."
        return InputError(cause, code="invalid_value", cure=cure, params=params)
    code, cause, cure = (part.format(found=_show(found), **context) for part in _MESSAGES[sort])
    return InputError(cause, code=code, cure=cure, params=params)


def _explain(error: ErrorDetails) -> list[FieldProblem]:
    pointer = json_pointer(part for part in error["loc"] if not str(part).startswith("<"))
    raised = error.get("ctx", {}).get("error")
    return problems_of(raised if isinstance(raised, InputError) else input_error(error), pointer)


def _show(value: object) -> str:
    if isinstance(value, dict):
        return "an object" + (f" with {', '.join(map(_show, list(value)[:5]))}" if value else "")
    if isinstance(value, list):
        return "a list"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, int) and value.bit_length() > 200:
        return "a number of more than 60 digits"
    return repr(value[:60] if isinstance(value, str) else value)
