"""A program written against a release keeps working."""

import doctest
import importlib
import json

import httpx
import numpy as np
import pytest

import demopt
from scripts.release import interface as today
from tests.release.recorded import RELEASES, interface, unpacked
from tests.release.schemas import Comparison
from tests.servers import running_server

each_release = pytest.mark.parametrize("release", RELEASES)


def recorded(section):
    return [
        pytest.param(name, value, id=f"{release}-{name}")
        for release in RELEASES
        for name, value in interface(release)[section].items()
    ]


@pytest.fixture(scope="module")
def openapi(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("server"), workers=0) as server:
        return httpx.get(f"{server.url}/openapi.json", timeout=60, trust_env=False).json()


def routes(document):
    return {
        f"{method.upper()} {path}": route
        for path, methods in document["paths"].items()
        for method, route in methods.items()
    }


def as_object(properties, required=()):
    return {"type": "object", "properties": properties, "required": list(required)}


def bodies(message):
    content = message.get("content", {})
    return as_object({media: each.get("schema", {}) for media, each in content.items()})


def what_is_sent(route):
    parts = {f"{each['in']} {each['name']}": each for each in route.get("parameters", [])}
    if body := route.get("requestBody"):
        parts["body"] = body | {"schema": bodies(body)}
    required = [name for name, each in parts.items() if each.get("required")]
    return as_object({name: each["schema"] for name, each in parts.items()}, required)


def what_is_read(route):
    return as_object({status: bodies(each) for status, each in route["responses"].items()})


def broken_calls(old, new):
    """List the changes in a list of parameters that break a call."""
    before, now = ({each["name"]: each for each in side} for side in (old, new))
    positions = [each["name"] for each in old if each["kind"].startswith("POSITIONAL")]
    order = [each["name"] for each in new if each["kind"].startswith("POSITIONAL")]
    found = [f"{name} is gone" for name in before if name not in now]
    if order[: len(positions)] != positions:
        found.append(f"the order was {positions}")
    for name, each in now.items():
        was = before.get(name)
        if each["required"] and not (was and was["required"]):
            found.append(f"{name} has become required")
        elif was and not was["required"] and each["default"] != was["default"]:
            found.append(f"the default of {name} was {was['default']}")
        if was and "KEYWORD" in was["kind"] and "KEYWORD" not in each["kind"]:
            found.append(f"{name} cannot be given by name")
    return found


def test_there_is_a_release_to_compare_with():
    assert RELEASES


@each_release
@pytest.mark.parametrize(("part", "sent"), [(what_is_sent, True), (what_is_read, False)])
def test_routes_keep_their_fields(release, openapi, part, sent):
    released = json.loads(unpacked(release, "openapi.json"))
    old, new = (
        as_object({name: part(route) for name, route in routes(document).items()})
        for document in (released, openapi)
    )
    assert Comparison(released, openapi, sent=sent).losses(old, new) == []


@each_release
def test_settings_keep_their_names_ranges_and_defaults(release):
    old, new = interface(release)["settings"], today.settings()
    assert Comparison(old, new, sent=True).losses(old, new) == []


@pytest.mark.parametrize(("command", "parameters"), recorded("commands"))
def test_commands_keep_their_flags(command, parameters):
    assert broken_calls(parameters, today.commands()[command]) == []


@pytest.mark.parametrize(("name", "old"), recorded("python"))
def test_public_names_keep_their_arguments_attributes_and_bases(name, old):
    new = today.describe(name)
    assert broken_calls(old.get("parameters", []), new.get("parameters", [])) == []
    for aspect in ("attributes", "bases"):
        assert set(old.get(aspect, [])) <= set(new.get(aspect, []))
    if name.count(".") == 1:
        assert name.removeprefix("demopt.") in demopt.__all__


@pytest.mark.parametrize(("name", "text"), recorded("examples"))
def test_the_cores_examples_run_as_they_were_written(name, text):
    names = {"np": np} | vars(importlib.import_module(name.rpartition(".")[0]))
    example = doctest.DocTestParser().get_doctest(text, names, name, None, None)
    outcome = doctest.DocTestRunner(verbose=False).run(example)
    assert outcome.attempted
    assert not outcome.failed


AGE = {"type": "integer", "maximum": 110, "default": 65}


@pytest.mark.parametrize(
    ("new", "loss"),
    [
        (as_object({"years": AGE}), "/age is gone"),
        (as_object({"age": AGE}, ["age"]), "/age has become required"),
        (as_object({"age": AGE | {"type": "string"}}), "/age: the type integer is gone"),
        (as_object({"age": AGE | {"maximum": 99}}), "/age: maximum has tightened to 99"),
        (as_object({"age": AGE | {"minimum": 1}}), "/age: minimum has tightened to 1"),
        (as_object({"age": AGE | {"enum": [65]}}), "/age: only some values are left"),
        (as_object({"age": AGE | {"default": 67}}), "/age: the default was 65 and is 67"),
    ],
)
def test_a_break_in_a_schema_is_seen(new, loss):
    assert Comparison({}, {}, sent=True).losses(as_object({"age": AGE}), new) == [loss]
