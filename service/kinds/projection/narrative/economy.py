"""The finding on GDP and the public finances, in shares of GDP and against no reform."""

from collections.abc import Iterator
from dataclasses import dataclass

from demopt.service.kinds.projection.economy_result import EconomyByYear, EconomySummary
from demopt.service.kinds.projection.result import BudgetAccounts
from demopt.service.reporting.numbers import percent
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import HIGHEST_DEBT, Terms
from demopt.service.schema.demography import Adjust
from demopt.service.schema.horizon import HorizonRequest

__all__ = ["EconomyFinding", "cause_of"]

_MOST_ACCOUNTS_NAMED = 3
# Half of the last digit that is shown of a gap, and of any other share.
_LEAST_GAP, _LEAST_SHARE = 5e-5, 5e-4


def cause_of(request: HorizonRequest) -> str | None:
    """Name what sets a projection apart from no reform, if anything does."""
    if not request.has_reforms():
        return None
    if extra := _extra_immigrants(request):
        return say(f"economy.cause.{'more' if extra > 0 else 'fewer'}", persons=abs(extra))
    return say("economy.cause.changes")


def _extra_immigrants(request: HorizonRequest) -> float | None:
    """Return the extra immigrants a year, if one such number is the only reform."""
    adjust = request.demography.adjust
    extra = adjust.extra_immigrants
    of_work = request.retirement_shift, request.participation_gap_closed
    alone = of_work == (None, None) and adjust == Adjust(extra_immigrants=extra)
    return extra if alone and isinstance(extra, float) else None


@dataclass(frozen=True)
class EconomyFinding:
    """The sentences on one run. ``cause`` names its reform, and is None if it has none."""

    request: HorizonRequest
    terms: Terms
    summary: EconomySummary
    table: EconomyByYear
    accounts: BudgetAccounts | None
    cause: str | None

    @property
    def _without(self) -> str:
        """Name the run that is compared, apart from a plan's own "no reform" if they differ."""
        key = "reform"
        if self.request.chooses_immigrants() and self.request.has_reforms():
            key = "plan_and_changes"
        elif self.request.chooses_immigrants() and self.request.continue_from:
            key = "further_reform"
        return say(f"economy.without.{key}", year=self.request.first_year)

    def lead(self) -> list[str]:
        """Say what the reform does to the gap and to GDP per head, or else what drives the gap."""
        return [*self.gap(), *(self.output() if self.cause else self._drivers())]

    def conditions(self) -> Iterator[str]:
        """Say if the gap lacks the debt, and what extra immigrants must earn to narrow it."""
        if not self.terms.debt_is_given and any(self.gap()):
            yield say("economy.gap.without_debt")
        level, change = self.summary.break_even_earnings, self.summary.long_run_fiscal_gap_change
        if (_extra_immigrants(self.request) or 0) > 0 and level and change and change < 0:
            _, assumed = self._earnings()
            if assumed is None or assumed > level:
                yield say("economy.immigrants.condition", level=level)

    def paragraphs(self) -> list[list[str]]:
        """Return all that follows the `lead`."""
        rest = self._drivers() if self.cause else self.output()
        return [[*self.meaning(), *self._debt()], [*self._balance(), *rest], [*self._immigrants()]]

    def gap(self) -> Iterator[str]:
        """Give the long-run gap, or that up to the last year if there is none."""
        summary = self.summary
        name = "fiscal_gap" if summary.long_run_fiscal_gap is None else "long_run_fiscal_gap"
        if (ours := getattr(summary, name)) is None:
            return
        key = "until" if name == "fiscal_gap" else "long_run"
        gap = say(f"economy.gap.{key}", end=self.request.end_year)
        usual, change = getattr(summary, f"no_reform_{name}"), getattr(summary, f"{name}_change")
        if self.cause is None or change is None:
            yield say("economy.gap.level", gap=gap, ours=ours)
            return
        key = "same" if abs(change) < _LEAST_GAP else "rises" if change > 0 else "falls"
        figures = {"ours": ours, "usual": usual, "change": abs(change)}
        yield say(f"economy.gap.{key}", cause=self.cause, gap=gap, without=self._without, **figures)

    def definition(self) -> Iterator[str]:
        """Say what the gap is, without any figure of this run."""
        yield from self._means()
        if not self.terms.debt_is_given:
            yield say("economy.gap.no_debt")

    def _means(self) -> Iterator[str]:
        if (economy := self.request.economy_block()) is not None:
            key = "means_until" if self.summary.long_run_fiscal_gap is None else "means_long_run"
            yield say(f"economy.gap.{key}", rate=economy.interest_rate, end=self.request.end_year)

    def meaning(self) -> Iterator[str]:
        """Say what the gap is, and what it turns on."""
        summary = self.summary
        endless = summary.long_run_fiscal_gap
        gap = summary.fiscal_gap if endless is None else endless
        if gap is None or self.request.economy_block() is None:
            return
        yield from self._means()
        if gap < -_LEAST_GAP:
            yield say("economy.gap.room")
        if endless is not None and summary.fiscal_gap is not None:
            yield say("economy.gap.shorter", gap=summary.fiscal_gap, end=self.request.end_year)
        if not self.terms.debt_is_given:
            yield say("economy.gap.no_debt")
        fixed = summary.long_run_fiscal_gap_with_other_spending_fixed
        if fixed is not None and abs(fixed - gap) >= _LEAST_GAP:
            yield say("economy.gap.fixed", fixed=fixed)

    def output(self) -> Iterator[str]:
        """Set GDP per head against no reform, or else against the start if it is money."""
        change, years = self.summary.gdp_per_head_change, self._years
        first, last = self.table.gdp_per_head[0], self.table.gdp_per_head[-1]
        if self.cause and change is not None:
            key = "same" if abs(change) < _LEAST_SHARE else "higher" if change > 0 else "lower"
            yield say(f"economy.output.{key}", change=abs(change), without=self._without, **years)
        elif first and last and self.terms.gdp_is_an_index:
            growth = self.summary.gdp_per_head_growth or 0.0
            key = "grows" if growth >= 0 else "shrinks"
            yield say(f"economy.output.{key}", growth=abs(growth), **years)
        elif first and last:
            ends = {"first": self.terms.money(first), "last": self.terms.money(last)}
            yield say("economy.output.trend", **ends, **years)

    @property
    def _years(self) -> dict[str, int]:
        return {"start": self.table.year[0], "end": self.table.year[-1]}

    def _drivers(self) -> Iterator[str]:
        if self.accounts is None:
            return
        ends = {}
        for name, side in zip(self.accounts.account, self.accounts.side, strict=True):
            first, *_, last = self.table.column(f"{name}_to_gdp")
            if side == "spending" and first and last and abs(last - first) > 2 * _LEAST_SHARE:
                ends[name] = first, last
        largest = sorted(ends, key=lambda name: -abs(ends[name][1] - ends[name][0]))
        moves = [
            say("economy.accounts.move", name=name, first=ends[name][0], last=ends[name][1])
            for name in largest[:_MOST_ACCOUNTS_NAMED]
        ]
        if moves:
            yield say("economy.accounts.moves", moves=moves, **self._years)

    def _balance(self) -> Iterator[str]:
        if not (shares := self.table.balance_to_gdp) or shares[0] is None or shares[-1] is None:
            return
        first, last = _balance_in_words(shares[0]), _balance_in_words(shares[-1])
        if first != last:
            yield say("economy.accounts.trend", first=first, last=last, **self._years)
        usual = self.summary.no_reform_balance_to_gdp
        if self.cause and usual is not None and (words := _balance_in_words(usual)) != last:
            yield say(
                "economy.accounts.unreformed", balance=words, without=self._without, **self._years
            )

    def _debt(self) -> Iterator[str]:
        rows = zip(self.table.year, self.table.debt_to_gdp or (), strict=False)
        debts = {year: debt for year, debt in rows if debt is not None}
        if debts and self.terms.debt_is_given:
            first, last = debts[min(debts)], debts[max(debts)]
            if too_high := [year for year, debt in debts.items() if debt > HIGHEST_DEBT]:
                key = "too_high" if first <= HIGHEST_DEBT else "already_too_high"
                yield say(f"economy.debt.{key}", year=too_high[0])
            elif last < 0 < first:
                yield say("economy.debt.repaid", year=min(y for y in debts if debts[y] < 0))
            elif percent(first) != percent(last):
                yield say("economy.debt.level", first=first, last=last, **self._years)
        change = self.summary.debt_to_gdp_change
        if self.cause and change is not None and abs(change) >= _LEAST_SHARE:
            key = "higher" if change > 0 else "lower"
            size = percent(abs(change), 1 if abs(change) < 0.1 else 0)
            yield say(f"economy.debt.{key}", change=size, without=self._without, **self._years)

    def _immigrants(self) -> Iterator[str]:
        summary = self.summary
        if (change := summary.gap_change_with_a_tenth_more_immigrants) is None:
            return
        key = "same" if abs(change) < _LEAST_GAP else "raise" if change > 0 else "lower"
        than = say("economy.immigrants.than_usual") if self.request.chooses_immigrants() else ""
        yield say(f"economy.immigrants.{key}", change=abs(change), than=than)
        level, (assumed, constant) = summary.break_even_earnings, self._earnings()
        if not self.request.diagnostics:
            yield assumed
            return
        if level is None:
            yield say("economy.immigrants.no_break_even")
        else:
            # Where pensions follow earnings and taxes do not, it is lower earnings that help.
            more_helps = constant is None or (constant > level) == (change < 0)
            yield say(f"economy.immigrants.{'break_even' if more_helps else 'turns'}", level=level)
        yield assumed
        if summary.long_run_fiscal_gap_with_other_spending_fixed is not None:
            fixed = summary.break_even_earnings_with_other_spending_fixed
            key = "fixed_alone" if level is None else "fixed"
            if fixed is None:
                # Those who help the budget while they add to other spending help it without too.
                key = "fixed_always" if change < 0 else "fixed_never"
            yield say(f"economy.immigrants.{key}", level=fixed)

    def _earnings(self) -> tuple[str, float | None]:
        """Say what arrivals are assumed to earn, and return it if it is one level."""
        given = self.request.given_earnings()
        own = [each.earnings or given for each in self.request.listed_streams()] or [given]
        if any(each != own[0] for each in own):
            return say("economy.earnings.streams"), None
        if isinstance(factors := own[0] or [1.0], str):
            return say(f"economy.earnings.{factors}"), None
        if len(set(factors)) > 1:
            return say("economy.earnings.path", first=factors[0], last=factors[-1]), None
        key = "native" if factors[0] == 1 else "level"
        return say(f"economy.earnings.{key}", first=factors[0]), factors[0]


def _balance_in_words(share: float) -> str:
    key = "even" if abs(share) < _LEAST_SHARE else "deficit" if share < 0 else "surplus"
    return say(f"economy.accounts.{key}", share=abs(share))
