"""What runs in a supervised child: it confines itself, so that it can harm nothing else.

It sends `READY` once. Then, for each task that it receives, it sends any number of progress
fractions and one `Answer`.
"""

import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from demopt.core.arrays import Progress
from demopt.service.jobs.processes import STOP_SIGNALS

__all__ = ["READY", "Answer", "serve"]

READY = "ready"
_PROGRESS_SECONDS = 0.05


@dataclass(frozen=True)
class Answer:
    """What the work returned, told apart from its progress."""

    value: Any


def serve(
    pipe: Connection,
    work: Callable[[Any, Progress], object],
    set_up: Callable[[], None] | None,
    megabytes: int,
) -> None:
    """Answer tasks until the parent goes away."""
    # These reach the whole process group; the parent decides what stops.
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    _exit_with_parent()
    if set_up is not None:
        set_up()
    _cap_memory(megabytes)
    with suppress(EOFError, OSError):
        pipe.send(READY)
        while True:
            task = pipe.recv()
            pipe.send(Answer(work(task, _reporter(pipe))))


def _reporter(pipe: Connection) -> Progress:
    last_report = -math.inf

    def report(fraction: float) -> None:
        nonlocal last_report
        if math.isfinite(fraction) and time.monotonic() - last_report >= _PROGRESS_SECONDS:
            last_report = time.monotonic()
            pipe.send(min(max(float(fraction), 0.0), 1.0))

    return report


def _exit_with_parent() -> None:
    """End this process as soon as the one that started it is gone."""

    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _cap_memory(megabytes: int) -> None:
    """Let this process allocate only so much more. Only Linux enforces it."""
    if sys.platform == "linux":
        import resource

        with open("/proc/self/statm") as pages:  # noqa: PTH123
            limit = int(pages.read().split()[5]) * resource.getpagesize() + megabytes * 2**20
        _, hard = resource.getrlimit(resource.RLIMIT_DATA)
        resource.setrlimit(resource.RLIMIT_DATA, (limit if hard < 0 else min(limit, hard), hard))
