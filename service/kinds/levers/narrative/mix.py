"""The sentences on a mix of levers."""

from collections.abc import Iterator

from demopt.service.kinds.levers.narrative.target import Aim
from demopt.service.kinds.projection.narrative.economy import EconomyFinding
from demopt.service.reporting.numbers import number, percent, persons
from demopt.service.reporting.templates import say

__all__ = ["MixFinding", "in_full"]

# A change in GDP per head below this share is not told.
_LEAST_SHARE = 5e-4


def in_full(level: float) -> str:
    """Write a level that is already rounded, and must not be rounded again."""
    return number(level, 12)


class MixFinding:
    """Tells of the least mix that meets the target or, if none does, of every lever at its most."""

    def __init__(self, aim: Aim) -> None:
        self._aim, self._request, self._terms = aim, aim.request, aim.terms
        self._summary, self._tables = aim.result.summary, aim.result.tables
        assert self._tables.mix is not None
        self._mix = self._tables.mix
        self._number = "one" if len(self._mix.lever) == 1 else "several"

    def headline(self) -> list[str]:
        """Give the mix and what its levers stand for, or else how near the whole of each comes."""
        goal, share = self._aim.goal("does"), self._summary.mix_rounded_share
        if share is None:
            none = say(f"levers.mix.none.{self._number}", goal=goal, most=self._levels(most=True))
            return [none, *self._aim.shortfalls()]
        found = {"share": in_full(100 * share), "goal": goal, "levels": self._levels(most=False)}
        return [say(f"levers.mix.found.{self._number}", **found), *self._exchange_rates()]

    def paragraphs(self) -> list[list[str]]:
        """Say what sets the share and how long it lasts, and what it means for migration."""
        if self._summary.mix_share is None:
            return [[*self._phases(), *self._immigrants_needed()], list(self._migration())]
        maxima = say(f"levers.mix.maxima.{self._number}", most=self._levels(most=True))
        measured = [say("levers.mix.rates_then") for _ in self._exchange_rates()]
        return [
            [self._aim.binding(), *measured, *self._later(), maxima, *self._phases()],
            list(self._migration()),
        ]

    def money(self) -> list[str]:
        """Set the fiscal gap and GDP with the mix against those without it."""
        if (table := self._tables.economy) is None:
            return []
        summary, money, end = self._summary, self._terms.money, self._request.end_year
        cause = say(f"levers.mix.cause.{'whole' if summary.mix_share is None else 'mix'}")
        sentences = []
        if summary.mix_gdp is not None and summary.gdp is not None:
            gdp = {"ours": money(summary.mix_gdp), "usual": money(summary.gdp)}
            sentences.append(say("levers.mix.gdp", cause=cause, end=end, **gdp))
        if (ours := summary.mix_gdp_per_head) and (usual := summary.gdp_per_head):
            key = "same" if abs(ours / usual - 1) < _LEAST_SHARE else "higher"
            key = "lower" if key != "same" and ours < usual else key
            if not self._terms.gdp_is_an_index and money(ours) != money(usual):
                key = "money"
            sentences.append(
                say(f"levers.mix.per_head.{key}", ours=money(ours), usual=money(usual))
            )
        for name, key in ("long_run_fiscal_gap", "long_run"), ("fiscal_gap", "until"):
            ours, usual = getattr(summary, f"mix_{name}"), getattr(summary, name)
            if ours is not None and usual is not None:
                gap = say(f"economy.gap.{key}", end=end)
                key = "same_gap" if percent(ours, 2) == percent(usual, 2) else "gap"
                sentences.append(say(f"levers.mix.{key}", gap=gap, ours=ours, usual=usual))
                told = EconomyFinding(self._request, self._terms, summary, table, None, None)
                return [*sentences, *told.definition()]
        return sentences

    def _levels(self, *, most: bool) -> list[str]:
        levels = self._mix.max if most else self._mix.rounded_level or ()
        return [
            say(
                f"levers.mix.level.{name}",
                amount=in_full(level * (100 if name == "participation_gap_closed" else 1)),
                count=level,
                gap=self._aim.gap,
            )
            for name, level in zip(self._mix.lever, levels, strict=True)
            if level is not None
        ]

    def _exchange_rates(self) -> Iterator[str]:
        if (table := self._tables.exchange_rates) is None:
            return
        rates = [
            (say(f"levers.mix.step.{name}", gap=self._aim.gap), rate)
            for name, rate in zip(table.lever, table.immigrants, strict=True)
            if rate is not None and rate >= 1
        ]
        if rates:
            (step, rate), (other, others) = rates[0], rates[-1]
            key = "stands_for" if len(rates) == 1 else "both_stand_for"
            yield say(f"levers.mix.{key}", step=step, immigrants=rate, other=other, others=others)

    def _later(self) -> Iterator[str]:
        if (holds := self._summary.mix_holds_30_years_later) is not None:
            yield say(
                "levers.mix.lasts" if holds else "levers.mix.does_not_last",
                goal=self._aim.goal("does"),
                end=self._request.end_year,
                year=self._summary.mix_first_year_missed_later,
            )

    def _phases(self) -> Iterator[str]:
        start = self._request.first_year
        phases = [
            say(
                "levers.mix.by" if by > start else "levers.mix.at_once",
                lever=say(f"levers.mix.name.{name}"),
                year=by,
            )
            for name, by in zip(self._mix.lever, self._mix.by, strict=True)
        ]
        if max(self._mix.by) > start:
            yield say("levers.mix.phases", phases=phases, start=start)
        else:
            yield say("levers.mix.all_at_once", start=start)

    def _immigrants_needed(self) -> Iterator[str]:
        """Say what immigration would make up the rest, beside the whole of the other levers."""
        table = self._tables.tradeoff
        if table is not None and (extra := table.immigrants[-1]):
            key = "rest" if self._mix.lever != ["immigrants"] else "rest_alone"
            yield say(f"levers.mix.{key}", immigrants=extra)

    def _migration(self) -> Iterator[str]:
        if "immigrants" not in self._mix.lever:
            return
        ours = self._summary.mix_mean_annual_net_migration
        usual = self._summary.mean_annual_net_migration
        yield say(f"levers.mix.{self._terms.basis}")
        if ours is not None and usual is not None and persons(ours) != persons(usual):
            yield say("levers.mix.net_migration", ours=ours, usual=usual)
        if self._request.streams:
            yield say("levers.mix.streams")
        if self._request.regions:
            yield say("levers.mix.regions")
