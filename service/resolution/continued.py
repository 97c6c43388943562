"""What a continued request leaves out about its economy, and so takes from the earlier one."""

from demopt.service.kinds.models import parsed
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.requests import Request

__all__ = ["inherited_gdp", "year_of_the_shares"]


def inherited_gdp(request: HorizonRequest, earlier: HorizonRequest) -> float | None:
    """Return the earlier GDP if this economy names no money, as the debt is carried in its unit."""
    now, before = request.economy_block(), earlier.economy_block()
    if now is None or before is None or "gdp" in now.model_fields_set or now.debt is not None:
        return None
    return before.gdp if before.gdp != now.gdp else None


def year_of_the_shares(request: Request) -> int | None:
    """Return the year of a profile's shares of GDP, if it is that of an earlier run.

    Shares of a later year would differ, and an account that differs is calibrated anew.
    """
    if not isinstance(request, HorizonRequest) or request.continue_from is None:
        return None
    if request.continue_from.request is None or (now := request.economy_block()) is None:
        return None
    earlier = parsed(request.continue_from.request)[1]
    assert isinstance(earlier, HorizonRequest)
    before = earlier.economy_block()
    if before is None or now.gdp != before.gdp or earlier.budget_block() is None:
        return None
    return year_of_the_shares(earlier) or earlier.base_year
