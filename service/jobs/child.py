"""What runs inside a solver process."""

import json
import logging
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache
from importlib import import_module
from typing import NoReturn

from pydantic import TypeAdapter
from pydantic_core import to_json

from demopt.core.arrays import Progress
from demopt.core.errors import DemoptError, InputError
from demopt.service.jobs.failures import failure
from demopt.service.logs import configure_logs
from demopt.service.problems import RequestError
from demopt.service.reading.datasets import Dataset
from demopt.service.resolution.stored import NOT_FOUND
from demopt.service.scenarios import answer, run
from demopt.service.settings import Settings
from demopt.service.store.records import Outcome, Task

__all__ = ["set_up", "solve"]

logger = logging.getLogger(__name__)


def set_up(settings: Settings) -> None:
    """Make a new process ready to solve."""
    configure_logs(settings.log_level)
    # Loaded now, so that it counts against neither a scenario's time nor its memory.
    import_module("scipy.linalg")


def solve(task: Task, report: Progress, settings: Settings) -> Outcome:
    """Solve a task. A failure is an outcome too."""
    started_at = datetime.now(UTC)
    return replace(_solve(task, report, settings), started_at=started_at)


@lru_cache(maxsize=1)
def _datasets(snapshot: bytes) -> dict[str, Dataset]:
    return TypeAdapter(dict[str, Dataset]).validate_json(snapshot)


def _not_found(scenario_id: str) -> NoReturn:
    """Those that were found when the batch was sent are inline."""
    raise InputError(NOT_FOUND, code="unknown_scenario")


def _solve(task: Task, report: Progress, settings: Settings) -> Outcome:
    try:
        document = json.loads(task.document)
        if task.datasets is None:
            result, resolved = run(document, report), None
        else:
            find_dataset = _datasets(task.datasets).get
            answered = answer(
                document, report, find_dataset, settings.max_horizon_years, _not_found
            )
            result, resolved = answered.result, to_json(answered.inputs)
        return Outcome(
            result=result.model_dump_json().encode(),
            overview=result.model_dump_json(exclude={"tables", "finding", "notices"}),
            inputs=resolved,
        )
    except RequestError as error:
        return failure(422, "invalid-request", str(error), error.errors)
    except DemoptError as error:
        return failure(500, "solver-failed", str(error))
    except MemoryError:
        megabytes = settings.max_solve_megabytes
        return failure(
            422,
            "memory-limit",
            f"The solver reached the limit of {megabytes:,} MB of memory.",
            cure="Send a smaller problem, or raise DEMOPT_MAX_SOLVE_MEGABYTES.",
            params={"limit": megabytes, "setting": "DEMOPT_MAX_SOLVE_MEGABYTES"},
        )
    except Exception as error:
        logger.exception("A solver raised an unexpected error.")
        detail = f"The solver met an unexpected {type(error).__name__}; the worker's log has more."
        return failure(500, "solver-failed", detail)
