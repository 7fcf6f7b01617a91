"""Tables of circulant shifts: after a header with their size, bare, or as 3GPP lists them."""

import itertools

import numpy as np

from ..._checks import Array
from ..._errors import naming
from ..code import require_size
from .lines import Line, on_line, stacked, unlabelled
from .listing import Listing, dense_listing, expanded
from .notes import FormatError, Notes
from .source import Reader, Source

#: 5G's lifting sizes are these times a power of two. Each has its own set of shifts.
_LIFTING_SETS = (2, 3, 5, 7, 9, 11, 13, 15)


def header_lines(source: Source, notes: Notes) -> int:
    """How many lines a header of up to three numbers takes before a wider table, or else 0."""
    widths = source.widths
    count = sum(1 for _ in itertools.takewhile(lambda width: width <= 3, widths))
    if not 0 < count < len(widths) or sum(widths[:count]) > 3:
        return 0
    header, width = _header(source.head[:count]), widths[count]
    fits = width in header or width * (notes.circulant or header[-1]) in header[:2]
    even = set(widths[count : count + 3]) == {width} and (len(widths) > count + 1 or 1 in header)
    if any(line.values.min() < 0 for line in source.head[count:]):
        return count if fits or even else 0
    stated = notes.circulant or source.ending == "qc"
    return count if fits and even and (stated or not _are_weights(source, header)) else 0


def _are_weights(source: Source, header: list[int]) -> bool:
    """After `n m q`, the column and row weights may be wrapped into lines as even as a table's."""
    if len(header) != 3 or source.widths[0] != 3:
        return False
    numbers = np.concatenate([line.values for line in source.head[1:]])
    n, m, _ = header
    weights = numbers[: n + m]
    balanced = numbers[:n].sum() == numbers[n : n + m].sum() and weights.sum() >= len(weights) > 0
    return bool(balanced if len(numbers) >= n + m else numbers.all())


def _header(lines: list[Line]) -> list[int]:
    return [int(value) for line in lines for value in line.values]


def _sizes(header: Line, width: int, count: int, circulant: int | None) -> tuple[int, int | None]:
    """The rows that a header calls for, and its third number. `count` lines follow it."""
    numbers = _header([header])
    if len(numbers) == 1:
        return count, None if numbers[0] in (width, count) else numbers[0]
    a, b, c = [*numbers, None][:3]
    assert a is not None and b is not None
    readings = [(a, b, c), (b, a, c)]
    if c:
        readings += [(b, c, a), (c, b, a)]
    if (c := c or circulant) and a % c == b % c == 0:
        # The expanded matrix's columns, and its rows or message symbols.
        readings += [(a // c, b // c, c), (b // c, a // c, c), (a // c, (a - b) // c, c)]
    fitting = [(rows, extra) for columns, rows, extra in readings if columns == width]
    if not fitting:
        raise FormatError(
            f"the header is {numbers}, but the rows have {width} entries", header.number
        )
    return min(fitting, key=lambda reading: (count - reading[0] not in (0, 1)))


def _take_mask(mask: Line, notes: Notes, size: int) -> None:
    if not np.isin(mask.values, (0, 1)).all() or not mask.values.any():
        raise FormatError(
            "there is one more row than the header says, and it is no mask of 1 for each block "
            "column that is sent and 0 for each that is punctured",
            mask.number,
        )
    with on_line(mask.number):
        require_size(1, len(mask.values) * size)
    if not mask.values.all():
        notes.punctured = np.flatnonzero(np.repeat(mask.values == 0, size))


def sized_table(
    source: Source, notes: Notes, has_mask: bool
) -> tuple[Array, list[Line], int | None]:
    """The table after a header, its lines, and the header's number that is neither size."""
    count = header_lines(source, notes) or 1
    lines = unlabelled(source.lines())
    top = list(itertools.islice(lines, count))
    matrix, table = stacked(lines)
    header = Line(top[0].number, np.array(_header(top)))
    if len(header.values) > 3:
        raise FormatError(
            naming("it has no header with the size: pass `circulant`="), header.number
        )
    rows, extra = _sizes(header, matrix.shape[1], len(table), notes.circulant)
    if has_mask:
        if extra is None and not notes.circulant:
            raise FormatError(
                naming("its header has no circulant size: pass `circulant`="), header.number
            )
        if extra is not None and (extra < 1 or notes.circulant not in (None, extra)):
            wanted = notes.circulant or "at least 1"
            raise FormatError(f"its circulants have size {extra}, not {wanted}", header.number)
        notes.circulant = size = notes.circulant or extra or 1
        if len(table) == rows + 1:
            _take_mask(table.pop(), notes, size)
    if len(table) != rows:
        cause = "the file is truncated" if len(table) < rows else "more rows follow"
        raise FormatError(
            f"{cause}: the header calls for {rows} rows, and there are {len(table)}",
            table[-1].number if table else header.number,
        )
    return matrix[:rows], table, extra


def bare_shifts(matrix: Array, lines: list[Line], notes: Notes) -> tuple[Array, list[Line]]:
    """Without a header, a last row of 0 and 1 is a mask only if it stands apart."""
    assert notes.circulant
    if len(lines) < 3 or matrix[-1].max() != 1 or matrix[-1].min() < 0:
        return matrix, lines
    gaps = np.diff([line.number for line in lines])
    if gaps[-1] > gaps[:-1].max():
        _take_mask(lines[-1], notes, notes.circulant)
        return matrix[:-1], lines[:-1]
    if matrix.min() < 0 and matrix.max() > 1:
        notes.guesses.append(
            f"Line {lines[-1].number} was read as shifts. If it is a mask of the block columns "
            "that are sent, put a blank line before it. A header with the sizes settles it."
        )
    return matrix, lines


def _has_shifts(source: Source, notes: Notes) -> bool:
    """The third number in a header may also be the field, or the count of nonzero entries."""
    if not (count := header_lines(source, notes)):
        # If the table is as narrow as its header, only the file's ending can tell.
        return source.ending == "qc" and source.widths[:1] == [3] and max(source.widths) == 3
    header = _header(source.head[:count])
    body = np.concatenate([line.values for line in source.head[count:]])
    if notes.circulant or source.ending == "qc":
        return True
    if len(header) == 2 or header == source.widths[count : count + 1]:
        return False
    if notes.q == header[-1] or (notes.entries and _is_field(header[-1])):
        return False
    return bool(body.min() < 0 or (body.max() > 1 and 2 * np.count_nonzero(body) > body.size))


def _is_field(size: int) -> bool:
    return size in (2**bits for bits in range(1, 9))


def _read_shifts(source: Source, notes: Notes) -> Listing:
    stated = notes.circulant or notes.read_as or notes.q or source.ending == "qc"
    if notes.circulant and not header_lines(source, notes) and source.widths[:1] > [3]:
        matrix, lines = bare_shifts(*stacked(unlabelled(source.lines())), notes)
    else:
        matrix, lines, _ = sized_table(source, notes, has_mask=True)
    assert notes.circulant
    could_be_field = (
        _is_field(notes.circulant) and matrix.max() - min(matrix.min(), 0) < notes.circulant
    )
    if could_be_field and not stated and notes.punctured is None:
        notes.guesses.append(
            naming(
                f"The {notes.circulant} in its header was taken for the size of its "
                f"circulants (`circulant`={notes.circulant}). If it is the field, pass "
                f"`q`={notes.circulant}."
            )
        )
    return dense_listing(matrix, notes, np.array([line.number for line in lines]))


def _blocks(lines: list[Line]) -> list[Line]:
    """3GPP's table may start with a line that numbers the eight sets."""
    return lines[lines[0].values.tolist() == list(range(8)) :] if lines else []


def _is_base_graph(source: Source, _notes: Notes) -> bool:
    rows = [line.values for line in _blocks(source.head)[:6]]
    if len(rows) < 6 or len(rows[0]) != 10 or rows[0][:2].any():
        return False
    in_first_row = all(len(row) == 9 or (len(row) == 10 and not row[0]) for row in rows)
    return in_first_row and all(a[-9] < b[-9] for a, b in itertools.pairwise(rows))


def _read_base_graph(source: Source, notes: Notes) -> Listing:
    """Each line has a block row, which may be left out if it stays, a column and eight shifts."""
    sets = [i for i, a in enumerate(_LIFTING_SETS) for j in range(8) if a << j == notes.circulant]
    if not sets:
        raise FormatError(
            naming(
                "pass `circulant`= with one of 5G's lifting sizes: 2, 3, 5, 7, 9, 11, 13 or "
                "15 times a power of two"
            )
        )
    blocks, row = [], 0
    for line in _blocks(list(itertools.islice(source.lines(), 1 << 16))):
        if len(line.values) not in (9, 10) or line.label or line.values.min() < 0:
            raise FormatError("the line must have a row, a column and eight shifts", line.number)
        row = line.values[0] if len(line.values) == 10 else row
        blocks.append([row, line.values[-9], line.values[sets[0] - 8], line.number])
    if not blocks:
        raise FormatError("it holds no numbers")
    rows, columns, shifts, places = np.array(blocks, np.int64).T
    notes.details.append(f"set {sets[0]}")
    shape = int(rows.max()) + 1, int(columns.max()) + 1
    if (*shape, len(blocks)) not in ((46, 68, 316), (42, 52, 197)) and not notes.read_as:
        notes.guesses.append(
            naming(
                f"It has {len(blocks)} shifts in {shape[0]} x {shape[1]} blocks, which is "
                "neither of 5G's base graphs, so it may be cut short. If it is whole, pass "
                '`read_as`="3gpp".'
            )
        )
    return expanded(Listing(shape, rows, columns, shifts, lines=places), notes)


SHIFTS = Reader("shifts", "a table of circulant shifts", _has_shifts, _read_shifts)
BASE_GRAPH = Reader("3gpp", "a 5G base graph as 3GPP lists it", _is_base_graph, _read_base_graph)
