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


class Checkers:
    """Starts checkers as they are needed. Its callers bound how many work at once.

    Parameters
    ----------
    reuse
        Whether a checker stays for the next check. One that does keeps the countries' data that
        it has read, and also the memory that it has taken.
    """

    def __init__(self, settings: Settings, *, megabytes: int, reuse: bool) -> None:
        self.megabytes = megabytes
        self._settings, self._reuse = settings, reuse
        self._idle: list[Supervisor[Check, bytes | Exception]] = []
        self._lock = threading.Lock()

    def run(self, check: Check, seconds: float, is_gone: Callable[[], bool]) -> bytes | None:
        """Return a check's pickled answer, or None if it stops being wanted.

        Raises the check's own error, `TimeLimitError`, `MemoryError` or `ChildDiedError`.
        """
        with self._lock:
            checker = self._idle.pop() if self._idle else None
        checker = checker or self._start()
        answer = None
        try:
            answer = checker.run(check, seconds=seconds, wanted=lambda _: not is_gone())
        except ChildDiedError:
            # Whatever killed it may have killed the idle ones too.
            self._close_idle()
            raise
        finally:
            self._put_away(checker, sound=isinstance(answer, bytes | RequestError))
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _close_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def _put_away(self, checker: Supervisor[Check, bytes | Exception], *, sound: bool) -> None:
        if sound and self._reuse:
            with self._lock:
                self._idle.append(checker)
        else:
            checker.close()

    def _start(self) -> Supervisor[Check, bytes | Exception]:
        return Supervisor(
            partial(perform, settings=self._settings),
            set_up=partial(child.set_up, self._settings),
            megabytes=self.megabytes,
        )
