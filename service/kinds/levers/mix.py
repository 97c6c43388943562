"""The summary and the tables of a mix of levers."""

from functools import cache, cached_property
from itertools import product
from typing import Any

import numpy as np

from demopt.core.arrays import Array, Progress
from demopt.core.model.trajectory import Trajectory
from demopt.core.plan.analysis.mix import Levels, LeverName, Mix, reform_of, with_extra_immigrants
from demopt.core.plan.analysis.target import MET, Least, Outcome, Target
from demopt.core.plan.optimum import progress_callback
from demopt.core.plan.terms import Replay
from demopt.core.projection import indicators
from demopt.core.projection.fiscal_gap import Outlook
from demopt.service.kinds.levers.model import LeversModel, target_specs
from demopt.service.kinds.levers.request import YEARS_LATER
from demopt.service.kinds.levers.result import ExchangeRates, MixTable, Tradeoff
from demopt.service.kinds.projection.model import trajectory_model
from demopt.service.kinds.projection.tables.economy import EconomyReport
from demopt.service.kinds.projection.tables.limits import (
    limit_tables,
    projected_limits,
    with_their_levels,
)
from demopt.service.reporting.templates import say
from demopt.service.reporting.wording import rounded_up

__all__ = ["UNITS", "MixReport"]

UNITS = {
    "immigrants": "persons a year",
    "immigrants_at_optimal_ages": "persons a year",
    "pension_age": "years",
    "total_fertility": "children per woman",
    "participation": "fraction of support",
    "retirement_shift": "years",
    "participation_gap_closed": "fraction of the gap",
}
_STEPS = {"retirement_shift": 1.0, "participation_gap_closed": 0.1}
# As in a projection's table of limits.
_ROUNDING = 1e-6
# A share is quoted with more digits rather than overstated by more than this factor.
_MOST_OVERSTATED = 1.02


class MixReport:
    """The least mix that meets a target or, if none does, every lever at its most."""

    def __init__(self, built: LeversModel, target: Target, progress: Progress) -> None:
        request = built.request
        assert request.mix is not None
        self._request = request
        self._mix = Mix(
            target, request.mix.to_core(request.first_year), progress_callback(progress)
        )
        self._found = self._mix.least_share()
        self._levels = self._mix.levels(self._found.level if self._found else 1.0)
        self._reformed = self._mix.reformed(self._levels)
        self._trajectory = self._mix.immigrants.trajectory(self._levels.get("immigrants", 0.0))

    @property
    def outcome(self) -> Outcome:
        """The main figures in each year."""
        return Outcome.of(self._reformed.population, self._trajectory.total)

    @cached_property
    def _rounded(self) -> tuple[float | None, Levels]:
        """The share and the levels in the fewest digits that still meet the target.

        Rounding up is not enough, because more of a lever may break a ceiling.
        """
        if self._found is None:
            return None, {}
        for digits in range(2, 9):
            share = min(rounded_up(self._found.level, digits), 1.0)
            exact = self._mix.levels(share)
            levels = {
                name: min(rounded_up(level * (1 - 1e-12), digits + 1), self._mix.levers[name].most)
                for name, level in exact.items()
            }
            if "immigrants" in levels:
                levels["immigrants"] = float(np.ceil(levels["immigrants"]))
            if share <= _MOST_OVERSTATED * self._found.level and all(
                self._mix.excess(each).max() <= MET for each in (levels, exact)
            ):
                return share, levels
        return self._found.level, self._levels

    def summary(self, economy: EconomyReport | None) -> dict[str, Any]:
        """Return the summary's fields."""
        fields: dict[str, Any] = {
            "mix_share": self._found and self._found.level,
            "mix_rounded_share": self._rounded[0],
            "mix_mean_annual_net_migration": self._net_migration(self._trajectory).mean(),
        }
        worst = int(self._reformed.excess(self._trajectory.total).argmax())
        if (row := self._found.row if self._found else worst) is not None:
            limit, year = self._reformed.rows[row]
            fields["mix_binding_limit"] = limit.name
            fields["mix_binding_year"] = self._request.first_year + year
        if economy is not None:
            fields |= economy.figures(self._outlook(economy), "mix_")
        return fields | (self._later() if self._found else {})

    def tables(self) -> dict[str, Any]:
        """Return the tables of the mix, and those of its limits beside no lever pulled."""
        levers, target = self._mix.levers, self._mix.target
        rates = self._mix.exchange_rates(self._found or Least(1.0, None))
        runs = Replay(self._trajectory, {}), Replay(target.run.trajectory, {})
        return {
            "mix": MixTable(
                lever=list(levers),
                level=[self._levels[name] if self._found else None for name in levers],
                max=[each.most for each in levers.values()],
                by=[self._request.first_year + each.years for each in levers.values()],
                unit=[UNITS[name] for name in levers],
                measure=[say(f"levers.mix.measure.{name}") for name in levers],
                rounded_level=[self._rounded[1].get(name) for name in levers],
            ),
            "tradeoff": self._tradeoff(),
            "exchange_rates": ExchangeRates(
                lever=list(rates),
                step=[_STEPS[name] for name in rates],
                unit=[UNITS[name] for name in rates],
                immigrants=[rate and _STEPS[name] * rate for name, rate in rates.items()],
            ),
            **limit_tables(self._reformed.limits, *runs, target.limits),
        }

    def _net_migration(self, run: Trajectory) -> Array:
        return indicators.flows(self._mix.target.population, run).net_migration

    def _tradeoff(self) -> Tradeoff:
        mix, shares = self._mix, np.linspace(0.0, 1.0, self._request.steps)
        others: dict[LeverName, list[float]] = {
            name: (lever.most * shares).tolist()
            for name, lever in mix.levers.items()
            if name != "immigrants"
        }
        cells: list[Levels] = [dict(zip(others, e, strict=True)) for e in product(*others.values())]
        fewest = [mix.fewest_immigrants(cell) for cell in cells]
        net_migration = cache(self._net_migration)
        return Tradeoff.of(
            **{name: [cell[name] for cell in cells] for name in others},
            immigrants=fewest,
            mean_annual_net_migration=[
                None if extra is None else float(mix.immigrants.figure(net_migration, extra).mean())
                for extra in fewest
            ],
        )

    def _later(self) -> dict[str, Any]:
        """Follow the mix past ``end_year``. A limit on a sum has ended by then."""
        request = self._request
        model = trajectory_model(request, request.end_year + YEARS_LATER)
        yearly = [spec for spec in target_specs(request) if spec.over != "sum"]
        limits = with_their_levels(projected_limits(yearly, model)[0], model)
        longer = Mix(Target.of(model.quantities, limits), self._mix.levers)
        years = request.first_year + np.array([year for _, year in longer.target.rows], int)
        if not (years > request.end_year).any():
            return {}
        missed = years[longer.excess(self._levels) > _ROUNDING]
        return {
            "mix_holds_30_years_later": not missed.size,
            "mix_first_year_missed_later": int(missed.min()) if missed.size else None,
        }

    def _outlook(self, economy: EconomyReport) -> Outlook:
        given, levers = economy.given, self._mix.levers
        run = given.run.with_weights(reform_of(levers, self._levels))
        if "immigrants" in levers:
            people, level = run.people, self._levels["immigrants"]
            steps = people.compartments.steps
            run = run.with_migrants(
                with_extra_immigrants(people.migrants, steps, levers["immigrants"], level)
            )
        return Outlook(given.finances, run)
