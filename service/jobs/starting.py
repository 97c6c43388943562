"""Start child processes quickly.

Importing the models takes seconds. On Linux, one fork server does it, and each child is a copy of
that server, ready in milliseconds. Elsewhere, forking after imports is unsafe.
"""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from multiprocessing.process import BaseProcess

__all__ = ["prepare_for_children", "start_child"]

_PRELOADED = ["demopt.service.jobs.child", "demopt.service.jobs.readers", "scipy.linalg"]
_THREAD_SETTINGS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_PREPARING = threading.Lock()


def prepare_for_children() -> None:
    """Let the fork server begin its imports, without waiting for them."""
    # The children are the parallelism; threads inside one would fight over the same cores.
    for name in _THREAD_SETTINGS:
        os.environ.setdefault(name, "1")
    if sys.platform == "linux":
        with _PREPARING:
            _start_fork_server()


@cache
def _start_fork_server() -> None:
    from multiprocessing import forkserver

    forkserver.set_forkserver_preload(_PRELOADED)
    # The server would otherwise import from the working directory, not from this process's path.
    own_path = _environment(PYTHONSAFEPATH="1", PYTHONPATH=os.pathsep.join(sys.path))
    with own_path, suppress(OSError):
        forkserver.ensure_running()
    # Python replaces a lost server without that path, so its children must do their own imports.
    forkserver.set_forkserver_preload([])


@contextmanager
def _environment(**settings: str) -> Iterator[None]:
    before = {name: os.environ[name] for name in settings if name in os.environ}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name in settings:
            del os.environ[name]
        os.environ.update(before)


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
