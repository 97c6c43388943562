"""What a result says about the UN's data that it uses: credits and notices."""

from demopt.core.notices import Notice
from demopt.service.reporting.estimates import FIRST_PROJECTED_YEAR

__all__ = ["FIRST_PROJECTED_YEAR", "SOURCES", "notes"]

_UN = "United Nations, DESA, Population Division, World Population Prospects"
_WPP_2024 = f"{_UN} 2024, estimates and medium variant (CC BY 3.0 IGO); interpolated by demopt"
_WPP_2022 = f"{_UN} 2022 (CC BY 3.0 IGO): fertility by age, and changes between tenth years"

SOURCES = {
    "population": (_WPP_2024, _WPP_2022),
    "mortality": (_WPP_2024,),
    "fertility": (_WPP_2024, _WPP_2022),
    "net_migration": (_WPP_2024, _WPP_2022),
    "sex_ratio_at_birth": (_WPP_2024,),
}
"""The credits for each schedule, the main one first."""


def notes(schedule: str, first_year: int, last_year: int) -> tuple[Notice, ...]:
    """Return the notices for a schedule that is taken for a span of years."""
    lines = []
    if schedule != "population" and first_year < min(last_year, FIRST_PROJECTED_YEAR):
        lines.append(
            Notice.of("hindsight", "rates", year=first_year, projected_from=FIRST_PROJECTED_YEAR)
        )
    if schedule == "net_migration":
        lines.append(Notice.of("net_migration_ages_modelled", "country"))
    if schedule in ("mortality", "net_migration") and first_year < FIRST_PROJECTED_YEAR:
        lines.append(
            Notice.of("past_rates_interpolated", "country", projected_from=FIRST_PROJECTED_YEAR)
        )
    return tuple(lines)
