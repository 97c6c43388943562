"""List the commands, settings and public Python names of the demopt that Python imports.

This file also runs by itself against a release, so it imports nothing else from ``scripts``.
"""

import doctest
import importlib
import inspect
import json
import pkgutil
import re
from collections.abc import Iterator
from typing import Any

import typer.main
from pydantic import BaseModel, TypeAdapter

import demopt
import demopt.core
from demopt.cli import app
from demopt.service.settings import Settings

Json = dict[str, Any]


def commands() -> dict[str, list[Json]]:
    """Return the parameters of each command. A flag has an entry for each of its spellings."""
    return dict(_commands("demopt", typer.main.get_command(app)))


def _commands(name: str, command: Any) -> Iterator[tuple[str, list[Json]]]:
    parameters = []
    for each in command.params:
        shared = {"required": each.required, "default": repr(each.default)}
        if each.param_type_name == "argument":
            parameters.append({"name": each.name, "kind": "POSITIONAL_ONLY", **shared})
        else:
            flags = [*each.opts, *each.secondary_opts]
            parameters += [{"name": flag, "kind": "KEYWORD_ONLY", **shared} for flag in flags]
    yield name, parameters
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", inner)


def settings() -> Json:
    """Return a JSON Schema of the environment variables."""
    schema = TypeAdapter(Settings).json_schema()
    prefix = Settings.model_config["env_prefix"]
    variables = {f"{prefix}{name.upper()}": each for name, each in schema["properties"].items()}
    return schema | {"properties": variables}


def core_examples() -> dict[str, str]:
    """Return the examples in the core's docstrings, by the name of what they document."""
    modules = pkgutil.walk_packages(demopt.core.__path__, "demopt.core.")
    return {
        test.name: "".join(map(_as_written, test.examples))
        for module in modules
        for test in doctest.DocTestFinder().find(importlib.import_module(module.name))
        if test.examples
    }


def _as_written(example: doctest.Example) -> str:
    return ">>> " + "\n... ".join(example.source.splitlines()) + "\n" + example.want


def public_names() -> Iterator[str]:
    """Yield ``demopt.__all__``, the core's names that have an example, and their members."""
    for name in [*(f"demopt.{each}" for each in demopt.__all__), *core_examples()]:
        yield name
        if inspect.isclass(value := pkgutil.resolve_name(name)):
            own = [base for base in value.__mro__ if base.__module__.startswith("demopt")]
            members = {member for base in own for member in vars(base)}
            yield from (f"{name}.{each}" for each in sorted(members) if _is_public(each))


def _is_public(member: str) -> bool:
    if member in ("__enter__", "__exit__"):
        return True
    return not member.startswith(("_", "model_"))


def describe(name: str) -> Json:
    """Return what a program may rely on in a name: its parameters, attributes and bases."""
    value = pkgutil.resolve_name(name)
    if inspect.isfunction(value):
        return {"parameters": _parameters(value)}
    if not inspect.isclass(value):
        return {}
    bases = [
        base.__name__
        for base in value.__mro__[1:-1]
        if base.__module__ == "builtins" or base.__name__ in demopt.__all__
    ]
    if issubclass(value, BaseModel):
        return {"bases": bases, "attributes": list(value.model_fields)}
    parameters = _parameters(value.__init__)
    return {"bases": bases, "attributes": _attributes(value), "parameters": parameters}


def _attributes(cls: type) -> list[str]:
    """Return the properties of a class, and what its constructors set, such as ``error.status``."""
    members = [each for base in cls.__mro__ for each in vars(base).items()]
    names = {name for name, each in members if isinstance(each, property) and _is_public(name)}
    for name, each in members:
        if name == "__init__" and inspect.isfunction(each):
            names.update(re.findall(r"self\.([a-z]\w*)", inspect.getsource(each)))
    return sorted(names)


def _parameters(function: Any) -> list[Json]:
    return [
        {
            "name": each.name,
            "kind": each.kind.name,
            "required": each.default is each.empty and not each.kind.name.startswith("VAR_"),
            "default": getattr(each.default, "__name__", repr(each.default)),
        }
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]


if __name__ == "__main__":
    listing = {
        "commands": commands(),
        "settings": settings(),
        "python": {name: describe(name) for name in public_names()},
        "examples": core_examples(),
    }
    print(json.dumps(listing, indent=1))
