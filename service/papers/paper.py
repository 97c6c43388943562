"""A paper's set: a folder with its requests, and a ``paper.toml`` that says what to compare."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from demopt.core.errors import InputError, suggestion, within
from demopt.service.json_text import read_json
from demopt.service.schema.base import Input
from demopt.service.schema.batch import with_value
from demopt.service.schema.validation import validate

__all__ = ["Comparison", "Figure", "Paper", "Row", "read_paper"]

_MANIFEST = "paper.toml"


class Run(Input):
    """A request's file, and the values at some dotted paths that this run changes in it."""

    request: str
    set: dict[str, Any] = Field(default={})


class Row(Input):
    """One printed value, and where our result has its counterpart."""

    label: str
    run: str
    figure: str
    """A field of the summary, such as "admitted_ages.0.1", or "table.column@year"."""
    less: str | None = None
    """A run whose figure is subtracted."""
    printed: float | None = None
    words: str | None = None
    """What the paper says, where it gives no plain number."""
    within: float | None = None
    """The tolerance, in the figure's unit."""
    within_share: float | None = None
    """The tolerance, as a fraction of the printed value."""
    between: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    """The range that the paper's words are taken to mean."""
    differs_because: Annotated[str, Field(min_length=1)] | None = None
    """Why ours is not the paper's value. The tolerance then only guards against change."""

    @model_validator(mode="after")
    def _can_be_checked(self) -> Self:
        tolerances = [each for each in (self.within, self.within_share) if each is not None]
        by_number = self.printed is not None and len(tolerances) == 1 and not self.between
        if not by_number and not (self.words and self.between and not tolerances):
            raise InputError(
                "Give 'printed' and one tolerance, or 'words' and 'between'.",
                code="conflicting_fields",
            )
        return self

    @property
    def allowed(self) -> tuple[float, float]:
        """The range outside which our value is a miss."""
        if self.between is not None:
            return self.between[0], self.between[1]
        printed = self.printed or 0.0
        tolerance = self.within or abs(printed) * (self.within_share or 0.0)
        return printed - tolerance, printed + tolerance


class Comparison(Input):
    """A table of the paper, and the reason for any difference."""

    title: str
    reason: str
    differs_because: Annotated[str, Field(min_length=1)] | None = None
    """The default for its rows."""
    rows: list[Row]


class Figure(Input):
    """A figure of the paper: one run's chart, or the main lines of several runs' charts."""

    title: str
    chart: str
    runs: Annotated[list[str], Field(min_length=1)]
    caption: str = ""


class Paper(Input):
    """What a ``paper.toml`` holds."""

    title: str
    citation: str
    about: list[str]
    runs: dict[str, Run]
    comparisons: list[Comparison]
    figures: list[Figure]

    @model_validator(mode="after")
    def _known_runs(self) -> Self:
        rows = [row for comparison in self.comparisons for row in comparison.rows]
        named = [name for row in rows for name in (row.run, row.less) if name is not None]
        for name in (*named, *(name for figure in self.figures for name in figure.runs)):
            if name not in self.runs:
                raise InputError(
                    f"There is no run {name!r}.",
                    "runs",
                    code="unknown_name",
                    cure=suggestion(name, self.runs).strip() or None,
                    params={"name": name},
                )
        return self


def read_paper(folder: Path) -> tuple[Paper, dict[str, dict[str, Any]]]:
    """Return a paper, and the request of each of its runs."""
    try:
        paper = validate(Paper, tomllib.loads(_read(folder / _MANIFEST).decode("utf-8-sig")))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(
            f"{folder / _MANIFEST} is not TOML: {error}", code="unreadable_paper"
        ) from None
    requests = {}
    for name, run in paper.runs.items():
        with within("runs", name):
            requests[name] = read_json(_read(folder / run.request))
            for path, value in run.set.items():
                requests[name] = with_value(requests[name], path, value)
    return paper, requests


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        cure = "Name one paper's folder, such as examples/papers/simon in a clone."
        raise InputError(
            f"Cannot read {path}: {error.strerror}.",
            code="unreadable_paper",
            cure=cure,
            params={"path": str(path)},
        ) from None
