"""The control of momentum against CasADi with IPOPT, with the set-up of both included."""

import math
from functools import partial
from itertools import product

from benchmarks.timing import compare, report
from demopt.core.momentum.control import optimal_control
from demopt.service.kinds.momentum.control import build
from demopt.service.kinds.momentum.request import MomentumControlRequest
from demopt.service.threads import one_blas_thread
from tests.builders.populations import gompertz, hump
from tests.oracles import casadi_momentum

SCHEDULES = {"fertility": hump(40, 15, 40, 5).tolist(), "mortality": gompertz(100).tolist()}
RATES = {"Concentrated": {}, "Distributed": {"demography": {"female": SCHEDULES}}}
TARGET_BY_SIZE_WEIGHT = {0: 5, 1: 1}
STEPS = {"yearly": 1, "quarterly": 4}
BASE = {"kind": "momentum_control", "net_reproduction_rate": 2.5, "max_age": 100}


@one_blas_thread()  # As within a request.
def solve(request):
    model = build(request)
    return optimal_control(model.population.cohorts, request.years, model.costs)


def main() -> None:
    for weight, rates, steps in product(TARGET_BY_SIZE_WEIGHT, RATES, STEPS):
        request = BASE | RATES[rates] | {"size_weight": weight, "steps_per_year": STEPS[steps]}
        ours = partial(solve, MomentumControlRequest.model_validate(request))
        peer = partial(casadi_momentum.solve, request)
        control, optimum = ours(), peer()
        assert control.converged
        assert math.isclose(control.path.cost, optimum.objective, rel_tol=1e-6)
        peer_is_slow = (rates, steps) == ("Distributed", "quarterly")
        seconds, ipopt = compare(ours, peer, repeats=3 if peer_is_slow else 9)
        report(
            f"{rates} rates, size weight {weight}, {steps}: times faster than IPOPT",
            ipopt / seconds,
            at_least=TARGET_BY_SIZE_WEIGHT[weight],
            detail=f"{1000 * seconds:.1f} ms ({control.iterations} iterations) against "
            f"{1000 * ipopt:.1f} ms ({optimum.iterations})",
        )


if __name__ == "__main__":
    main()
