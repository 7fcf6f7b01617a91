"""The real matrices in a MATLAB file of versions 5 to 7.

scipy.io.loadmat is not used, because a damaged file can crash it or make it take any amount of
memory.
"""

import itertools
import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from ..._checks import Array
from .listing import Listing
from .notes import FormatError, Notes
from .source import MAX_FILE_BYTES, TOO_LARGE, Reader, Source
from .variables import (
    MAX_DEPTH,
    MAX_VARIABLES,
    Variable,
    chosen_listing,
    compressed_variable,
    dense_variable,
    is_member,
    object_variable,
)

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
_CELL, _STRUCTURE, _OBJECT, _TEXT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX, _LOGICAL = 0x800, 0x200
#: The cells or fields of one variable that are looked at.
_MAX_MEMBERS = 200
_DAMAGED = "it is a damaged or truncated MATLAB file"


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    for _ in range(MAX_VARIABLES):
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
    raise FormatError(f"it holds more than {MAX_VARIABLES} variables")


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
        # Some versions of MATLAB leave out the stream's end mark.
        if not stream.eof and len(expanded) != size + 8:
            raise FormatError(_DAMAGED)
        yield from _elements(memoryview(expanded), order)


def _numbers(element: tuple[int, memoryview], order: str, kinds: str = "iuf") -> Array:
    kind, body = element
    dtype = np.dtype(order + _TYPES.get(kind, "V1"))
    if dtype.kind not in kinds or len(body) % dtype.itemsize:
        raise FormatError(_DAMAGED)
    return np.frombuffer(body, dtype)


def _word(body: memoryview) -> str:
    return bytes(body[:256]).partition(b"\0")[0].decode("ascii", "replace")


def _members(
    parts: list[tuple[int, memoryview]], order: str, name: str, count: int, depth: int
) -> Iterator[tuple[str, Variable]]:
    """A structure has the length of its fields' names, those names, and then the fields.

    An array of `count` structures has the fields of each in turn.
    """
    if len(parts) < 2 or len(length := _numbers(parts[0], order, "iu")) != 1:
        raise FormatError(_DAMAGED)
    width = max(int(length[0]), 1)
    for i, (_, body) in enumerate(parts[2:]):
        element, place = divmod(i, max(len(parts[1][1]) // width, 1))
        field, index = _word(parts[1][1][place * width :][:width]), f"({element + 1})" * (count > 1)
        yield from _variables(body, order, f"{name}{index}.{field}", depth + 1)


def _variables(
    body: memoryview, order: str, name: str = "", depth: int = 0
) -> Iterator[tuple[str, Variable]]:
    """The matrix in one element, or those in its fields or cells."""
    if len(body) < 16 or depth > MAX_DEPTH:
        return
    (flags,) = struct.unpack(order + "I", body[8:12])
    kind = flags & 255
    if flags & _COMPLEX or kind in (_TEXT, _FUNCTION) or kind > _OPAQUE:
        return
    elements = list(itertools.islice(_elements(body, order), _MAX_MEMBERS))
    if len(elements) < (3 if kind == _CELL else 4):
        raise FormatError(_DAMAGED)
    if kind == _OPAQUE:
        yield name or _word(elements[1][1]), object_variable(_word(elements[3][1]))
        return
    shape, parts = tuple(map(int, _numbers(elements[1], order, "iu"))), elements[3:]
    # An element without a name is MATLAB's own record of the objects in the file.
    if not (name := name or _word(elements[2][1])) or min(shape, default=-1) < 0:
        return
    if len(shape) != 2 and kind not in (_CELL, _STRUCTURE):
        return
    if kind == _OBJECT:
        yield name, object_variable(_word(parts[0][1]))
    elif kind == _CELL:
        for i, (_, cell) in enumerate(parts, 1):
            yield from _variables(cell, order, f"{name}{{{i}}}", depth + 1)
    elif kind == _STRUCTURE:
        yield from _members(parts, order, name, math.prod(shape), depth)
    elif len(parts) == 3:  # sparse, though Octave gives a logical one the class of bytes
        rows, starts = (_numbers(part, order, "iu") for part in parts[:2])
        # MATLAB stores a logical sparse matrix's entries as bytes, whatever their tag says.
        entries = np.ones(len(rows), np.uint8) if flags & _LOGICAL else _numbers(parts[2], order)
        yield name, compressed_variable((shape[0], shape[1]), rows, starts, entries)
    else:
        entries = _numbers(parts[0], order)
        if kind == _SPARSE or len(parts) != 1 or entries.size != shape[0] * shape[1]:
            raise FormatError(_DAMAGED)
        yield name, dense_variable(entries.reshape(shape, order="F"))


def matlab_version(source: Source) -> int | None:
    """1 for the files of versions 5 to 7, and 2 for those of 7.3."""
    mark = source.data[126:128]
    if not source.data.startswith(b"MATLAB") or mark not in (b"IM", b"MI"):
        return None
    return source.data[125 if mark == b"IM" else 124]


def _read(source: Source, notes: Notes) -> Listing:
    order = "<" if source.data[126:128] == b"IM" else ">"
    found = (
        variable
        for kind, body in _expanded(memoryview(source.data)[128:], order)
        if kind == _MATRIX
        for variable in _variables(body, order)
    )
    kept = (pair for i, pair in enumerate(found) if i < MAX_VARIABLES or not is_member(pair[0]))
    return chosen_listing(dict(kept), notes)


MATLAB = Reader(
    "mat", "a MATLAB file", lambda source, _: matlab_version(source) not in (None, 2), _read
)
