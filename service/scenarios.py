"""From a request to its result.

A scenario that is queued takes two steps in two processes: a checker calls `prepare`, and a solver
calls `run`. A process that is sent a request and solves it too calls `answer`, which needs no
check and hands the validated request straight to its kind.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from demopt import __version__
from demopt.core.arrays import Progress, ignore_progress
from demopt.core.errors import InputError
from demopt.service.countries.catalogue import LAST_YEAR, countries
from demopt.service.kinds import KINDS, Kind
from demopt.service.kinds.foreign_born import arrivals_since, on_arrivals
from demopt.service.kinds.kind import kind_among, request_of
from demopt.service.kinds.models import check, solved
from demopt.service.problems import FieldProblem, RequestError
from demopt.service.reporting.notices import with_caveats, worded
from demopt.service.resolution import (
    FindScenario,
    RequestResolver,
    credits_of,
    migration_flows,
    no_datasets,
    no_scenarios,
    resolve,
    sources_of,
    with_scenarios,
)
from demopt.service.schema.demography import DEFAULT_YEAR, DemographyBlock
from demopt.service.schema.documented import Documented
from demopt.service.schema.horizon import LONGEST_HORIZON
from demopt.service.schema.requests import DataNeeds, Request
from demopt.service.schema.results import Provenance, Result
from demopt.service.schema.validation import problems_of, validate
from demopt.service.threads import one_blas_thread

if TYPE_CHECKING:
    from demopt.service.reading.datasets import FindDataset

__all__ = [
    "Answered",
    "CountryList",
    "Prepared",
    "answer",
    "as_request_error",
    "country_block",
    "country_list",
    "prepare",
    "run",
    "unknown_names",
]

_WRONG_NAMES = "unknown_field", "unsupported_option"


@dataclass(frozen=True)
class Prepared:
    """A request that passed every check.

    Attributes
    ----------
    request
        As it was sent.
    inputs
        With all its data inline: itself a request, which gives the same result for ever.
    quick
        Whether it solves in milliseconds.
    """

    kind: str
    name: str | None
    request: dict[str, Any]
    inputs: dict[str, Any]
    quick: bool


@dataclass(frozen=True)
class Answered:
    """A result, and the request with all its data inline that gives it."""

    inputs: dict[str, Any]
    result: Result


class CountryName(Documented):
    """A built-in country: its ISO 3166 alpha-3 code and its name."""

    code: str
    """The three letters that `demography.country` takes, such as `ITA`."""
    name: str
    """The country's name in English."""


class CountryList(Documented):
    """The built-in countries, by code."""

    items: list[CountryName]


def prepare(
    document: Any,
    find_dataset: FindDataset = no_datasets,
    most_years: int = LONGEST_HORIZON,
    find_scenario: FindScenario = no_scenarios,
) -> Prepared:
    """Validate a request, resolve its data and check it, or raise `RequestError`."""
    with as_request_error():
        whole = with_scenarios(document, find_scenario)
        kind, request, inputs = RequestResolver(find_dataset, most_years).resolved(whole)
        check(kind, request)
    return Prepared(kind.name, request.name, document, inputs, kind.quick(request))


def run(inputs: dict[str, Any], progress: Progress = ignore_progress) -> Result:
    """Solve the ``inputs`` of a prepared request, or raise `RequestError`."""
    with as_request_error(), one_blas_thread():
        kind = kind_among(KINDS, inputs)
        request: Request = validate(kind.request, inputs)
        return _solve(kind, request, progress)


def answer(
    document: Any,
    progress: Progress = ignore_progress,
    find_dataset: FindDataset = no_datasets,
    most_years: int = LONGEST_HORIZON,
    find_scenario: FindScenario = no_scenarios,
) -> Answered:
    """Validate a request, resolve its data and solve it, or raise `RequestError`."""
    with as_request_error(), one_blas_thread():
        whole = with_scenarios(document, find_scenario)
        kind, request, inputs = RequestResolver(find_dataset, most_years).resolved(whole)
        return Answered(inputs, _solve(kind, request, progress))


def _solve(kind: Kind[Any, Any, Any], request: Request, progress: Progress) -> Result:
    result = solved(kind, request, progress)
    block = request.demography_block() or DemographyBlock()
    digest = hashlib.sha256(request.model_dump_json(exclude={"name"}).encode()).hexdigest()
    own_since = arrivals_since(request)
    since = own_since or result.provenance.foreign_born_since
    notices = worded([*result.notices, *on_arrivals(request, own_since), *request.notes()])
    provenance = Provenance(
        version=__version__,
        sources=credits_of(request),
        input_hash=digest,
        place=block.place or result.provenance.place,
        migration_flows=migration_flows(request) or result.provenance.migration_flows,
        flows_period=block.flows_period,
        foreign_born_since=since,
    )
    sources = sources_of(request)
    whole = result.model_copy(
        update={
            "tables": result.tables.model_copy(update={"sources": sources}),
            "notices": notices,
            "provenance": provenance,
        }
    )
    finding = kind.finding(request, whole) if kind.finding else None
    return Result.model_construct(
        summary=result.summary.model_dump(mode="json"),
        tables={
            name: {column: values for column, values in table if values is not None}
            for name, table in [*result.tables, ("sources", sources)]
            if table is not None
        },
        finding=finding and with_caveats(finding, notices),
        notices=notices,
        warnings=[notice.sentences for notice in notices],
        assumptions=result.assumptions,
        provenance=provenance,
    )


def unknown_names(document: Any) -> list[FieldProblem]:
    """Return the fields that a request of this kind cannot have, whatever their values."""
    try:
        with as_request_error():
            request_of(kind_among(KINDS, document), document, KINDS)
    except RequestError as error:
        return [fault for fault in error.errors if fault.code in _WRONG_NAMES]
    held = {name: document.get(name) for name in ("request", "from", "to")}
    return [fault.under(f"/{name}") for name, each in held.items() for fault in unknown_names(each)]


def country_list() -> CountryList:
    """List the built-in countries."""
    return CountryList(items=[CountryName(code=c.code, name=c.name) for c in countries()])


def country_block(code: str, year: int = DEFAULT_YEAR, until: int | None = None) -> dict[str, Any]:
    """Return a country as a ``demography`` block: one year's rates, or those up to ``until``."""
    with as_request_error():
        if until is not None and not year <= until <= LAST_YEAR:
            raise InputError(
                f"Give a year from {year} to {LAST_YEAR}, not {until}.",
                "until",
                code="out_of_range",
                params={"value": until, "minimum": year, "maximum": LAST_YEAR},
            )
        block = validate(DemographyBlock, {"country": code})
        needs = DataNeeds(
            year, until or year, labour=("participation", "employment"), uncertain=True
        )
        return resolve(block, needs).demography


@contextmanager
def as_request_error() -> Iterator[None]:
    """Give any `InputError` raised inside the form that the API answers with."""
    try:
        yield
    except InputError as error:
        raise RequestError(problems_of(error)) from None
