"""Measure options against the reference, and against one another."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import isclose
from typing import Any, TypeAlias, TypeVar

from demopt.service.kinds.options.result import NextSteps, OptionFigures, OptionsByYear, Outcomes
from demopt.service.kinds.options.runs import GAP, LEVERS, Run
from demopt.service.schema.results import Table

__all__ = ["BETTER", "MEAN_IMMIGRANTS", "Comparison", "flows_differ", "measure_of_work"]

_TableT = TypeVar("_TableT", bound=Table)
_Figures: TypeAlias = dict[tuple[str, int | None], float | None]

MEAN_IMMIGRANTS = "mean_annual_immigrants"
BETTER = {
    **dict.fromkeys(("dependency_ratio", "debt_to_gdp", GAP), -1),
    **dict.fromkeys(("workers", "gdp_per_head", "balance_to_gdp"), 1),
    **dict.fromkeys(("immigrants", MEAN_IMMIGRANTS, *LEVERS), -1),
}
"""The direction of each indicator that has one. Asking less of a lever counts as better."""

_ORDER = (
    *("dependency_ratio", "population", "workers", "immigrants", MEAN_IMMIGRANTS, *LEVERS),
    *("gdp_per_head", "balance_to_gdp", "debt_to_gdp", GAP),
)
_RELATIVE = "population", "workers", "immigrants", MEAN_IMMIGRANTS, "gdp_per_head"
_BY_YEAR = "dependency_ratio", "population", "workers", "immigrants", "net_migration"
_NEXT_YEARS = 3
# A solver's plans agree to about this fraction, and less is no difference.
_SAME = 1e-6
# Two counts of one population that are closer than this fraction do not spoil a comparison.
_SAME_COUNT = 1e-3


def flows_differ(first: str | None, second: str | None) -> bool:
    """Tell whether one run counts arrivals alone, and the other net migration."""
    return {first, second} in ({"net", "gross"}, {"mixed", "gross"})


def measure_of_work(run: Run) -> object:
    """Return what decides who counts as a worker."""
    return run.request.kind_of_weights() or run.request.working_paths()


@dataclass(frozen=True)
class Comparison:
    """Runs by name, the reference first, and the years that all of them cover."""

    runs: Mapping[str, Run]
    flows: Mapping[str, str | None]
    years: range
    focus_years: list[int]

    @cached_property
    def figures(self) -> dict[str, _Figures]:
        """Each run's value of every indicator that any of them has."""
        runs = self.runs.values()
        found = {name for run in runs for name in run.series} | {MEAN_IMMIGRANTS}
        used = {n for n in LEVERS if any(any(r.series.get(n, {}).values()) for r in runs)}
        names = [name for name in _ORDER if name in found - set(LEVERS) | used]
        own = sorted({name for run in runs for name in run.own})
        return {key: self._figures(run, names, own) for key, run in self.runs.items()}

    def _figures(self, run: Run, names: list[str], own: list[str]) -> _Figures:
        figures: _Figures = {}
        for name in names:
            for year in [None] if name == GAP else self.focus_years:
                figures[name, year] = run.series.get(name, {}).get(year)
                if name == MEAN_IMMIGRANTS and run.feasible and year and year > self.years[0]:
                    come = [run.series["immigrants"][t] or 0.0 for t in range(self.years[0], year)]
                    figures[name, year] = sum(come) / len(come)
        for name in own:
            key = f"quantities.{name}" if name in _ORDER else name
            figures |= {(key, t): run.own.get(name, {}).get(t) for t in self.focus_years}
        return figures

    def unlike(self, first: str, second: str) -> set[str]:
        """Return the indicators in which two runs count different things."""
        one, other = self.runs[first], self.runs[second]
        apart = set()
        if flows_differ(self.flows[first], self.flows[second]):
            apart |= {"immigrants", MEAN_IMMIGRANTS}
        if measure_of_work(one) != measure_of_work(other):
            apart |= {"dependency_ratio", "workers"}
        mine, theirs = (run.request.economy_block() for run in (one, other))
        if mine and theirs and mine.gdp != theirs.gdp:
            apart |= {"gdp_per_head"}
        return apart

    def populations_differ(self, first: str, second: str) -> bool:
        """Tell whether two runs count other people for a reason that is no policy."""
        one, other = self.runs[first], self.runs[second]
        if one.request.demography.is_official() != other.request.demography.is_official():
            return True
        # The population that a run continues from may be the work of an earlier policy.
        if any(run.request.continue_from or not run.feasible for run in (one, other)):
            return False
        mine, theirs = (run.series["population"][self.years[0]] or 0.0 for run in (one, other))
        return not isclose(mine, theirs, rel_tol=_SAME_COUNT)

    def dominated_by(self, name: str) -> str | None:
        """Return an option that is no worse than this one in anything, and better in something."""
        if self.runs[name].kind == "baseline":
            return None
        rivals = sorted(other for other, run in self.runs.items() if run.kind != "baseline")
        return next((other for other in rivals if self._beats(other, name)), None)

    def _beats(self, first: str, second: str) -> bool:
        one, other = self.runs[first], self.runs[second]
        same_place = one.request.demography.place == other.request.demography.place
        if not (one.feasible and other.feasible and same_place):
            return False
        if self.unlike(first, second) or self.populations_differ(first, second):
            return False
        gains = []
        for key, mine in self.figures[first].items():
            theirs = self.figures[second][key]
            if key[0] not in BETTER or (mine is None and theirs is None):
                continue
            if mine is None or theirs is None:
                return False
            if abs(mine - theirs) > _SAME * max(abs(mine), abs(theirs), 1):
                gains.append(BETTER[key[0]] * (mine - theirs) > 0)
        return bool(gains) and all(gains)

    def options(self) -> OptionFigures:
        """Return each indicator in each focus year, with its change from the reference."""
        reference, rows = next(iter(self.runs)), []
        for name, figures in self.figures.items():
            apart = self.unlike(name, reference)
            for (indicator, year), value in figures.items():
                base, change, share = self.figures[reference][indicator, year], None, None
                if value is not None and base is not None and indicator not in apart:
                    change = value - base
                    share = change / base if indicator in _RELATIVE and base > 1e-12 else None
                rows.append((name, indicator, year, value, change, share))
        return _table(OptionFigures, rows)

    def next_steps(self) -> NextSteps:
        """Return the first years' admissions, and the other levers that any run uses."""
        return _table(NextSteps, [row for name in self.runs for row in self._steps(name)])

    def _steps(self, name: str) -> Iterator[tuple[Any, ...]]:
        run = self.runs[name]
        used = [lever for lever in LEVERS if (lever, self.focus_years[0]) in self.figures[name]]
        for year in self.years[:-1][:_NEXT_YEARS] if run.feasible else ():
            yield name, year, "immigrants", None, None, run.series["immigrants"][year]
            for (stream, region), arrivals in run.arrivals.items():
                yield name, year, "immigrants", stream, region, arrivals[year]
            for lever in used:
                yield name, year, lever, None, None, run.series[lever][year]

    def outcomes(self) -> Outcomes:
        """Return whether each run has an answer, and whether another is better throughout."""
        rows = [
            (n, r.kind, r.feasible, r.reason, self.flows[n], self.dominated_by(n), r.optimality_gap)
            for n, r in self.runs.items()
        ]
        return _table(Outcomes, rows)

    def by_year(self) -> OptionsByYear:
        """Return the lines that are drawn."""
        rows = [
            (name, year, *(run.series[column][year] for column in _BY_YEAR))
            for name, run in self.runs.items()
            if run.feasible
            for year in self.years
        ]
        return _table(OptionsByYear, rows)


def _table(model: type[_TableT], rows: list[Any]) -> _TableT:
    """Build a table from rows that are in the order of its columns."""
    return model.of(**{name: [row[i] for row in rows] for i, name in enumerate(model.model_fields)})
