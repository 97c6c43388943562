"""Problem documents (RFC 9457): the body of an HTTP error and the `error` of a failed scenario."""

from collections.abc import Sequence

from pydantic import BaseModel, Field

from demopt.service.problems import FieldProblem
from demopt.service.store.records import Outcome

__all__ = ["Problem", "crash", "failure", "problem"]


class Problem(BaseModel):
    """What went wrong, as an RFC 9457 problem document."""

    type: str = Field(description="A stable name for this sort of problem.")
    title: str
    status: int = Field(description="The HTTP status that goes with this sort of problem.")
    detail: str = Field(description="The cause and the cure.")
    errors: list[FieldProblem] = Field(description="The fields at fault, if any.")


def problem(status: int, code: str, detail: str, errors: Sequence[FieldProblem] = ()) -> Problem:
    """Describe a problem whose sort is ``code``, a few words joined by hyphens."""
    return Problem(
        type=f"urn:demopt:problem:{code}",
        title=code.replace("-", " ").capitalize(),
        status=status,
        detail=detail,
        errors=list(errors),
    )


def failure(status: int, code: str, detail: str, errors: Sequence[FieldProblem] = ()) -> Outcome:
    """Describe a solve that ended without a result."""
    return Outcome(error=problem(status, code, detail, errors).model_dump_json())


def crash(how: str) -> Outcome:
    """Describe a solve whose process died, and ``how``."""
    detail = (
        f"The solver process died {how}. If it ran out of memory, send a smaller problem or "
        "raise DEMOPT_MAX_SOLVE_MEGABYTES."
    )
    return failure(500, "solver-crashed", detail)
