"""Start child processes quickly.

Importing the models takes seconds. On Linux, one fork server does it, and each child is a copy of
that server, ready in milliseconds. Elsewhere, forking after imports is unsafe.
"""

import multiprocessing
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.process import BaseProcess

__all__ = ["prepare_for_children", "start_child"]

_PRELOADED = ["demopt.service.jobs.child", "demopt.service.jobs.readers", "scipy.linalg"]
_THREAD_SETTINGS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def prepare_for_children() -> None:
    """Let the fork server begin its imports, without waiting for them."""
    # The children are the parallelism; threads inside one would fight over the same cores.
    for name in _THREAD_SETTINGS:
        os.environ.setdefault(name, "1")
    if sys.platform == "linux":
        from multiprocessing import forkserver

        forkserver.set_forkserver_preload(_PRELOADED)
        with suppress(OSError):
            forkserver.ensure_running()


def start_child(target: Callable[..., None], *arguments: object) -> BaseProcess:
    """Call ``target`` in a new process."""
    prepare_for_children()
    process: BaseProcess
    if sys.platform == "linux":
        # Its socket is a temporary file, which a system may forbid or clean away.
        with suppress(OSError, EOFError):
            forking = multiprocessing.get_context("forkserver")
            process = forking.Process(target=target, args=arguments, daemon=True)
            process.start()
            return process
    spawning = multiprocessing.get_context("spawn")
    process = spawning.Process(target=target, args=arguments, daemon=True)
    process.start()
    return process
