"""What a reader must know before trusting the parts of a difference."""

from collections.abc import Iterator
from math import factorial

from demopt.core.notices import Notice
from demopt.core.shapley import Parts
from demopt.service.kinds.explain.causes import ABSENT, CAUSES, Pair
from demopt.service.kinds.explain.trials import (
    Trial,
    request_facts,
)
from demopt.service.kinds.explain.words import CAUSES as WORDS
from demopt.service.kinds.foreign_born import arrivals_since
from demopt.service.reporting.wording import born_abroad, listed

__all__ = [
    "SIDES",
    "changed_data",
    "on_alignment",
    "on_divergence",
    "on_gaps",
    "on_horizons",
    "on_one_side_only",
    "on_units",
]

SIDES = "from", "to"
_REFORMS = "retirement_shift", "participation_gap_closed"
_NOT_OF_THE_PEOPLE = *_REFORMS, "budget", "economy", "scales", "gdp", "debt"
_NET = "demography", "female", "net_migration"


def on_gaps(
    ends: list[Trial], trials: dict[frozenset[str], Trial], parts: Parts, causes: int
) -> Iterator[Notice]:
    """Say which requests have no answer, and what the parts then mean."""
    for side, end in zip(SIDES, ends, strict=True):
        if end.reason:
            yield Notice.of("side_without_answer", side, side=side, reason=end.reason)
    failed = [switched for switched, trial in trials.items() if trial.reason]
    if failed and not any(end.reason for end in ends):
        orders = int(parts.orders[0]) if parts.orders.size else 0
        yield Notice.of(
            "split_partial" if orders else "split_unknown",
            failed=len(failed),
            mixtures=len(trials),
            causes=tuple(cause for cause in CAUSES if cause in failed[0]) or ("time",),
            reason=trials[failed[0]].reason,
            orders=orders,
            all_orders=factorial(causes),
        )


def on_divergence(ends: list[Trial], failed: int, mixtures: int) -> Iterator[Notice]:
    """Say if a side, or else some mixtures, have no long-run gap."""
    if sides := [side for side, end in zip(SIDES, ends, strict=True) if end.diverges]:
        yield Notice.of("gap_not_explained", sides[0], "economy", "interest_rate")
    elif failed:
        yield Notice.of("mixtures_without_gap", failed=failed, mixtures=mixtures)


def changed_data(pair: Pair) -> list[str]:
    """Name the causes that differ in the run with no reform, where accounts are calibrated."""
    found = {
        pair.cause_of(field_path)
        for field_path in pair.differing
        if "adjust" not in field_path and field_path[-1] not in _NOT_OF_THE_PEOPLE
    }
    return [WORDS[cause] for cause in CAUSES if cause in found - {"economy", "policy"}]


def on_alignment(pair: Pair) -> Iterator[Notice]:
    """Say if rates differ outside ``adjust``, where an official projection absorbs them."""
    if not any(
        (block := each.demography_block()) and block.official_years() for each in pair.requests
    ):
        return
    found = {pair.cause_of(each) for each in pair.differing if "adjust" not in each}
    if causes := [WORDS[each] for each in ("fertility", "mortality", "migration") if each in found]:
        yield Notice.of("change_aligned_away", "to", "demography", causes=listed(causes))


def on_units(pair: Pair) -> Iterator[Notice]:
    """Say where the two results count different things under one name."""
    old, new = (born_abroad(arrivals_since(each)).lower() for each in pair.requests)
    if old != new:
        yield Notice.of("runs_count_different_people", "to", "demography", before=old, after=new)
    before, after = (request_facts(each)[0]["currency"] for each in pair.requests)
    if before and after and before != after:
        field = "to", "budget", "currency"
        yield Notice.of("runs_in_different_currencies", *field, before=before, after=after)


def on_one_side_only(pair: Pair) -> Iterator[Notice]:
    """Say if one run alone has a budget, or net flows: a country's follow what else is set."""
    for field, codes in (
        (("budget",), ("only_earlier_run_has_budget", "only_later_run_has_budget")),
        (("economy",), ("only_earlier_run_has_economy", "only_later_run_has_economy")),
        (_NET, ("only_earlier_run_is_net", "only_later_run_is_net")),
    ):
        given = [
            value is not ABSENT and value is not None for value in pair.differing.get(field, ())
        ]
        if sum(given) == 1:
            side = given.index(True)
            yield Notice.of(codes[side], SIDES[side], field[0])


def on_horizons(pair: Pair) -> Iterator[Notice]:
    """Say if the two runs end in different years."""
    old, new = (getattr(request, "end_year", None) for request in pair.requests)
    if old != new:
        yield Notice.of("runs_end_apart", "to", "end_year", from_year=old, to_year=new)
