"""What reading a file found and assumed. The wording is in ``english/notices/files.toml``."""

from collections.abc import Hashable, Iterable
from typing import Any

from demopt.core import notices as core
from demopt.service.reading.hints import FileError, clipped, listed
from demopt.service.reading.ledger import Reason, Source
from demopt.service.reporting.notices import entries, worded
from demopt.service.schema.notices import Notice

__all__ = ["Notes", "naming"]

_MOST_OF = {"warning": 10, "info": 60}
_MOST_LABELS, _MOST_LETTERS = 8, 900


class Notes:
    """Codes with their params, in order, each once; and the ``fates`` of figures."""

    def __init__(self, earlier: "Notes | None" = None) -> None:
        self._found: dict[Hashable, tuple[str, dict[str, Any]]] = (
            dict(earlier._found) if earlier else {}
        )
        self._cases: dict[str, tuple[float, dict[str, Hashable], int]] = {}
        self.fates: list[tuple[Reason, Source]] = []

    def account(self, reason: Reason, sources: Iterable[Source]) -> None:
        """Record for the ledger what became of some figures."""
        self.fates += [(reason, source) for source in sources]

    def add(self, code: str, /, **params: Hashable) -> None:
        """Record a note."""
        self._found[code, *params.items()] = code, params

    def add_first(self, code: str, /, **params: Hashable) -> None:
        """Record a note, unless there is one of its code."""
        self._found.setdefault(code, (code, params))

    def add_worst(self, code: str, code_of_many: str, size: float, /, **params: Hashable) -> None:
        """Give one note for a fault that many series may have: its largest case."""
        largest, worst, count = self._cases.get(code, (size, params, 0))
        if size > largest:
            largest, worst = size, params
        self._cases[code] = largest, worst, count + 1
        self._found.pop(code, None)
        self._found[code] = code_of_many if count else code, {**worst, "cases": count + 1}

    def add_left_out(self, code: str, labels: Iterable[object], first: FileError) -> None:
        """Record that some parts of the file were left out, with the fault in the first."""
        names = naming(labels)
        self._found[code, names["listed"], str(first)] = code, {**names, "fault": first.parts()}

    def notices(self) -> list[Notice]:
        """Word the first few of each severity, starting with the warnings."""
        room, kept = dict(_MOST_OF), []
        for code, params in self._found.values():
            severity = entries()[code]["severity"]
            if room[severity]:
                room[severity] -= 1
                kept.append(core.Notice.of(code, **clipped(params)))
        return [
            each.model_copy(update={"text": each.text[:_MOST_LETTERS]}) for each in worded(kept)
        ]


def naming(labels: Iterable[object]) -> dict[str, Hashable]:
    """Return the params of a note about some labels: the first few, their number, and a phrase."""
    names = list(dict.fromkeys(labels))
    first = tuple(str(name)[:80] for name in names[:_MOST_LABELS])
    return {"labels": first, "count": len(names), "listed": listed(names, _MOST_LABELS)}
