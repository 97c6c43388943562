"""Plans made of core types alone, against a programme built by projecting each decision."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import linprog

from demopt.core.model.accounts import Account
from demopt.core.plan.decisions import DecisionBlock, Decisions
from demopt.core.plan.limits import Limit, Sense, on_accounts, on_inflow, on_share
from demopt.core.plan.optimum import best_plan
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.terms import AccountTerm
from tests.builders.models import AGES, random_model
from tests.builders.populations import seeds

PLANNED, MOST, QUOTA, SHARE = 4, 30.0, 120.0, 0.6


@given(seeds)
@settings(max_examples=25)
def test_two_groups_with_a_transfer_and_a_signed_account(seed):
    """Maximise a discounted balance, which may not fall below that of a given plan in any year."""
    random = np.random.default_rng(seed)
    model = random_model(random, groups=2)
    sexes, years = model.start.shape[1], model.years.size
    money = 10.0 ** random.integers(-2, 7)
    balance = Account(
        "balance", {each: money * random.normal(size=AGES) for each in model.select()}
    )
    blocks = tuple(
        DecisionBlock(
            name=region.region,
            entry={region: 1.0},
            people=np.eye(AGES)[:, None] * np.full((sexes, 1), 1 / sexes),
            lower=np.zeros((PLANNED, AGES)),
            upper=np.full((PLANNED, AGES), MOST),
        )
        for region in model.select()
    )
    decisions = Decisions(blocks)
    free = PlanProblem(model=model, decisions=decisions)

    def balances(admissions):
        return free.replay(admissions.reshape(PLANNED, -1)).trajectory.total(balance)

    size = PLANNED * 2 * AGES
    floor, discount = balances(np.full(size, 5.0)), 0.97 ** np.arange(years)
    first = frozenset([blocks[0].name])
    limits = (
        on_accounts("balance", balance, None, Sense.AT_LEAST, floor),
        on_inflow("quota", Sense.AT_MOST, np.full(years, QUOTA), decisions),
        on_share("share", first, Sense.AT_MOST, np.full(years, SHARE), decisions),
    )
    value = AccountTerm(balance, discount[None])
    goal = Limit("value", np.zeros(1, int), value, None, Sense.AT_LEAST, np.zeros(1))
    plan = best_plan(PlanProblem(model=model, decisions=decisions, limits=limits, objective=goal))

    closed = balances(np.zeros(size))
    slopes = np.array([balances(one) - closed for one in np.eye(size)]).T / money
    each_year = np.eye(PLANNED)
    over_the_share = np.kron(each_year, np.repeat([1 - SHARE, -SHARE], AGES))
    expected = linprog(
        -discount @ slopes,
        np.r_[-slopes[1:], np.kron(each_year, np.ones(2 * AGES)), over_the_share],
        np.r_[(closed - floor)[1:] / money, np.full(PLANNED, QUOTA), np.zeros(PLANNED)],
        bounds=(0, MOST),
    )
    assert plan.objective == pytest.approx(discount @ closed - money * expected.fun, rel=1e-7)
    assert max(plan.gap, plan.violation) < 1e-7
