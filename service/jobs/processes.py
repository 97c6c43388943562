"""Start child processes quickly.

Importing the models takes seconds. On Linux, one fork server does it, and each child is a copy of
that server, ready in milliseconds. Elsewhere, forking after imports is unsafe.

Ctrl-C, and the SIGTERM of a service manager, reach every process of the service. Children and the
fork server leave both to their parent, which decides what may finish and kills the rest.
"""

import atexit
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from multiprocessing import resource_tracker
from multiprocessing.process import BaseProcess

__all__ = ["STOP_SIGNALS", "kill_children", "prepare_for_children", "start_child"]

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

_CHILD_NAME = "demopt-child"
_PRELOADED = [
    "demopt.service.jobs.checks",
    "demopt.service.jobs.child",
    "demopt.service.jobs.preload",
    "demopt.service.jobs.readers",
    "scipy.linalg",
    "scipy.optimize",
]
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
    with own_path, suppress(OSError), _stop_signals_blocked():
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


@contextmanager
def _stop_signals_blocked() -> Iterator[None]:
    """Have the processes that this thread starts inherit a mask, which holds from their start."""
    if sys.platform == "win32":
        yield
    else:
        # Starting the tracker unblocks these signals, so it must come first.
        resource_tracker.ensure_running()
        before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


# This runs before multiprocessing's own hook, which would send SIGTERM and then wait for ever.
@atexit.register
def kill_children() -> None:
    """Kill every child that is left, so that neither it nor its waiting thread delays the exit."""
    for process in multiprocessing.active_children():
        if process.name == _CHILD_NAME:
            with suppress(ValueError):  # Another thread has just closed it.
                process.kill()


def start_child(target: Callable[..., None], *arguments: object) -> BaseProcess:
    """Call ``target`` in a new process."""
    prepare_for_children()
    process: BaseProcess
    if sys.platform == "linux":
        # Its socket is a temporary file, which a system may forbid or clean away.
        with suppress(OSError, EOFError), _stop_signals_blocked():
            forking = multiprocessing.get_context("forkserver")
            process = forking.Process(target=target, args=arguments, name=_CHILD_NAME, daemon=True)
            process.start()
            return process
    spawning = multiprocessing.get_context("spawn")
    process = spawning.Process(target=target, args=arguments, name=_CHILD_NAME, daemon=True)
    with _stop_signals_blocked():
        process.start()
    return process
