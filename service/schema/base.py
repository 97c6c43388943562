"""The base of every request model, and the scalar types that requests share."""

from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    model_validator,
)
from pydantic_core import CoreSchema

from demopt.core.demography.schedules import OLDEST_AGE
from demopt.core.errors import InputError, nearest, suggestion
from demopt.service.problems import RequestError
from demopt.service.schema.documented import Documented
from demopt.service.schema.fail_fast import stop_at_first_fault

__all__ = [
    "LARGEST",
    "LARGEST_SUM",
    "WHOLE",
    "Age",
    "Fraction",
    "Input",
    "NonNegative",
    "Number",
    "Positive",
    "Text",
    "WholeAge",
    "Year",
    "refuse_percentage",
    "repeated_name",
]

# Far above any real count, and low enough that products of counts stay finite.
LARGEST = 1e13
LARGEST_SUM = 1e24
_MOST_UNKNOWN_FIELDS = 20


def _whole(value: Any) -> Any:
    """Accept 2025.0 for 2025, as JSON Schema does."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


WHOLE = BeforeValidator(_whole)

Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(ge=1e-6, le=LARGEST)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Age = Annotated[float, Field(ge=0, le=OLDEST_AGE)]
WholeAge = Annotated[int, Field(ge=0, le=OLDEST_AGE), WHOLE]
Year = Annotated[int, Field(ge=0, le=9999), WHOLE]
Text = Annotated[str, Field(max_length=1000)]


class Input(Documented):
    """A part of a request: strictly typed, finite, and without unknown fields."""

    model_config = ConfigDict(
        extra="forbid",
        serialize_by_alias=True,
        strict=True,
        frozen=True,
        allow_inf_nan=False,
    )

    @classmethod
    def __get_pydantic_core_schema__(
        cls, source: type[BaseModel], handler: GetCoreSchemaHandler, /
    ) -> CoreSchema:
        schema = handler(source)
        if not cls.__pydantic_complete__:
            stop_at_first_fault(handler.resolve_ref_schema(schema))
        return schema

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any) -> Any:
        if not isinstance(data, dict) or data.keys() <= cls.__pydantic_fields__.keys():
            return data
        # A field that is named like a keyword of Python has an underscore there, but not in JSON.
        known = [name.rstrip("_") for name in cls.__pydantic_fields__]
        if data.keys() <= set(known):
            return data
        unknown = [str(name)[:100] for name in data if name not in known][:_MOST_UNKNOWN_FIELDS]
        raise RequestError.of(*(_unknown_field(name, known) for name in unknown))


def _unknown_field(name: str, known: list[str]) -> InputError:
    return InputError(
        f"Unknown field '{name}'.",
        name,
        code="unknown_field",
        cure=suggestion(name, known).strip() or f"The fields here are: {', '.join(known)}.",
        params={"name": name, "nearest": nearest(name, known)},
    )


def repeated_name(field: str, index: int, name: str) -> InputError:
    """Describe an item of the list ``field`` that has the name of an earlier one."""
    return InputError(
        f"Two {field.replace('_', ' ')} are named {name!r}.",
        field,
        index,
        "name",
        code="duplicate_name",
        cure="Give each a name of its own.",
        params={"name": name},
    )


def refuse_percentage(field: str, rate: float | None, lowest: float, highest: float) -> None:
    """Raise `InputError` for a yearly rate outside its range, as one in per cent would be."""
    if rate is not None and not lowest <= rate <= highest:
        raise InputError(
            f"{rate:g} a year is not plausible.",
            field,
            code="implausible_value",
            cure=f"Give a fraction from {lowest} to {highest}, such as 0.03 for 3%.",
            params={"value": rate, "lowest": lowest, "highest": highest},
        )
