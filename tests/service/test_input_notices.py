"""The notices that resolution stores in a request's blocks."""

import pytest

from demopt.service.problems import RequestError
from demopt.service.scenarios import answer

REQUEST = {
    "kind": "projection",
    "demography": {"country": "CAN", "migration": "gross", "notes": ["My own."]},
    "budget": {"profile": "europe", "labour_income": 40000, "currency": "CAD"},
    "end_year": 2030,
}


@pytest.fixture(scope="module")
def answered():
    return answer(REQUEST)


def with_notices(inputs, notices):
    return inputs | {"demography": inputs["demography"] | {"notices": notices}}


def own_notes(result):
    return [notice.text for notice in result.notices if notice.code == "data_note"]


def test_stored_inputs_give_the_same_notices_and_repeat_no_note(answered):
    assert own_notes(answered.result) == ["My own."]
    assert set(answered.inputs["demography"]["notes"]) <= set(answered.result.warnings)
    assert answer(answered.inputs).result.notices == answered.result.notices


def test_the_profile_leaves_its_labour_income_and_currency(answered):
    (notice,) = answered.inputs["budget"]["notices"]
    assert (notice["code"], notice["pointer"]) == ("budget_profile", "/budget/profile")
    assert notice["params"] == {"labour_income": 40000, "currency": "CAD"}


def test_notes_without_notices_are_kept_and_no_figure_moves(answered):
    earlier = with_notices(answered.inputs, [])
    result = answer(earlier).result
    assert own_notes(result) == earlier["demography"]["notes"]
    assert result.summary == answered.result.summary


def test_a_notice_that_lacks_its_params_is_told_by_its_text(answered):
    notice = {"code": "hindsight", "severity": "critical", "text": "Edited by hand."}
    result = answer(with_notices(answered.inputs, [notice])).result
    assert result.finding.headline.startswith("Edited by hand. ")


@pytest.mark.parametrize(("count", "size"), [(101, 1), (1, 10_000)])
def test_notices_are_limited_in_number_and_size(answered, count, size):
    notice = {"code": "mine", "severity": "info", "text": "A.", "params": {"a": "x" * size}}
    with pytest.raises(RequestError):
        answer(with_notices(answered.inputs, [notice] * count))


def test_a_doubt_about_a_rate_points_at_its_schedule():
    mortality = [0.001] * 30 + [0.6] + [0.001] * 39 + [0.1]
    demography = {"country": "CAN", "male": {"mortality": mortality}}
    notices = answer(REQUEST | {"demography": demography}).result.notices
    (doubt,) = (notice for notice in notices if notice.code == "rate_too_high")
    assert (doubt.pointer, doubt.params["age"]) == ("/demography/male/mortality", 30)
