"""The real matrices in a MATLAB file of versions 5 to 7.

scipy.io.loadmat is not used, because a damaged file can crash it or make it take any amount of
memory.
"""

import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..code import require_size
from .arrays import (
    MAX_FILE_BYTES,
    TOO_LARGE,
    adopt_scalars,
    expand_starts,
    sparse_listing,
    the_matrix,
)
from .listing import FormatError, Listing, Notes, dense_listing

_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_SPARSE_CLASS, _LAST_NUMERIC_CLASS, _COMPLEX, _LOGICAL = 5, 15, 0x800, 0x200
_MAX_VARIABLES = 1000
_DAMAGED = "it is a damaged or truncated MATLAB file"


class _Variable(NamedTuple):
    shape: tuple[int, int]
    #: Dense: the entries by column. Sparse: rows, column starts and entries.
    parts: list[Array]


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    for _ in range(_MAX_VARIABLES):
        if not any(data[:8]) and len(data) < 16:
            return
        kind, size = struct.unpack(order + "II", bytes(data[:8]).ljust(8, b"\xff"))
        if kind >> 16:  # up to four bytes share the tag's eight
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        else:
            start, end = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(len(data), end):
            raise FormatError(_DAMAGED)
        yield kind, data[start : start + size]
        data = data[end:]
    raise FormatError(f"it holds more than {_MAX_VARIABLES} variables")


def _expanded(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    budget = MAX_FILE_BYTES
    for kind, body in _elements(data, order):
        if kind != _COMPRESSED:
            yield kind, body
            continue
        try:
            (size,) = struct.unpack(order + "4xI", zlib.decompressobj().decompress(body, 8))
            if (budget := budget - size) < 0:
                raise FormatError(TOO_LARGE)
            stream = zlib.decompressobj()
            expanded = stream.decompress(body, size + 16)
        except (zlib.error, struct.error):
            raise FormatError(_DAMAGED) from None
        if not stream.eof:
            raise FormatError(_DAMAGED)
        yield from _elements(memoryview(expanded), order)


def _variables(data: bytes) -> Iterator[tuple[str, _Variable]]:
    order = "<" if data[126:128] == b"IM" else ">"
    if struct.unpack(order + "H", data[124:126]) != (0x100,):
        raise FormatError("it is a MATLAB 7.3 file, which is HDF5; save it again with -v7")

    def numbers(kind: int, body: memoryview, kinds: str = "iuf") -> Array:
        dtype = np.dtype(order + _TYPES.get(kind, "V1"))
        if dtype.kind not in kinds or len(body) % dtype.itemsize:
            raise FormatError(_DAMAGED)
        return np.frombuffer(body, dtype)

    for kind, body in _expanded(memoryview(data)[128:], order):
        if kind != _MATRIX or len(body) < 16:
            continue
        (flags,) = struct.unpack(order + "I", body[8:12])
        if flags & _COMPLEX or not _SPARSE_CLASS <= flags & 255 <= _LAST_NUMERIC_CLASS:
            continue
        is_sparse, elements = flags & 255 == _SPARSE_CLASS, list(_elements(body, order))
        if len(elements) != (6 if is_sparse else 4):
            raise FormatError(_DAMAGED)
        parts = [numbers(*element, "iu") for element in elements[3:-1]]
        # MATLAB stores a logical sparse matrix's entries as bytes, whatever their tag says.
        parts.append(
            np.ones(len(parts[0])) if is_sparse and flags & _LOGICAL else numbers(*elements[-1])
        )
        if len(shape := numbers(*elements[1], "iu")) == 2:
            name = bytes(elements[2][1]).decode("ascii", "replace")
            yield name, _Variable((int(shape[0]), int(shape[1])), parts)


def read_mat(data: bytes, notes: Notes) -> Listing:
    variables = dict(_variables(data))
    adopt_scalars({name: variable.parts[-1] for name, variable in variables.items()}, notes)
    shape, parts = variables[
        the_matrix([name for name, v in variables.items() if v.shape != (1, 1)])
    ]
    require_size(*shape)
    if len(parts) == 1:
        if parts[0].size != shape[0] * shape[1]:
            raise FormatError(_DAMAGED)
        return dense_listing(parts[0].reshape(shape, order="F"), notes)
    rows, starts, entries = parts
    count = int(starts[-1]) if len(starts) else 0  # MATLAB may store more room than entries
    require_size(*shape, count)
    columns = expand_starts(starts, shape[1], count)
    return sparse_listing(shape, rows[:count], columns, entries[:count], notes)
