"""An option that a kind lacks is refused with the kinds that take it, as the manual lists them."""

import subprocess
import sys

import pytest

import demopt
from demopt.service.kinds import KINDS
from demopt.service.scenarios import prepare, unknown_names
from scripts.option_tables import PAGE, current_page

AUSTRIA = {"demography": {"country": "AUT"}, "end_year": 2030}
PROJECTION = {"kind": "projection"} | AUSTRIA
REPLACEMENT = {"kind": "replacement", "regions": []} | AUSTRIA
WITH_SLACK = PROJECTION | {"slack": 0.01}


def faults(request):
    with pytest.raises(demopt.RequestError) as raised:
        prepare(request)
    return raised.value.errors


def test_the_refusal_names_the_kinds_that_take_the_option():
    (fault,) = faults(REPLACEMENT)
    assert (fault.code, fault.pointer) == ("unsupported_option", "/regions")
    assert fault.params["kinds"] == ["projection", "plan", "frontier", "levers"]
    assert fault.detail == (
        "The kind 'replacement' does not take 'regions'. "
        "Leave it out, or use a kind that takes it: projection, plan, frontier, levers."
    )


@pytest.mark.parametrize("name", list(KINDS))
def test_each_kind_refuses_each_field_that_only_others_have(name):
    others = {field for kind in KINDS.values() for field in kind.fields()}
    for field in others - {*KINDS[name].fields(), *KINDS[name].refused}:
        (fault,) = faults({"kind": name, field: None})
        assert (fault.code, fault.pointer) == ("unsupported_option", f"/{field}")


def test_a_kind_that_inherits_an_option_and_refuses_it_is_not_offered():
    cap = {"max_dependency_ratio": 0.7}
    assert faults(PROJECTION | cap)[0].params["kinds"] == ["plan", "levers"]
    assert faults({"kind": "frontier"} | AUSTRIA | cap)[0].pointer == "/max_dependency_ratio"


def test_a_misspelt_or_misplaced_field_is_still_unknown():
    both = faults(REPLACEMENT | {"end_yaer": 2030})
    assert [fault.code for fault in both] == ["unsupported_option", "unknown_field"]
    (inner,) = faults(PROJECTION | {"demography": {"country": "AUT", "slack": 0.01}})
    assert (inner.code, inner.pointer) == ("unknown_field", "/demography/slack")


@pytest.mark.parametrize(
    ("outer", "pointer"),
    [
        ({"kind": "sensitivity", "request": WITH_SLACK}, "/request"),
        ({"kind": "difference", "from": PROJECTION, "to": WITH_SLACK}, "/to"),
        ({"kind": "backtest", "request": WITH_SLACK}, "/request"),
        (
            PROJECTION | {"continue_from": {"year": 2027, "request": WITH_SLACK}},
            "/continue_from/request",
        ),
        (
            {
                "kind": "options",
                "request": PROJECTION,
                "options": [{"name": "A"}, {"name": "B", "change": {"slack": 0.01}}],
            },
            "/options/1/change",
        ),
    ],
)
def test_a_request_inside_another_is_refused_alike(outer, pointer):
    (fault,) = faults(outer)
    assert (fault.code, fault.pointer) == ("unsupported_option", f"{pointer}/slack")


def test_a_batch_and_a_typed_request_are_refused_alike():
    assert unknown_names(REPLACEMENT) == faults(REPLACEMENT)
    with pytest.raises(demopt.RequestError) as raised:
        demopt.ReplacementRequest(regions=[], **AUSTRIA)
    assert raised.value.errors == faults(REPLACEMENT)


def test_other_families_are_not_imported_for_other_faults():
    script = f"""
import sys
from demopt.service.scenarios import unknown_names
assert not unknown_names({PROJECTION}) and not unknown_names({PROJECTION | {"end_year": -1}})
assert "demopt.service.kinds.momentum" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_guide_is_current_and_has_a_question_for_each_kind():
    page = PAGE.read_text(encoding="utf-8")
    is_current = page == current_page()
    assert is_current, "Run python -m scripts.option_tables."
    assert [name for name in KINDS if f"? | `{name}` |" not in page] == []
