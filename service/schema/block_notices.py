"""The notices that a block of a request carries beside its ``notes``."""

import json
from typing import Annotated, Protocol, TypeAlias

from pydantic import AfterValidator, Field

from demopt.core import notices as core
from demopt.core.errors import InputError
from demopt.service.schema.notices import Notice

__all__ = [
    "LARGEST_NOTICE",
    "LONGEST_NOTE",
    "MOST_NOTES",
    "BlockNotices",
    "WithNotices",
    "notices_of",
]

MOST_NOTES = 100
LONGEST_NOTE = 1000
LARGEST_NOTICE = 10_000
"""In characters of JSON."""


def _storable(notice: Notice) -> Notice:
    try:
        size = len(json.dumps(dict(notice), ensure_ascii=False, allow_nan=False))
    except (TypeError, ValueError):
        raise InputError(
            "Give only JSON values and finite numbers.", "params", code="invalid_value"
        ) from None
    if size > LARGEST_NOTICE:
        raise InputError(
            f"This notice has {size:,} characters; the limit is {LARGEST_NOTICE:,}.",
            code="too_large",
            cure="Shorten it.",
            params={"size": size, "limit": LARGEST_NOTICE},
        )
    return notice


BlockNotices: TypeAlias = Annotated[
    list[Annotated[Notice, AfterValidator(_storable)]], Field(max_length=MOST_NOTES)
]


class WithNotices(Protocol):
    """The ``demography`` or the ``budget`` block."""

    @property
    def notes(self) -> list[str]:
        """Its caveats as sentences."""

    @property
    def notices(self) -> list[Notice]:
        """Those that have a code."""


def notices_of(block: WithNotices, field: str) -> list[Notice | core.Notice]:
    """Return a block's notices, and one for each note that is not the sentences of any."""
    told = {notice.sentences[:LONGEST_NOTE] for notice in block.notices}
    others = (
        core.Notice.of("data_note", field, "notes", index, text=note)
        for index, note in enumerate(block.notes)
        if note not in told
    )
    return [*others, *block.notices]
