"""The sentences on what each lever must do alone."""

import math
from collections.abc import Iterator
from typing import Any

from demopt.service.kinds.levers.narrative.target import Aim
from demopt.service.kinds.levers.result import LeverTable
from demopt.service.kinds.plan.narrative.conflicts import held_unaided
from demopt.service.reporting.templates import say
from demopt.service.reporting.wording import as_typed, rounded_up, told_apart

__all__ = ["AloneFinding", "gains"]

# A yearly inflow of this share of the population is beyond almost any country's experience.
_UNHEARD_OF = 0.03
# Nor has any country moved these so far in one reform.
_MOST_YEARS_LATER, _MOST_EXTRA_WORK, _MOST_EXTRA_CHILDREN = 10, 0.5, 2
_IMMIGRATION = ("immigrants", "immigrants_at_optimal_ages")


class AloneFinding:
    """Names each lever that is enough, with a figure that is rounded up so that it still is."""

    def __init__(self, aim: Aim) -> None:
        self._aim, self._request, self._terms = aim, aim.request, aim.terms
        self._summary, self._tables = aim.result.summary, aim.result.tables
        self._year = self._summary.first_year_missed
        if aim.is_a_cap:
            is_counted = self._summary.baseline_peak_dependency_ratio is not None
            self._year = self._summary.first_year_over_cap if is_counted else None
        self._ways = [*self._inflows(possible=True), *self._other_ways(possible=True)]
        self._too_many = list(self._inflows(possible=False))
        self._too_far = list(self._other_ways(possible=False))

    def _say(self, key: str, **params: Any) -> str:
        """Fill a sentence in which a cap is held, and any other target is met."""
        verb = "hold" if self._aim.is_a_cap else "meet"
        forms = {form: say(f"levers.verb.{verb}.{form}") for form in ("meet", "meets", "meeting")}
        return say(f"levers.{key}", start=self._request.first_year, **forms, **params)

    def headline(self) -> list[str]:
        """Say when the target is missed, and which levers would meet it."""
        if self._year is None:
            return [self._met()]
        otherwise = "no_feasible_way" if self._too_many else "no_way"
        otherwise = "no_realistic_way" if self._too_far else otherwise
        key = "ways" if len(self._ways) > 1 else "one_way" if self._ways else otherwise
        return [self._missed(self._year), self._say(key, ways=self._ways)]

    def paragraphs(self) -> list[list[str]]:
        """Return all that follows the `headline`."""
        if self._year is None:
            return []
        table, is_a_cap = self._tables.by_year, self._aim.is_a_cap
        first = [] if is_a_cap else list(self._aim.shortfalls())
        if self._year <= self._request.first_year + 1:
            first.append(say("levers.at_once" if is_a_cap else "levers.missed_at_once"))
        if is_a_cap:
            first += held_unaided(table.year, table.dependency_ratio, table.max_dependency_ratio)
        return [
            first,
            *([each] for each in self._out_of_reach()),
            list(self._not_enough()) if self._ways or self._too_many or self._too_far else [],
            list(self._on_immigrants()),
        ]

    def beside_a_mix(self) -> list[str]:
        """Say when the target is missed without a mix, and what would do instead of one."""
        if self._year is None:
            return []
        sentences = [self._missed(self._year)]
        if self._ways:
            sentences.append(self._say("instead", ways=self._ways))
        return [*sentences, *self._out_of_reach(), *self._not_enough()]

    def _met(self) -> str:
        if not self._aim.is_a_cap:
            return say("levers.met")
        peak = self._summary.baseline_peak_dependency_ratio
        span = {"first": min(self._aim.caps), "end": self._request.end_year}
        key = "undefined" if peak is None else "holds"
        return say(f"levers.{key}", peak=peak, ratio=self._terms.ratio, **span)

    def _missed(self, year: int) -> str:
        if not self._aim.is_a_cap:
            return say("levers.missed", year=year)
        table, caps = self._tables.by_year, self._aim.caps
        ratios = dict(zip(table.year, table.dependency_ratio, strict=True))
        return say(
            "levers.passed",
            ratio=self._terms.ratio,
            cap=as_typed(float(f"{caps[year]:.4g}")),
            year=year,
            peak=told_apart(self._summary.baseline_peak_dependency_ratio, caps[year])[0],
            peak_year=max(caps, key=lambda each: ratios[each] or 0.0),
        )

    def _out_of_reach(self) -> Iterator[str]:
        if self._too_many:
            population = self._summary.starting_population
            yield say("levers.unheard_of", ways=self._too_many, population=population)
        if self._too_far:
            yield self._say("on_paper", ways=self._too_far)

    def _inflows(self, *, possible: bool) -> Iterator[str]:
        """Name the extra inflows that a country could take, or those that none could."""
        most = _UNHEARD_OF * (self._summary.starting_population or math.inf)
        for lever in _IMMIGRATION:
            extra = getattr(self._summary, f"extra_{lever}")
            if extra is not None and (extra <= most) == possible:
                amount = math.ceil(rounded_up(extra))
                yield say(f"levers.way.{lever}", amount=amount, immigrants=self._terms.immigrants)

    def _other_ways(self, *, possible: bool) -> Iterator[str]:
        """Name the other levers that a country could pull so far, or that none could."""
        summary = self._summary
        shift = summary.extra_retirement_shift
        # Fewer children lower the ratio for twenty years, and raise it for the next fifty.
        children = max(summary.extra_total_fertility or 0.0, 0.0) or None
        for lever, amount, most in (
            (
                "retirement",
                summary.extra_pension_age if shift is None else shift,
                _MOST_YEARS_LATER,
            ),
            ("total_fertility", children, _MOST_EXTRA_CHILDREN),
            ("participation", summary.extra_participation, _MOST_EXTRA_WORK),
            ("participation_gap_closed", summary.extra_participation_gap_closed, 1),
        ):
            if amount is not None and (amount <= most) == possible:
                yield say(f"levers.way.{lever}", amount=rounded_up(amount, 2), gap=self._aim.gap)

    def _not_enough(self) -> Iterator[str]:
        """Name the levers that cannot meet the target."""
        table = self._tables.levers
        failing = [name for name, can in zip(table.lever, table.attainable, strict=True) if not can]
        untold = {"total_fertility", "participation_gap_closed"}
        if "retirement_shift" in table.lever:
            untold.add("pension_age")
        if any(self._tables.by_year.pension_age):
            untold.add("participation")
        both_fail = set(_IMMIGRATION) <= set(failing)
        untold.add("immigrants" if both_fail else "immigrants_at_optimal_ages")
        if names := [say(f"levers.amount_of.{lever}") for lever in failing if lever not in untold]:
            yield self._say("not_enough", names=names)
        if "participation_gap_closed" in failing:
            yield self._say("gap_not_enough", gap=self._aim.gap)
        if "total_fertility" in table.lever and (self._summary.extra_total_fertility or 0.0) <= 0:
            yield say("levers.no_births" if self._aim.is_a_cap else "levers.births_not_enough")

    def _on_immigrants(self) -> Iterator[str]:
        if all(getattr(self._summary, f"extra_{lever}") is None for lever in _IMMIGRATION):
            return
        yield say(f"levers.{self._terms.basis}")
        yield say("levers.old_age", end=self._request.end_year)
        if self._request.streams:
            yield self._say("streams")
        if self._request.regions:
            yield self._say("regions")


def gains(table: LeverTable) -> dict[str, float]:
    """Return what each lever that the finding names adds to the last balance."""
    rows = zip(table.lever, table.required_change, table.budget_balance_change or (), strict=False)
    return {
        say(f"levers.name.{name}"): gain
        for name, change, gain in rows
        if gain is not None and (change or 0) > 0
    }
