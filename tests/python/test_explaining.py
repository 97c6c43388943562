"""The typed requests that hold other requests."""

import pytest

import demopt
from demopt.in_process import as_json
from tests.builders.populations import demography

OLD = {"demography": as_json(demography(ages=81)), "start_year": 2025, "end_year": 2030}
NEW = OLD | {"working_ages": [20, 67]}
KIND = {"kind": "projection"}


@pytest.mark.parametrize("inner", [lambda **fields: KIND | fields, demopt.ProjectionRequest])
def test_typed_requests_hold_mappings_or_typed_requests(inner):
    typed = demopt.DifferenceRequest(from_=inner(**OLD), to=inner(**NEW))
    plain = {"kind": "difference", "from": KIND | OLD, "to": KIND | NEW}
    assert demopt.solve(typed).tables == demopt.solve(plain).tables

    typed = demopt.SensitivityRequest(request=inner(**OLD))
    plain = {"kind": "sensitivity", "request": KIND | OLD}
    assert demopt.solve(typed).tables == demopt.solve(plain).tables
