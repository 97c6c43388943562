"""What the service needs to know about a kind of scenario."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from demopt.core.arrays import Progress
from demopt.service.schema.requests import Request
from demopt.service.schema.results import Findings
from demopt.service.telling.story import Story

__all__ = ["Kind"]

RequestT = TypeVar("RequestT", bound=Request)
ModelT = TypeVar("ModelT")
ResultT = TypeVar("ResultT", bound=Findings[Any, Any])


@dataclass(frozen=True, kw_only=True)
class Kind(Generic[RequestT, ModelT, ResultT]):
    """One question that the service answers, as ``solve(build(request), progress)``.

    ``check``, ``build`` and ``quick`` get a request whose data are all inline.

    Attributes
    ----------
    check
        Raises `InputError` for what is cheaply known to be wrong. It runs in the API, outside
        the solver's limits on time and memory, so it never solves and allocates nothing large.
        It only refuses early: ``build`` or ``solve`` must refuse the same requests without it.
        Where laying a request out is all that it takes, it is ``build`` itself.
    build
        Lays the request out for the core, once, in the process that solves.
    solve
        Raises `InputError` for what only solving can find, such as a population that overflows.
    story
        Tells the finding and draws the charts, from the request as it was sent and its result.
        A kind without one gets a chart of each column.
    quick
        Tells whether a request solves in milliseconds, so that queueing it would cost more.
    per_job
        How many of a batch are solved as one job: about a quarter of a second's worth.
    """

    name: str
    title: str
    request: type[RequestT]
    result: type[ResultT]
    example: dict[str, Any]
    check: Callable[[RequestT], object]
    build: Callable[[RequestT], ModelT]
    solve: Callable[[ModelT, Progress], ResultT]
    story: Callable[[RequestT, ResultT], Story] | None = None
    quick: Callable[[RequestT], bool] = lambda request: False
    per_job: int = 1
