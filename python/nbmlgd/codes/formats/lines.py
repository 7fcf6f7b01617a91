"""The numbers on each line of a text file, however they were typed or saved."""

import re
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._errors import InputError, message_of
from ..code import MAX_EDGES, MAX_SYMBOLS, require_size
from .notes import FormatError

#: Matrix Market takes a line per entry.
_MAX_LINES = MAX_EDGES + MAX_SYMBOLS
_MAX_LINE_LENGTH = 32 * MAX_SYMBOLS
# A spreadsheet's #DIV/0! or #N/A is a bad cell, not the start of a comment.
COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]+[!?])|%|//|(?<![A-Z0])!).*")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_ONLY_NUMERIC = re.compile(r"[-+0-9.eE\s]*")
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2014", "-") | {"\u200b": ""} | dict.fromkeys("\"'[]{}|&\\", " ")
)
_WORDS_FOR_NUMBERS = {"true": "1", "false": "0", "-inf": "-1", "-infinity": "-1", "-": "-1"}
_BETWEEN_BRACKETS = re.compile(r"[\]}]\s*[,;]?\s*[\[{]")
_NAME_AND_BRACKET = re.compile(r"^[^\[]{1,80}=\s*\[(?=[^\]]*$)")
_ROWS_IN_A_LINE = re.compile(r"[0-9](,?[ \t]+-?[0-9]|,-?[0-9]+,)")
_MAX_NUMBERS = 6 * MAX_EDGES


class Line(NamedTuple):
    number: int
    values: Array
    #: The empty cells before the numbers, or the word there.
    indent: int = 0
    label: str = ""
    #: Whether some -1 among the values was a dash.
    dashes: bool = False
    #: The line of words just above, which may name the columns.
    title: str = ""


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


def _rows(text: str) -> list[str]:
    """A line may hold several rows, as "[1 0] [0 1]" and "1 0; 0 1" do."""
    if not any(mark in text for mark in ";]}") or re.search(r"[^-+0-9.eE\s,;\[\]{}\"']", text):
        return [text]
    if ";" in text and _ROWS_IN_A_LINE.search(text):
        text = text.replace(";", "][")
    return _BETWEEN_BRACKETS.split(text)


def parse_row(text: str, number: int, in_data: bool = True) -> Line | None:
    """None for a blank or a title. A line of mostly numbers is never a title."""
    indent, text = _cells(text.translate(_LOOKALIKES), number)
    words = text.split()
    if not words:
        return None
    if (values := _values(text, number)) is not None:
        return Line(number, values, indent)
    others = [word for word in words if not _NUMBER.fullmatch(word)]
    strange = [word for word in others if word.lower() not in _WORDS_FOR_NUMBERS]
    if not strange and set(words) != {"-"}:
        text = " ".join(_WORDS_FOR_NUMBERS.get(word.lower(), word) for word in words)
        values = _values(text, number)
        return None if values is None else Line(number, values, indent, dashes="-" in others)
    # Before the data, "Code 204 102" and "2024 matrices" are titles too.
    allowance = len(others) - (words[0] != others[0]) if in_data else 3
    is_numbered = others == words[:1] != words and re.fullmatch("[0-9]+:", words[0])
    if len(words) - len(others) <= max(allowance, len(others) - 1) and not is_numbered:
        return None
    if strange == words[:1] and (rest := parse_row(" ".join(words[1:]), number)):
        return rest._replace(label=words[0])
    raise FormatError(f"{strange[0]!r:.30} is not a number", number)


def numeric_lines(text: str, number: int = 1) -> Iterator[Line]:
    """Passes over blank lines, comments and titles. The text starts on line `number`."""
    if text.count("\n") > _MAX_LINES:
        raise FormatError(f"it has more lines than the limit of {_MAX_LINES}")
    position, title, in_data = 0, "", False
    for match in re.finditer(r"\S[^\n]*", text):
        number += text.count("\n", position, match.start())
        position, line = match.start(), match.group()
        if _ONLY_NUMERIC.fullmatch(line):
            _require_length(line, number)
            if (values := _values(line, number)) is not None:
                yield Line(number, values, title=title)
                title, in_data = "", True
                continue
        line = COMMENT.sub("", text[text.rfind("\n", 0, position) + 1 : match.end()])
        for row in _rows(_NAME_AND_BRACKET.sub("", _require_length(line, number))):
            if found := parse_row(row, number, in_data):
                yield found._replace(title=title)
                title, in_data = "", True
            elif row.strip(",; \t"):
                title = row


def _require_length(line: str, number: int) -> str:
    if len(line) > _MAX_LINE_LENGTH:
        raise FormatError(f"the line is longer than the limit of {_MAX_LINE_LENGTH}", number)
    return line


def unlabelled(lines: Iterable[Line]) -> Iterator[Line]:
    """The same lines, which must hold numbers alone and start in the same column."""
    indent = None
    for line in lines:
        if line.label:
            raise FormatError(f"{line.label!r:.30} is not a number", line.number)
        if indent not in (None, line.indent):
            raise FormatError(
                "its first cell is empty, here or on the line before, but it is no table with an "
                "index column",
                line.number,
            )
        indent = line.indent
        yield line


@contextmanager
def on_line(number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise FormatError(message_of(error), number) from None


def stacked(lines: Iterable[Line]) -> tuple[Array, list[Line]]:
    """The lines as the rows of a matrix, and themselves."""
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
    if not table:
        raise FormatError("it holds no numbers")
    return np.stack([line.values for line in table]), table


class Numbers:
    """The rest of a file as one run of numbers, so that lists may wrap. Each knows its line."""

    def __init__(self, lines: Iterable[Line], last_line: int) -> None:
        values, places = array("q"), array("i")
        for last_line, numbers, *_ in unlabelled(lines):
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

    def take_rows(self, width: int, count: int | None = None) -> tuple[Array, Array]:
        """All that remains, as a table with `width` numbers on each line, and those lines."""
        count = len(self.line_lengths()[0]) if count is None else max(count, 0)
        self.require_line_lengths(np.full(count, width))
        values, places = self.take_last(width * count, "the entries")
        return values.reshape(count, width), places[::width]
