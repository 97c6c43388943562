"""The codes of notices and errors are the same in the source, the catalogue and the reference."""

import ast
import json
import pickle
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import demopt
from demopt.core.errors import InputError
from demopt.service.jobs.failures import Problem, failure
from demopt.service.problems import FieldProblem
from demopt.service.reporting.templates import catalogue
from scripts.notice_tables import PAGE, current_page

ROOT = Path(__file__).resolve().parent.parent
PROJECTION = {"kind": "projection", "demography": {"country": "AUT"}, "end_year": 2030}
# This one is made from the name of its HTTP status.
UNWRITTEN = {"method_not_allowed"}


@cache
def nodes():
    files = [
        file for each in ("core", "service", "demopt") for file in ROOT.glob(f"{each}/**/*.py")
    ]
    return [
        (file.relative_to(ROOT), node)
        for file in files
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
    ]


def calls(*endings):
    return [
        (file, node)
        for file, node in nodes()
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(endings)
    ]


def literals(node):
    """The texts that an expression plainly may be."""
    if isinstance(node, ast.IfExp):
        return literals(node.body) | literals(node.orelse)
    return {node.value} if isinstance(node, ast.Constant) and isinstance(node.value, str) else set()


def listed(folder):
    return [code for file in catalogue(folder).values() for code in file]


@pytest.mark.parametrize("folder", ["notices", "errors"])
def test_each_code_is_listed_once(folder):
    assert [code for code, count in Counter(listed(folder)).items() if count > 1] == []


def test_each_notice_in_the_source_is_listed():
    used = {code for _, call in calls("Notice.of") for code in literals(call.args[0])}
    assert used - set(listed("notices")) == set()


def test_each_error_in_the_source_is_listed():
    given = [each for _, call in calls("Error", "bad_parameter") for each in call.keywords]
    used = {code for each in given if each.arg == "code" for code in literals(each.value)}
    for _, call in calls("ApiError", "problem", "failure"):
        if len(call.args) > 2:
            used |= {sort.replace("-", "_") for sort in literals(call.args[1])}
    assert used - set(listed("errors")) == set()


@pytest.mark.parametrize("folder", ["notices", "errors"])
def test_each_listed_code_is_in_the_source(folder):
    # A code may reach its notice or its error through a variable or a table.
    texts = {text.replace("-", "_") for _, node in nodes() for text in literals(node)}
    # A notice about regions' own inputs has the nation's code with this ending.
    texts |= {f"{text}_in_regions" for text in texts}
    assert set(listed(folder)) - texts - UNWRITTEN == set()


def test_each_input_error_has_a_code():
    bare = [
        f"{file}:{call.lineno}"
        for file, call in calls("InputError")
        if file.parts[0] != "demopt" and all(each.arg != "code" for each in call.keywords)
    ]
    assert bare == []


def test_the_reference_is_current():
    is_current = PAGE.read_text(encoding="utf-8") == current_page()
    assert is_current, "Run python -m scripts.notice_tables."


@pytest.mark.parametrize(
    ("change", "code", "pointer", "params"),
    [
        ({"end_year": -1}, "out_of_range", "/end_year", {"value": -1, "minimum": 0}),
        ({"end_year": "soon"}, "invalid_value", "/end_year", {}),
        ({"nam": "A"}, "unknown_field", "/nam", {"name": "nam", "nearest": "name"}),
        ({"limits": [{}]}, "missing_field", "/limits/0/quantity", {"absent": "quantity"}),
    ],
)
def test_a_refusal_keeps_its_parts_in_another_process_and_in_the_store(
    change, code, pointer, params
):
    with pytest.raises(demopt.RequestError) as raised:
        demopt.solve(PROJECTION | change)
    refusal = pickle.loads(pickle.dumps(raised.value))
    stored = json.loads(failure(422, "invalid-request", str(refusal), refusal.errors).error)
    fault = next(each for each in stored["errors"] if each["pointer"] == pointer)
    assert (refusal.code, fault["code"], fault["params"]) == (code, code, params)
    assert fault["detail"] == f"{fault['cause']} {fault['cure']}"


def test_params_become_json_whatever_was_raised():
    error = InputError("No.", params={"year": np.int64(2030), "values": (np.inf, np.float32(1))})
    assert FieldProblem.of(error).params == {"year": 2030, "values": [None, 1.0]}


def test_an_error_that_an_earlier_release_stored_opens():
    fault = {"pointer": "/end_year", "detail": "Too late."}
    stored = {"type": "t", "title": "T", "status": 422, "detail": "Too late.", "errors": [fault]}
    assert Problem.model_validate(stored).errors[0].code is None
