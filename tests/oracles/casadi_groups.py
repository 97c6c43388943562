"""The control of three age groups in CasADi with IPOPT, read from a request on its own.

The controls are the flows, which gives a convex programme, or the paper's rates u and v. The
expressions are whole vectors, which CasADi builds far faster than a loop over the steps.
"""

from collections import namedtuple

import casadi
import numpy as np

Optimum = namedtuple("Optimum", "objective total iterations")
OPTIONS = {"print_time": False, "ipopt.print_level": 0, "ipopt.sb": "yes"}
LINEAR = {f"ipopt.{part}_constant": "yes" for part in ("hessian", "jac_c", "jac_d")}
TIGHT = {"ipopt.tol": 1e-11, "ipopt.bound_relax_factor": 0}
GROUPS = ("children", "adults", "seniors")


def solve(request, controls="flows", options=None):
    years, per_year = request["years"], request.get("steps_per_year", 12)
    steps, step = years * per_year, 1 / per_year
    times = np.arange(steps + 1) * step
    unknowns, guesses, floors, ceilings, equal, at_most = [], [], [], [], [], []

    def by_step(value):
        values = np.atleast_1d(value).astype(float)
        return casadi.DM(values[np.minimum(np.arange(steps) // per_year, len(values) - 1)])

    def at_nodes(value):
        return np.interp(times, np.arange(np.size(value)), np.atleast_1d(value))

    def rate(*names):
        return sum(by_step(request["rates"].get(name, 0)) for name in names)

    def unknown(count, guess, low=-np.inf, high=np.inf):
        unknowns.append(casadi.MX.sym("x", count))
        for store, value in ((guesses, guess), (floors, low), (ceilings, high)):
            store.append(np.broadcast_to(value, count))
        return unknowns[-1]

    def state(persons, low=-np.inf):
        return casadi.vertcat(persons / 1e6, unknown(steps, persons / 1e6, low))

    def mean(values):
        return (values[:-1] + values[1:]) / 2

    def flow(cap, stock, floor=0):
        if controls == "rates":
            low, high = (by_step(limit).full().ravel() for limit in (floor, cap))
            return unknown(steps, 0, low, high) * mean(stock)
        values = unknown(steps, 0, 0)
        if np.any(floor):
            at_most.append(by_step(floor) * mean(stock) - values)
        at_most.append(values - by_step(cap) * mean(stock))
        return values

    def integral_of_square(values):
        return step * (casadi.sumsqr(values) - (values[0] ** 2 + values[-1] ** 2) / 2)

    children, adults, seniors = (state(request["initial"][name]) for name in GROUPS)
    immigrants = flow(
        request["max_immigration_rate"], adults, request.get("min_immigration_rate", 0)
    )
    slopes = (
        rate("birth") * mean(adults)
        - rate("child_to_adult", "child_death", "child_emigration") * mean(children)
        + request.get("children_per_adult", 0.31) * immigrants,
        rate("child_to_adult") * mean(children)
        - rate("adult_to_senior", "adult_death", "adult_emigration") * mean(adults)
        + immigrants,
        rate("adult_to_senior") * mean(adults)
        - rate("senior_death", "senior_emigration") * mean(seniors)
        + request.get("seniors_per_adult", 0.054) * immigrants,
    )
    for group, slope in zip((children, adults, seniors), slopes, strict=True):
        equal.append(casadi.diff(group) - step * slope)

    target, total = request["target"], children + adults + seniors
    weights = {"above": 1, "below": 10, "immigration": 0.01} | request.get("penalties", {})
    rise = target.get("rise", 0) * (1 - np.exp(-target.get("rise_rate", 0) * times))
    cost = weights["immigration"] * step * casadi.sumsqr(immigrants)
    for side, limit, sign in (("above", "upper", 1), ("below", "lower", -1)):
        gap = sign * (total - (at_nodes(target[limit]) + rise) / 1e6)
        if controls == "rates":
            slack = casadi.fmax(gap, 0)
        else:
            at_most.append(gap - (slack := unknown(steps + 1, 0)))
        cost += weights[side] * integral_of_square(slack)

    if jobs := request.get("jobs"):
        idle = state(jobs["initial_not_employed"], low=0)
        created = flow(jobs["max_creation_rate"], idle)
        equal.append(casadi.diff(idle) - casadi.diff(adults) + step * created)
        cost += jobs.get("not_employed_weight", 0.01) * integral_of_square(idle)
        cost += jobs.get("creation_weight", 0.01) * step * casadi.sumsqr(created)
        if (floor := jobs.get("min_unemployment_rate")) is not None:
            labour_force = casadi.DM(at_nodes(jobs["participation"])) * adults
            at_most.append((adults - idle - (1 - floor) * labour_force)[1:])

    point, rows = casadi.vertcat(*unknowns), casadi.vertcat(*equal, *at_most)
    settings = OPTIONS | (LINEAR if controls == "flows" else {}) | (options or {})
    solver = casadi.nlpsol("groups", "ipopt", {"x": point, "f": cost, "g": rows}, settings)
    found = solver(
        x0=np.concatenate(guesses),
        lbx=np.concatenate(floors),
        ubx=np.concatenate(ceilings),
        lbg=np.where(np.arange(rows.numel()) < len(equal) * steps, 0, -np.inf),
        ubg=0,
    )
    assert solver.stats()["success"], solver.stats()["return_status"]
    later = found["x"].full().ravel()[: 3 * steps].reshape(3, steps).sum(axis=0)
    sizes = np.concatenate([[sum(request["initial"].values())], 1e6 * later])
    return Optimum(float(found["f"]), sizes[::per_year], solver.stats()["iter_count"])
