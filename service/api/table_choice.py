"""Let a caller ask for fewer of a result's tables."""

from typing import Annotated

from fastapi import Depends, Query, Request

from demopt.core.errors import suggestion
from demopt.service.api.errors import bad_parameter
from demopt.service.exports.units import table_names
from demopt.service.kinds import KINDS

__all__ = ["TableChoice"]

_ABOUT = "The result's tables to send, separated by commas; empty for none. Default: all."


async def _chosen(
    request: Request, tables: Annotated[str | None, Query(description=_ABOUT)] = None
) -> frozenset[str] | None:
    if not (given := request.query_params.getlist("tables")):
        return None
    names = [name.strip() for name in ",".join(given).split(",") if name.strip()]
    known = sorted({name for kind in KINDS for name in table_names(kind)})
    for name in names:
        if name not in known:
            cure = suggestion(name[:100], known) or f" The tables are {', '.join(known)}."
            raise bad_parameter("tables", f"No result has the table {name[:100]!r}.{cure}")
    return frozenset(names)


TableChoice = Annotated[frozenset[str] | None, Depends(_chosen)]
