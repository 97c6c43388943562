"""The fit of three groups against CasADi with IPOPT, with the set-up of both included."""

import math
from functools import partial

from benchmarks.timing import compare, report
from demopt.core.groups.fit import fit_rates
from demopt.service.kinds.groups.fit import build
from demopt.service.kinds.groups.request import GroupFitRequest
from tests.builders.canada_groups import STAND_IN_RATES
from tests.builders.group_records import drifting_rates, record
from tests.oracles import casadi_group_fit

CASES = {
    "Six rates, 30 years": (30, {}),
    "Three rates at their bounds, 30 years": (
        30,
        {
            "estimate": ["birth", "child_to_adult", "senior_death"],
            "bounds": {
                "birth": [0.018, 0.023],
                "child_to_adult": [0.06, 0.08],
                "senior_death": [0.04, 0.06],
            },
        },
    ),
    "Six constant rates, 30 years": (30, {"constant": True}),
    "Six rates, 75 years": (75, {}),
}


def solve(request):
    return fit_rates(build(GroupFitRequest.model_validate(request)).problem)


def main() -> None:
    for name, (years, fields) in CASES.items():
        observed = record(drifting_rates(0, years), years)
        request = {"kind": "group_fit", "observed": observed, "rates": STAND_IN_RATES} | fields
        peers = [partial(casadi_group_fit.solve, request, expand=flat) for flat in (False, True)]
        fit = solve(request)
        assert fit.converged
        assert all(math.isclose(fit.best.cost, peer()[0], rel_tol=1e-4) for peer in peers)
        seconds, *ipopt = compare(partial(solve, request), *peers)
        report(
            f"{name}: times faster than IPOPT",
            min(ipopt) / seconds,
            at_least=5,
            detail=f"{1000 * seconds:.1f} ms ({fit.iterations} iterations) against "
            f"{1000 * min(ipopt):.1f} ms",
        )


if __name__ == "__main__":
    main()
