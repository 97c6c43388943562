"""The OpenAPI schema, with a typed request, a typed result and an example for each kind."""

from collections.abc import Mapping
from typing import Any, Literal

from fastapi import FastAPI
from pydantic import BaseModel, Field, create_model
from pydantic.json_schema import models_json_schema

from demopt.service.api.errors import PROBLEM_JSON, FileProblem
from demopt.service.api.responses import ScenarioState
from demopt.service.jobs.failures import Problem
from demopt.service.kinds import KINDS, Kind
from demopt.service.schema.batch import BatchRequest
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.results import Result
from demopt.service.store.approvals import Approval

__all__ = [
    "CSV",
    "IDEMPOTENCY_KEY",
    "PREFER",
    "answer",
    "describe_kinds",
    "problems",
    "scenario_request_body",
]

_REF = "#/components/schemas/{model}"
_PROBLEMS = {
    400: "The body is not JSON.",
    401: "A key is needed, and is missing, unknown or revoked.",
    403: "The caller's role does not allow it, or the Host or Origin is not the service's own.",
    404: "There is no such thing.",
    408: "The body arrived too slowly.",
    409: "The scenario has no result, or is approved.",
    413: "The body is too large.",
    422: "A field or parameter is wrong; `errors` gives the cause and the cure.",
    429: "Too many requests or waiting scenarios; try again after `Retry-After` seconds.",
    503: "The database is unavailable or the service is stopping; try again shortly.",
}

CSV = {"description": "A table.", "content": {"text/csv": {"schema": {"type": "string"}}}}
IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "Makes a retry safe: the same key and request give the same scenario or batch.",
    "schema": {"type": "string", "pattern": "^[ -~]{1,255}$"},
}
PREFER = {
    "name": "Prefer",
    "in": "header",
    "description": "`wait=30` holds the answer until the scenario ends, for up to 30 seconds "
    "(RFC 7240).",
    "schema": {"type": "string"},
    "example": "wait=30",
}


def answer(schema: str, description: str, media_type: str = "application/json") -> dict[str, Any]:
    """Describe a response whose body is one of the schemas that `describe_kinds` adds."""
    content = {media_type: {"schema": {"$ref": _REF.format(model=schema)}}}
    return {"description": description, "content": content}


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {status: answer("Problem", _PROBLEMS[status], PROBLEM_JSON) for status in statuses}


def scenario_request_body() -> dict[str, Any]:
    body = answer("ScenarioRequest", "A request of any kind.")
    body["content"]["application/json"]["examples"] = {
        name: {"summary": kind.title, "value": kind.example} for name, kind in KINDS.items()
    }
    return {**body, "required": True}


def describe_kinds(app: FastAPI) -> None:
    """Add the schemas that routes refer to by name, when the document is first asked for."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        schemas = document.setdefault("components", {}).setdefault("schemas", {})
        if "ScenarioRequest" not in schemas:
            schemas.update(_schemas())
        return document

    app.openapi = openapi  # type: ignore[method-assign]


def _schemas() -> dict[str, Any]:
    state = create_model(
        "ScenarioStateWithError",
        __base__=ScenarioState,
        error=(Problem | None, Field(description="Why the scenario failed, if it did.")),
        approval=(Approval | None, Field(description="The approval in force, if any.")),
    )
    requests = {name: kind.request for name, kind in KINDS.items()}
    scenarios = {name: _scenario_model(kind, state) for name, kind in KINDS.items()}
    models: list[type[BaseModel]] = [Problem, FileProblem, BatchRequest, DemographyBlock, Result]
    models.append(_page_model(state))
    # An item of a batch is stored before it is checked, so its request may be anything.
    unchecked = create_model(
        "UncheckedScenario",
        __base__=state,
        __doc__="An item of a batch whose request is wrong, or not yet checked.",
        request=(Any, Field(description="The request, as it was sent.")),
        result=(None, Field(description="Always null.")),
    )
    models += [*requests.values(), *scenarios.values(), unchecked]
    refs, definitions = models_json_schema(
        [(model, "validation") for model in models], ref_template=_REF
    )

    def one_of(by_kind: Mapping[str, type[BaseModel]]) -> dict[str, Any]:
        mapping = {name: refs[model, "validation"]["$ref"] for name, model in by_kind.items()}
        return {
            "oneOf": [{"$ref": ref} for ref in mapping.values()],
            "discriminator": {"propertyName": "kind", "mapping": mapping},
        }

    return {
        **definitions["$defs"],
        "ScenarioRequest": one_of(requests),
        "Scenario": {"anyOf": [one_of(scenarios), refs[unchecked, "validation"]]},
    }


def _scenario_model(kind: Kind[Any, Any, Any], state: type[BaseModel]) -> type[BaseModel]:
    members: dict[str, Any] = {
        "kind": (Literal[kind.name], Field(description="The kind of question that was asked.")),
        "request": (kind.request, Field(description="The request, as it was sent.")),
        "result": (kind.result | None, Field(description="Null until the scenario succeeds.")),
    }
    name = f"{kind.name.title().replace('_', '')}Scenario"
    return create_model(name, __base__=state, __doc__=kind.title, **members)


def _page_model(state: type[BaseModel]) -> type[BaseModel]:
    members: dict[str, Any] = {
        name: (field.annotation, field)
        for name, field in Result.model_fields.items()
        if name not in ("tables", "finding", "notices")
    }
    about = "A result without its tables, finding and notices."
    overview = create_model("ResultOverview", __doc__=about, **members)
    sent = Field(None, description="With `requests=true`: as it was sent, if under 20 kB.")
    item = create_model(
        "ScenarioListItem", __base__=state, result=(overview | None, ...), request=(Any, sent)
    )
    return create_model(
        "ScenarioPage",
        items=(list[item], Field(description="The scenarios on this page.")),
        next_cursor=(str | None, Field(description="The next page's `cursor`; null on the last.")),
    )
