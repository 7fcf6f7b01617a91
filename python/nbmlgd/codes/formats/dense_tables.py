"""Text with a row of the matrix on each line: bare, after a line of sizes, or with labels."""

import itertools
import re
from collections.abc import Iterable

import numpy as np

from ..._checks import Array
from ..._errors import naming
from ..code import require_size
from .lines import COMMENT, Line, stacked, unlabelled
from .listing import Listing, dense_listing
from .notes import FormatError, Notes
from .shift_tables import SHIFTS, bare_shifts, header_lines, sized_table
from .source import Reader, Source

_BITS = re.compile(r"(?m)^[ \t]*([01]{4,})[ \t]*$")


def _is_counter(values: Array) -> bool:
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def table_listing(matrix: Array, lines: list[Line], notes: Notes) -> Listing:
    if any(line.dashes for line in lines):
        if not (notes.entries or notes.circulant or notes.mentioned_circulant):
            raise FormatError(
                naming(
                    "it has dashes for zero, so it may hold circulant shifts (pass "
                    '`circulant`= with their size), `entries`="exponents" or '
                    '`entries`="values"'
                )
            )
        if notes.entries in ("values", "exponents+1"):
            matrix = np.where(matrix == -1, 0, matrix)
    return dense_listing(matrix, notes, np.array([line.number for line in lines]))


def _without_counters(matrix: Array, lines: list[Line], notes: Notes) -> tuple[Array, list[Line]]:
    """A first row or column that counts is a label if it is long, or if the rest is binary."""
    ways = naming(
        'pass `read_as`="dense" if it is part of the matrix, or `read_as`="labelled" if not.'
    )

    def is_label(first: Array, rest: Array, what: str) -> bool:
        # Sorted rows keep their labels, and a header may have a cell for those.
        shuffled = len(first) >= 8 and any(map(_is_counter, (np.sort(first), first[1:])))
        if len(first) < 3 or not rest.size or not (shuffled or _is_counter(first)):
            return False
        # A dense Reed-Solomon matrix may have each element in a row, so that alone is no label.
        sparse = 2 * np.count_nonzero(rest > 0) <= rest.size
        if not (_is_counter(first) or sparse):
            return False
        label = len(first) >= 8 or bool(rest.max() <= 1)
        if label or len(first) > 3:
            done = "so it was skipped" if label else "but was kept"
            notes.guesses.append(f"{what}, {done}: " + ways)
        return label

    if is_label(matrix[0], matrix[1:], f"Line {lines[0].number} counts the columns"):
        matrix, lines = matrix[1:], lines[1:]
    if is_label(matrix[:, 0], matrix[:, 1:], "The first column counts the rows"):
        matrix = matrix[:, 1:]
    elif len(matrix) >= 8 and is_label(matrix[:, -1], matrix[:, :-1], "The last column counts"):
        matrix = matrix[:, :-1]
    return matrix, lines


def _read_dense(source: Source, notes: Notes) -> Listing:
    if notes.circulant:
        notes.layout = SHIFTS.description
    if header_lines(source, notes):
        matrix, lines, extra = sized_table(source, notes, has_mask=False)
        if extra is not None and extra != np.count_nonzero(matrix):
            if not (notes.read_as or notes.entries or notes.q):
                notes.guesses.append(
                    naming(
                        f"The {extra} in its header was taken for the field "
                        '(`read_as`="dense"). If it is the size of circulants, pass '
                        '`read_as`="shifts".'
                    )
                )
            notes.adopt(q=extra)
        return table_listing(matrix, lines, notes)
    matrix, lines = stacked(unlabelled(source.lines()))
    if notes.circulant:
        matrix, lines = bare_shifts(matrix, lines, notes)
    elif not notes.read_as and not notes.is_ours:
        matrix, lines = _without_counters(matrix, lines, notes)
        if len(matrix) == 1 and matrix.size >= 12 and not matrix.all():
            notes.guesses.append(
                naming(
                    'It was read as a single check (`read_as`="dense"). If that is several '
                    "rows run together, put each on its own line."
                )
            )
    return table_listing(matrix, lines, notes)


def _names_columns(title: str, rows: list[Line]) -> bool:
    """Whether a title has a name for each column but the first, as R and pandas write it."""
    separator = re.search(r"[,;\t]", title)
    cells = [cell.strip("\"' ") for cell in title.split(separator and separator[0])]
    counted = _is_counter(np.array([row.values[0] for row in rows]))
    # In a small matrix the first column may count by chance, so the names must end in digits.
    likely = counted and (len(rows) > 4 or all(cell[-1:].isdigit() for cell in cells))
    return sum(map(bool, cells)) == len(rows[0].values) - 1 > 1 and (likely or not cells[0])


def _numbers_columns(header: Line, rows: list[Line]) -> bool:
    """Whether a line counts the columns, but for the first."""
    labelled = bool(rows[0].label)
    width = len(rows[0].values) - (not labelled)
    if len(header.values) != width or width < 3 or not _is_counter(header.values):
        return False
    return labelled or all(len(row.values) == width + 1 for row in rows)


def _is_labelled(source: Source, _notes: Notes) -> bool:
    head = source.head
    if len(head) > 2 and _numbers_columns(head[0], head[1:]):
        return True
    if len(head) < 2 or len(set(source.widths)) > 1:
        return False
    return all(line.label for line in head) or _names_columns(head[0].title, head)


def _require_different(labels: Iterable[object], lines: list[Line]) -> None:
    seen = set()
    for label, line in zip(labels, lines):
        if label in seen:
            raise FormatError(f"the row's label, {label}, was used before", line.number)
        seen.add(label)


def _read_labelled(source: Source, notes: Notes) -> Listing:
    head = source.head
    has_header = len(head) > 1 and len(head[0].values) > 1 and _is_counter(head[0].values)
    matrix, lines = stacked(itertools.islice(source.lines(), has_header, None))
    if any(line.label for line in lines):
        if bare := [line for line in lines if not line.label]:
            raise FormatError("the row has no label, but others have", bare[0].number)
        _require_different((line.label for line in lines), lines)
    elif _is_counter(matrix[:, -1]) and not (
        _is_counter(matrix[:, 0]) or _is_labelled(source, notes)
    ):
        matrix = matrix[:, :-1]
    elif _is_labelled(source, notes) or not has_header or _is_counter(matrix[:, 0]):
        _require_different(matrix[:, 0], lines)
        matrix = matrix[:, 1:]
    return table_listing(matrix, lines, notes)


def _is_bits(source: Source, _notes: Notes) -> bool:
    rows = [len(row[1]) for row in itertools.islice(_BITS.finditer(source.text, 0, 1 << 20), 2)]
    return len(rows) == 2 and rows[0] == rows[1] and max(source.widths, default=1) == 1


def _read_bits(source: Source, notes: Notes) -> Listing:
    require_size(source.text.count("\n") // 4 + 1, 1)  # with room for blank lines
    lines = (
        Line(number, np.frombuffer(row.encode(), np.uint8) - np.uint8(ord("0")))
        for number, text in enumerate(COMMENT.sub("", source.text).split("\n"), 1)
        if (row := text.strip(",; \t\"'"))[:1].isdigit()
    )
    notes.adopt(q=notes.q or 2)
    return table_listing(*stacked(lines), notes)


LABELLED = Reader("labelled", "a dense table with labels", _is_labelled, _read_labelled)
BITS = Reader("bits", "a dense table of bits without spaces", _is_bits, _read_bits)
SIZED = Reader("dense", "a dense table after its size", header_lines, _read_dense)
DENSE = Reader("dense", "a dense table", lambda *_: True, _read_dense)
