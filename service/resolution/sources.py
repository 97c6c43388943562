"""Say, from a request whose data are inline, where each schedule came from."""

from collections import Counter
from typing import TypeAlias

from demopt.core.demography.inputs.statistics import SEXES
from demopt.service.kinds.flows import migration_flows
from demopt.service.kinds.models import parsed
from demopt.service.resolution.layers import stands_for
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.horizon import DatedRequest
from demopt.service.schema.origins import ScheduleOrigin
from demopt.service.schema.regions import Region
from demopt.service.schema.requests import Request
from demopt.service.schema.results import Sources

__all__ = ["credits_of", "migration_flows", "sources_of"]

_Row: TypeAlias = tuple[str, str, ScheduleOrigin]

_INLINE = ScheduleOrigin(source="request", detail="Given in the request")
_CARRIED = ScheduleOrigin(source="request", detail="Its state replaces the starting population")
_OF_THE_BLOCK = ("sex_ratio_at_birth", "return_migration", "uncertainty")
_OF_THE_REQUEST = (
    *("weights", "return_migration", "generations", "streams", "integration", "earnings"),
    *("rates", "initial", "observed", "natives", "foreign_born", "descendants"),
)
_ADJUSTED_BY = {
    "fertility": ("total_fertility", "net_reproduction_rate", "extra_total_fertility"),
    "mortality": ("life_expectancy", "extra_life_expectancy"),
    "immigrants": ("immigrants", "net_migration", "extra_immigrants"),
    "net_migration": ("net_migration",),
}


def sources_of(request: Request) -> Sources:
    """Return a row for each schedule of each sex, and for each that is common to both."""
    block = request.demography_block() or DemographyBlock()
    needs = request.data_needs()
    not_at_work = {"participation", "employment"} - set(needs.labour)
    unused = not_at_work | (set() if needs.uncertain else {"uncertainty"})
    unused |= {"immigrants", "net_migration"} if needs.own_arrivals else set()
    regions = request.listed_regions() if isinstance(request, DatedRequest) else []
    rows: list[_Row] = []
    for sex, schedules in zip(SEXES, block.modelled_sexes(), strict=False):
        national = [
            (name, sex, block.origins.get(f"{sex}.{name}", _INLINE))
            for name, schedule in schedules
            if schedule is not None and name not in unused
        ]
        rows += _with_regions(national, sex, regions, not_at_work) if regions else national
    rows += [
        (name, "both", block.origins.get(name, _INLINE))
        for name in _OF_THE_BLOCK
        if getattr(block, name) is not None and name not in unused
    ]
    given = (name for name in _OF_THE_REQUEST if getattr(request, name, None))
    rows += [
        (name, "both", block.origins.get(name, _INLINE) if name == "streams" else _INLINE)
        for name in given
        if name in request.model_fields_set and not isinstance(getattr(request, name), str)
    ]
    if "pools" in block.origins and any(s.pool for s in getattr(request, "streams", None) or ()):
        rows.append(("pools", "both", block.origins["pools"]))
    if (budget := request.budget_block()) is not None:
        rows += [(f"budget: {a.name}", "both", a.origin or _INLINE) for a in budget.accounts]
    if (economy := request.economy_block()) is not None and economy.productivity_by_age:
        rows.append(("economy: productivity_by_age", "both", economy.origin or _INLINE))
    if getattr(request, "internal_migration", None):
        rows.append(
            ("internal_migration", "both", block.origins.get("internal_migration", _INLINE))
        )
    rows += [(f"regions: {r.name}", "both", r.origin or _INLINE) for r in regions]
    if getattr(request, "continue_from", None):
        rows.append(("continue_from", "both", _CARRIED))
    rows = rows or [("all", "both", _INLINE)]
    return Sources(
        schedule=[name for name, _, _ in rows],
        sex=[sex for _, sex, _ in rows],
        source=[origin.source for _, _, origin in rows],
        reference=[origin.reference for _, _, origin in rows],
        detail=[origin.detail + _adjustment(name, block) for name, _, origin in rows],
    )


def _with_regions(
    national: list[_Row], sex: str, regions: list[Region], unused: set[str]
) -> list[_Row]:
    """Put the regions' own schedules first, and keep the nation's only where one lacks them."""
    own = Counter(
        (name, region.origin or _INLINE)
        for region in regions
        for name, schedule in getattr(region, sex)
        if schedule is not None and name not in unused
    )
    rows, having = [], Counter[str]()
    for (name, origin), count in own.items():
        having[stands_for(name)] += count
        whose = "each region" if count == len(regions) else f"{count} of {len(regions)} regions"
        rows.append((name, sex, _then(origin, f"for {whose}")))
    for name, _, national_origin in national:
        if not (count := having[stands_for(name)]):
            rows.append((name, sex, national_origin))
        elif count < len(regions):
            rows.append((name, sex, _then(national_origin, "where a region has none of its own")))
    return rows


def _then(origin: ScheduleOrigin, words: str) -> ScheduleOrigin:
    return origin.model_copy(update={"detail": f"{origin.detail}, {words}"})


def credits_of(request: Request) -> list[str]:
    """Return the credits of a request's data, and of the requests that it holds."""
    blocks = request.demography_block(), request.budget_block(), request.economy_block()
    own = [line for block in blocks if block is not None for line in block.sources]
    held = [line for each in request.nested().values() for line in credits_of(parsed(each)[1])]
    return list(dict.fromkeys([*own, *held]))


def _adjustment(name: str, block: DemographyBlock) -> str:
    levels = _ADJUSTED_BY.get(stands_for(name), ())
    set_by = (
        f"{field}.{level}"
        for field in ("official_assumptions", "adjust")
        for level in levels
        if getattr(getattr(block, field), level) is not None
    )
    return "".join(f"; rescaled to {each}" for each in set_by)
