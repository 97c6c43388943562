"""Typed requests say what their dicts say, and refuse what the service refuses."""

import ast
import json
import pickle
import sys

import numpy as np
import pytest

import demopt
from demopt.json_values import as_json
from demopt.service.kinds import KINDS
from tests.packaging.programs import ROOT, run
from tests.python.request_stubs import STUB, stub_text

ITALY = {"demography": {"country": "ITA"}, "end_year": 2040, "objective": "min_peak_dependency"}


@pytest.mark.parametrize("kind", KINDS)
def test_a_typed_request_is_sent_as_it_was_written(kind):
    document = json.loads((ROOT / f"examples/{kind}.json").read_text(encoding="utf-8"))
    fields = {name: value for name, value in document.items() if name != "kind"}
    request = getattr(demopt, KINDS[kind].request.__name__)(**fields)
    assert as_json(request) == document
    assert request.model_dump(mode="json", exclude_unset=True) == document


def test_null_is_kept_apart_from_an_absent_field():
    assert "max_annual_change" not in as_json(demopt.PlanRequest(**ITALY))
    assert as_json(demopt.PlanRequest(**ITALY, max_annual_change=None))["max_annual_change"] is None


def test_a_typed_request_solves_as_its_dict_does():
    assert demopt.solve(demopt.PlanRequest(**ITALY)) == demopt.solve({"kind": "plan", **ITALY})


def test_arrays_tuples_and_parts_of_other_requests_are_taken():
    request = demopt.ProjectionRequest(
        demography=demopt.PlanRequest(**ITALY).demography,
        end_year=np.int64(2040),
        working_ages=(20, 67),
        fertility_factors=np.array([1.3, 1.1]),
    )
    assert as_json(request) == {
        "kind": "projection",
        "demography": {"country": "ITA"},
        "end_year": 2040,
        "working_ages": [20, 67],
        "fertility_factors": [1.3, 1.1],
    }


@pytest.mark.parametrize(
    "fault",
    [
        {"end_yaer": 2050},
        {"end_year": "2050"},
        {"end_year": 2500},
        {"objective": "best", "tail_years": -1},
        {"demography": {"contry": "ITA"}},
        {"max_population": float("nan")},
    ],
    ids=str,
)
def test_a_fault_is_worded_as_the_service_words_it(fault):
    with pytest.raises(demopt.RequestError) as plain:
        demopt.solve({"kind": "plan", **ITALY, **fault})
    with pytest.raises(demopt.RequestError) as typed:
        demopt.PlanRequest(**ITALY | fault)
    assert typed.value.errors == plain.value.errors


def test_another_kind_is_refused():
    with pytest.raises(demopt.RequestError, match="/kind: Found 'levers'"):
        demopt.PlanRequest(kind="levers", **ITALY)


def test_a_changed_copy_is_checked_when_it_is_solved():
    changed = demopt.PlanRequest(**ITALY).model_copy(update={"end_yaer": 2050})
    with pytest.raises(demopt.RequestError, match="Did you mean 'end_year'"):
        demopt.solve(changed)


def test_a_request_can_go_to_another_process():
    request = demopt.PlanRequest(**ITALY)
    assert as_json(pickle.loads(pickle.dumps(request))) == as_json(request)


def test_the_stub_has_the_fields_of_the_models():
    written, due = (ast.dump(ast.parse(text)) for text in (STUB.read_text("utf-8"), stub_text()))
    is_current = written == due
    assert is_current, "Run: python -m tests.python.request_stubs"


def test_type_checkers_see_every_public_name():
    stub = ast.parse((ROOT / "demopt/__init__.pyi").read_text(encoding="utf-8"))
    imports = (node for node in stub.body if isinstance(node, ast.ImportFrom))
    assert sorted(name.name for node in imports for name in node.names) == demopt.__all__
    assert all(getattr(demopt, name) for name in demopt.__all__)


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import demopt", {"httpx", "numpy", "pydantic"}),
        ("from demopt import Client", {"numpy", "pydantic"}),
        ("from demopt import PlanRequest, solve", {"jinja2", "pandas", "plotly", "sqlalchemy"}),
    ],
)
def test_a_name_loads_only_what_it_needs(code, absent):
    loaded = run(sys.executable, "-c", f"{code}; import sys; print(*sys.modules)").stdout.split()
    assert not absent & set(loaded)
