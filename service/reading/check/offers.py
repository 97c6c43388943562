"""Try the choices that a refusal would offer, and keep those that lead to a reading."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from demopt.service.reading.hints import ChoiceError, FileError, Hints

__all__ = ["with_working_choices"]

# The other hints change what is gathered, so that trying them means reading the file again.
_TRIED = ("measure", "sex", "where", "unit", "year", "decimal")
_MOST_CHOICES, _MOST_QUESTIONS = 16, 4
# The warnings which show that the answer to a question was wrong.
_NONSENSE = {
    "measure": {"file_like_a_population", "file_flow_as_large_as_population"},
    "sex": {"file_sex_doubted", "file_population_large", "file_population_small"},
    "where": {"file_part_may_be_total", "file_parts_may_overlap", "file_sexes_do_not_add_up"},
    "unit": {"file_unit_doubted", "file_life_table_disagrees"},
}

_Read = Callable[[Hints], set[str]]
"""Reads the file, and returns the codes of its notices."""


def with_working_choices(error: ChoiceError, hints: Hints, read: _Read) -> FileError:
    """Return the refusal without the choices that end in another fault, or in nonsense."""
    if error.hint not in _TRIED or not 0 < len(error.choices) <= _MOST_CHOICES:
        return error
    outcomes = {each: _outcome(_chosen(hints, error, each), read) for each in error.choices}
    if working := {each: codes for each, codes in outcomes.items() if isinstance(codes, set)}:
        nonsense = _NONSENSE.get(error.hint, set())
        return ChoiceError(
            error.cause,
            error.hint,
            # A doubt that every choice draws is not about the choice.
            [each for each, codes in working.items() if not codes & nonsense] or working,
            error.prefix,
            code=error.code,
            keep_all=error.keep_all,
            params=error.params,
        )
    choice, fault = error.prefix + error.choices[0], outcomes[error.choices[0]]
    assert isinstance(fault, FileError)
    return FileError(
        f"{error.cause} No choice mends that.",
        code="file_no_choice_works",
        cure=f"With {error.hint}={choice}: {fault}",
        params={"hint": error.hint, "choice": choice, "fault": fault.parts()},
    )


def _chosen(hints: Hints, error: ChoiceError, choice: str) -> Hints:
    value: Any = {**hints.where, error.prefix[:-1]: choice} if error.hint == "where" else choice
    return replace(hints, **{error.hint: value})


def _outcome(hints: Hints, read: _Read) -> FileError | set[str]:
    """Read on, answering each further question with its first choice."""
    for _ in range(_MOST_QUESTIONS):
        try:
            return read(hints)
        except ChoiceError as error:
            if error.hint not in _TRIED or not error.choices:
                return set()
            hints = _chosen(hints, error, error.choices[0])
        except FileError as error:
            return error
    return set()
