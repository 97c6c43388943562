"""The target of the levers, in words."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from demopt.core.plan.spec import WORKERS, LimitSpec, QuantitySpec
from demopt.service.kinds.levers.model import target_specs
from demopt.service.kinds.levers.request import LeversRequest
from demopt.service.kinds.levers.result import LeversResult
from demopt.service.reporting.limits import (
    counted,
    figure,
    is_a_share_of_gdp,
    label_of,
    level_in_words,
    stated,
)
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import told_apart
from demopt.service.schema.limits import SIDES
from demopt.service.schema.shorthands import CAP, shorthand_named

__all__ = ["Aim"]

_MOST_TOLD = 4
_POPULATION = QuantitySpec("population")


class Aim:
    """What a request asks the levers to do, and how its result stands towards that."""

    def __init__(self, request: LeversRequest, result: LeversResult) -> None:
        self.request, self.result = request, result
        self.terms = Terms.of(request, result.provenance)
        self.specs = target_specs(request)

    @cached_property
    def caps(self) -> dict[int, float]:
        """The cap on the dependency ratio, in the years that have one."""
        table = self.result.tables.by_year
        rows = zip(table.year, table.max_dependency_ratio, strict=True)
        return {year: cap for year, cap in rows if cap is not None}

    @property
    def is_a_cap(self) -> bool:
        """Whether ``max_dependency_ratio`` is the whole target."""
        return [spec.name for spec in self.specs] == [CAP]

    @property
    def gap(self) -> str:
        """The name of the gap between men and women."""
        return self.terms.gap_between_the_sexes

    def goal(self, form: str) -> str:
        """Return a form of "hold the labour force", "hold the cap" or "meet the target"."""
        spec, *others = self.specs
        if self.is_a_cap:
            return say(f"levers.goal.cap.{form}")
        is_a_floor = spec.level == "start" and SIDES[spec.sense] == "min"
        if is_a_floor and not others and self.yearly_column(spec):
            return say(f"levers.goal.level.{form}", counted=self.counted(spec))
        return say(f"levers.goal.any.{form}")

    @staticmethod
    def yearly_column(spec: LimitSpec) -> str | None:
        """Return the column of ``by_year`` that a limit holds, if there is one."""
        is_plain = spec.per is None and spec.over == "each_year"
        return spec.quantity.name if is_plain and spec.quantity in (WORKERS, _POPULATION) else None

    def counted(self, spec: LimitSpec) -> str:
        """Name what a limit holds."""
        if spec.name == CAP:
            return self.terms.ratio
        if spec.per is None and spec.quantity == WORKERS:
            words = say(f"levers.workers.{self.terms.weights}")
        else:
            words = counted(spec)
            if spec.per is None and spec.quantity.name == "population":
                words = say("levers.target.the", counted=words)
        return say(f"levers.target.{spec.over}", counted=words)

    def spec_named(self, name: str, side: str) -> LimitSpec:
        """Return the limit behind a row of the result."""
        named = (each for each in self.specs if (each.name, SIDES[each.sense]) == (name, side))
        # A field that stands for every region has a row for each.
        spec = next(named, None) or shorthand_named(name)
        assert spec is not None
        return spec

    def in_words(self) -> str:
        """State the whole target."""
        if self.is_a_cap:
            low, high = min(self.caps.values()), max(self.caps.values())
            key = "aim" if low == high else "moving_aim"
            span = {"first": min(self.caps), "end": self.request.end_year}
            return say(f"levers.{key}", low=low, high=high, ratio=self.terms.ratio, **span)
        limits = [self._stated(spec) for spec in self.specs[:_MOST_TOLD]]
        if len(self.specs) > _MOST_TOLD:
            limits.append(say("levers.target.others"))
        return say("levers.target.aim", limits=limits)

    def _stated(self, spec: LimitSpec) -> str:
        if isinstance(spec.level, str):
            level = say(f"levers.target.{spec.level}", start=self.request.first_year)
        else:
            level = level_in_words(spec, self.terms)
            if spec.field[0] == "regions":
                return stated(spec, level, self.terms)
        limit = say(f"levers.target.{SIDES[spec.sense]}", counted=self.counted(spec), level=level)
        if spec.from_year is None and spec.to_year is None:
            return limit
        if spec.to_year is None:
            return say("levers.target.onwards", limit=limit, first=spec.from_year)
        key = "until" if spec.from_year is None else "both"
        years = {"first": spec.from_year, "last": spec.to_year}
        return say(f"limit_phrases.years.{key}", limit=limit, **years)

    def binding(self) -> str:
        """Name the year that sets the share of a mix, and its limit if there are several."""
        summary, table = self.result.summary, self.result.tables.limits
        if table is None or len(table.limit) == 1 or summary.mix_binding_limit is None:
            return say("levers.mix.binds", year=summary.mix_binding_year)
        limit = label_of(summary.mix_binding_limit)
        return say("levers.mix.limit_binds", year=summary.mix_binding_year, limit=limit)

    def shortfalls(self) -> Iterator[str]:
        """Say how far the broken limits are missed at their worst, the one that binds first."""
        if (table := self.result.tables.limits) is None:
            return
        broken = [row for row, met in enumerate(table.met) if not met]
        broken.sort(key=lambda row: table.limit[row] != self.result.summary.mix_binding_limit)
        for row in broken[:_MOST_TOLD]:
            spec = self.spec_named(table.limit[row], table.side[row])
            figures = table.value[row] or 0.0, table.level[row] or 0.0
            value, level = (figure(spec, each, self.terms) for each in figures)
            if spec.name == CAP:
                value, level = told_apart(*figures)
            key = "narrowly" if value == level else "short"
            # The figures say "of GDP" themselves.
            what = replace(spec, per=None) if is_a_share_of_gdp(spec) else spec
            miss = say(
                f"levers.target.{'undefined' if table.value[row] is None else key}",
                counted=self.counted(what),
                year=table.worst_year[row],
                value=value,
                bound=say(f"levers.target.bound.{table.side[row]}", level=level),
            )
            opening = "worst" if self.request.mix is None else "whole"
            yield say(f"levers.target.{opening if row == broken[0] else 'further'}", miss=miss)
        if len(broken) > _MOST_TOLD:
            yield say("projection.limits.others_broken")
