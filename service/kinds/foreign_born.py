"""Whom a run counts as foreign-born: everyone born abroad, or only those who come during it."""

from demopt.core.notices import Notice
from demopt.service.kinds.models import parsed
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.requests import Request

__all__ = ["arrivals_since", "on_arrivals"]


def arrivals_since(request: Request) -> int | None:
    """Return the year before which immigrants count as natives, or None if none do.

    The request has its data inline. A continued run counts as the first of its chain did.
    """
    if not isinstance(request, HorizonRequest):
        return None
    if (earlier := request.continue_from) is not None:
        if earlier.request is not None:
            return arrivals_since(parsed(earlier.request)[1])
        given = any(group.generation == 0 for group in earlier.state or ())
    else:
        # A stream's residents are born abroad, but are only some of those who are.
        regions = getattr(request, "regions", None) or ()
        in_regions = [each.female and each.female.foreign_born for each in regions]
        given = bool(request.demography.female.foreign_born or (regions and all(in_regions)))
    return None if given else request.first_year


def on_arrivals(request: Request, since: int | None) -> list[Notice]:
    """Warn that the foreign-born lack those who came before a year, above all if limited."""
    if since is None:
        return []
    residents = any(each.residents for each in getattr(request, "streams", None) or ())
    code = "foreign_born_partial_with_residents" if residents else "foreign_born_partial"
    field = "demography", "female", "foreign_born"
    notices = [Notice.of(code, *field, since=since)]
    limited = any(each.quantity == "foreign_born" for each in getattr(request, "limits", ()))
    if limited or getattr(request, "max_foreign_born_share", None) is not None:
        notices.append(Notice.of("foreign_born_limit_partial", *field, since=since))
    return notices
