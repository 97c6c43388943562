"""The yearly counts to which rates are fitted, or with which a projection is compared."""

from typing import Annotated, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from demopt.core.arrays import Array, Indices
from demopt.core.errors import InputError
from demopt.core.groups.rates import GROUPS
from demopt.service.schema.base import Input, NonNegative, Year

__all__ = ["Counts", "GroupRecord"]

_MOST_YEARS = 200


Counts: TypeAlias = Annotated[
    list[NonNegative | None], Field(min_length=2, max_length=_MOST_YEARS + 1)
]


class GroupRecord(Input):
    """Counts at the start of each year, in lists of equal length. Null is an unknown count."""

    children: Counts
    """Persons aged 0 to 14."""
    adults: Counts
    """Persons aged 15 to 64."""
    seniors: Counts
    """Persons aged 65 and over."""
    births: Counts | None = None
    """Births during the year that each count begins. They are only shown in charts."""
    deaths: Counts | None = None
    """Deaths during the year that each count begins. They are only shown in charts."""
    immigrants: Counts | None = None
    """Arrivals during the year that each count begins. They are only shown in charts."""
    emigrants: Counts | None = None
    """Departures during the year that each count begins. They are only shown in charts."""
    years: Annotated[list[Year], Field(min_length=2, max_length=_MOST_YEARS + 1)] | None = None
    """The year of each count, in any order, gaps allowed. Default: each year from `start_year`."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        for name, values in self:
            if values is not None and len(values) != len(self.children):
                raise InputError(
                    f"There are {len(values)} values here and {len(self.children)} for children.",
                    name,
                    code="conflicting_fields",
                    cure="Give lists of equal length, with null for an unknown count.",
                    params={"length": len(values), "expected": len(self.children)},
                )
        self._check_years()
        counts = self.counts()
        first = self.years.index(min(self.years)) if self.years else 0
        unknown = np.isnan(counts[0])
        if unknown.any():
            raise InputError(
                "The fit starts from the earliest counts, so all three must be known.",
                GROUPS[unknown.argmax()],
                first,
                code="missing_field",
                cure="Give this one, or leave that year out.",
            )
        if counts[0].sum() < 1e-6:
            cure = "Start in a year with a population."
            raise InputError(
                "The earliest counts hold nobody.", "adults", first, code="out_of_range", cure=cure
            )
        if np.isnan(counts[1:]).all():
            raise InputError(
                "All counts after the first are null.",
                code="missing_field",
                cure="Give at least one to fit to.",
            )
        return self

    def _check_years(self) -> None:
        if (years := self.years) is None:
            return
        for index, year in enumerate(years):
            if year in years[:index]:
                cure = "Keep one set of counts for each year."
                raise InputError(
                    f"The year {year} is repeated.",
                    "years",
                    index,
                    code="invalid_value",
                    cure=cure,
                    params={"year": year},
                )
        if max(years) - min(years) > _MOST_YEARS:
            raise InputError(
                f"The record runs from {min(years)} to {max(years)}, and the limit is "
                f"{_MOST_YEARS} years.",
                "years",
                code="too_large",
                cure="Check the years, or fit it in parts.",
                params={"years": max(years) - min(years), "most": _MOST_YEARS},
            )

    def in_years(self, name: str, first_year: int, years: Indices) -> Array | None:
        """Return a count or a flow in some years, with NaN where unknown, if the record has it."""
        if (values := getattr(self, name)) is None:
            return None
        known = dict(
            zip(self.years or range(first_year, first_year + len(values)), values, strict=True)
        )
        return np.array([known.get(year) for year in years.tolist()], float)

    def counts(self) -> Array:
        """Return a row for every year from the earliest to the latest, with NaN where unknown."""
        years = np.array(self.years or range(len(self.children)))
        counts = np.full((np.ptp(years) + 1, 3), np.nan)
        counts[years - years.min()] = np.array([self.children, self.adults, self.seniors], float).T
        return counts
