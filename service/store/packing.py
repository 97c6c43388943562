"""Documents are stored compressed."""

import zlib
from collections.abc import Iterator

__all__ = ["pack", "unpack", "unpack_in_pieces"]

_PIECE_BYTES = 2**18

unpack = zlib.decompress


def pack(document: bytes) -> bytes:
    return zlib.compress(document, level=1)


def unpack_in_pieces(packed: bytes) -> Iterator[bytes]:
    """Yield a document a little at a time, so that it is never in memory whole."""
    unpacker = zlib.decompressobj()
    for start in range(0, len(packed), _PIECE_BYTES):
        yield unpacker.decompress(packed[start : start + _PIECE_BYTES])
