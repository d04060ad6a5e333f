"""Bulk arrays as text for JSON: little-endian doubles or bits, through zlib and base64."""

import base64
import math
import zlib

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, read_only


def pack_floats(values: Floats) -> str:
    return _pack(np.ascontiguousarray(values, dtype="<f8").data)


def unpack_floats(text: str, shape: tuple[int, ...]) -> Floats:
    data = _unpack(text, 8 * math.prod(shape))
    return np.frombuffer(data, dtype="<f8").reshape(shape)


def pack_bits(values: Bools) -> str:
    return _pack(np.packbits(values).tobytes())


def unpack_bits(text: str, shape: tuple[int, ...]) -> Bools:
    count = math.prod(shape)
    data = np.frombuffer(_unpack(text, (count + 7) // 8), dtype=np.uint8)
    return read_only(np.unpackbits(data, count=count).astype(np.bool_).reshape(shape))


def _pack(data: bytes | memoryview) -> str:
    # Measured rates repeat nothing but runs of zeros, and a search for more is slow.
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return base64.b64encode(packer.compress(data) + packer.flush()).decode()


def _unpack(text: str, size: int) -> bytes:
    """Raises ValueError unless the text holds exactly `size` bytes, and never inflates more."""
    unpacker = zlib.decompressobj()
    try:
        data = unpacker.decompress(base64.b64decode(text, validate=True), size + 1)
    except (zlib.error, ValueError):
        raise ValueError("a packed array is damaged") from None
    if len(data) != size or not unpacker.eof or unpacker.unused_data:
        raise ValueError("a packed array does not fit the routers and arcs")
    return data
