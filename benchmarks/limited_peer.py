"""Solve the full-state programme in a process that is stopped if it takes too long."""

import multiprocessing
from time import perf_counter

from tests.oracles import full_state_lp

__all__ = ["solve_within"]


def _solve(lay_out, request, pipe) -> None:
    problem = lay_out(request)
    pipe.send("started")
    start = perf_counter()
    pipe.send((full_state_lp.solve(problem), perf_counter() - start))


def solve_within(seconds, lay_out, request):
    """Return the peer's optimum and seconds; the optimum is None if its time ran out."""
    ours, theirs = multiprocessing.Pipe()
    context = multiprocessing.get_context("spawn")
    process = context.Process(target=_solve, args=(lay_out, request, theirs))
    process.start()
    theirs.close()
    try:
        ours.recv()
        return ours.recv() if ours.poll(seconds) else (None, seconds)
    finally:
        process.kill()
        process.join()
