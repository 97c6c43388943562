"""Read a request's path, query and headers: ids, pages of a list, and the choice of tables."""

import re
from collections.abc import Sequence
from typing import Annotated, Protocol, TypeVar

from fastapi import Depends, Path, Query, Request, params

from demopt.core.errors import suggestion
from demopt.service.api.errors import bad_parameter, not_found
from demopt.service.exports.units import table_names
from demopt.service.kinds import KINDS

__all__ = [
    "Cursor",
    "Id",
    "PageSize",
    "TableChoice",
    "idempotency_key",
    "only_query",
    "preferred_wait",
    "read_cursor",
    "split_page",
]

_ID = re.compile(r"[0-9a-f-]{36}")
_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)"?\s*(?:$|[,;])', re.IGNORECASE)

PageSize = Annotated[int, Query(ge=1, le=1000, description="The most items on a page.")]
Cursor = Annotated[str | None, Query(description="A page's `next_cursor`.")]

_CURSOR = re.compile(r"s([0-9a-f]{1,15})")

_TABLES_DESCRIPTION = (
    "The result's tables to send, separated by commas; empty for none. Default: all."
)


async def _checked_id(
    request: Request, id: Annotated[str, Path(description="The id that it was given when created.")]
) -> str:
    if not _ID.fullmatch(id):
        raise not_found(request)
    return id


Id = Annotated[str, Depends(_checked_id)]


def idempotency_key(request: Request) -> str | None:
    """Return the header that makes a retry safe."""
    key = request.headers.get("idempotency-key")
    if key is not None and not re.fullmatch(r"[ -~]{1,255}", key):
        raise bad_parameter("Idempotency-Key", "Use 1 to 255 printable ASCII characters.")
    return key


def preferred_wait(request: Request, limit: float) -> float:
    """Return the seconds of ``Prefer: wait``. RFC 7240 has other preferences ignored."""
    found = _WAIT.search(",".join(request.headers.getlist("prefer")))
    return min(float(found[1]), limit) if found else 0.0


def only_query(*single: str, repeatable: tuple[str, ...] = ()) -> params.Depends:
    """Refuse unknown and repeated query parameters, which would be silently dropped."""

    known = (*single, *repeatable)

    async def check(request: Request) -> None:
        for name in request.query_params:
            if name not in known:
                cure = suggestion(name, known) or f" This route takes {', '.join(known)}."
                raise bad_parameter(
                    name[:100], "Unknown query parameter.", code="unknown_field", cure=cure.strip()
                )
            if name in single and len(request.query_params.getlist(name)) > 1:
                raise bad_parameter(
                    name,
                    "This query parameter is repeated.",
                    code="duplicate_name",
                    cure="Give it once.",
                )

    dependency: params.Depends = Depends(check)
    return dependency


class _Numbered(Protocol):
    @property
    def serial(self) -> int: ...


T = TypeVar("T", bound=_Numbered)


def read_cursor(cursor: str | None) -> int | None:
    """Return the serial number below which a page starts."""
    if not cursor:
        return None
    found = _CURSOR.fullmatch(cursor)
    if not found:
        cure = "Pass the next_cursor of the page before, unchanged."
        raise bad_parameter("cursor", "This is not a cursor.", cure=cure)
    return int(found[1], 16)


def split_page(items: Sequence[T], limit: int) -> tuple[Sequence[T], str | None]:
    """Take a page from up to ``limit`` + 1 items, and give the cursor of the next."""
    return items[:limit], f"s{items[limit - 1].serial:x}" if len(items) > limit else None


async def _chosen_tables(
    request: Request, tables: Annotated[str | None, Query(description=_TABLES_DESCRIPTION)] = None
) -> frozenset[str] | None:
    given = request.query_params.getlist("tables")
    if not given:
        return None
    names = [name.strip() for name in ",".join(given).split(",") if name.strip()]
    known = sorted({name for kind in KINDS for name in table_names(kind)})
    for name in names:
        if name not in known:
            cure = suggestion(name[:100], known) or f" The tables are {', '.join(known)}."
            raise bad_parameter(
                "tables",
                f"No result has the table {name[:100]!r}.",
                code="unknown_name",
                cure=cure.strip(),
                params={"name": name[:100]},
            )
    return frozenset(names)


TableChoice = Annotated[frozenset[str] | None, Depends(_chosen_tables)]
