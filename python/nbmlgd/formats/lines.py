"""The numbers on each line of a text file, however they were typed or saved."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..code import MAX_EDGES, MAX_SYMBOLS
from .listing import FormatError

#: Matrix Market takes a line per entry.
_MAX_LINES = MAX_EDGES + MAX_SYMBOLS
_MAX_LINE_LENGTH = 32 * MAX_SYMBOLS
# A spreadsheet's #DIV/0! or #N/A is a bad cell, not the start of a comment.
_COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]+[!?])|%|//|(?<![A-Z0])!).*")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_ONLY_NUMERIC = re.compile(r"[-+0-9.eE\s]*")
_LOOKALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u200b": ""} | dict.fromkeys("\"'[]", " ")
)


class Line(NamedTuple):
    number: int
    values: Array


def _cells(text: str, number: int) -> tuple[int, str]:
    """The number of empty cells at the start, and the rest with blanks for separators."""
    text = text.rstrip(",; \t")
    if (
        (";" in text or "\t" in text)
        and re.search(r"[0-9],[0-9]", text)
        and not re.search(r",[0-9]+,", text)
    ):
        text = text.replace(",", ".")  # decimal commas
    body = text.lstrip(",; \t")
    if re.search(r"[,;]\s*[,;]", body) and _NUMBER.match(body):
        raise FormatError("a cell is empty; write 0 for zero, or -1 among exponents", number)
    return len(re.findall("[,;]", text[: len(text) - len(body)])), re.sub("[,;]", " ", body)


def _values(text: str, number: int) -> Array | None:
    """None if some word is no number."""
    if not _ONLY_NUMERIC.fullmatch(text):
        return None
    try:
        values = np.array(text.split(), float)
    except ValueError:
        return None
    wrong = (np.abs(values) > 2**53) | (values != np.floor(values))
    if wrong.any():
        word = text.split()[wrong.argmax()]
        cause = "is past the limit" if abs(float(word)) > 2**53 else "is not a whole number"
        raise FormatError(f"{word:.30} {cause}", number)
    return values.astype(np.int16 if np.abs(values).max() < 2**15 else np.int64)


def numeric_lines(text: str) -> Iterator[Line]:
    """Passes over blank lines, comments and titles. A line of mostly numbers is never a title."""
    if "\0" in text:
        raise FormatError("it is neither text nor a NumPy, MATLAB 5 to 7 or gzip file")
    if text.count("\n") > _MAX_LINES:
        raise FormatError(f"it has more lines than the limit of {_MAX_LINES}")
    number, position, indent = 1, 0, None
    for match in re.finditer(r"\S[^\n]*", text):
        number += text.count("\n", position, match.start())
        position = match.start()
        if match.end() - position > _MAX_LINE_LENGTH:
            raise FormatError(f"the line is longer than the limit of {_MAX_LINE_LENGTH}", number)
        line, empty_cells = match.group(), 0
        if not _ONLY_NUMERIC.fullmatch(line):
            empty_cells, line = _cells(_COMMENT.sub("", line).translate(_LOOKALIKES), number)
        if not line.strip():
            continue
        if (values := _values(line, number)) is not None:
            if indent not in (None, empty_cells):
                raise FormatError(
                    "its first cell is empty, here or on the line before; a table must have no "
                    "index column",
                    number,
                )
            indent = empty_cells
            yield Line(number, values)
            continue
        words = line.split()
        others = [word for word in words if not _NUMBER.fullmatch(word)]
        # Before the data, "Code 204 102" and "2024 matrices" are titles too.
        allowance = 3 if indent is None else len(others) - (words[0] != others[0])
        if len(words) - len(others) > max(allowance, len(others) - 1):
            raise FormatError(f"{others[0]!r:.30} is not a number", number)
