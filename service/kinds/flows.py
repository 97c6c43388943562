"""Which flows of migration a request counts."""

from typing import Literal

from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.requests import Request

__all__ = ["migration_flows"]


def migration_flows(request: Request) -> Literal["net", "gross", "mixed"] | None:
    """Tell whether a request counts arrivals, or arrivals less departures."""
    block = request.demography_block() or DemographyBlock()
    if request.data_needs().closed_women:
        return None
    regional = request.data_needs().regional
    if request.data_needs().own_arrivals:
        return "mixed" if "net_migration" in regional else "gross"
    if block.adjust.net_migration is not None:
        return "net"
    given = {name for sex in block.modelled_sexes() for name in sex.given()} | regional
    if "net_migration" in given:
        return "mixed" if "immigrants" in given else "net"
    return "gross" if "immigrants" in given else None
