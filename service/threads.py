"""Keep linear algebra on one thread while a request is solved.

NumPy and SciPy each bring a pool of threads. Our matrices are too small to gain from them, and
the two pools fight over the same cores.
"""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from pathlib import Path
from threading import Lock
from typing import Any

import scipy
from threadpoolctl import ThreadpoolController

__all__ = ["one_blas_thread"]

_LOCK = Lock()
_solves = 0
_limit: Any = None


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit the pools, and restore those that threads share when the last solve under way ends."""
    global _solves, _limit
    with _LOCK:
        shared, own = _pools()
        if not _solves:
            with _in_control():
                _limit = shared.limit(limits=1)
        _solves += 1
    try:
        with own.limit(limits=1):
            yield
    finally:
        with _LOCK:
            _solves -= 1
            if not _solves:
                with _in_control():
                    _limit.restore_original_limits()


def _in_control() -> Any:
    # threadpoolctl ignores other threads until the one that set a limit leaves a `with` block. Ours
    # may be lifted by another thread, so it is set within a block that itself limits nothing.
    return _pools()[0].select(filepath=[]).limit()


@cache
def _pools() -> tuple[ThreadpoolController, ThreadpoolController]:
    """Return the pools whose limit holds for the process, and those where it holds for a thread."""
    _load_scipys_blas()
    pools = ThreadpoolController().select(user_api="blas")
    shared: list[str] = []
    own: list[str] = []
    for each in pools.info():
        by_thread = each["internal_api"] == "mkl" or each.get("threading_layer") == "openmp"
        (own if by_thread else shared).append(each["filepath"])
    return pools.select(filepath=shared), pools.select(filepath=own)


def _load_scipys_blas() -> None:
    """A pool that loaded in the middle of a solve would escape the limit."""
    # The library alone loads in milliseconds, and many requests never need `scipy.linalg`.
    found = PathFinder.find_spec("cython_blas", [str(Path(scipy.__file__).with_name("linalg"))])
    if found and found.origin:
        with suppress(OSError):
            ctypes.CDLL(found.origin)
            return
    import_module("scipy.linalg")
