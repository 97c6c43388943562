"""The README's whole request against its first solve, with and without its diagnostics."""

import json
from functools import partial
from pathlib import Path
from time import process_time

import numpy as np

import demopt
from benchmarks.timing import compare, report
from demopt.core.arrays import ignore_progress
from demopt.service.kinds.plan.solve import model_run
from demopt.service.resolution.requests import RequestResolver
from demopt.service.threads import one_blas_thread

REQUEST = json.loads((Path(__file__).parents[1] / "examples" / "plan.json").read_text())


def whole_request() -> None:
    _, resolved, _ = RequestResolver(None, 1000).resolved(REQUEST)
    # As within a request.
    first = one_blas_thread()(partial(model_run, resolved, ignore_progress))
    whole = partial(demopt.solve, REQUEST)
    quick = partial(demopt.solve, REQUEST | {"diagnostics": False})
    for each in (whole, quick):
        assert np.isclose(each().summary["total_immigrants"], first().admissions.sum(), rtol=1e-7)
    alone, *times = compare(first, whole, quick, clock=process_time)
    for name, seconds, most in zip(("with", "without"), times, (2, 1.2), strict=True):
        report(
            f"The README's request {name} diagnostics, over its first solve",
            seconds / alone,
            at_most=most,
            detail=f"{1000 * seconds:.0f} ms against {1000 * alone:.0f} ms",
        )


if __name__ == "__main__":
    whole_request()
