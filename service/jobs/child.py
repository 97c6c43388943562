"""What runs inside a solver process.

It sends `READY` once. Then, for each `Task` that it receives, it sends any number
of progress fractions and one `Outcome`.
"""

import json
import logging
import math
import signal
import time
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache
from importlib import import_module
from multiprocessing.connection import Connection

from pydantic import TypeAdapter
from pydantic_core import to_json

from demopt.core.arrays import Progress
from demopt.core.errors import DemoptError
from demopt.service.jobs.confinement import cap_memory, exit_with_parent
from demopt.service.jobs.failures import failure
from demopt.service.logs import configure_logs
from demopt.service.problems import RequestError
from demopt.service.reading.datasets import Dataset
from demopt.service.scenarios import prepare, run
from demopt.service.settings import Settings
from demopt.service.store.records import Outcome, Task

__all__ = ["READY", "main"]

READY = "ready"
_PROGRESS_SECONDS = 0.05

logger = logging.getLogger(__name__)


def main(pipe: Connection, settings: Settings) -> None:
    """Solve until the worker goes away."""
    # Ctrl-C reaches the whole process group; the worker decides what stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    configure_logs(settings.log_level)
    exit_with_parent()
    # Loaded now, so that it counts against neither a scenario's time nor its memory.
    import_module("scipy.linalg")
    cap_memory(settings.max_solve_megabytes)
    with suppress(EOFError, OSError):
        pipe.send(READY)
        while True:
            task, started_at = pipe.recv(), datetime.now(UTC)
            pipe.send(replace(_solve(task, _reporter(pipe), settings), started_at=started_at))


def _reporter(pipe: Connection) -> Progress:
    last_report = -math.inf

    def report(fraction: float) -> None:
        nonlocal last_report
        if math.isfinite(fraction) and time.monotonic() - last_report >= _PROGRESS_SECONDS:
            last_report = time.monotonic()
            pipe.send(min(max(float(fraction), 0.0), 1.0))

    return report


@lru_cache(maxsize=1)
def _datasets(snapshot: bytes) -> dict[str, Dataset]:
    return TypeAdapter(dict[str, Dataset]).validate_json(snapshot)


def _solve(task: Task, report: Progress, settings: Settings) -> Outcome:
    try:
        inputs, resolved = json.loads(task.document), None
        if task.datasets is not None:
            inputs = prepare(
                inputs, _datasets(task.datasets).get, settings.max_horizon_years
            ).inputs
            resolved = to_json(inputs)
        result = run(inputs, report)
        return Outcome(
            result=result.model_dump_json().encode(),
            overview=result.model_dump_json(exclude={"tables"}),
            inputs=resolved,
        )
    except RequestError as error:
        return failure(422, "invalid-request", str(error), error.errors)
    except DemoptError as error:
        return failure(500, "solver-failed", str(error))
    except MemoryError:
        detail = (
            f"The solver reached the limit of {settings.max_solve_megabytes:,} MB of memory. "
            "Send a smaller problem, or raise DEMOPT_MAX_SOLVE_MEGABYTES."
        )
        return failure(422, "memory-limit", detail)
    except Exception as error:
        logger.exception("A solver raised an unexpected error.")
        detail = f"The solver met an unexpected {type(error).__name__}; the worker's log has more."
        return failure(500, "solver-failed", detail)
