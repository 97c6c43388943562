"""A plan at confidence as one programme with a row for every future and year: oracle and peer.

Each future is projected with its own life tables, and nothing is generated or priced.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from demopt.core.projection.indicators import Stock


def _loss_rows(problem, fertility, mortality):
    """Return need − cap × support for each year: without immigrants, and per decision."""
    fertility, mortality = (np.r_[factors, 1.0][:, None] for factors in (fertility, mortality))
    changed = {
        id(g): replace(
            g, fertility=fertility * g.fertility, mortality=mortality[:, None] * g.mortality
        )
        for g in problem.generations
    }
    own = replace(problem, generations=tuple(changed[id(g)] for g in problem.generations))
    stocks, steps = own.layout.stocks, own.layout.steps
    sums = np.c_[
        own.responses.base / own.columns.unit, own.responses.slopes.reshape(len(stocks) * steps, -1)
    ]
    need, support = (
        sums.reshape(len(stocks), steps, -1)[stocks.index(s)] for s in (Stock.NEED, Stock.SUPPORT)
    )
    return need - problem.limits["max_dependency_ratio"][1:, None] * support


def fewest_immigrants(risk, method="highs-ipm"):
    """Return the least immigration under the cap and the limit on change, or None."""
    problem, variants = risk.problem, risk.variants
    count, steps, unit = len(variants.fertility), problem.layout.steps, problem.columns.unit
    periods, bands = problem.choices.lower.shape
    factors = [*zip(variants.fertility, variants.mortality, strict=True), np.ones((2, steps))]
    losses = np.concatenate([_loss_rows(problem, *each) for each in factors])
    # The threshold, then each future's excess over it. The central path has neither.
    sampled = sparse.kron(sparse.eye(count + 1, count), np.ones((steps, 1)))
    blocks = [[losses[:, 1:], -sampled.sum(axis=1), -sampled]]
    blocks.append([None, np.ones((1, 1)), np.full((1, count), 1 / risk.worst)])
    room = [-losses[:, 0], [0.0]]
    if "max_annual_change" in problem.limits:
        rise = sparse.kron(sparse.eye(periods) - sparse.eye(periods, k=-1), np.ones((1, bands)))
        most = problem.limits["max_annual_change"][problem.choices.first_years] / unit
        start = np.eye(1, periods)[0] * problem.current_inflow / unit
        blocks += [[rise, None, None], [-rise, None, None]]
        room += [most + start, most - start]
    years = np.bincount(problem.choices.period)
    years[-1] += steps - problem.choices.period.size
    bounds = np.c_[problem.choices.lower.ravel(), problem.choices.upper.ravel()] / unit
    answer = linprog(
        np.r_[np.repeat(years, bands), np.zeros(1 + count)],
        sparse.bmat([[b if b is None else sparse.csr_array(b) for b in row] for row in blocks]),
        np.concatenate(room),
        bounds=np.r_[bounds, [[-np.inf, np.inf]], [[0, np.inf]] * count],
        method=method,
    )
    assert answer.status in (0, 2), answer.message
    return answer.fun * unit if answer.status == 0 else None
