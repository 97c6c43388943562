"""Documents are stored compressed."""

import zlib
from collections.abc import Iterator

__all__ = ["pack", "unpack", "unpack_in_pieces", "unpack_start"]

_PIECE_BYTES = 2**18

unpack = zlib.decompress


def pack(document: bytes) -> bytes:
    return zlib.compress(document, level=1)


def unpack_start(packed: bytes, most_bytes: int) -> bytes:
    """Return a document, or its first ``most_bytes`` + 1 bytes if it is longer."""
    return zlib.decompressobj().decompress(packed, most_bytes + 1)


def unpack_in_pieces(packed: bytes) -> Iterator[bytes]:
    """Yield a document a little at a time, so that it is never in memory whole."""
    unpacker = zlib.decompressobj()
    for start in range(0, len(packed), _PIECE_BYTES):
        rest = packed[start : start + _PIECE_BYTES]
        # Repeated figures unpack to hundreds of times their length.
        while piece := unpacker.decompress(rest, 4 * _PIECE_BYTES):
            yield piece
            rest = unpacker.unconsumed_tail
