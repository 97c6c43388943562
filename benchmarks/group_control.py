"""The control of three age groups against CasADi with IPOPT, with the set-up of both included."""

import math
from functools import partial
from itertools import product

from benchmarks.timing import compare, report
from demopt.core.groups.control import optimal_policy
from demopt.service.kinds.groups.control import build
from demopt.service.kinds.groups.request import GroupControlRequest
from tests.builders.group_policies import PAPER_CASES
from tests.oracles import casadi_groups

CASES = ("Band 28-29", "Moving band", "Jobs A")
STEPS = {"monthly": 12, "weekly": 52}
CONTROLS = ("flows", "rates")


def solve(request):
    return optimal_policy(build(request).problem)


def main() -> None:
    for case, steps in product(CASES, STEPS):
        request = PAPER_CASES[case] | {"steps_per_year": STEPS[steps]}
        ours = partial(solve, GroupControlRequest.model_validate(request))
        peers = [partial(casadi_groups.solve, request, controls) for controls in CONTROLS]
        optimum = ours()
        assert optimum.converged
        for peer in peers:
            assert math.isclose(optimum.cost, peer().objective, rel_tol=1e-6, abs_tol=1e-5)
        seconds, flows, rates = compare(ours, *peers)
        report(
            f"{case}, {steps}: times faster than the faster form in IPOPT",
            min(flows, rates) / seconds,
            at_least=5,
            detail=f"{1000 * seconds:.1f} ms ({optimum.iterations} iterations) against "
            f"{1000 * flows:.0f} ms on flows and {1000 * rates:.0f} ms on rates",
        )


if __name__ == "__main__":
    main()
