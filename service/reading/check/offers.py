"""Try the choices that a refusal would offer, and keep those that lead to a reading."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from demopt.service.reading.hints import ChoiceError, FileError, Hints

__all__ = ["with_working_choices"]

# The other hints change what is gathered, so that trying them means reading the file again.
_TRIED = ("measure", "sex", "where", "unit", "year", "decimal")
_MOST_CHOICES, _MOST_QUESTIONS = 16, 4


def with_working_choices(
    error: ChoiceError, hints: Hints, read: Callable[[Hints], object]
) -> FileError:
    """Return the refusal without the choices that end in another fault."""
    if error.hint not in _TRIED or not 0 < len(error.choices) <= _MOST_CHOICES:
        return error
    faults = {each: _fault(_chosen(hints, error, each), read) for each in error.choices}
    if working := [each for each, fault in faults.items() if fault is None]:
        return ChoiceError(
            error.cause,
            error.hint,
            working,
            error.prefix,
            code=error.code,
            keep_all=error.keep_all,
            params=error.params,
        )
    choice, fault = error.prefix + error.choices[0], faults[error.choices[0]]
    assert fault is not None
    return FileError(
        f"{error.cause} No choice mends that.",
        code="file_no_choice_works",
        cure=f"With {error.hint}={choice}: {fault}",
        params={"hint": error.hint, "choice": choice, "fault": fault.parts()},
    )


def _chosen(hints: Hints, error: ChoiceError, choice: str) -> Hints:
    value: Any = {**hints.where, error.prefix[:-1]: choice} if error.hint == "where" else choice
    return replace(hints, **{error.hint: value})


def _fault(hints: Hints, read: Callable[[Hints], object]) -> FileError | None:
    """Read on, answering each further question with its first choice."""
    for _ in range(_MOST_QUESTIONS):
        try:
            read(hints)
        except ChoiceError as error:
            if error.hint not in _TRIED or not error.choices:
                return None
            hints = _chosen(hints, error, error.choices[0])
        except FileError as error:
            return error
        else:
            return None
    return None
