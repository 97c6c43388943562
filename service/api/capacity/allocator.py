"""Have the C library give the memory of large bodies back to the system."""

import ctypes
import platform

__all__ = ["return_large_blocks"]

_M_MMAP_THRESHOLD = -3
_LARGE_BYTES = 2**20


def return_large_blocks() -> None:
    """Fix glibc's threshold for mapping a block, which otherwise rises with each one that is freed.

    The API would then keep the memory of its heaviest moment for good.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)
