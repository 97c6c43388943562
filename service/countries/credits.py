"""What a result says about the built-in data that it uses: credits and warnings."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal

__all__ = ["FIRST_PROJECTED_YEAR", "GrossImmigration", "notes", "sources"]

FIRST_PROJECTED_YEAR = 2024
"""The UN's estimates end, and its medium variant begins, on 1 January of this year."""

_UN = "United Nations, DESA, Population Division, World Population Prospects"
_WPP_2024 = f"{_UN} 2024, estimates and medium variant (CC BY 3.0 IGO); interpolated by demopt"
_WPP_2022 = f"{_UN} 2022 (CC BY 3.0 IGO): fertility by age, and changes between tenth years"
_AGES = "Ages of migrants: Rogers-Castro curves, fitted by demopt to Eurostat's migr_imm8 for 2019"


@dataclass(frozen=True)
class GrossImmigration:
    """A published count of one year's immigrants: all of them, or the permanent ones only."""

    year: int
    immigrants: int
    coverage: Literal["all", "permanent"]
    source: str


def sources(gross: GrossImmigration | None) -> Mapping[str, tuple[str, ...]]:
    """Return the credits for each schedule."""
    total = (f"{gross.source}: gross immigration in {gross.year}",) if gross else ()
    return MappingProxyType(
        {
            "population": (_WPP_2024, _WPP_2022),
            "mortality": (_WPP_2024,),
            "fertility": (_WPP_2024, _WPP_2022),
            "immigrants": (_WPP_2024, *total, _AGES),
            "emigration_rate": (_WPP_2024, *total, _AGES),
            "net_migration": (_WPP_2024, _WPP_2022, _AGES),
            "sex_ratio_at_birth": (_WPP_2024,),
        }
    )


def notes(gross: GrossImmigration | None, first_year: int) -> Mapping[str, tuple[str, ...]]:
    """Return the warnings for each schedule, in a span that starts with ``first_year``."""
    past: tuple[str, ...] = ()
    if first_year < FIRST_PROJECTED_YEAR:
        past = (
            f"Before {FIRST_PROJECTED_YEAR}, the built-in death rates and net migration are the "
            "UN's own in every tenth year only. In between, death rates follow the trend, without "
            "wars or epidemics, and net migration is inferred from the change in population.",
        )
    emigration = (
        "Emigration is modelled: it is what turns gross immigration into the UN's net migration, "
        "spread over ages by Rogers-Castro curves. Give emigration_rate to use observed figures."
    )
    net = (
        "Net migration has the UN's total, but its ages are modelled from the changes in the "
        "UN's cohorts."
    )
    return MappingProxyType(
        {
            "population": (),
            "mortality": past,
            "fertility": (),
            "immigrants": (_immigration_note(gross),),
            "emigration_rate": (emigration, *past),
            "net_migration": (net, *past),
            "sex_ratio_at_birth": (),
        }
    )


def _immigration_note(gross: GrossImmigration | None) -> str:
    if gross is None:
        total = (
            "No published count of gross immigration is built in for this country: it is assumed "
            "to be 0.3% of the population a year, plus any net inflow."
        )
    else:
        scope = ", permanent immigrants only" if gross.coverage == "permanent" else ""
        total = (
            f"Gross immigration is the {gross.immigrants:,} persons of {gross.year} "
            f"({gross.source}{scope}): held for later years, in proportion to the population for "
            "earlier ones, and raised to the UN's net inflow where that is larger."
        )
    return (
        f"{total} Immigrants' ages and sexes are modelled, by Rogers-Castro curves fitted to "
        "European flows. Give immigrants to use observed figures."
    )
