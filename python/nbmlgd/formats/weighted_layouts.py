"""The text layouts that list weights and then entries: alist, binary alist, rows and tables."""

from array import array
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .._checks import Array
from ..code import MAX_EDGES, require_size
from .lines import Line
from .listing import FormatError, Listing, Notes

_MAX_NUMBERS = 6 * MAX_EDGES


@contextmanager
def on_line(number: int) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise FormatError(str(error), number) from None


class Numbers:
    """The rest of a file as one run of numbers, so that lists may wrap. Each knows its line."""

    def __init__(self, lines: Iterator[Line], last_line: int) -> None:
        values, places = array("q"), array("i")
        for last_line, numbers in lines:
            values.extend(numbers.tolist())
            places.extend([last_line] * len(numbers))
            if len(values) > _MAX_NUMBERS:
                raise FormatError(
                    f"it has more numbers than the limit of {_MAX_NUMBERS}", last_line
                )
        self.values: Array = np.array(values, np.int64)
        self.places: Array = np.array(places, np.int32)
        self.last_line = last_line

    def line_lengths(self) -> tuple[Array, Array]:
        """The remaining lines' numbers, and how many values each has."""
        lines, lengths = np.unique(self.places, return_counts=True)
        return lines, lengths

    def keep(self, mask: Array) -> None:
        self.values, self.places = self.values[mask], self.places[mask]

    def take(self, count: int, what: str) -> tuple[Array, Array]:
        if count > len(self.values):
            raise FormatError(
                f"the file is truncated: {what} need {count} numbers, and "
                f"{len(self.values)} remain",
                self.last_line,
            )
        taken = self.values[:count], self.places[:count]
        self.values, self.places = self.values[count:], self.places[count:]
        return taken

    def take_last(self, count: int, what: str) -> tuple[Array, Array]:
        taken = self.take(count, what)
        if len(self.values):
            raise FormatError(f"more numbers follow {what} than the sizes call for", self.places[0])
        return taken

    def require_line_lengths(self, expected: Array) -> None:
        """Where each list has a line of its own, names the one that has the wrong length."""
        (lines, lengths), expected = self.line_lengths(), expected[expected > 0]
        if len(lines) == len(expected) and (wrong := lengths != expected).any():
            i = wrong.argmax()
            raise FormatError(
                f"the line has {lengths[i]} numbers, but needs {expected[i]}", lines[i]
            )

    def drop_padding(self, width: int) -> None:
        """Removes the entries, of `width` numbers each, whose 1-based index is 0."""
        lines, lengths = self.line_lengths()
        if len(self.values) % width:
            raise FormatError(
                "an index lacks its entry: the line is cut short", lines[(lengths % width).argmax()]
            )
        self.keep(np.repeat(self.values[::width] != 0, width))


def _owners(weights: Array) -> Array:
    return np.repeat(np.arange(len(weights)), weights)


def _require_indices(indices: Array, places: Array, base: int, weights: Array, what: str) -> None:
    """The 0-based indices must be in range, and each must occur as often as its weight says."""
    outside = (indices < 0) | (indices >= len(weights))
    if outside.any():
        raise FormatError(
            f"{what} {indices[outside.argmax()] + base} is not between {base} and "
            f"{len(weights) - 1 + base}",
            places[outside.argmax()],
        )
    counts = np.bincount(indices, minlength=len(weights))
    if (counts != weights).any():
        i = (counts > weights).argmax()
        raise FormatError(
            f"{what} {i + base} is listed {counts[i]} times, but its weight is {weights[i]}",
            places[indices == i][-1],
        )


def _indexed_lists(
    body: Numbers, width: int, others: Array, what: str, last: bool
) -> tuple[Array, Array, Array]:
    """0-based indices, entries and lines, from lists of 1-based index and (if width 2) entry."""
    take = body.take_last if last else body.take
    values, places = take(width * int(others.sum()), f"the lists of {what}s")
    indices, places = values[::width] - 1, places[::width]
    _require_indices(indices, places, 1, others, what)
    return indices, values[1::2] if width == 2 else np.ones_like(indices), places


def _alist(body: Numbers, by_column: Array, by_row: Array, width: int) -> Listing:
    body.drop_padding(width)
    body.require_line_lengths(width * np.concatenate([by_column, by_row]))
    rows, column_entries, column_lines = _indexed_lists(body, width, by_row, "row", last=False)
    columns, entries, lines = _indexed_lists(body, width, by_column, "column", last=True)
    listing = Listing(
        (len(by_row), len(by_column)),
        _owners(by_row),
        columns,
        entries,
        "values",
        width == 1,
        lines,
    )

    first, second = np.lexsort((_owners(by_column), rows)), np.lexsort((columns, listing.rows))
    differ = (_owners(by_column)[first] != columns[second]) | (
        column_entries[first] != entries[second]
    )
    if differ.any():
        other = column_lines[first[differ.argmax()]]
        raise listing.fail(
            second[differ.argmax()], f"disagrees with the column list on line {other}"
        )
    return listing


def _rows(body: Numbers, by_column: Array, by_row: Array) -> Listing:
    body.drop_padding(2)
    body.require_line_lengths(2 * by_row)
    columns, entries, lines = _indexed_lists(body, 2, by_column, "column", last=True)
    return Listing(
        (len(by_row), len(by_column)), _owners(by_row), columns, entries, "exponents", False, lines
    )


def _tables(body: Numbers, by_column: Array, by_row: Array) -> Listing:
    weights, (_, lengths) = np.tile(by_row, 2), body.line_lengths()
    if len(lengths) == len(weights):  # lines may be padded with zeros
        place = np.arange(len(body.values)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        body.keep((place < np.repeat(weights, lengths)) | (body.values > 0))
    body.require_line_lengths(weights)
    columns, places = body.take(int(by_row.sum()), "the lists of columns")
    _require_indices(columns, places, 0, by_column, "column")
    entries, lines = body.take_last(len(columns), "the lists of entries")
    return Listing(
        (len(by_row), len(by_column)),
        _owners(by_row),
        columns,
        entries,
        "exponents+1",
        False,
        lines,
    )


def _rows_or_tables(body: Numbers, by_column: Array, by_row: Array) -> Listing:
    """Both have the same count of numbers, but only one gives each column its weight."""
    _, lengths = body.line_lengths()
    pairs = (
        len(lengths)
        and lengths[0] >= 2 * by_row[by_row > 0][0]
        and len(lengths) < 2 * np.count_nonzero(by_row)
    )
    saved, likeliest_error = (body.values, body.places), None
    for read in (_rows, _tables) if pairs else (_tables, _rows):
        try:
            return read(body, by_column, by_row)
        except FormatError as error:
            likeliest_error = likeliest_error or error
            body.values, body.places = saved
    assert likeliest_error
    raise likeliest_error


def _weights(body: Numbers, count: int, largest: int, what: str) -> Array:
    weights, places = body.take(count, f"the {what} weights")
    wrong = (weights < 0) | (weights > largest)
    if wrong.any():
        raise FormatError(
            f"a {what} weight must be from 0 to {largest}, not {weights[wrong.argmax()]}",
            places[wrong.argmax()],
        )
    return weights


def read_weighted(header: Line, lines: Iterator[Line], notes: Notes) -> Listing:
    n, m, *field = map(int, header.values)
    with on_line(header.number):
        require_size(m, n)
        notes.adopt(q=field[0] if field else notes.q or 2)
    body = Numbers(lines, header.number)
    _, lengths = body.line_lengths()
    is_alist = not field or (
        len(lengths) > 1 and lengths[0] == 2 and (n != 2 or lengths[1] == 2 != m)
    )
    if is_alist:
        body.take(2, "the largest weights")
    weights_line: int | None = body.places[0] if len(body.places) else None
    by_column, by_row = _weights(body, n, m, "column"), _weights(body, m, n, "row")
    if by_column.sum() != by_row.sum() or not by_row.any():
        raise FormatError(
            f"the {n} column weights add up to {by_column.sum()} and the {m} row weights to "
            f"{by_row.sum()}; they must be equal, and more than 0",
            weights_line,
        )
    with on_line(header.number):
        require_size(m, n, by_row.sum())
    if is_alist:
        return _alist(body, by_column, by_row, 2 if field else 1)
    return _rows_or_tables(body, by_column, by_row)
