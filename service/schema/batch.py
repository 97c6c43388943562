"""A batch: many requests, listed or made by varying one."""

from collections.abc import Iterator
from itertools import product
from math import prod
from typing import Annotated, Any, Self

from pydantic import Field, model_validator
from pydantic_core import to_json

from demopt.core.errors import InputError
from demopt.service.schema.base import Input

__all__ = ["BatchRequest", "with_value"]

_MOST_STEPS = 12
_MOST_VARIED_BYTES = 32 * 2**20


class BatchRequest(Input):
    """Either `request` with `vary`, or `requests`. Each item is checked when it is solved."""

    name: Annotated[str, Field(max_length=200)] | None = None
    """Your own label for the batch."""
    request: dict[str, Any] | None = None
    """A scenario's request."""
    vary: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default={}, max_length=20)
    """Values for dotted paths into `request`, such as `demography.year`. Every combination runs."""
    requests: Annotated[list[Any], Field(min_length=1)] | None = None
    """Scenarios' requests."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.request is None) == (self.requests is None) or (self.requests and self.vary):
            raise InputError(
                "Give either 'request' with 'vary', or 'requests'.", code="conflicting_fields"
            )
        return self

    @property
    def size(self) -> int:
        """The number of items."""
        return len(self.requests) if self.requests else prod(map(len, self.vary.values()))

    def items(self) -> Iterator[tuple[Any, dict[str, Any]]]:
        """Yield each item's request, and what was varied in it. The last path varies fastest."""
        if self.requests:
            yield from ((request, {}) for request in self.requests)
            return
        self._refuse_long_echo()
        for values in product(*self.vary.values()):
            request, varied = self.request, dict(zip(self.vary, values, strict=True))
            for path, value in varied.items():
                request = with_value(request, path, value)
            yield request, varied

    def _refuse_long_echo(self) -> None:
        """Each item stores its paths and values, and every reading of the batch repeats them."""
        echoed = {
            path: len(to_json(path)) * self.size
            + len(to_json(values, inf_nan_mode="strings")) * self.size // len(values)
            for path, values in self.vary.items()
        }
        if (total := sum(echoed.values())) > _MOST_VARIED_BYTES:
            raise InputError(
                f"Repeated for each of {self.size:,} items, what is varied takes {total:,} bytes; "
                f"the limit is {_MOST_VARIED_BYTES:,}.",
                "vary",
                max(echoed, key=echoed.__getitem__)[:200],
                code="too_large",
                cure="Move what does not change into 'request', vary the ids of datasets, or send "
                "several batches.",
                params={"size": total, "limit": _MOST_VARIED_BYTES},
            )


def with_value(document: Any, path: str, value: Any) -> Any:
    """Return a request with the value at a dotted path changed."""
    return _with(document, path.split(".", _MOST_STEPS), value, path)


def _with(document: Any, steps: list[str], value: Any, path: str) -> Any:
    """Return a copy with one value changed, which shares all the rest."""
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if isinstance(document, list) and step in map(str, range(len(document))):
        return [
            _with(x, rest, value, path) if str(i) == step else x for i, x in enumerate(document)
        ]
    if step and not step.isdecimal() and (document is None or isinstance(document, dict)):
        return {**(document or {}), step: _with((document or {}).get(step), rest, value, path)}
    raise InputError(
        f"The request has no place '{step[:60]}' on this path.",
        "vary",
        path[:200],
        code="unknown_name",
        cure="A number picks from a list, which the request must give.",
        params={"name": step[:60]},
    )
