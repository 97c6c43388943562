"""Problem documents (RFC 9457): the body of an HTTP error and the `error` of a failed scenario."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import Field

from demopt.service.problems import Coded, FieldProblem
from demopt.service.store.records import Outcome

__all__ = ["Problem", "crash", "failure", "problem"]


class Problem(Coded):
    """What went wrong, as an RFC 9457 problem document."""

    type: str = Field(description="A stable name for this sort of problem.")
    title: str = Field(description="A short summary of this sort of problem.")
    status: int = Field(description="The HTTP status that goes with this sort of problem.")
    detail: str = Field(description="The cause and the cure.")
    errors: list[FieldProblem] = Field(description="The fields at fault, if any.")


def problem(
    status: int,
    sort: str,
    cause: str,
    errors: Sequence[FieldProblem] = (),
    *,
    cure: str | None = None,
    params: Mapping[str, Any] | None = None,
) -> Problem:
    """Describe a problem of a ``sort``: a few words joined by hyphens, which give its code too."""
    return Problem(
        type=f"urn:demopt:problem:{sort}",
        title=sort.replace("-", " ").capitalize(),
        status=status,
        detail=cause if cure is None else f"{cause} {cure}",
        errors=list(errors),
        code=sort.replace("-", "_"),
        params=dict(params or {}),
        cause=cause,
        cure=cure,
    )


def failure(
    status: int,
    sort: str,
    cause: str,
    errors: Sequence[FieldProblem] = (),
    *,
    cure: str | None = None,
    params: Mapping[str, Any] | None = None,
) -> Outcome:
    """Describe a solve that ended without a result."""
    described = problem(status, sort, cause, errors, cure=cure, params=params)
    return Outcome(error=described.model_dump_json())


def crash(how: str) -> Outcome:
    """Describe a solve whose process died, and ``how``."""
    cure = "If it ran out of memory, send a smaller problem or raise DEMOPT_MAX_SOLVE_MEGABYTES."
    return failure(
        500,
        "solver-crashed",
        f"The solver process died {how}.",
        cure=cure,
        params={"setting": "DEMOPT_MAX_SOLVE_MEGABYTES"},
    )
