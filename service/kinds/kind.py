"""What the service needs to know about a kind of scenario."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from demopt.core.arrays import Progress
from demopt.service.schema.requests import Request
from demopt.service.schema.results import Findings
from demopt.service.telling.story import Solved, Story

__all__ = ["Kind"]

RequestT = TypeVar("RequestT", bound=Request)


@dataclass(frozen=True, kw_only=True)
class Kind(Generic[RequestT]):
    """One question that the service answers.

    Attributes
    ----------
    check
        Raises `InputError` for whatever can be known to be wrong before solving. Like
        ``solve``, it gets a request whose data are all inline.
    quick
        Tells whether a request solves in milliseconds, so that queueing it would cost more.
    per_job
        How many of a batch are solved as one job: about a quarter of a second's worth.
    """

    name: str
    title: str
    request: type[RequestT]
    result: type[Findings[Any, Any]]
    example: dict[str, Any]
    check: Callable[[RequestT], object]
    solve: Callable[[RequestT, Progress], Findings[Any, Any]]
    story: Callable[[Solved], Story] | None = None
    quick: Callable[[RequestT], bool] = lambda request: False
    per_job: int = 1
