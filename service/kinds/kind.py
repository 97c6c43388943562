"""What the service needs to know about a kind of scenario."""

from collections.abc import Callable, Iterator, Mapping, MutableMapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Generic, TypeAlias, TypeVar

from demopt.core.arrays import Progress
from demopt.core.errors import InputError, suggestion
from demopt.core.projection.continuing import ModelRun
from demopt.service.problems import FieldProblem, RequestError, json_pointer
from demopt.service.reporting.narrative import Exhibits
from demopt.service.schema.notices import Finding
from demopt.service.schema.requests import Request
from demopt.service.schema.results import KindResult
from demopt.service.schema.validation import validate

__all__ = ["AnyKind", "Kind", "Kinds", "as_it_is", "kind_among", "request_of"]

RequestT = TypeVar("RequestT", bound=Request)
ModelT = TypeVar("ModelT")
ResultT = TypeVar("ResultT", bound=KindResult[Any, Any])


@dataclass(frozen=True, kw_only=True)
class Kind(Generic[RequestT, ModelT, ResultT]):
    """One question that the service answers, as ``solve(build(request), progress)``.

    ``check``, ``build`` and ``quick`` get a request whose data are all inline.

    Attributes
    ----------
    check
        Raises `InputError` for what is cheaply known to be wrong. It runs while the caller
        waits, under lower limits on time and memory than a solver's, so it never solves.
        It only refuses early: ``build`` or ``solve`` must refuse the same requests without it.
        Where laying a request out is all that it takes, it is ``build`` itself.
    build
        Lays the request out for the core, once, in the process that solves.
    solve
        Raises `InputError` for what only solving can find, such as a population that overflows.
    finding
        Says the answer in words, from the request and its result. The request has its data inline
        or, for a result that an earlier release stored, is as it was sent.
    exhibits
        Draws the charts and picks the first page's tables, from the request as it was sent.
        A kind without it gets a chart of each column.
    indicators
        The main figures of its summary, the headline first. A kind that has some can be
        explained by ``difference`` and ``sensitivity``.
    model_run
        Returns the population and its migrants, from which a later run can continue.
    quick
        Tells whether a request solves in milliseconds, so that queueing it would cost more.
    per_job
        How many of a batch are solved as one job: about a quarter of a second's worth.
    refused
        Fields that its request inherits and always refuses, so that they are not offered.
    """

    name: str
    title: str
    request: type[RequestT]
    result: type[ResultT]
    example: dict[str, Any]
    check: Callable[[RequestT], object]
    build: Callable[[RequestT], ModelT]
    solve: Callable[[ModelT, Progress], ResultT]
    finding: Callable[[RequestT, ResultT], Finding] | None = None
    exhibits: Callable[[RequestT, ResultT], Exhibits] | None = None
    indicators: tuple[str, ...] = ()
    model_run: Callable[[ModelT, Progress], ModelRun] | None = None
    quick: Callable[[RequestT], bool] = lambda request: False
    per_job: int = 1
    refused: tuple[str, ...] = ()

    def fields(self) -> list[str]:
        """Return the fields that its request takes, as they are named in JSON."""
        names = (field.alias or name for name, field in self.request.model_fields.items())
        return [name for name in names if name not in self.refused]


AnyKind: TypeAlias = Kind[Any, Any, Any]


class Kinds(MutableMapping[str, AnyKind]):
    """Kinds by name. One that is given as its family's name is imported when it is asked for."""

    def __init__(self, kinds: Mapping[str, AnyKind | str]) -> None:
        self._kinds = dict(kinds)

    def __getitem__(self, name: str) -> AnyKind:
        kind = self._kinds[name]
        if isinstance(kind, str):
            declared: AnyKind = getattr(import_module(f"{__package__}.{kind}"), name.upper())
            kind = self._kinds[name] = declared
        return kind

    def __setitem__(self, name: str, kind: AnyKind) -> None:
        self._kinds[name] = kind

    def __delitem__(self, name: str) -> None:
        del self._kinds[name]

    def __contains__(self, name: object) -> bool:
        return name in self._kinds

    def __iter__(self) -> Iterator[str]:
        return iter(self._kinds)

    def __len__(self) -> int:
        return len(self._kinds)

    def __or__(self, more: Mapping[str, AnyKind | str]) -> "Kinds":
        return Kinds({**self._kinds, **more})


def as_it_is(request: RequestT) -> RequestT:
    """The ``build`` of a kind whose ``solve`` lays the request out itself."""
    return request


def kind_among(kinds: Mapping[str, AnyKind], document: Any) -> AnyKind:
    """Return the kind that a request names, or raise `InputError`."""
    if not isinstance(document, dict):
        raise InputError(
            'A request is a JSON object, such as {"kind": …, "demography": …}.',
            code="invalid_value",
        )
    name = document.get("kind")
    if isinstance(name, str) and name in kinds:
        return kinds[name]
    if isinstance(name, str):
        cause = f"Unknown kind '{name[:100]}'.{suggestion(name, kinds)}"
    else:
        cause = "Name the kind of scenario, as text."
    raise InputError(
        cause,
        "kind",
        code="unknown_kind",
        cure=f"The kinds are: {', '.join(kinds)}.",
        params={"kinds": list(kinds)},
    )


def request_of(
    kind: Kind[RequestT, Any, Any], document: Any, kinds: Mapping[str, AnyKind]
) -> RequestT:
    """Validate a request. A field that only other ``kinds`` take is refused with their names."""
    try:
        return validate(kind.request, document)
    except RequestError as error:
        raise RequestError([_with_takers(each, kind, kinds) for each in error.errors]) from None


def _with_takers(fault: FieldProblem, kind: AnyKind, kinds: Mapping[str, AnyKind]) -> FieldProblem:
    name = fault.params.get("name", "")
    if fault.code != "unknown_field" or fault.pointer != json_pointer([name]):
        return fault
    # This imports every family, so it waits until a request is known to have such a field.
    takers = [other for other in kinds if name in kinds[other].fields()]
    if not takers:
        return fault
    error = InputError(
        f"The kind {kind.name!r} does not take {name!r}.{suggestion(name, kind.fields())}",
        name,
        code="unsupported_option",
        cure=f"Leave it out, or use a kind that takes it: {', '.join(takers)}.",
        params=fault.params | {"kind": kind.name, "kinds": takers},
    )
    return FieldProblem.of(error)
