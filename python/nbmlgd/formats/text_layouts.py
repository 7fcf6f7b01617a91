"""Tells the text layouts apart, and reads the two plain ones: dense tables and Matrix Market."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from ..code import require_size
from .arrays import sparse_listing
from .lines import Line, numeric_lines
from .listing import FormatError, Listing, Notes, dense_listing
from .weighted_layouts import Numbers, on_line, read_weighted

_OUR_NOTE = re.compile(
    r"nbmlgd-matrix version=(\d{1,9}) q=(\d{1,9}) polynomial=0x([0-9a-f]{1,8}) entries=([a-z+1]+)"
)
_MATRIX_MARKET = re.compile(r"%%MatrixMarket\W+matrix\W+(\w+)\W+(\w+)\W+([\w-]+)", re.IGNORECASE)


def _dense(lines: Iterator[Line], notes: Notes) -> Listing:
    table: list[Line] = []
    for line in lines:
        if table and len(line.values) != len(table[0].values):
            raise FormatError(
                f"the row has {len(line.values)} entries, but the one on line {table[0].number} "
                f"has {len(table[0].values)}",
                line.number,
            )
        table.append(line)
        with on_line(line.number):
            require_size(len(table), len(line.values))
    first = table[0].values
    if len(table) > 1 and len(first) >= 8 and first[0] in (0, 1) and (np.diff(first) == 1).all():
        notes.guesses.append(f"Line {table.pop(0).number} counts the columns, so it was skipped.")
    matrix = np.stack([line.values for line in table])
    return dense_listing(matrix, notes, np.array([line.number for line in table]))


def _matrix_market(banner: list[str], size: Line, lines: Iterator[Line], notes: Notes) -> Listing:
    layout, kind, symmetry = banner
    if (
        kind == "complex"
        or symmetry not in ("general", "symmetric")
        or layout not in ("coordinate", "array")
    ):
        raise FormatError(f"a Matrix Market file of kind '{' '.join(banner)}' holds no code", 1)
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

    width = 2 if kind == "pattern" else 3
    body.require_line_lengths(np.full(max(count[0], 0), width))
    values, places = body.take_last(width * max(count[0], 0), "the entries")
    table = np.column_stack([values.reshape(-1, width), np.ones(len(values) // width, int)])
    places = places[::width]
    if symmetry == "symmetric":
        mirrored = table[:, 0] != table[:, 1]
        table = np.concatenate([table[:, :3], table[mirrored][:, [1, 0, 2]]])
        places = np.concatenate([places, places[mirrored]])
    listing = sparse_listing((m, n), table[:, 0] - 1, table[:, 1] - 1, table[:, 2], notes)
    listing.lines = places if len(places) == len(listing.rows) else places[table[:, 2] != 0]
    return listing


def read_text(text: str, notes: Notes) -> Listing:
    if note := _OUR_NOTE.search(text):
        notes.adopt(int(note[2]), int(note[3], 16), note[4], int(note[1]))
    lines = numeric_lines(text)
    if (first := next(lines, None)) is None:
        raise FormatError("it holds no numbers")
    if banner := _MATRIX_MARKET.search(text, 0, 4096):
        return _matrix_market([word.lower() for word in banner.groups()], first, lines, notes)

    # A short first line is a header, unless the file goes on as a table that narrow.
    width = len(first.values)
    if width in (2, 3) and first.values.max() > 255:
        return read_weighted(first, lines, notes)
    following = list(itertools.islice(lines, 4))
    if width in (2, 3) and (
        (first.values[0] > 3 and not following)
        or any(len(line.values) != width for line in following)
    ):
        return read_weighted(first, itertools.chain(following, lines), notes)
    return _dense(itertools.chain([first], following, lines), notes)
