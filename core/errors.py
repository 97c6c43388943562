"""The exceptions that demopt raises."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

__all__ = ["DemoptError", "InputError", "SolverError", "nearest", "suggestion", "within"]


class DemoptError(Exception):
    """Base class of every error that demopt raises on purpose."""


class InputError(DemoptError, ValueError):
    """An input that no model can use. The message gives the cause and the cure.

    Attributes
    ----------
    field
        The path to the offending input, outermost name first.
    code, params
        The kind of fault, under a stable name, and the figures and names in the message.
    cause, cure
        The two parts of the message.
    """

    def __init__(
        self,
        message: str,
        *field: str | int,
        code: str = "invalid_value",
        cure: str | None = None,
        params: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(message if cure is None else f"{message} {cure}")
        self.field = field
        self.code = code
        self.params = dict(params or {})
        self.cause, self.cure = message, cure


class SolverError(DemoptError, RuntimeError):
    """A solver stopped without an answer to a valid problem."""


@contextmanager
def within(*field: str | int) -> Iterator[None]:
    """Prefix ``field`` to the path of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        error.field = (*field, *error.field)
        raise


def nearest(word: str, known: Iterable[str]) -> str | None:
    """Return the known name that is nearest to ``word``, if any is near."""
    names = {name.casefold(): name for name in known}
    found = get_close_matches(word[:100].casefold(), names, n=1, cutoff=0.6)
    return names[found[0]] if found else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known name, or nothing if none is near."""
    name = nearest(word, known)
    return "" if name is None else f" Did you mean '{name}'?"
