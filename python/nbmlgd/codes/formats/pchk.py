"""The binary .pchk files of Radford Neal's LDPC programs.

They hold little-endian 32-bit integers: a mark, the rows and the columns; then for each row minus
its number and its columns, both counted from 1; and a 0.
"""

import numpy as np

from ..code import MAX_EDGES, require_size
from .listing import Listing
from .notes import FormatError, Notes
from .source import Reader, Source, starts_with


def _read(source: Source, _notes: Notes) -> Listing:
    numbers = np.frombuffer(source.data, "<i4", len(source.data) // 4)
    if len(numbers) < 4 or len(source.data) % 4 or numbers[-1]:
        raise FormatError("it is truncated: it does not end in a 0")
    (m, n), body = map(int, numbers[1:3]), numbers[3:-1]
    require_size(m, n, np.count_nonzero(body > 0))
    if len(body) > m + MAX_EDGES or not body.all() or (body[:1] > 0).any():
        raise FormatError("it is damaged: its numbers are not rows, each followed by its columns")
    starts_row = body < 0
    rows = (-1 - body[starts_row])[np.cumsum(starts_row) - 1][~starts_row]
    return Listing((m, n), rows, body[~starts_row] - 1, np.ones(len(rows), np.uint8))


PCHK = Reader("pchk", "Radford Neal's .pchk", starts_with(b"\x80P\0\0"), _read)
