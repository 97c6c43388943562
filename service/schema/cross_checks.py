"""Check a request's streams, budget and regions against each other and against its years."""

from collections.abc import Iterable

import numpy as np

from demopt.core.demography.schedules import series_values
from demopt.core.errors import InputError, suggestion, within
from demopt.core.projection.valuation import BALANCING
from demopt.service.schema.base import repeated_name
from demopt.service.schema.budget import ACCOUNT_EXAMPLE
from demopt.service.schema.horizon import DatedRequest
from demopt.service.schema.regions import Movers, MoversBySex
from demopt.service.schema.schedules import Level, OverTime, to_path
from demopt.service.schema.streams import Stream, StreamGroup, StreamsOfDataset

__all__ = ["check_budget", "check_regions", "check_streams"]

_TAKEN_IN_AN_ECONOMY = ("gdp", "debt", "interest", "output_value", BALANCING)
_MOST_DURATIONS = 300
_MOST_DURATION_YEARS = 50_000
_MOST_REGION_YEARS = 50_000
_MOST_MOVE_YEARS = 100_000


def check_budget(request: DatedRequest) -> None:
    """Refuse a request that needs a budget's accounts, or an economy, and has none."""
    budget, user = request.budget_block(), request.needs_accounts_for()
    if user and not (budget and budget.has_accounts):
        raise InputError(
            f"{user} needs accounts.",
            "budget",
            code="accounts_needed",
            cure=f"Give {ACCOUNT_EXAMPLE}.",
        )
    if budget is None:
        return
    if request.economy_block() is None and (field := budget.in_shares_of_gdp()):
        raise InputError(
            "This is measured against GDP, and the request has no economy.",
            *("budget", *field),
            code="economy_needed",
            cure='Add "economy": {} beside the budget, with your gdp if you want sums of money.',
        )
    if budget.balanced and not request.values_arrivals():
        raise InputError(
            "A balanced budget is for valuing arrivals. Here it would hide the fiscal gap.",
            *("budget", "balanced"),
            code="conflicting_fields",
            cure="Leave it out, or use immigrant_value or the objective max_fiscal_value.",
        )
    for index, account in enumerate(budget.accounts if request.economy_block() else ()):
        if account.name in _TAKEN_IN_AN_ECONOMY or account.name.startswith("no_reform_"):
            raise InputError(
                f"With an economy, the results have a figure of their own named {account.name!r}.",
                *("budget", "accounts", index, "name"),
                code="duplicate_name",
                cure="Choose another name. Leave interest out: the balance is the primary one.",
                params={"name": account.name},
            )


def check_streams(request: DatedRequest, groups: list[StreamGroup]) -> None:
    """Refuse streams with unknown or repeated names, without immigrants, or too many."""
    if isinstance(getattr(request, "streams", None), StreamsOfDataset):
        # They are checked once they are inline.
        return
    _known_names(request, groups)
    _all_or_none_have_immigrants(request)
    _not_too_many_compartments(request)


def check_regions(request: DatedRequest) -> None:
    """Refuse regions with unknown or repeated names, with wrong shares, or too many."""
    _known_regions(request)
    _shares_sum_to_one(request)
    _not_too_large(request)


def _known_names(request: DatedRequest, groups: list[StreamGroup]) -> None:
    names = [stream.name for stream in request.listed_streams()]
    for field, given in (
        ("streams", names),
        ("stream_groups", [g.name for g in groups]),
    ):
        for index, name in enumerate(given):
            if name in given[:index]:
                raise repeated_name(field, index, name)
    for index, stream in enumerate(request.listed_streams()):
        with within("streams", index):
            _check_moves(stream, request.listed_streams())
            _check_first_year(stream, request.base_year)
    targets = [each.target_resident_share for each in request.listed_streams()]
    if (together := _highest_sum(targets)) >= 1:
        last = max(index for index, each in enumerate(targets) if each is not None)
        raise InputError(
            f"With the stream {names[last]!r}, the targets come to {together:g} of the population.",
            *("streams", last, "target_resident_share"),
            code="share_above_one",
            cure="Give fractions that sum to less than 1.",
            params={"stream": names[last], "value": together, "maximum": 1},
        )
    for index, group in enumerate(groups):
        for position, name in enumerate(group.streams):
            with within("stream_groups", index, "streams", position):
                _require_stream(name, names, f"The group {group.name!r} holds", "a stream")


def _all_or_none_have_immigrants(request: DatedRequest) -> None:
    streams = request.listed_streams()
    needed = not request.chooses_immigrants() or any(each.has_numbers for each in streams)
    for index, stream in enumerate(streams):
        if not stream.has_numbers and (needed or stream.choose_ages):
            cure = "Give the persons a year of every stream, even if 0."
            raise InputError(
                f"The stream {stream.name!r} has no immigrants.",
                "streams",
                index,
                "immigrants",
                code="missing_field",
                cure=cure,
                params={"stream": stream.name},
            )


def _not_too_many_compartments(request: DatedRequest) -> None:
    count = request.kinds_of_arrival()
    years = request.farthest_year() - request.base_year
    if count > _MOST_DURATIONS or count * years > _MOST_DURATION_YEARS:
        raise InputError(
            f"Streams times years of integration come to {count:,}, over {years:,} years. The "
            f"limits are {_MOST_DURATIONS} and, times the years, {_MOST_DURATION_YEARS:,}.",
            "streams" if request.listed_streams() else "integration",
            code="too_large",
            cure="Join streams, shorten the longest curve or permit, or end earlier.",
            params={"size": count, "years": years, "limit": _MOST_DURATIONS},
        )


def _check_moves(stream: Stream, streams: list[Stream]) -> None:
    others = {each.name: each for each in streams if each is not stream}
    name = repr(stream.name)
    for field, shares, subject, whose in (
        (("moves_to",), stream.moves_to, f"The members of {name} move to", f"that leave {name}"),
        (
            ("permit", "then"),
            stream.permit.then if stream.permit else {},
            f"The permit of {name} leads to",
            f"that stay on after a permit of {name}",
        ),
        (
            ("from_inside",),
            stream.from_inside,
            f"The grants of {name} go to",
            f"of the grants of {name}",
        ),
    ):
        for other in shares:
            with within(*field, other):
                _require_stream(other, list(others), subject, "one of the other streams")
        if (total := _highest_sum(shares.values())) > 1 + 1e-12:
            raise InputError(
                f"The shares {whose} sum to {total:g}.",
                *field,
                code="out_of_range",
                cure="Give fractions that sum to at most 1.",
                params={"stream": stream.name, "value": total, "maximum": 1},
            )
    for source in (each for each in stream.from_inside if stream.name in others[each].moves_to):
        raise InputError(
            f"The move from {source!r} to {name} is given both here and in its moves_to.",
            *("from_inside", source),
            code="conflicting_fields",
            cure="Leave one of the two out.",
            params={"stream": stream.name},
        )


def _check_first_year(stream: Stream, base_year: int) -> None:
    target = stream.target_resident_share
    if isinstance(target, OverTime) and target.years[0] > base_year and stream.immigrants is None:
        raise InputError(
            f"The stream {stream.name!r} has no immigrants before its target begins, in "
            f"{target.years[0]:g}.",
            "immigrants",
            code="missing_field",
            cure=f"Give them, or begin the target in {base_year}.",
            params={"stream": stream.name},
        )


def _highest_sum(levels: Iterable[Level | None]) -> float:
    """Return the highest sum of some numbers and timelines, which is at one of their years."""
    given = [each for each in levels if each is not None]
    years = np.unique(
        [0.0, *(y for each in given if isinstance(each, OverTime) for y in each.years)]
    )
    return float(sum((series_values(to_path(each), years) for each in given), 0 * years).max())


def _require_stream(name: str, names: list[str], subject: str, wanted: str) -> None:
    if name not in names:
        choices = (
            suggestion(name, names)
            or f" The streams that can be named are: {', '.join(names) or 'none'}."
        )
        raise InputError(
            f"{subject} {name!r}, which is not {wanted}.",
            code="unknown_name",
            cure=choices[:500].strip() or None,
            params={"name": name},
        )


def _known_regions(request: DatedRequest) -> None:
    if request.regions_block() is None and request.moves_block():
        raise InputError(
            "There are no regions to move between.",
            "regions",
            code="missing_field",
            cure="Give them.",
        )
    names: dict[str, int] = {}
    for index, region in enumerate(request.listed_regions()):
        if names.setdefault(region.name, index) != index:
            raise repeated_name("regions", index, region.name)
    pairs: dict[tuple[str, str], int] = {}
    for index, move in enumerate(request.listed_moves() if names else ()):
        with within("internal_migration", index):
            for field, name in (("from", move.from_), ("to", move.to)):
                if name not in names:
                    cure = suggestion(name, names) or f" The regions are: {', '.join(names)}."
                    raise InputError(
                        f"There is no region {name!r}.",
                        field,
                        code="unknown_name",
                        cure=cure[:500].strip(),
                        params={"name": name},
                    )
            if move.from_ == move.to:
                raise InputError(
                    f"A move within {move.to!r} changes nothing.",
                    "to",
                    code="conflicting_fields",
                    cure="Leave it out.",
                    params={"region": move.to},
                )
            if pairs.setdefault((move.from_, move.to), index) != index:
                cause = f"The move from {move.from_!r} to {move.to!r} is given twice."
                raise InputError(
                    cause,
                    code="duplicate_name",
                    cure="Add the two up.",
                    params={"from": move.from_, "to": move.to},
                )


def _shares_sum_to_one(request: DatedRequest) -> None:
    regions = enumerate(request.listed_regions())
    shares = {i: r for i, r in regions if r.immigrant_share is not None}
    total = sum(region.immigrant_share or 0.0 for region in shares.values())
    if shares and abs(total - 1) > 1e-6:
        each = ", ".join(f"{r.name!r} {r.immigrant_share:g}" for r in shares.values())
        raise InputError(
            f"The immigrant shares sum to {total:.7g}: {each[:400]}.",
            *("regions", max(shares), "immigrant_share"),
            code="out_of_range",
            cure="Make them sum to 1.",
            params={"value": total, "minimum": 1, "maximum": 1},
        )


def _not_too_large(request: DatedRequest) -> None:
    regions, moves = request.listed_regions(), request.listed_moves()
    # Two more compartments hold the immigrants' children and the natives.
    kinds, years = request.kinds_of_arrival() + 2, request.farthest_year() - request.base_year
    if len(regions) * kinds * years > _MOST_REGION_YEARS:
        raise InputError(
            f"Regions × (streams × years of integration + 2) × years is {len(regions)} × {kinds} "
            f"× {years}; the limit is {_MOST_REGION_YEARS:,}.",
            "regions",
            code="too_large",
            cure="Join regions or streams, shorten the integration, or end earlier.",
            params={"size": len(regions) * kinds * years, "limit": _MOST_REGION_YEARS},
        )
    vary = any(_changes(move.rate or move.moves, request.base_year) for move in moves)
    if len(moves) * kinds * (years if vary else 1) > _MOST_MOVE_YEARS:
        in_words, in_figures = (" × years", f" × {years}") if vary else ("", "")
        raise InputError(
            f"Pairs × (streams × years of integration + 2){in_words} is {len(moves):,} × "
            f"{kinds}{in_figures}; the limit is {_MOST_MOVE_YEARS:,}.",
            "internal_migration",
            code="too_many_moves",
            cure="Give each region's internal_out and internal_in instead, or moves of one year.",
            params={"pairs": len(moves), "limit": _MOST_MOVE_YEARS},
        )


def _changes(movers: Movers | None, year: int) -> bool:
    given = [movers.female, movers.male] if isinstance(movers, MoversBySex) else [movers]
    return any(isinstance(e, OverTime) and len(e.years) > 1 and e.years[-1] > year for e in given)
