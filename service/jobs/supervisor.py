"""Do heavy work in a child process, within limits on time and memory.

Each child has a pipe of its own and shares no lock. So any of them can be killed at any
moment, by a cancel, a time limit or the operating system, and the others do not notice.
"""

import multiprocessing
import time
from collections.abc import Callable
from typing import Generic, Self, TypeVar, cast

from demopt.core.arrays import Progress
from demopt.core.errors import DemoptError
from demopt.service.jobs.confinement import READY, Answer, serve
from demopt.service.jobs.processes import start_child

__all__ = ["ChildDiedError", "ChildKilledError", "Supervisor", "TimeLimitError"]

TaskT = TypeVar("TaskT")
AnswerT = TypeVar("AnswerT")

_CHECK_SECONDS = 0.2
# The exit codes of SIGHUP and SIGKILL. A child that passes its own limit aborts or exits instead.
_KILLED = (-1, -9)


class ChildDiedError(DemoptError):
    """A child process ended by itself. The message is its signal or its exit code."""


class ChildKilledError(ChildDiedError):
    """A child was killed from outside, so its task is not known to be at fault."""


class TimeLimitError(DemoptError):
    """A task was stopped at its time limit."""


class Supervisor(Generic[TaskT, AnswerT]):
    """Starts one confined child, hands it tasks, notices its death, and kills it.

    A child that leaves a task unanswered is killed, and `closed` is then true.

    Parameters
    ----------
    work
        Called in the child with each task and a function that takes its progress. It must be
        picklable, and return its failures: an exception ends the child.
    megabytes
        What the child may allocate once it has started.
    set_up
        Called once in the child, outside the limits on time and memory.
    """

    def __init__(
        self,
        work: Callable[[TaskT, Progress], AnswerT],
        *,
        megabytes: int,
        set_up: Callable[[], None] | None = None,
    ) -> None:
        self._pipe, far_end = multiprocessing.Pipe()
        self._process = start_child(serve, far_end, work, set_up, megabytes)
        far_end.close()
        self.warm = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    @property
    def closed(self) -> bool:
        """Whether the child has been killed, or found dead."""
        return self._pipe.closed

    def close(self) -> None:
        """Kill the child, whatever it is doing."""
        if self.closed:
            return
        self._process.kill()
        self._process.join()
        # This also ends a child whose fork server has died, and which therefore seems dead.
        self._process.close()
        self._pipe.close()

    def is_ready(self, timeout: float = 0) -> bool:
        """Tell whether the child has finished starting. Raise if it has died."""
        try:
            if self._pipe.poll(0 if self.warm else timeout):
                self.warm = self._pipe.recv() == READY
        except (EOFError, OSError):
            raise self._died() from None
        return self.warm

    def run(
        self,
        task: TaskT,
        *,
        seconds: float,
        wanted: Callable[[float], bool] = lambda progress: True,
    ) -> AnswerT | None:
        """Do a task, asking ``wanted(progress)`` a few times a second whether to go on.

        Returns None if it says no. The time limit leaves out the child's start.
        """
        while not self.is_ready(_CHECK_SECONDS):
            if not wanted(0.0):
                return None
        try:
            answer = self._exchange(task, seconds, wanted)
        except (EOFError, OSError):
            raise self._died() from None
        except Exception:
            self.close()
            raise
        if answer is None:
            self.close()
            return None
        return cast(AnswerT, answer.value)

    def _exchange(
        self, task: TaskT, seconds: float, wanted: Callable[[float], bool]
    ) -> Answer | None:
        self._pipe.send(task)
        deadline = time.monotonic() + seconds
        next_check = time.monotonic() + _CHECK_SECONDS
        progress = 0.0
        while True:
            if self._pipe.poll(max(0.0, min(next_check, deadline) - time.monotonic())):
                message = self._pipe.recv()
                if isinstance(message, Answer):
                    return message
                progress = message
            elif time.monotonic() >= deadline:
                raise TimeLimitError
            elif not wanted(progress):
                return None
            else:
                next_check = time.monotonic() + _CHECK_SECONDS

    def _died(self) -> ChildDiedError:
        self._process.join(1)
        code = self._process.exitcode
        self.close()
        error = ChildKilledError if code in _KILLED else ChildDiedError
        return error(f"signal {-code}" if code and code < 0 else f"exit code {code}")
