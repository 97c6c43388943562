"""The control of momentum as a sparse programme for CasADi and IPOPT. Shares no code with demopt.

The unknowns are ln R, log births and, with a size penalty, the population. Births are measured
against a first guess, so that every row is of order one. The formulation is the fastest of those
tried: MX builds faster than SX, and size is cheaper as an unknown than as a sum.
"""

from dataclasses import dataclass

import casadi
import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.special import exprel

OPTIONS = {
    "ipopt.print_level": 0,
    "ipopt.sb": "yes",
    "ipopt.max_iter": 500,
    "print_time": False,
    "error_on_fail": True,
    "show_eval_warnings": False,
    # Sensitivities to parameters are not needed, and take time to build.
    "no_nlp_grad": True,
    "calc_lam_p": False,
}


@dataclass(frozen=True)
class Grid:
    """A population on cells of one step, youngest first."""

    step: float
    survival: np.ndarray
    maternity: np.ndarray  # Shares of births, by the lag in steps.
    past_births: np.ndarray
    reproduction_rate: float


@dataclass(frozen=True)
class Optimum:
    objective: float
    reproduction_rates: np.ndarray
    population: np.ndarray
    iterations: int


def lay_out(request):
    """The grid of a request whose schedules are inline and by single ages."""
    block = request.get("demography", {})
    women = block.get("female", {})
    per_year = request.get("steps_per_year", 1)
    ages = request.get("max_age", 110 if "mortality" in women else 100)
    step, lags = 1 / per_year, np.arange(ages * per_year + 1)

    def by_cell(values, padding):
        return np.pad(np.asarray(values, float), (0, ages), padding)[:ages].repeat(per_year)

    hazard = by_cell(women.get("mortality", [0]), "edge")

    def mean_survival(growth):
        """The mean of e^(−ra)·l(a) over each cell."""
        decay = step * (hazard + growth)
        return np.exp(decay - decay.cumsum()) * exprel(-decay)

    survival, mother = mean_survival(0), request.get("childbearing_age", 30)
    if "fertility" in women:
        girls = 1 / (1 + block.get("sex_ratio_at_birth", 1.05))
        daughters = step * girls * survival * by_cell(women["fertility"], "constant")
        rate, maternity = daughters.sum(), np.convolve(daughters / daughters.sum(), [0.5, 0.5])
    else:
        rate = 2.5
        maternity = np.maximum(1 - abs(lags - mother * per_year), 0)
    rate = request.get("net_reproduction_rate", rate)
    if "population" in women:
        counts = by_cell(women["population"], "constant") * step
        counts[-per_year:] += np.sum(women["population"][ages:]) * step
        past_births = counts / survival
    else:
        growth = np.log(rate) / mother
        if "fertility" in women:
            shape = rate * daughters / daughters.sum() / survival
            growth = brentq(lambda r: shape @ mean_survival(r) - 1, -1, 1, xtol=1e-15)
        stable = mean_survival(growth)
        past_births = request.get("initial_population", 100) * stable / stable.sum() / survival
    return Grid(step, survival, maternity.astype(float), past_births, rate)


def lag_matrix(weights, rows, first, columns):
    """Row n weighs column ``first + n - j`` by ``weights[j]``."""
    lags = np.flatnonzero(weights)
    return sparse.diags(weights[lags], first - lags, shape=(rows, columns), format="csc")


def constant(matrix):
    matrix = sparse.csc_matrix(matrix).sorted_indices()
    pattern = casadi.Sparsity(*matrix.shape, matrix.indptr.tolist(), matrix.indices.tolist())
    return casadi.DM(pattern, matrix.data.tolist())


def straight_births(grid, log_rates):
    cells = len(grid.survival)
    births = np.concatenate([grid.past_births[::-1], np.zeros(len(log_rates) - 1)])
    mothers = grid.maternity[:0:-1].copy()
    for n, rate in enumerate(np.exp((log_rates[:-1] + log_rates[1:]) / 2)):
        births[cells + n] = rate * (mothers @ births[n : cells + n])
    return births


def renewal_rows(grid, guess, log_births, log_mothers, births):
    """Births over R equal the mothers' births, each weighted by maternity."""
    cells, steps = len(grid.survival), log_births.numel()
    lags = np.flatnonzero(grid.maternity)
    if len(lags) == 1 and guess.all():
        # With one age of childbearing the rows are linear in logarithms.
        born = slice(cells - int(lags[0]), cells - int(lags[0]) + steps)
        earlier = casadi.vertcat(np.zeros(cells), log_births)[born]
        return log_mothers - earlier - np.log(guess[born] / guess[cells:])
    renewal = lag_matrix(grid.maternity, steps, cells, cells + steps) @ sparse.diags(guess)
    return casadi.exp(log_mothers) - constant(sparse.diags(1 / guess[cells:]) @ renewal) @ births


def final_weights(grid, guess):
    """Two rows that turn the last cohorts into the ultimate and the final population."""
    to_come = grid.maternity[:0:-1].cumsum()
    weights = np.stack([to_come * grid.survival.sum() / to_come.sum(), grid.survival[::-1]])
    weights *= guess[-len(grid.survival) :]
    return weights / weights[1].sum()


def solve(request):
    """Lay out a request, build its programme and solve it."""
    grid = lay_out(request)
    cells, steps = len(grid.survival), round(request.get("years", 200) / grid.step)
    size_weight = request.get("size_weight", 0)
    start = grid.past_births @ grid.survival
    target = request.get("target_population", start) / start
    line = np.linspace(np.log(grid.reproduction_rate), 0, steps + 1)
    if size_weight:
        # The births that hold the target need a fraction of the straight path's iterations.
        guess = np.append(grid.past_births[::-1] / start, [target / grid.survival.sum()] * steps)
    else:
        guess = straight_births(grid, line) / start

    inner, log_births = casadi.MX.sym("u", steps - 1), casadi.MX.sym("y", steps)
    log_rates = casadi.vertcat(line[0], inner, 0)
    log_mothers = log_births - (log_rates[:-1] + log_rates[1:]) / 2
    births = casadi.vertcat(np.ones(cells), casadi.exp(log_births))
    # As unknowns, the two sides of the final momentum keep the Hessian sparse.
    ends, weights = casadi.MX.sym("ends", 2), final_weights(grid, guess)
    unknowns = [inner, log_births, ends]
    first_guess = [line[1:-1], np.zeros(steps), weights.sum(axis=1)]
    rows = [
        renewal_rows(grid, guess, log_births, log_mothers, births),
        ends - constant(weights) @ births[-cells:],
    ]
    cost = request.get("effort_weight", 10) / grid.step * casadi.sumsqr(casadi.diff(log_rates))
    cost += request.get("momentum_weight", 1e5) * (ends[0] / ends[1] - 1) ** 2

    if size_weight:
        # Size moves by births less deaths: two terms a row if all die at one age.
        sizes = casadi.vertcat(1, later_sizes := casadi.MX.sym("N", steps))
        change = np.diff(grid.survival, prepend=0, append=0)
        change = lag_matrix(change, steps, cells, cells + steps) @ sparse.diags(guess)
        unknowns.append(later_sizes)
        first_guess.append(np.convolve(guess, grid.survival, "valid")[1:])
        rows.append(casadi.diff(sizes) - constant(change) @ births)
        gap = 100 * (sizes - target)
        cost += size_weight * grid.step * (casadi.sumsqr(gap) - (gap[0] ** 2 + gap[-1] ** 2) / 2)

    programme = {"x": casadi.vertcat(*unknowns), "f": cost, "g": casadi.vertcat(*rows)}
    # IPOPT's own scaling saves iterations if childbearing is spread out, and adds some if not.
    scaling = "gradient-based" if np.count_nonzero(grid.maternity) > 1 else "none"
    options = OPTIONS | {"ipopt.nlp_scaling_method": scaling}
    solver = casadi.nlpsol("momentum", "ipopt", programme, options)
    found = solver(x0=np.concatenate(first_guess), lbg=0, ubg=0)
    values = found["x"].full().ravel()
    guess[cells:] *= np.exp(values[steps - 1 : 2 * steps - 1])
    return Optimum(
        float(found["f"]),
        np.exp(np.concatenate([line[:1], values[: steps - 1], [0]])),
        start * np.convolve(guess, grid.survival, "valid"),
        solver.stats()["iter_count"],
    )
