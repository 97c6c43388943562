"""A request is validated and built no more often than its way through a solver needs."""

import json
import sys
from collections import Counter

import pytest

from demopt.core.plan.build import build
from demopt.service import scenarios
from demopt.service.jobs import child
from demopt.service.kinds.projection.model import trajectory_model
from demopt.service.schema.validation import validate
from demopt.service.settings import Settings
from demopt.service.store.records import Task

ITALY = {"demography": {"country": "ITA", "year": 2025}, "end_year": 2030}
# With no default in force, no plan is built again to find what a default costs.
NO_DEFAULTS = {"upper_bound": {"multiple": 3}, "max_annual_change": None, "tail_years": 0}
REQUESTS = {
    "projection": ITALY | {"kind": "projection"},
    "plan": ITALY | NO_DEFAULTS | {"kind": "plan", "objective": "min_peak_dependency"},
    "frontier": ITALY | NO_DEFAULTS | {"kind": "frontier", "points": 2},
}

each_kind = pytest.mark.parametrize("kind", REQUESTS)


@pytest.fixture
def calls(monkeypatch):
    """Count the calls of each step, from whichever module has imported it."""
    counts = Counter()

    def counting(step):
        def counted(*arguments, **options):
            if step is not validate or "kind" in arguments[0].model_fields:
                counts[step] += 1
            return step(*arguments, **options)

        return counted

    modules = [module for name, module in sys.modules.items() if name.startswith("demopt.")]
    for step in (validate, trajectory_model, build):
        for module in modules:
            if vars(module).get(step.__name__) is step:
                monkeypatch.setattr(module, step.__name__, counting(step))
    return counts


def once(kind, validations):
    plans = 0 if kind == "projection" else 1
    return Counter({validate: validations, trajectory_model: 1, build: plans})


@each_kind
def test_prepared_inputs_are_validated_and_built_once(kind, calls):
    inputs = scenarios.prepare(REQUESTS[kind]).inputs
    calls.clear()
    scenarios.run(inputs)
    assert calls == once(kind, validations=1)


@each_kind
def test_a_request_is_validated_as_sent_and_with_its_data_and_is_built_once(kind, calls):
    scenarios.answer(REQUESTS[kind])
    assert calls == once(kind, validations=2)


@each_kind
def test_an_item_of_a_batch_is_built_once(kind, calls):
    task = Task("", 1, json.dumps(REQUESTS[kind]).encode(), datasets=b"{}")
    assert child.solve(task, lambda done: None, Settings()).result is not None
    assert calls == once(kind, validations=2)
