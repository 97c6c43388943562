"""Say that no reform is the official projection, and how a run differs from it."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from demopt.service.kinds.projection.alignment_result import AlignedSummary
from demopt.service.reporting.numbers import persons
from demopt.service.reporting.templates import say
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.notices import Finding
from demopt.service.schema.results import KindResult

__all__ = ["told_with_alignment"]

RequestT = TypeVar("RequestT", bound=HorizonRequest)
ResultT = TypeVar("ResultT", bound=KindResult[Any, Any])


def told_with_alignment(
    finding: Callable[[RequestT, ResultT], Finding],
) -> Callable[[RequestT, ResultT], Finding]:
    """Open the paragraphs of a kind's finding with the official projection, if there is one."""

    def told(request: RequestT, result: ResultT) -> Finding:
        own = finding(request, result)
        if result.tables.alignment_by_year is None:
            return own
        first = " ".join(_baseline(request, result.summary))
        last = " ".join(_how_it_is_reached(request, result.summary))
        return own.model_copy(update={"paragraphs": [first, *own.paragraphs, last]})

    return told


def _baseline(request: HorizonRequest, summary: AlignedSummary) -> Iterator[str]:
    year, difference = summary.official_year, summary.difference_from_official
    if year is None or year == request.first_year:
        yield say("official.baseline.between_years")
        return
    figures = {"year": year, "official": summary.official_population}
    is_same = difference is not None and abs(difference) < 0.5
    if is_same and request.kind == "projection" and not request.has_reforms():
        yield say("official.baseline.itself", **figures)
    else:
        yield say("official.baseline.no_reform", **figures)
        if difference is not None:
            key = "same" if is_same else "more" if difference > 0 else "fewer"
            yield say(f"official.difference.{key}", difference=abs(difference))
    if max(request.demography.official_years(), default=request.end_year) < request.end_year:
        yield say("official.baseline.ends")


def _how_it_is_reached(request: HorizonRequest, summary: AlignedSummary) -> Iterator[str]:
    before, after = summary.mean_unaligned_immigrants or 0.0, summary.mean_aligned_immigrants or 0.0
    assumed = request.demography.official_assumptions
    if assumed.immigrants is not None:
        yield say("official.arrivals.assumed", after=after)
    elif persons(before) != persons(after):
        key = "implied" if assumed.net_migration is None else "net"
        yield say(f"official.arrivals.{key}", before=before, after=after)
    corrections = summary.mean_annual_corrections or 0.0
    yield say(f"official.corrections.{'some' if corrections >= 1 else 'none'}", mean=corrections)
    if abs(start := summary.starting_correction or 0.0) >= 1:
        key = "raised" if start > 0 else "lowered"
        yield say(f"official.corrections.{key}", start=abs(start), year=request.first_year)
