"""The supervised processes in which the API checks requests."""

import threading
from collections.abc import Callable
from functools import partial

from demopt.service.jobs import child
from demopt.service.jobs.checks import Check, perform
from demopt.service.jobs.supervisor import ChildDiedError, Supervisor
from demopt.service.problems import RequestError
from demopt.service.settings import Settings

__all__ = ["Checkers"]

_Checker = Supervisor[Check, bytes | Exception]


class Checkers:
    """Starts checkers as they are needed. Its callers bound how many work at once.

    Parameters
    ----------
    kept
        How many stay alive between checks. One that stays keeps the countries' data that it has
        read, and also the memory that it has taken.
    """

    def __init__(self, settings: Settings, *, megabytes: int, kept: int) -> None:
        self.megabytes = megabytes
        self._settings, self._kept = settings, kept
        # Each with the key that it last served, the longest idle first.
        self._idle: list[tuple[str, _Checker]] = []
        self._busy = 0
        self._lock = threading.Lock()

    def run(self, check: Check, seconds: float, is_gone: Callable[[], bool]) -> bytes | None:
        """Return a check's pickled answer, or None if it stops being wanted.

        Raises the check's own error, `TimeLimitError`, `MemoryError` or `ChildDiedError`.
        """
        checker, answer = self._borrow(check.owner), None
        try:
            answer = checker.run(check, seconds=seconds, wanted=lambda _: not is_gone())
        except ChildDiedError:
            # Whatever killed it may have killed the idle ones too.
            self._close_idle()
            raise
        finally:
            self._put_away(check.owner, checker, sound=isinstance(answer, bytes | RequestError))
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _close_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop()[1].close()

    def _borrow(self, owner: str) -> _Checker:
        """Leave other keys their warm checkers where possible, since this check may end its own."""
        with self._lock:
            own = [index for index, (key, _) in enumerate(self._idle) if key == owner]
            if own or (self._idle and len(self._idle) + self._busy >= self._kept):
                self._busy += 1
                return self._idle.pop(own[-1] if own else 0)[1]
        checker = self._start()
        with self._lock:
            self._busy += 1
        return checker

    def _put_away(self, owner: str, checker: _Checker, *, sound: bool) -> None:
        with self._lock:
            self._busy -= 1
            if sound and len(self._idle) < self._kept:
                self._idle.append((owner, checker))
                return
        checker.close()

    def _start(self) -> _Checker:
        return Supervisor(
            partial(perform, settings=self._settings),
            set_up=partial(child.set_up, self._settings),
            megabytes=self.megabytes,
        )
