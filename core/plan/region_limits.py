"""Limits on one region."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from demopt.core.demography.schedules import Path, path_values
from demopt.core.errors import InputError, within
from demopt.core.plan import limits
from demopt.core.plan.contradictions import refuse_above
from demopt.core.plan.decisions import Decisions
from demopt.core.plan.limits import CAP, Limit, Sense
from demopt.core.projection.population import Population

__all__ = ["REGION_LIMITS", "RegionRules", "check_rows", "region_limits"]

REGION_LIMITS = {
    CAP: Sense.AT_MOST,
    "min_population": Sense.AT_LEAST,
    "min_working_age_population": Sense.AT_LEAST,
    "min_workers": Sense.AT_LEAST,
    "min_annual_immigrants": Sense.AT_LEAST,
    "max_annual_immigrants": Sense.AT_MOST,
    "min_share": Sense.AT_LEAST,
    "max_share": Sense.AT_MOST,
}
_MOST_ROWS = 4000


@dataclass(frozen=True)
class RegionRules:
    """Levels for some of `REGION_LIMITS`. A limit is named "regions.<name>.<limit>"."""

    name: str
    levels: Mapping[str, Path] = field(default_factory=dict)


def check_rows(rules: tuple[RegionRules, ...], steps: int, *, in_the_objective: bool) -> None:
    """Raise `InputError` for more regional figures than can be solved for."""
    figures = sum(len(each.levels) + in_the_objective for each in rules)
    if figures * steps > _MOST_ROWS:
        raise InputError(
            f"{figures:,} regional limits and objectives over {steps} years, tail included, make "
            f"{figures * steps:,} rows; the limit is {_MOST_ROWS:,}. Join regions, leave some "
            "limits out, or shorten tail_years.",
            "regions",
        )


def region_limits(
    index: int, rules: RegionRules, population: Population, decisions: Decisions
) -> list[Limit]:
    """Return a limit for each level."""
    years = population.demography.grid.years
    levels = {name: path_values(level, years) for name, level in rules.levels.items()}
    for kind in ("annual_immigrants", "share"):
        if {f"min_{kind}", f"max_{kind}"} <= levels.keys():
            low, high = (
                (f"{side}_{kind} of {rules.name!r}", levels[f"{side}_{kind}"])
                for side in ("min", "max")
            )
            with within("regions", index):
                refuse_above(low, high, years, f"min_{kind}")
    accounts, blocks = population.accounts_in(rules.name), decisions.of_region(rules.name)
    on_population = {
        CAP: (accounts.need, accounts.support),
        "min_population": (accounts.persons, None),
        "min_working_age_population": (accounts.working_ages, None),
        "min_workers": (accounts.support, None),
    }
    found = []
    for kind, values in levels.items():
        name, sense = f"regions.{rules.name}.{kind}", REGION_LIMITS[kind]
        if kind in on_population:
            found.append(limits.on_accounts(name, *on_population[kind], sense, values))
        elif kind.endswith("share"):
            found.append(limits.on_share(name, blocks, sense, values, decisions))
        else:
            found.append(limits.on_inflow(name, sense, values, decisions, blocks))
    return found
