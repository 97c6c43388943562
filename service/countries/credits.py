"""What a result says about the UN's data that it uses: credits and warnings."""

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


def notes(schedule: str, first_year: int, last_year: int) -> tuple[str, ...]:
    """Return the warnings for a schedule that is taken for a span of years."""
    lines = []
    if schedule != "population" and first_year < min(last_year, FIRST_PROJECTED_YEAR):
        lines.append(
            f"This run uses hindsight: before {FIRST_PROJECTED_YEAR} the built-in rates are the "
            f"UN's estimates of what happened, which nobody knew in {first_year}. So it shows "
            "neither what could have been foreseen then, nor how uncertain that was. Set "
            f'"rates": "constant" in the demography block to hold those of {first_year}.'
        )
    if schedule == "net_migration":
        lines.append(
            "Net migration has the UN's total, but its ages are modelled from the changes in the "
            "UN's cohorts."
        )
    if schedule in ("mortality", "net_migration") and first_year < FIRST_PROJECTED_YEAR:
        lines.append(
            f"Before {FIRST_PROJECTED_YEAR}, the built-in death rates and net migration are the "
            "UN's own in every tenth year only. In between, death rates follow the trend, without "
            "wars or epidemics, and net migration is inferred from the change in population."
        )
    return tuple(lines)
