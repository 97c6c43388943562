"""The words for a result's workers and migrants, which depend on what it was given."""

from dataclasses import dataclass, replace
from typing import Self

from demopt.core.demography.schedules import Timeline, TimeSeries
from demopt.service.reporting.wording import count, listed
from demopt.service.schema.budget import Budget
from demopt.service.schema.horizon import DatedRequest
from demopt.service.schema.requests import PopulationRequest
from demopt.service.schema.results import Provenance
from demopt.service.schema.schedules import to_path

__all__ = ["Terms"]

_RATIOS = {
    None: ("dependants per worker", "workers"),
    "participation": ("dependants per person in the labour force", "the labour force"),
    "employment": ("dependants per employed person", "the employed"),
    "support": ("dependants per worker", "workers"),
    "need": ("units of need per unit of support", "total support"),
}

_WEIGHTED = {
    "participation": "Those in the labour force count as workers",
    "employment": "The employed count as workers",
    "support": "Each age counts as a worker by the share given",
    "need": "Each age gives and needs the amounts given",
}


@dataclass(frozen=True)
class Terms:
    """Each term is in lower case, to stand within a sentence.

    Attributes
    ----------
    ratio, workers
        What the dependency ratio counts, and its denominator.
    who_works
        A whole sentence on who counts as a worker.
    net
        Whether the given migration is net of departures.
    reference
        The immigrants that a result is compared with, such as "the average of 2018–22".
    at_each_option
        What a plan's changes are counted by, such as "at each age".
    where_chosen
        Such as " in “work”", with its space, if rules by age apply to only some of the streams.
    whose_accounts
        Sentences, after a space, on any built-in profile and the income that scales it.
    quantities
        The names of the request's own quantities.
    """

    ratio: str
    workers: str
    who_works: str
    net: bool
    reference: str
    at_each_option: str
    where_chosen: str
    currency: str | None
    whose_accounts: str = ""
    quantities: tuple[str, ...] = ()

    @classmethod
    def of(cls, request: PopulationRequest, provenance: Provenance) -> Self:
        """Choose the terms for a request and its result."""
        period = provenance.flows_period
        year = getattr(request, "first_year", None) or request.data_needs().first_year
        reference = f"the average of {period}" if period else f"the inflow of {year}"
        streams = request.listed_streams() if isinstance(request, DatedRequest) else []
        at_each_option = "in each stream" if streams else "at each age"
        chosen = [f"“{stream.name}”" for stream in streams if stream.choose_ages]
        if chosen:
            at_each_option = "in each stream or at each chosen age"
        if getattr(request, "regions", None):
            at_each_option += " and region"
        if any(stream.immigrants is not None for stream in streams):
            reference = "the given plan"
        budget = request.budget_block() or Budget()
        terms = cls(
            *_RATIOS[request.kind_of_weights()],
            who_works=_who_works(request),
            net=provenance.migration_flows == "net",
            reference=reference,
            at_each_option=at_each_option,
            where_chosen=f" in {listed(chosen)}" if 0 < len(chosen) < len(streams) else "",
            currency=budget.currency,
            quantities=tuple(each.name for each in getattr(request, "quantities", ())),
        )
        if budget.labour_income is None:
            return terms
        which = "Where no total is given, they" if budget.accounts else "They"
        return replace(
            terms,
            whose_accounts=" The built-in taxes and benefits by age are a European average, not "
            f"this country's. {which} are scaled to an assumed labour income of "
            f"{terms.money(budget.labour_income)} a year at ages 30 to 49.",
        )

    def money(self, amount: float) -> str:
        """Round an amount for a sentence, with its currency if that is known."""
        figure = f"{self.currency or ''} {count(abs(amount))}".strip()
        return f"minus {figure}" if amount < 0 else figure

    def in_money(self, unit: str) -> str:
        """Name an axis, such as "EUR a year"."""
        return f"{self.currency or 'Money'} {unit}"

    @property
    def basis(self) -> str:
        """The word "net" or "gross"."""
        return "net" if self.net else "gross"

    @property
    def immigrants(self) -> str:
        """Those who arrive, as this result counts them."""
        return f"{self.basis} immigrants"


def _who_works(request: PopulationRequest) -> str:
    weights = request.kind_of_weights()
    if weights is not None:
        sentence = _WEIGHTED[weights]
    else:
        ages = (
            request.working_paths()
            if isinstance(request, DatedRequest)
            else dict(request)["working_ages"]
        )
        start, end = map(_series_in_words, ages)
        sentence = f"Everyone from the age of {start} until {end} counts as a worker"
    if request.retirement_shift is not None:
        sentence += (
            f", with retirement {_series_in_words(to_path(request.retirement_shift))} years later"
        )
    streams = request.listed_streams() if isinstance(request, DatedRequest) else []
    if any(stream.weights for stream in streams):
        sentence += ", except in streams that have their own rates"
    if request.integration or any(stream.integration for stream in streams):
        return f"{sentence}. Newcomers count only in part, by their years since arrival."
    return f"{sentence}."


def _series_in_words(path: TimeSeries) -> str:
    if not isinstance(path, Timeline):
        return f"{path:g}"
    first, last = path.values[0], path.values[-1]
    return f"{first:g}" if first == last else f"{first:g} ({last:g} by {path.years[-1]:g})"
