"""What is wrong with a request, field by field."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from pydantic import BaseModel, Field, field_validator

from demopt.core.errors import InputError

__all__ = ["Coded", "FieldProblem", "MalformedJsonError", "RequestError", "json_pointer"]


class Coded(BaseModel):
    """An error in parts. One that an earlier release stored has none of them."""

    code: str | None = Field(
        default=None, description="Its name, which stays although the wording may change."
    )
    params: dict[str, Any] = Field(default={}, description="The main figures and names in it.")
    cause: str | None = Field(default=None, description="What is wrong.")
    cure: str | None = Field(default=None, description="What can be done about it, if anything.")

    @field_validator("params")
    @classmethod
    def _as_json(cls, params: dict[str, Any]) -> Any:
        return _plain(params)


class FieldProblem(Coded):
    """One fault in a request."""

    pointer: str = Field(description="The field, as a JSON Pointer (RFC 6901) into the request.")
    detail: str = Field(description="The cause and the cure.")

    @classmethod
    def of(cls, error: InputError, pointer: str | None = None) -> Self:
        """Describe an error, at its own field unless ``pointer`` names another."""
        return cls(
            pointer=json_pointer(error.field) if pointer is None else pointer,
            detail=str(error),
            code=error.code,
            params=error.params,
            cause=error.cause,
            cure=error.cure,
        )

    def under(self, prefix: str) -> Self:
        """Return the fault with ``prefix`` before its pointer."""
        return self.model_copy(update={"pointer": prefix + self.pointer})


class RequestError(InputError):
    """A request that cannot be solved as it stands.

    Attributes
    ----------
    errors
        Each fault, with the field that holds it.
    code, params
        Those of the first fault.
    """

    def __init__(self, errors: Sequence[FieldProblem]) -> None:
        lines = (f"{e.pointer}: {e.detail}" if e.pointer else e.detail for e in errors)
        super().__init__("\n".join(lines))
        self.errors = list(errors)
        if errors:
            first = errors[0]
            self.code, self.params = first.code or self.code, first.params
            if len(errors) == 1 and first.cause is not None:
                self.cause = f"{first.pointer}: {first.cause}" if first.pointer else first.cause
                self.cure = first.cure

    @classmethod
    def of(cls, *errors: InputError) -> Self:
        """Refuse a request for these faults, each at its own field."""
        return cls([FieldProblem.of(error) for error in errors])

    def __reduce__(self) -> tuple[Any, ...]:
        # Solver processes send their errors back by pickle.
        return type(self), (self.errors,)


class MalformedJsonError(RequestError):
    """A request that is not JSON at all."""


def json_pointer(path: Iterable[str | int]) -> str:
    """Write a path of names and indices as a JSON Pointer."""
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in path)


def _plain(value: Any) -> Any:
    """Return a value as JSON can hold it, whatever a raise has put into its params."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _plain(each) for name, each in value.items()}
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    return [_plain(each) for each in value] if isinstance(value, Iterable) else str(value)
