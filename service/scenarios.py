"""From a request to its result.

A scenario that is queued takes two steps in two processes: the API calls `prepare`, and a solver
calls `run`. A process that is sent a request and solves it too calls `answer`, which needs no
check and hands the validated request straight to its kind.
"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from demopt import __version__
from demopt.core.arrays import Progress, ignore_progress
from demopt.core.errors import InputError, suggestion
from demopt.service.countries.catalogue import LAST_YEAR, countries
from demopt.service.kinds import KINDS, Kind
from demopt.service.problems import FieldProblem, RequestError
from demopt.service.reading.datasets import FindDataset
from demopt.service.resolution import (
    inline_fields,
    migration_flows,
    no_datasets,
    resolve,
    sources_of,
)
from demopt.service.schema.budget import Budget
from demopt.service.schema.demography import DEFAULT_YEAR, DemographyBlock
from demopt.service.schema.horizon import LONGEST_HORIZON
from demopt.service.schema.requests import DataNeeds, Request
from demopt.service.schema.results import Provenance, Result
from demopt.service.schema.validation import problems_of, validate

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


class CountryName(BaseModel):
    """A built-in country: its ISO 3166 alpha-3 code and its name."""

    code: str
    name: str


class CountryList(BaseModel):
    """The built-in countries, by code."""

    items: list[CountryName]


def prepare(
    document: Any, find_dataset: FindDataset = no_datasets, most_years: int = LONGEST_HORIZON
) -> Prepared:
    """Validate a request, resolve its data and check it, or raise `RequestError`."""
    with as_request_error():
        kind = _kind_of(document)
        request, inputs = _resolved(kind, document, find_dataset, most_years)
        kind.check(request)
    return Prepared(kind.name, request.name, document, inputs, kind.quick(request))


def run(inputs: dict[str, Any], progress: Progress = ignore_progress) -> Result:
    """Solve the ``inputs`` of a prepared request, or raise `RequestError`."""
    with as_request_error():
        kind = _kind_of(inputs)
        request: Request = validate(kind.request, inputs)
        return _solve(kind, request, progress)


def answer(
    document: Any,
    progress: Progress = ignore_progress,
    find_dataset: FindDataset = no_datasets,
    most_years: int = LONGEST_HORIZON,
) -> Answered:
    """Validate a request, resolve its data and solve it, or raise `RequestError`."""
    with as_request_error():
        kind = _kind_of(document)
        request, inputs = _resolved(kind, document, find_dataset, most_years)
        return Answered(inputs, _solve(kind, request, progress))


def _resolved(
    kind: Kind[Any, Any, Any], document: dict[str, Any], find_dataset: FindDataset, most_years: int
) -> tuple[Request, dict[str, Any]]:
    """Return a request with all its data inline: as its kind's type, and as JSON."""
    request: Request = validate(kind.request, document)
    inputs = document
    field, years = request.horizon()
    if years > most_years:
        cure = "Take fewer, or raise DEMOPT_MAX_HORIZON_YEARS."
        raise InputError(f"This spans {years:,} years; the limit is {most_years:,}. {cure}", field)
    if fields := inline_fields(request, find_dataset):
        inputs = document | fields
        # Resolving gives plain JSON, and schedules from several sources may not fit together.
        request = validate(kind.request, inputs)
    return request, inputs


def _solve(kind: Kind[Any, Any, Any], request: Request, progress: Progress) -> Result:
    findings = kind.solve(kind.build(request), progress)
    block = request.demography_block() or DemographyBlock()
    budget = request.budget_block() or Budget()
    digest = hashlib.sha256(request.model_dump_json(exclude={"name"}).encode()).hexdigest()
    tables = {
        name: {column: values for column, values in table if values is not None}
        for name, table in [*findings.tables, ("sources", sources_of(request))]
        if table is not None
    }
    return Result.model_construct(
        summary=findings.summary.model_dump(mode="json"),
        tables=tables,
        warnings=[*findings.warnings, *budget.notes, *block.notes],
        assumptions=findings.assumptions,
        provenance=Provenance(
            version=__version__,
            sources=list(dict.fromkeys([*block.sources, *budget.sources])),
            input_hash=digest,
            place=block.place,
            migration_flows=migration_flows(request),
            flows_period=block.flows_period,
        ),
    )


def unknown_names(document: Any) -> list[FieldProblem]:
    """Return the fields that a request of this kind cannot have, whatever their values."""
    try:
        with as_request_error():
            validate(_kind_of(document).request, document)
    except RequestError as error:
        return [fault for fault in error.errors if fault.detail.startswith("Unknown field")]
    return []


def country_list() -> CountryList:
    """List the built-in countries."""
    return CountryList(items=[CountryName(code=c.code, name=c.name) for c in countries()])


def country_block(code: str, year: int = DEFAULT_YEAR, until: int | None = None) -> dict[str, Any]:
    """Return a country as a ``demography`` block: one year's rates, or those up to ``until``."""
    with as_request_error():
        if until is not None and not year <= until <= LAST_YEAR:
            raise InputError(f"Give a year from {year} to {LAST_YEAR}, not {until}.", "until")
        block = validate(DemographyBlock, {"country": code})
        needs = DataNeeds(
            year, until or year, labour=("participation", "employment"), uncertain=True
        )
        return resolve(block, needs).demography


def _kind_of(document: Any) -> Kind[Any, Any, Any]:
    if not isinstance(document, dict):
        raise InputError('A request is a JSON object, such as {"kind": …, "demography": …}.')
    name = document.get("kind")
    if isinstance(name, str) and name in KINDS:
        return KINDS[name]
    if isinstance(name, str):
        cause = f"Unknown kind '{name[:100]}'.{suggestion(name, KINDS)}"
    else:
        cause = "Name the kind of scenario, as text."
    raise InputError(f"{cause} The kinds are: {', '.join(KINDS)}.", "kind")


@contextmanager
def as_request_error() -> Iterator[None]:
    """Give any `InputError` raised inside the form that the API answers with."""
    try:
        yield
    except InputError as error:
        raise RequestError(problems_of(error)) from None
