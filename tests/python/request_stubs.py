"""Write ``demopt/request_types.pyi``: run ``python -m tests.python.request_stubs``.

A model's annotations say what a field holds once it is validated. A type checker would take them
for the constructor's too, and refuse ``demography={"country": "ITA"}``. The stub says what may
be passed.
"""

import json
import subprocess
import sys
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from demopt.service.kinds import KINDS

STUB = Path(__file__).resolve().parents[2] / "demopt" / "request_types.pyi"
HEAD = """\
# Written by `python -m tests.python.request_stubs`. Run it again when a request's fields change.

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, TypeVar

{imports}
from demopt.service.schema.base import Input

class _Array(Protocol):
    def tolist(self) -> Any: ...

_T = TypeVar("_T")
_List: TypeAlias = Sequence[_T] | _Array
_Object: TypeAlias = Mapping[str, Any] | Input
"""


def forms(annotation):
    """List what may be passed for a field of this type."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return forms(arguments[0])
    if origin in (Union, UnionType):
        return list(dict.fromkeys(form for each in arguments for form in forms(each)))
    if origin is Literal:
        return [f"Literal{json.dumps(arguments)}"]
    if origin is list:
        return [f"_List[{' | '.join(forms(arguments[0]))}]"]
    if origin is dict and arguments[1] is Any:
        return ["_Object"]
    if origin is dict:
        return [f"Mapping[str, {' | '.join(forms(arguments[1]))}]"]
    if issubclass(annotation, BaseModel):
        return ["_Object"]
    return ["None" if annotation is NoneType else annotation.__name__]


def family(model):
    return model.__module__.split(".")[-2]


def class_text(model):
    parameters = [
        f"{name}: {' | '.join(forms(field.annotation))}{'' if field.is_required() else ' = ...'},"
        for name, field in model.model_fields.items()
    ]
    return (
        f"class {model.__name__}({family(model)}.{model.__name__}):\n"
        f"    def __init__(self, *, {' '.join(parameters)}) -> None: ...\n\n"
    )


def stub_text():
    models = [kind.request for kind in KINDS.values()]
    families = sorted(set(map(family, models)))
    imports = (f"from demopt.service.kinds.{name} import request as {name}" for name in families)
    return HEAD.format(imports="\n".join(imports)) + "".join(map(class_text, models))


if __name__ == "__main__":
    STUB.write_text(stub_text(), encoding="utf-8")
    subprocess.run([sys.executable, "-m", "ruff", "format", STUB], check=True)
