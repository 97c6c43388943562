"""The years as of which a built-in country can be projected."""

from typing import Annotated, TypeAlias

from pydantic import AfterValidator

from demopt.core.errors import InputError
from demopt.service.schema.base import Year

__all__ = ["AS_OF_YEARS", "AsOf"]

AS_OF_YEARS = (1970, 1980, 1990, 2000, 2010)
"""The tenth years with two decades of estimates before them, and at least one after."""

_LAST_ESTIMATE = 2024


def _usable(year: int) -> int:
    if year in AS_OF_YEARS:
        return year
    if year > _LAST_ESTIMATE:
        reason = "it is in the future of the built-in estimates, so there is no outcome yet"
    elif year % 10:
        reason = "the built-in population is the UN's own in every tenth year only"
    elif year > AS_OF_YEARS[-1]:
        reason = "no later tenth year has an estimate to compare with"
    else:
        reason = "the rule needs the 20 years before, and the built-in data begin in 1950"
    raise InputError(
        f"as_of cannot be {year}: {reason}.",
        code="out_of_range",
        cure="Give 1970, 1980, 1990, 2000 or 2010.",
        params={"value": year, "minimum": AS_OF_YEARS[0], "maximum": AS_OF_YEARS[-1]},
    )


AsOf: TypeAlias = Annotated[Year, AfterValidator(_usable)]
