"""What a result or a dataset tells its reader, in a form that programs can read."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import ConfigDict, Field

from demopt.service.schema.documented import Documented

__all__ = ["Finding", "Notice", "Severity"]

Severity: TypeAlias = Literal["critical", "warning", "info"]


class Notice(Documented):
    """One thing to know before relying on the numbers."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    code: Annotated[str, Field(max_length=100)]
    """Its name, which stays the same in later releases although the wording may change."""
    severity: Severity
    """`critical` if the answer cannot be used as it is, `warning` if this could change the
    decision, and else `info`."""
    pointer: Annotated[str, Field(max_length=1000)] = ""
    """The field that it concerns, as a JSON Pointer into the request; empty for the whole."""
    params: dict[str, Any] = Field(default={})
    """The figures and names in its text, unrounded."""
    text: str
    """What happened."""
    cure: str | None = None
    """What can be done about it, if anything."""

    @property
    def sentences(self) -> str:
        """The text followed by the cure."""
        return self.text if self.cure is None else f"{self.text} {self.cure}"


class Finding(Documented):
    """The answer in words, for a reader who writes no requests."""

    question: str
    """What was asked, for a heading."""
    headline: str
    """The decision or the main result, in one or two sentences."""
    paragraphs: list[str]
    """What else the result shows, and then the aim, the definitions and the method."""
    caveats: list[str] = Field(default=[])
    """Up to three of the notices that could change the decision, the most severe first."""
