"""The text layouts that list weights and then entries: alist, binary alist, rows and tables."""

from collections.abc import Callable

import numpy as np

from ..._checks import Array
from ..code import require_size
from .lines import Numbers, on_line
from .listing import Listing
from .notes import FormatError, Notes
from .source import Reader, Source


def _owners(weights: Array) -> Array:
    return np.repeat(np.arange(len(weights)), weights)


def _require_count(body: Numbers, lengths: Array) -> None:
    """Lists may wrap anywhere, so their lines matter only when numbers are missing or left over."""
    if len(body.values) != lengths.sum():
        body.require_line_lengths(lengths)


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
    _require_count(body, width * np.concatenate([by_column, by_row]))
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
    _require_count(body, 2 * by_row)
    columns, entries, lines = _indexed_lists(body, 2, by_column, "column", last=True)
    return Listing(
        (len(by_row), len(by_column)), _owners(by_row), columns, entries, "exponents", False, lines
    )


def _tables(body: Numbers, by_column: Array, by_row: Array) -> Listing:
    weights, (_, lengths) = np.tile(by_row, 2), body.line_lengths()
    if len(lengths) == len(weights) and len(body.values) > weights.sum():  # padded with zeros
        place = np.arange(len(body.values)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        body.keep((place < np.repeat(weights, lengths)) | (body.values > 0))
    _require_count(body, weights)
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


def _weights(body: Numbers, count: int, largest: int, what: str) -> Array:
    weights, places = body.take(count, f"the {what} weights")
    wrong = (weights < 0) | (weights > largest)
    if wrong.any():
        raise FormatError(
            f"a {what} weight must be from 0 to {largest}, not {weights[wrong.argmax()]}",
            places[wrong.argmax()],
        )
    return weights


def _has_header(source: Source, notes: Notes) -> bool:
    """A short first line is a header, unless the file goes on as a table that narrow."""
    if not source.head or (width := len((first := source.head[0]).values)) not in (2, 3):
        return False
    following = source.widths[1:5]
    too_large = first.values.max() > 255 and not notes.circulant
    if too_large or (first.values[0] > 3 and not following and not notes.is_ours):
        return True
    return any(other != width for other in following)


def _is_alist(source: Source, notes: Notes) -> bool:
    """Only an alist has the two largest weights on its second line."""
    if not _has_header(source, notes):
        return False
    (n, m, *field), widths = source.head[0].values, source.widths
    return not field or (len(widths) > 2 and widths[1] == 2 and (n != 2 or widths[2] == 2 != m))


def _body_and_weights(source: Source, notes: Notes, is_alist: bool) -> tuple[Numbers, Array, Array]:
    """What follows the weights, the column weights and the row weights."""
    header, lines = source.first_and_rest()
    if len(header.values) not in (2, 3):
        raise FormatError("the first line must be 'n m q', or 'n m' if binary", header.number)
    n, m, *field = map(int, header.values)
    with on_line(header.number):
        require_size(m, n)
        notes.adopt(q=field[0] if field else None)
    body = Numbers(lines, header.number)
    if is_alist:
        body.take(2, "the largest weights")
    if body.line_lengths()[1][:2].tolist() == [m, n] and is_alist:
        n, m = m, n  # the header has them in the other order than the lists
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
    return body, by_column, by_row


def _read_alist(source: Source, notes: Notes) -> Listing:
    body, by_column, by_row = _body_and_weights(source, notes, is_alist=True)
    notes.either_way = True
    # A binary file has two numbers for each entry, and a non-binary one up to four.
    if len(source.head[0].values) == 3 or np.count_nonzero(body.values) > 2.5 * by_row.sum():
        return _alist(body, by_column, by_row, 2)
    notes.layout = "a binary alist"
    notes.adopt(q=notes.q or 2)
    return _alist(body, by_column, by_row, 1)


def _read_rows_or_tables(source: Source, notes: Notes) -> Listing:
    """Both have the same count of numbers, but only one gives each column its weight."""
    body, by_column, by_row = _body_and_weights(source, notes, is_alist=False)
    _, lengths = body.line_lengths()
    pairs = (
        len(lengths)
        and lengths[0] >= 2 * by_row[by_row > 0][0]
        and len(lengths) < 2 * np.count_nonzero(by_row)
    )
    readings: dict[str, Callable[[Numbers, Array, Array], Listing]]
    readings = {"rows": _rows, "tables": _tables} if pairs else {"tables": _tables, "rows": _rows}
    saved, failures = (body.values, body.places), []
    for name in [notes.read_as] if notes.read_as else readings:
        notes.layout = _DESCRIPTIONS[name]
        try:
            return readings[name](body, by_column, by_row)
        except FormatError as error:
            failures.append((notes.layout, error))
            body.values, body.places = saved
    notes.layout, likeliest = failures[0]
    raise likeliest


_DESCRIPTIONS = {
    "rows": "weights and rows of pairs, as Kaiserslautern lists them",
    "tables": "weights and tables of columns and entries, as UBS lists them",
}
ALIST = Reader("alist", "an alist", _is_alist, _read_alist)
ROWS, TABLES = (
    Reader(name, "weights and lists after 'n m q'", _has_header, _read_rows_or_tables)
    for name in _DESCRIPTIONS
)
