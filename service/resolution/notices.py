"""Write notices into a block, so that its stored inputs stand alone."""

from collections.abc import Iterable
from typing import Any, TypeAlias

from demopt.core import notices as core
from demopt.service.reporting.notices import worded
from demopt.service.schema.block_notices import LONGEST_NOTE, MOST_NOTES, WithNotices
from demopt.service.schema.notices import Notice

__all__ = ["AnyNotice", "notice_fields"]

AnyNotice: TypeAlias = core.Notice | Notice
"""A dataset's notices are in words already."""


def notice_fields(new: Iterable[AnyNotice], block: WithNotices) -> dict[str, Any]:
    """Return the block's ``notices`` and ``notes`` as JSON, with the new ones among them."""
    notices = worded([*new, *block.notices])[:MOST_NOTES]
    notes = [*(notice.sentences[:LONGEST_NOTE] for notice in notices), *block.notes]
    return {
        "notes": list(dict.fromkeys(notes))[:MOST_NOTES],
        "notices": [notice.model_dump(mode="json") for notice in notices],
    }
