"""Matrix Market's coordinate and array files."""

import re

import numpy as np

from ..code import require_size
from .lines import Numbers, on_line
from .listing import Listing, dense_listing, sparse_listing
from .notes import FormatError, Notes
from .source import Reader, Source

_BANNER = re.compile(r"%%MatrixMarket\W+matrix\W+(\w+)\W+([\w-]+)\W+([\w-]+)", re.IGNORECASE)


def _banner(source: Source, _notes: Notes) -> list[str]:
    found = _BANNER.search(source.text, 0, 4096)
    return [word.lower() for word in found.groups()] if found else []


def _read(source: Source, notes: Notes) -> Listing:
    layout, kind, symmetry = banner = _banner(source, notes)
    if (
        kind == "complex"
        or symmetry not in ("general", "symmetric")
        or layout not in ("coordinate", "array")
    ):
        raise FormatError(f"a Matrix Market file of kind '{' '.join(banner)}' holds no code", 1)
    size, lines = source.first_and_rest()
    if len(size.values) != (3 if layout == "coordinate" else 2):
        raise FormatError("this line must give the matrix's size", size.number)
    m, n, *count = map(int, size.values)
    with on_line(size.number):
        require_size(m, n, *count)
    body = Numbers(lines, size.number)
    if layout == "array":
        if symmetry != "general":
            raise FormatError("save a symmetric matrix as 'general' or as 'coordinate'", 1)
        values, _ = body.take_last(m * n, "the entries")
        return dense_listing(values.reshape((m, n), order="F"), notes)

    table, places = body.take_rows(2 if kind == "pattern" else 3, count[0])
    table = np.column_stack([table, np.ones(len(table), int)])[:, :3]
    if symmetry == "symmetric":
        mirrored = table[:, 0] != table[:, 1]
        table = np.concatenate([table, table[mirrored][:, [1, 0, 2]]])
        places = np.concatenate([places, places[mirrored]])
    return sparse_listing((m, n), table[:, 0] - 1, table[:, 1] - 1, table[:, 2], notes, places)


MATRIX_MARKET = Reader("mtx", "a Matrix Market file", _banner, _read)
