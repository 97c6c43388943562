"""A pool of solver processes."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from demopt.service.jobs import child
from demopt.service.jobs.supervisor import ChildDiedError, Supervisor
from demopt.service.settings import Settings
from demopt.service.store.records import Outcome, Task

__all__ = ["Solver", "SolverPool"]


class Solver:
    """One supervised process, replaced whenever it dies or has to be stopped."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._child = self._start()

    @property
    def warm(self) -> bool:
        """Whether the process is known to have finished its imports."""
        return self._child.warm

    def close(self) -> None:
        self._child.close()

    def is_ready(self) -> bool:
        """Tell whether the process has finished its imports. Raise if it has died."""
        try:
            return self._child.is_ready()
        finally:
            self._replace_if_gone()

    def solve(
        self, task: Task, *, seconds: float, wanted: Callable[[float], bool]
    ) -> Outcome | None:
        """Solve, as `Supervisor.run` does any task."""
        # A process that died while idle is not this task's fault.
        with suppress(ChildDiedError):
            self.is_ready()
        try:
            return self._child.run(task, seconds=seconds, wanted=wanted)
        finally:
            self._replace_if_gone()

    def _replace_if_gone(self) -> None:
        if self._child.closed:
            self._child = self._start()

    def _start(self) -> Supervisor[Task, Outcome]:
        return Supervisor(
            partial(child.solve, settings=self._settings),
            set_up=partial(child.set_up, self._settings),
            megabytes=self._settings.max_solve_megabytes,
        )


class SolverPool:
    """Lends each solver to one thread at a time."""

    def __init__(self, size: int, settings: Settings) -> None:
        self.size = size
        self._idle = [Solver(settings) for _ in range(size)]
        self._waiting = 0
        self._changed = threading.Condition()

    @contextmanager
    def borrow(self) -> Iterator[Solver]:
        """Wait for a solver."""
        with self._changed:
            self._waiting += 1
            self._changed.wait_for(lambda: self._idle)
            self._waiting -= 1
            solver = self._idle.pop(0)
            self._changed.notify_all()
        try:
            yield solver
        finally:
            self._give_back(solver)

    @contextmanager
    def borrow_spare(self, patience: float) -> Iterator[Solver | None]:
        """Lend a solver that no caller of `borrow` is waiting for, if one is free in time."""
        with self._changed:
            free = self._changed.wait_for(lambda: self._idle and not self._waiting, patience)
            solver = self._idle.pop(0) if free else None
        try:
            yield solver
        finally:
            if solver:
                self._give_back(solver)

    def _give_back(self, solver: Solver) -> None:
        with self._changed:
            # Solvers are lent from the front; one that is starting afresh goes to the back.
            self._idle.insert(0 if solver.warm else len(self._idle), solver)
            self._changed.notify_all()

    def close(self) -> None:
        """Stop the processes, once their borrowers have given them back."""
        with self._changed:
            self._changed.wait_for(lambda: len(self._idle) == self.size and not self._waiting, 5)
            while self._idle:
                self._idle.pop().close()
