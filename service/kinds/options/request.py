"""The request for named options."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from demopt.core.errors import InputError, within
from demopt.service.schema.base import Input, Year, repeated_name
from demopt.service.schema.requests import Request

__all__ = ["MOST_OPTIONS", "Option", "OptionsRequest"]

MOST_OPTIONS = 8


class Option(Input):
    """One course of action. With neither `change` nor `request`, it is the common request."""

    name: Annotated[str, Field(min_length=1, max_length=200)]
    """The option's label in tables and charts. No two options may have the same."""
    change: dict[str, Any] | None = None
    """Laid over the common request. Objects merge, and anything else replaces, as does null. A
    schedule or a time series is replaced whole."""
    request: dict[str, Any] | None = None
    """In place of `change`: a whole projection or plan, or {"scenario": id} for a stored one."""
    from_change: bool = False
    """Set in stored inputs, where a `change` has become a whole `request`."""

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        if not self.name.strip():
            raise InputError(
                "The name is blank.", "name", code="invalid_value", cure="Give the option a name."
            )
        if self.change is not None and self.request is not None:
            raise InputError(
                f"The option {self.name!r} has both a change and a request.",
                "change",
                code="conflicting_fields",
                cure="Give one of the two.",
                params={"option": self.name},
            )
        if "kind" in (self.change or {}):
            raise InputError(
                f"The option {self.name!r} changes the kind.",
                "change",
                "kind",
                code="invalid_value",
                cure="Leave it out, or give the option a whole 'request'.",
                params={"option": self.name},
            )
        return self


class OptionsRequest(Request):
    """Solve several projections or plans, and measure each against one reference."""

    kind: Literal["options"] = "options"
    request: dict[str, Any] | None = None
    """The common request: a projection, a plan or {"scenario": id}. A plan's baseline is the
    reference, and otherwise the first option is. Not needed if each option has its own."""
    options: list[Option] = Field(min_length=2, max_length=MOST_OPTIONS)
    focus_years: Annotated[list[Year], Field(min_length=1, max_length=6)] | None = None
    """The years that are compared. Default: the last that all options reach, and a round year
    about a third of the way there."""

    @model_validator(mode="after")
    def _options_are_whole(self) -> Self:
        names = [" ".join(each.name.split()) for each in self.options]
        for index, option in enumerate(self.options):
            if names[index] in names[:index]:
                raise repeated_name("options", index, option.name)
            if self.request is None and option.request is None:
                raise InputError(
                    f"The option {option.name!r} has no request to start from.",
                    "request",
                    code="missing_field",
                    cure="Give a projection or a plan.",
                    params={"option": option.name},
                )
        return self

    def nested(self) -> dict[tuple[str, ...], dict[str, Any]]:
        """Return the common request, and those that options have of their own."""
        every: dict[tuple[str, ...], dict[str, Any] | None] = {("request",): self.request}
        for index, option in enumerate(self.options):
            every["options", str(index), "request"] = option.request
        return {path: document for path, document in every.items() if document is not None}

    def field_of(self, index: int) -> tuple[str | int, ...]:
        """Return the field in which the sender gave an option's inputs."""
        option = self.options[index]
        if option.change or option.from_change:
            return "options", index, "change"
        return ("request",) if option.request is None else ("options", index, "request")

    @contextmanager
    def in_option(self, index: int) -> Iterator[None]:
        """Point any `InputError` raised inside to an option."""
        with within(*self.field_of(index)):
            yield
