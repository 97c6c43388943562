"""The inputs that a release stored solve to the figures that it gave.

Stored inputs hold all their data inline, so a correction to a built-in country changes nothing.
"""

import pytest

import demopt
from tests.release.recorded import RELEASES, changed_figures, solved, stored

# What a release got wrong, and what stands in its place.
CORRECTED = {
    # `working_ages` is a definition; the pension age is `retirement_shift`.
    "/tables/inputs/what/1 was 'the pension age' and is 'the end of working age'",
}
CASES = [
    pytest.param(
        stored(release, "sqlite")["answers"][f"{path}/inputs"],
        scenario["result"],
        id=f"{release}-{scenario['name']}",
    )
    for release in RELEASES
    for path, scenario in solved(release, "sqlite").items()
]


@pytest.mark.parametrize(("inputs", "result"), CASES)
def test_stored_inputs_give_the_same_figures(inputs, result):
    assert "country" not in inputs.get("demography", {})
    again = demopt.solve(inputs).model_dump(mode="json")
    assert set(changed_figures(inputs["kind"], result, again)) <= CORRECTED


@pytest.mark.parametrize(("inputs", "result"), CASES)
def test_a_changed_figure_is_seen(inputs, result):
    summary = {k: 1.01 * v if isinstance(v, float) else v for k, v in result["summary"].items()}
    assert changed_figures(inputs["kind"], result, result | {"summary": summary})
