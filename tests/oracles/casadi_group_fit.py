"""The fit of three groups in CasADi with IPOPT, written apart from the product.

Multiple shooting with Runge-Kutta steps. One year is built once and mapped over the years, and the
unknowns and the objective are scaled.
"""

import casadi
import numpy as np

VITAL = ["birth", "child_to_adult", "adult_to_senior", "child_death", "adult_death", "senior_death"]
NAMES = VITAL + [
    f"{group}_{flow}"
    for flow in ("emigration", "immigration")
    for group in ("child", "adult", "senior")
]
GROUPS = ("children", "adults", "seniors")
SCALE = 1e8


def slope(counts, rates):
    children, adults, seniors = (counts[index] for index in range(3))
    b, g, r, d1, d2, d3, e1, e2, e3, i1, i2, i3 = (rates[index] for index in range(12))
    return [
        b * adults - (g + d1 + e1 - i1) * children,
        g * children - (r + d2 + e2 - i2) * adults,
        r * adults - (d3 + e3 - i3) * seniors,
    ]


def yearly_rates(rates, years):
    """Return an array of shape (12, years)."""
    lists = [np.atleast_1d(rates.get(name, 0.0))[:years] for name in NAMES]
    return np.array([np.pad(values, (0, years - values.size), "edge") for values in lists], float)


def one_year(chosen, steps):
    start, ratios, given = (
        casadi.SX.sym("x", 3),
        casadi.SX.sym("u", len(chosen)),
        casadi.SX.sym("p", 12),
    )
    rates = [given[i] * ratios[chosen.index(i)] if i in chosen else given[i] for i in range(12)]
    counts = start
    for _ in range(steps):
        stages = [casadi.vertcat(*slope(counts, rates))]
        for share in (0.5, 0.5, 1):
            stages.append(casadi.vertcat(*slope(counts + share / steps * stages[-1], rates)))
        counts = counts + (stages[0] + 2 * stages[1] + 2 * stages[2] + stages[3]) / (6 * steps)
    return casadi.Function("year", [start, ratios, given], [counts], {"cse": True})


def solve(request, steps=1, expand=False, tolerance=1e-8):
    """Return the objective, and the rates of shape (12, years)."""
    observed = np.array([request["observed"][group] for group in GROUPS], float)
    observed /= observed[:, 0].sum()
    seen, years = ~np.isnan(observed[:, 1:]), observed.shape[1] - 1
    target = np.where(seen, observed[:, 1:], observed[:, :1])
    names = request.get("estimate", VITAL)
    chosen, given = [NAMES.index(name) for name in names], yearly_rates(request["rates"], years)
    priors, width = given[chosen], 1 if request.get("constant") else years
    counts, unknown = casadi.MX.sym("x", 3, years), casadi.MX.sym("u", len(chosen), width)
    ratios = (
        unknown if width == years else casadi.repmat(unknown, 1, years) * (priors[:, :1] / priors)
    )
    starts = casadi.horzcat(observed[:, 0], counts[:, : years - 1])
    cost = casadi.sumsqr((counts - target) * seen.astype(float))
    cost += request.get("prior_weight", 1e-7) * casadi.sumsqr(ratios - 1)
    programme = {
        "x": casadi.veccat(counts, unknown),
        "f": SCALE * cost,
        "g": casadi.vec(one_year(chosen, steps).map(years)(starts, ratios, given) - counts),
    }
    ipopt = {"print_level": 0, "sb": "yes", "tol": tolerance, "bound_relax_factor": 0}
    solver = casadi.nlpsol(
        "fit", "ipopt", programme, {"print_time": False, "expand": expand, "ipopt": ipopt}
    )
    bounds = np.array([request.get("bounds", {}).get(name, [0, 1]) for name in names], float)
    low, high = ((side[:, None] / priors[:, :width]).ravel("F") for side in bounds.T)
    free = np.full(3 * years, np.inf)
    answer = solver(
        x0=np.r_[target.ravel("F"), np.ones(low.size)],
        lbx=np.r_[-free, low],
        ubx=np.r_[free, high],
        lbg=0,
        ubg=0,
    )
    assert solver.stats()["success"], solver.stats()["return_status"]
    given[chosen] = np.array(answer["x"])[3 * years :].reshape(width, -1).T * priors[:, :width]
    return float(answer["f"]) / SCALE, given
