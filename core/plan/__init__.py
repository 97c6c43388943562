"""How many immigrants to admit in each year, at what ages or in which streams.

The decision x(t, s) is the number admitted during the year t by the option s, which is a year of
age or a stream. The population P follows from the step of `demopt.core.model`, and the last
planned year's admissions go on through a tail. The programme is

    minimise    Σ x(t, s),  or  max N(t)/W(t),  or  Σ d(t)·N(t) / Σ d(t)·W(t),
                or  Σ (x(t, s) − r(s))² / r(s),  or  −Σ v(t, s)·x(t, s)
    subject to  P(t + 1) = step(P(t), Σₛ x(t, s)·people(s))    the population
                lower(t, s) ≤ x(t, s) ≤ upper(t, s)            the bounds
                N(t)/W(t) ≤ cap(t), Σₛ x(t, s) ≤ quota(t), …   the limits

where N is the need, W the support, d a discount factor, r the admissions with no reform and v an
arrival's fiscal value. The step is linear, so every account is its value without immigrants plus
slopes·x, and one backward sweep gives all the slopes. With P gone, a few hundred rows on x remain
for `demopt.core.solver`.

Here is a plan that can be checked by hand. There are 100 children, 100 workers and 100 old people,
and each stage lasts a year. Nobody is born, and 80% of the workers and none of the old live to the
next year. Immigrants are workers, and arrive at the year's end.

>>> import numpy as np
>>> from demopt.core.model.accounts import Account
>>> from demopt.core.model.compartments import Compartment
>>> from demopt.core.model.hazards import Hazards
>>> from demopt.core.model.linear_model import Group, LinearModel
>>> from demopt.core.plan.decisions import DecisionBlock, Decisions
>>> from demopt.core.plan.limits import Sense, on_accounts
>>> from demopt.core.plan.optimum import best_plan
>>> from demopt.core.plan.problem import PlanProblem
>>> everyone = Compartment(generation=0)
>>> survival = np.tile([1.0, 1.0, 0.8, 0.0], (2, 1, 1))  # Into each stage, in both years.
>>> people = Group(
...     compartment=everyone,
...     hazards=Hazards.of_survival(survival),
...     fertility=np.zeros((2, 4)),
...     children=everyone,
...     start=np.array([[100.0, 100.0, 100.0, 0.0]]),
... )
>>> years = np.array([2030.0, 2031.0])
>>> model = LinearModel(years=years, groups=(people,), sex_shares=np.ones((2, 1)), timing="end")
>>> workers = np.array([0.0, 1.0, 0.0, 0.0])
>>> support = Account("support", {everyone: workers})
>>> need = Account("need", {everyone: 1 - workers})
>>> block = DecisionBlock(
...     name="workers",
...     entry={everyone: 1.0},
...     people=workers[None, None],
...     lower=np.zeros((1, 1)),
...     upper=np.full((1, 1), 500.0),
... )
>>> cap = on_accounts("cap", need, support, Sense.AT_MOST, np.full(2, 0.5))
>>> plan = best_plan(PlanProblem(model=model, decisions=Decisions((block,)), limits=(cap,)))

Next year there are 80 old people and 100 + x workers. The cap asks for 80/(100 + x) ≤ 0.5, so
x = 60. In general x = 80/cap − 100, whose slope in the cap is −80/0.5² = −320: the shadow price.

>>> round(plan.objective, 6), [(name, round(price, 6)) for name, _, price in plan.shadow_prices]
(60.0, [('cap', -320.0)])

=========== ==================================================================
spec        What a planner asks, as data: quantities, limits, an objective
quantities  The only list of what can be counted
in_force    What a plan keeps of the one that it continues
build       The one builder, from a specification to a `model` and its problem
building    Its parts: the decision variables, the rows, and the checks
problem     A model, its decisions, the limits and the objective
decisions   The options, their bounds, and their bands and periods
terms       The sums that rows are made of
limits      The one form of a limit
change      The distance from the admissions with no reform
optimum     The best plan, replayed and certified
solving     Its parts: the problem for the solver, and what the answer means
revision    The rule by which a plan is made anew in a later year
uncertainty Plans in sampled futures
analysis    Frontiers, levers, binding defaults and summaries
=========== ==================================================================
"""
