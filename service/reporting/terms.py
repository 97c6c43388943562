"""The words for a result's workers and migrants, which depend on what it was given."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

from demopt.core.demography.schedules import Timeline, TimeSeries
from demopt.service.reporting.numbers import count, number
from demopt.service.reporting.templates import say
from demopt.service.schema.budget import Budget
from demopt.service.schema.economy import INDEX
from demopt.service.schema.horizon import DatedRequest
from demopt.service.schema.requests import PopulationRequest
from demopt.service.schema.results import Provenance
from demopt.service.schema.schedules import to_path

__all__ = ["HIGHEST_DEBT", "Terms", "debt_is_given"]

HIGHEST_DEBT = 2.5
"""Debt over GDP above this is neither told nor drawn: policy would have responded long before."""


@dataclass(frozen=True)
class Terms:
    """Each term is in lower case, to stand within a sentence.

    Attributes
    ----------
    ratio, workers
        What the dependency ratio counts, and its denominator.
    who_works
        Whole sentences on who counts as a worker.
    net
        Whether the given migration is net of departures.
    reference
        The immigrants that a result is compared with, such as "the average of 2018–22".
    at_each_option
        What a plan's changes are counted by, such as "at each age".
    where_chosen
        Such as " in “work”", with its space, if rules by age apply to only some of the streams.
    weights
        What tells workers from dependants: "ages", or the kind of the request's weights.
    quantities
        The names of the request's own quantities.
    gdp_is_an_index
        Whether an economy has the default GDP, so that no sum is one of money.
    debt_is_given
        Whether the debt at the start is known. If not, only what is added to it can be told.
    """

    ratio: str
    workers: str
    who_works: str
    net: bool
    reference: str
    at_each_option: str
    where_chosen: str
    currency: str | None
    weights: str = "ages"
    quantities: tuple[str, ...] = ()
    gdp_is_an_index: bool = False
    debt_is_given: bool = False

    @classmethod
    def of(cls, request: PopulationRequest, provenance: Provenance) -> Self:
        """Choose the terms for a request and its result."""
        period = provenance.flows_period
        year = getattr(request, "first_year", None) or request.data_needs().first_year
        streams = request.listed_streams() if isinstance(request, DatedRequest) else []
        chosen = [stream.name for stream in streams if stream.choose_ages]
        options = "both" if chosen else "streams" if streams else "ages"
        if getattr(request, "regions", None):
            options += "_by_region"
        reference = "period" if period else "year"
        if isinstance(request, DatedRequest) and request.demography.is_official():
            reference = "official"
        if any(stream.immigrants is not None for stream in streams):
            reference = "given"
        weights = request.kind_of_weights() or "ages"
        some_chosen = 0 < len(chosen) < len(streams)
        economy = request.economy_block()
        return cls(
            ratio=say(f"terms.ratio.{weights}"),
            workers=say(f"terms.workers.{weights}"),
            who_works=" ".join(_who_works(request)),
            net=provenance.migration_flows == "net",
            reference=say(f"terms.reference.{reference}", period=period, year=year),
            at_each_option=say(f"terms.options.{options}"),
            where_chosen=say("terms.options.chosen", names=chosen) if some_chosen else "",
            currency=(request.budget_block() or Budget()).currency,
            weights=weights,
            quantities=tuple(each.name for each in getattr(request, "quantities", ())),
            gdp_is_an_index=economy is not None and economy.gdp == INDEX,
            debt_is_given=debt_is_given(request),
        )

    def money(self, amount: float) -> str:
        """Round an amount for a sentence, with its currency if that is known."""
        figure = f"{self.currency or ''} {count(abs(amount))}".strip()
        if self.gdp_is_an_index:
            figure = say("economy.of_first_gdp", amount=number(abs(amount)))
        return say("terms.figure.minus", amount=figure) if amount < 0 else figure

    def in_money(self, unit: str) -> str:
        """Name an axis, such as "EUR a year"."""
        if self.gdp_is_an_index:
            return "% of the first year's GDP"
        return f"{self.currency or 'Money'} {unit}".strip()

    @property
    def gap_between_the_sexes(self) -> str:
        """What ``participation_gap_closed`` closes."""
        is_named = self.weights in ("participation", "employment")
        return say(f"terms.gap.{self.weights if is_named else 'support'}")

    @property
    def basis(self) -> str:
        """The word "net" or "gross"."""
        return "net" if self.net else "gross"

    @property
    def immigrants(self) -> str:
        """Those who arrive, as this result counts them."""
        return f"{self.basis} immigrants"


def debt_is_given(request: PopulationRequest) -> bool:
    """Tell whether a run knows its first debt, from its own request or an earlier one."""
    economy, earlier = request.economy_block(), getattr(request, "continue_from", None)
    if economy is not None and economy.debt is not None:
        return True
    return earlier is not None and _gave_debt(earlier.debt, earlier.request)


def _gave_debt(debt: float | None, request: dict[str, Any] | None) -> bool:
    """Tell whether a ``continue_from`` has a debt, or any earlier request in its chain."""
    if debt is not None or request is None:
        return debt is not None
    earlier = request.get("continue_from") or {}
    own = (request.get("economy") or {}).get("debt")
    return own is not None or _gave_debt(earlier.get("debt"), earlier.get("request"))


def _who_works(request: PopulationRequest) -> Iterator[str]:
    if (weights := request.kind_of_weights()) is not None:
        yield say(f"terms.who_works.{weights}")
    else:
        ages = (
            request.working_paths()
            if isinstance(request, DatedRequest)
            else dict(request)["working_ages"]
        )
        start, end = map(_series_in_words, ages)
        yield say("terms.who_works.ages", start=start, end=end)
    if request.participation_gap_closed is not None:
        yield _gap_in_words(to_path(request.participation_gap_closed))
    if request.retirement_shift is not None:
        yield _shift_in_words(to_path(request.retirement_shift))
    streams = request.listed_streams() if isinstance(request, DatedRequest) else []
    if any(stream.weights for stream in streams):
        yield say("terms.who_works.own_rates")
    if request.integration or any(stream.integration for stream in streams):
        yield say("terms.who_works.integration")


def _gap_in_words(gap: TimeSeries) -> str:
    last = gap.values[-1] if isinstance(gap, Timeline) else gap
    if isinstance(gap, Timeline) and len(set(gap.values)) > 1:
        return say("terms.who_works.gap_by", percent=100 * last, year=gap.years[-1])
    return say("terms.who_works.gap", percent=100 * last)


def _shift_in_words(shift: TimeSeries) -> str:
    last = shift.values[-1] if isinstance(shift, Timeline) else shift
    key = "terms.who_works.earlier" if last < 0 else "terms.who_works.later"
    if isinstance(shift, Timeline) and len(set(shift.values)) > 1:
        return say(f"{key}_by", years=abs(last), year=shift.years[-1])
    return say(key, years=abs(last))


def _series_in_words(path: TimeSeries) -> str:
    if not isinstance(path, Timeline):
        return f"{path:g}"
    first, last = f"{path.values[0]:g}", f"{path.values[-1]:g}"
    if first == last:
        return first
    return say("terms.figure.path", first=first, last=last, year=path.years[-1])
