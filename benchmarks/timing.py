"""Time a function against its peers in one run, and report the ratio."""

import json
import subprocess
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from statistics import median
from time import perf_counter

from threadpoolctl import ThreadpoolController

__all__ = ["compare", "peak_megabytes", "report"]

_Setting = Callable[[], AbstractContextManager[object]]
# In a call this long, what only a first call does is too little to matter.
_LONG_SECONDS = 2


def compare(
    *functions: Callable[[], object],
    repeats: int = 9,
    calls: int = 1,
    clock: Callable[[], float] = perf_counter,
) -> list[float]:
    """Return each function's median seconds. They take turns, so that all meet the same load.

    A turn is ``calls`` calls. Very short functions need several, or they are timed in caches that
    the other function has just emptied.

    The first function is ours, and runs in the environment as it is. Each of the others gets one
    BLAS thread if that is faster for it.
    """
    functions[0]()
    settings = [nullcontext, *(_faster_setting(peer, clock) for peer in functions[1:])]
    samples: list[list[float]] = [[] for _ in functions]
    for _ in range(repeats):
        for function, setting, seconds in zip(functions, settings, samples, strict=True):
            seconds.append(_seconds(function, setting, clock, calls))
    return [median(seconds) for seconds in samples]


def _seconds(
    function: Callable[[], object], setting: _Setting, clock: Callable[[], float], calls: int = 1
) -> float:
    with setting():
        start = clock()
        for _ in range(calls):
            function()
        return (clock() - start) / calls


def _faster_setting(peer: Callable[[], object], clock: Callable[[], float]) -> _Setting:
    with_pools = _seconds(peer, nullcontext, clock)
    if with_pools < _LONG_SECONDS:
        with_pools = _seconds(peer, nullcontext, clock)
    # By now the peer has loaded any BLAS of its own.
    one_thread = partial(ThreadpoolController().limit, limits=1, user_api="blas")
    return one_thread if _seconds(peer, one_thread, clock) < with_pools else nullcontext


def peak_megabytes(request: dict[str, object]) -> float:
    """Return the most memory that a fresh process holds while it solves a request."""
    program = (
        "import json, sys, demopt; demopt.solve(json.load(sys.stdin)); "
        "print(next(line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line))"
    )
    body = json.dumps(request).encode()
    return int(subprocess.check_output([sys.executable, "-c", program], input=body)) / 1024


def report(
    name: str,
    figure: float,
    *,
    at_least: float | None = None,
    at_most: float | None = None,
    detail: str = "",
) -> None:
    """Print a figure beside its target."""
    met = (at_least is None or figure >= at_least) and (at_most is None or figure <= at_most)
    limits = (("≥", at_least), ("≤", at_most))
    target = ", ".join(f"{sign} {limit:g}" for sign, limit in limits if limit is not None)
    verdict = f" (target {target}: {'met' if met else 'MISSED'})" if target else ""
    print(f"{name}: {figure:.3g}{verdict}  {detail}".rstrip(), flush=True)
