"""Put inline a backtest's projection as of each year, and what happened after that year."""

from collections.abc import Callable
from typing import Any, TypeAlias

from demopt.core.errors import InputError, within
from demopt.service.countries.catalogue import country_data, find_country
from demopt.service.kinds.backtest.request import BacktestRequest
from demopt.service.kinds.kind import request_of
from demopt.service.kinds.models import MODELS
from demopt.service.kinds.projection.request import ProjectionRequest
from demopt.service.reporting.estimates import FIRST_PROJECTED_YEAR

__all__ = ["with_runs"]

_Document: TypeAlias = dict[str, Any]

_DEFINITIONS = "working_ages", "migration_timing"
# Anything else defines a figure that has no estimate, or brings data that are of one year.
_TESTABLE = {
    *("kind", "name", "demography", "start_year", "end_year", "uncertainty", *_DEFINITIONS),
    *("return_migration", "fertility_factors"),
}
_TESTABLE_OF_THE_BLOCK = {
    *("country", "year", "as_of", "migration", "rates", "emigration", "adjust", "place"),
    *("sex_ratio_at_birth", "return_migration", "uncertainty", "sources", "notes"),
}


def with_runs(
    request: BacktestRequest, document: _Document, resolved: Callable[[_Document], _Document]
) -> _Document:
    """Return the inputs in which ``runs`` take the place of the request."""
    runs = []
    for index, run in enumerate(request.runs or ()):
        runs.append(run.model_dump())
        for name in ("projected", "hindsight"):
            with within("runs", index, name):
                runs[-1][name] = resolved(runs[-1][name])
    if request.runs is None:
        assert request.request is not None
        with within("request"):
            runs = [_run(request.request, as_of, resolved) for as_of in request.as_of]
    return {name: value for name, value in document.items() if name != "request"} | {"runs": runs}


def _run(given: _Document, as_of: int, resolved: Callable[[_Document], _Document]) -> _Document:
    block = _block_of(given)
    dated = {"start_year": as_of, "demography": block | {"year": as_of, "as_of": as_of}}
    projected = {"end_year": FIRST_PROJECTED_YEAR, "uncertainty": {}} | given | dated
    projection: ProjectionRequest = request_of(MODELS["projection"], projected, MODELS)
    _require_testable(projection)
    last = projected["end_year"] = min(projection.end_year, FIRST_PROJECTED_YEAR)
    hindsight = {name: projected[name] for name in projected.keys() & _DEFINITIONS} | {
        "kind": "projection",
        "demography": {"country": block["country"], "year": as_of},
        "start_year": as_of,
        "end_year": last,
    }
    run: _Document = {"projected": resolved(projected), "hindsight": resolved(hindsight)}
    country = find_country(block["country"])
    people = (country_data(country, year, year).population for year in range(as_of, last + 1))
    return run | {"actual": [each.sum(axis=0).tolist() for each in people]}


def _block_of(given: _Document) -> _Document:
    """Return the ``demography`` of a request that has yet to be validated."""
    if "scenario" in given and "kind" not in given:
        cause = "A stored scenario holds the data of its own years only."
        raise InputError(
            cause, "scenario", code="invalid_value", cure="Give the projection itself."
        )
    if given.get("kind") != "projection":
        cause = "Only a projection can be compared with what happened."
        cure = 'Give "kind": "projection". For a plan as of a past year, give it demography.as_of.'
        raise InputError(cause, "kind", code="invalid_value", cure=cure)
    block = given.get("demography")
    if not isinstance(block, dict) or block.get("country") is None:
        cause = "A backtest needs the past of a built-in country."
        raise InputError(cause, "demography", "country", code="missing_field", cure="Name one.")
    if block.get("as_of") is not None:
        cause, cure = "The backtest sets as_of for each run.", "Give the years in its own as_of."
        raise InputError(cause, "demography", "as_of", code="conflicting_fields", cure=cure)
    return block


def _require_testable(projection: ProjectionRequest) -> None:
    block = projection.demography
    parts = ((), projection, _TESTABLE), (("demography",), block, _TESTABLE_OF_THE_BLOCK)
    for field, part, testable in parts:
        for name, value in part:
            is_usual = value == type(part).model_fields[name].default
            if name not in testable and not is_usual and (name, value) != ("sexes", "both"):
                raise InputError(
                    f"A backtest cannot take {name}: it compares the whole built-in population "
                    "with its estimates by age.",
                    *field,
                    name,
                    code="conflicting_fields",
                    cure="Leave it out, or run the projection alone with demography.as_of.",
                )
