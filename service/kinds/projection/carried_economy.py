"""The debt, productivity and scales of accounts that a continued run takes over."""

from demopt.core.errors import InputError, within
from demopt.service.schema.budget import Budget
from demopt.service.schema.continuing import ContinueFrom
from demopt.service.schema.economy import Economy, check_debt
from demopt.service.schema.requests import Request

__all__ = ["with_the_same_economy"]

# Two figures for GDP that are further apart than this factor are taken to be in different units.
_SAME_UNIT = 5.0


def with_the_same_economy(
    start: ContinueFrom, earlier: Request, later: Request, typed_debt: float | None
) -> ContinueFrom:
    """Carry on only what the later request leaves as it was, so that no change of it is lost."""
    before, now = earlier.economy_block(), later.economy_block()
    if before is None or now is None:
        return start.model_copy(update={"debt": None, "productivity": None, "scales": {}})

    def same(first: object, second: object, *names: str) -> bool:
        return all(getattr(first, name) == getattr(second, name) for name in names)

    same_output = same(before, now, "gdp", "productivity_by_age")
    same_output &= same(earlier, later, "weights", "working_ages")
    old, new = (each.budget_block() or Budget() for each in (earlier, later))
    sizes = "name", "amounts", "total", "share_of_gdp"
    kept = {a.name for a in new.accounts if any(same(a, b, *sizes) for b in old.accounts)}
    if not (same_output and same(old, new, "year", "primary_balance")):
        kept = set()
    changes = {
        "debt": start.debt if now.debt in (None, before.debt) and new.accounts else None,
        "productivity": start.productivity if same_output else None,
        "scales": {name: scale for name, scale in start.scales.items() if name in kept},
    }
    _check_debt(typed_debt, before, now, is_carried=bool(changes["debt"]))
    return start.model_copy(update=changes)


def _check_debt(typed: float | None, before: Economy, now: Economy, *, is_carried: bool) -> None:
    """Refuse a debt, typed in or carried, that is in another unit than this run's GDP."""
    if typed is not None:
        with within("continue_from"):
            check_debt(typed, now.gdp, "debt")
    elif is_carried and not 1 / _SAME_UNIT <= now.gdp / before.gdp <= _SAME_UNIT:
        raise InputError(
            f"A GDP of {now.gdp:,.6g} is out of all proportion to the earlier run's "
            f"{before.gdp:,.6g}, in whose unit the debt is carried on.",
            *("economy", "gdp"),
            code="gdp_out_of_proportion",
            cure="Leave gdp out, or give this run's first debt too, in the same unit.",
            params={"gdp": now.gdp, "earlier_gdp": before.gdp},
        )
