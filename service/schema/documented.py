"""A model whose fields are described by the docstrings under them."""

import ast
import inspect
import sys
from contextlib import suppress
from functools import cache
from itertools import pairwise
from threading import RLock
from typing import Any

from pydantic import BaseModel, ConfigDict

__all__ = ["Documented"]

_BUILDING = RLock()


class Documented(BaseModel):
    """The base of requests and results. Its validator is built when it is first used."""

    model_config = ConfigDict(defer_build=True)

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        # pydantic's `use_attribute_docstrings` searches the source anew for each class, which takes
        # longer than a solve.
        super().__pydantic_init_subclass__(**options)
        for name, text in _docstrings(cls.__module__).get(cls.__qualname__, {}).items():
            if (field := cls.__pydantic_fields__.get(name)) and field.description is None:
                field.description = text

    @classmethod
    def model_rebuild(cls, *, _parent_namespace_depth: int = 2, **options: Any) -> bool | None:
        """Build the validator, in one thread at a time."""
        with _BUILDING:
            depth = _parent_namespace_depth and _parent_namespace_depth + 1
            return super().model_rebuild(_parent_namespace_depth=depth, **options)


@cache
def _docstrings(module: str) -> dict[str, dict[str, str]]:
    """Return the docstring of each field, for each class at the top of a module."""
    # A class that is typed at a prompt has no source.
    with suppress(KeyError, OSError, TypeError):
        parts = ast.parse(inspect.getsource(sys.modules[module])).body
        return {each.name: _of_fields(each) for each in parts if isinstance(each, ast.ClassDef)}
    return {}


def _of_fields(model: ast.ClassDef) -> dict[str, str]:
    found = {}
    for pair in pairwise(model.body):
        match pair:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = inspect.cleandoc(text)
    return found
