"""A plan at confidence as one programme with a row for every future and year: oracle and peer.

Each future is projected with its own life tables, and nothing is generated or priced.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from demopt.core.model.merging import merge
from demopt.core.model.sweep import AccountMeasure
from demopt.core.model.trajectory import Migrants, project
from demopt.core.plan.solving.slopes import slopes


def _loss_rows(risk, unit, fertility, mortality):
    """Return need − cap × support for each year: without immigrants, and per decision."""
    fertility, mortality = (np.r_[factors, 1.0][:, None] for factors in (fertility, mortality))
    model = merge(risk.problem.model, risk.cap.accounts)
    groups = [
        replace(
            group,
            fertility=fertility * group.fertility,
            hazards=replace(group.hazards, mortality=mortality[:, None] * group.hazards.mortality),
        )
        for group in model.groups
    ]
    own = replace(model, groups=tuple(groups))
    closed, years = project(own, Migrants()), np.eye(own.years.size)[1:]
    need, support = (
        np.c_[
            closed.total(account)[1:] / unit,
            slopes(own, risk.problem.decisions, [AccountMeasure(account, year) for year in years]),
        ]
        for account in risk.cap.accounts
    )
    return need - risk.cap.values[:, None] * support


def fewest_immigrants(risk, method="highs-ipm"):
    """Return the least immigration under the cap and the limit on change, or None."""
    problem, variants = risk.problem, risk.variants
    count, steps = len(variants.fertility), problem.model.steps
    unit = problem.model.start.sum() / 1e4
    lower, upper = problem.decisions.bounds
    periods, bands = lower.shape
    factors = [*zip(variants.fertility, variants.mortality, strict=True), np.ones((2, steps))]
    losses = np.concatenate([_loss_rows(risk, unit, *each) for each in factors])
    # The threshold, then each future's excess over it. The central path has neither.
    sampled = sparse.kron(sparse.eye(count + 1, count), np.ones((steps, 1)))
    blocks = [[losses[:, 1:], -sampled.sum(axis=1), -sampled]]
    blocks.append([None, np.ones((1, 1)), np.full((1, count), 1 / risk.worst)])
    room = [-losses[:, 0], [0.0]]
    if change := problem.limit("max_annual_change"):
        rise = sparse.kron(sparse.eye(periods) - sparse.eye(periods, k=-1), np.ones((1, bands)))
        most = change.values[:periods] / unit
        start = np.eye(1, periods)[0] * problem.current_inflow / unit
        blocks += [[rise, None, None], [-rise, None, None]]
        room += [most + start, most - start]
    years = np.bincount(problem.decisions.period)
    years[-1] += steps - problem.decisions.period.size
    bounds = np.c_[lower.ravel(), upper.ravel()] / unit
    answer = linprog(
        np.r_[np.repeat(years, bands), np.zeros(1 + count)],
        sparse.bmat([[b if b is None else sparse.csr_array(b) for b in row] for row in blocks]),
        np.concatenate(room),
        bounds=np.r_[bounds, [[-np.inf, np.inf]], [[0, np.inf]] * count],
        method=method,
    )
    assert answer.status in (0, 2), answer.message
    return answer.fun * unit if answer.status == 0 else None
