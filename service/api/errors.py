"""Every error, answered as a problem document."""

import asyncio
import errno
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from demopt.core.errors import InputError
from demopt.service.exports.stored import NoSuchTableError
from demopt.service.jobs.failures import Problem, problem
from demopt.service.jobs.supervisor import ChildKilledError
from demopt.service.problems import FieldProblem, MalformedJsonError, RequestError, json_pointer
from demopt.service.reading.hints import FileError, TooLargeError
from demopt.service.reading.refusal import Refusal, RefusedError
from demopt.service.schema.validation import input_error
from demopt.service.store.database import UNAVAILABLE, is_full
from demopt.service.store.priority import QueueFullError
from demopt.service.store.rows import ApprovedError, KeyReusedError

__all__ = [
    "PROBLEM_JSON",
    "ApiError",
    "FileProblem",
    "bad_parameter",
    "database_unavailable",
    "handle_errors",
    "not_found",
    "problem_response",
]

PROBLEM_JSON = "application/problem+json"
_SEND_LESS = "Try again shortly, or send less."

logger = logging.getLogger(__name__)


class FileProblem(Problem):
    """Why an upload was refused."""

    file: Refusal | None = None


class ApiError(Exception):
    """Raised by a route to answer with a problem."""

    def __init__(
        self,
        status: int,
        sort: str,
        cause: str,
        errors: Sequence[FieldProblem] = (),
        headers: Mapping[str, str] | None = None,
        *,
        cure: str | None = None,
        params: Mapping[str, Any] | None = None,
    ) -> None:
        self.problem = problem(status, sort, cause, errors, cure=cure, params=params)
        self.headers = headers
        super().__init__(self.problem.detail)


def bad_parameter(
    name: str,
    cause: str,
    *,
    code: str = "invalid_value",
    cure: str | None = None,
    params: Mapping[str, Any] | None = None,
) -> RequestError:
    """Describe a fault in a query parameter or header."""
    return RequestError.of(InputError(cause, name, code=code, cure=cure, params=params))


def database_unavailable(error: Exception | None) -> ApiError:
    """Describe a database that failed with ``error``, or gave no answer."""
    cause, cure = (
        (
            "The database's disk is full.",
            "Delete scenarios, batches or datasets, or make room on it.",
        )
        if is_full(error)
        else ("The database cannot be reached or written.", "Try again shortly.")
    )
    return ApiError(503, "database-unavailable", cause, headers={"Retry-After": "2"}, cure=cure)


def problem_response(body: Problem, headers: Mapping[str, str] | None = None) -> Response:
    return Response(body.model_dump_json(), body.status, headers, PROBLEM_JSON)


@dataclass(frozen=True)
class _AnswerWhenStopped:
    """Answers a request that the server cancels as it stops, which would else get a bare 500."""

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = False

        async def note_start(message: Message) -> None:
            nonlocal started
            started = True
            await send(message)

        try:
            await self.app(scope, receive, note_start)
        except asyncio.CancelledError:
            if started:
                raise
            body = problem(
                503, "stopping", "The service is stopping.", cure="Send the request again."
            )
            await problem_response(body, {"Retry-After": "2"})(scope, receive, send)


def handle_errors(app: FastAPI) -> None:
    app.add_middleware(_AnswerWhenStopped)
    expected = (
        ApiError,
        RequestError,
        RequestValidationError,
        HTTPException,
        ApprovedError,
        KeyReusedError,
        FileError,
        NoSuchTableError,
        MemoryError,
        ChildKilledError,
    )
    for error_type in (
        *expected,
        QueueFullError,
        OSError,
        ClientDisconnect,
        *UNAVAILABLE,
        Exception,
    ):
        app.add_exception_handler(error_type, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    headers: Mapping[str, str] | None = None
    match error:
        case ApiError():
            body, headers = error.problem, error.headers
        case QueueFullError():
            body = problem(429, "queue-full", error.cause, cure=error.cure, params=error.params)
            headers = {"Retry-After": "10"}
        case ApprovedError(scenario_id=scenario_id):
            cause = f"The scenario {scenario_id} is approved, so nothing was deleted."
            cure = f"An approver can withdraw that with DELETE /v1/scenarios/{scenario_id}/approve."
            body = problem(409, "approved", cause, cure=cure, params={"id": scenario_id})
        case NoSuchTableError():
            body = problem(404, "not-found", str(error))
        case MemoryError():
            logger.warning("A request found no memory.")
            body = problem(503, "out-of-memory", "The service is short of memory.", cure=_SEND_LESS)
            headers = {"Retry-After": "10"}
        case ChildKilledError():
            logger.warning("A child process was killed with %s.", error)
            detail = (
                "The process that worked on this request was killed, by an operator or because "
                "the machine is short of memory."
            )
            body, headers = (
                problem(503, "process-killed", detail, cure=_SEND_LESS),
                {"Retry-After": "10"},
            )
        case MalformedJsonError():
            body = problem(400, "malformed-json", str(error), error.errors)
        case RequestError():
            body = problem(422, "invalid-request", str(error), error.errors)
        case FileError():
            status, code = (
                (413, "file-too-large")
                if isinstance(error, TooLargeError)
                else (422, "invalid-file")
            )
            body = problem(status, code, str(error), [FieldProblem.of(error)])
            if isinstance(error, RefusedError):
                body = FileProblem(**dict(body), file=error.refusal)
        case RequestValidationError():
            faults = [
                FieldProblem.of(input_error(fault), json_pointer(fault["loc"][1:]))
                for fault in error.errors()
            ]
            return await _answer(request, RequestError(faults))
        case KeyReusedError():
            reused = InputError(
                "This Idempotency-Key was used with another request.",
                "Idempotency-Key",
                code="idempotency_key_reused",
                cure="Send the same request again, or choose a new key.",
            )
            body = problem(422, "idempotency-key-reused", str(reused), [FieldProblem.of(reused)])
        case HTTPException():
            wrong_method = error.status_code == 405
            headers = {"Allow": _allowed_methods(request)} if wrong_method else error.headers
            body = _routing_problem(request, error)
        case ClientDisconnect():
            body = problem(400, "malformed-json", "The connection closed before the body ended.")
        case _ if isinstance(error, UNAVAILABLE):
            logger.warning("The database is unavailable: %s", error)
            return await _answer(request, database_unavailable(error))
        case OSError() if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            logger.warning("The disk is full: %s", error)
            headers = {"Retry-After": "60"}
            body = problem(503, "disk-full", "The service's disk is full.", cure="Try again later.")
        case _:
            logger.error("A request failed.", exc_info=error)
            detail = "The service met an unexpected error; its log has more."
            body = problem(500, "internal-error", detail)
    return problem_response(body, headers)


def _routing_problem(request: Request, error: HTTPException) -> Problem:
    details = {
        404: ("There is no such route.", "/docs lists them all."),
        405: (f"This route does not take {request.method}.", "/docs lists what it does take."),
    }
    code = HTTPStatus(error.status_code).phrase.lower().replace(" ", "-")
    cause, cure = details.get(error.status_code, (error.detail, None))
    return problem(error.status_code, code, cause, cure=cure)


def _allowed_methods(request: Request) -> str:
    """Return the Allow header. The router's own names only the first route on the path."""

    def takes(method: str) -> bool:
        scope = {**request.scope, "method": method}
        return any(route.matches(scope)[0] is Match.FULL for route in request.app.routes)

    taken = [method for method in ("GET", "POST", "DELETE") if takes(method)]
    # A mounted folder of files matches no route from inside, and takes only GET.
    return ", ".join(taken or ["GET"]).replace("GET", "GET, HEAD")


def not_found(request: Request) -> ApiError:
    """Describe an id that is unknown, or another team's."""
    collection = request.scope["route"].path.split("/")[2].replace("views", "scenarios")
    cure = f"GET /v1/{collection} lists the {collection} there are."
    return ApiError(404, "not-found", "There is nothing with this id.", cure=cure)
