"""Solve requests that are not stored, on solvers that the queue does not use."""

import threading
import time
from collections.abc import Callable

from demopt.service.jobs.failures import crash, failure
from demopt.service.jobs.solvers import SolverPool
from demopt.service.jobs.supervisor import ChildDiedError, TimeLimitError
from demopt.service.settings import Settings
from demopt.service.store.records import Outcome, Task

__all__ = ["Previewer"]

# A new process must read the countries' data again, so a solve that is nearly done may finish.
_GRACE_SECONDS = 0.5


class Previewer:
    """Starts its solvers with the first preview, so that a service that has none pays nothing."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._pool: SolverPool | None = None
        self._starting = threading.Lock()
        self._stopping = threading.Event()

    def solve(self, inputs: bytes, is_stale: Callable[[], bool]) -> Outcome | None:
        """Solve, unless the answer stops being wanted."""
        seconds = min(self._settings.max_preview_seconds, self._settings.max_solve_seconds)
        if self._stopping.is_set():
            return _stopped()
        with self._solvers().borrow() as solver:
            grace_ends = time.monotonic() + _GRACE_SECONDS

            def wanted(_progress: float) -> bool:
                dropped = is_stale() and time.monotonic() >= grace_ends
                return not (dropped or self._stopping.is_set())

            try:
                outcome = solver.solve(Task("", 1, inputs), seconds=seconds, wanted=wanted)
            except TimeLimitError:
                return failure(
                    422,
                    "time-limit",
                    f"A preview is stopped after {seconds:g} seconds.",
                    cure="Store the request as a scenario, or raise DEMOPT_MAX_PREVIEW_SECONDS.",
                    params={"limit": seconds, "setting": "DEMOPT_MAX_PREVIEW_SECONDS"},
                )
            except ChildDiedError as error:
                return crash(f"with {error}")
        return _stopped() if outcome is None and self._stopping.is_set() else outcome

    def stop_solving(self) -> None:
        """End the open previews and refuse new ones, so that none holds up a shutdown."""
        self._stopping.set()

    def close(self) -> None:
        self.stop_solving()
        if self._pool:
            self._pool.close()

    def _solvers(self) -> SolverPool:
        with self._starting:
            self._pool = self._pool or SolverPool(self._settings.preview_solvers, self._settings)
            return self._pool


def _stopped() -> Outcome:
    return failure(503, "stopping", "The service is stopping.", cure="Send the request again.")
