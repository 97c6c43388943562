"""What a reader should know about a result, as a code and figures. The service words them."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Self

__all__ = ["Notice"]


@dataclass(frozen=True)
class Notice:
    """One fact about the inputs or the answer.

    Attributes
    ----------
    code
        Its stable name, under which the service keeps its severity and its wording.
    field
        The path to the input that it concerns, outermost name first.
    params
        Its figures and names. Several values of one are a tuple.
    """

    code: str
    field: tuple[str | int, ...] = ()
    params: tuple[tuple[str, Hashable], ...] = ()

    @classmethod
    def of(cls, code: str, /, *field: str | int, **params: Hashable) -> Self:
        """Build a notice from its code, its field and its named figures."""
        return cls(code, field, tuple(params.items()))

    def within(self, *field: str | int) -> Self:
        """Return the notice with ``field`` before its path."""
        return replace(self, field=(*field, *self.field))
