"""Matrices in brackets, as JSON, MATLAB, Python and C write them. Nothing is executed."""

import contextlib
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._errors import naming
from ..code import MAX_SYMBOLS
from .dense_tables import table_listing
from .index_tables import index_and_elements, strip_width
from .lines import COMMENT, Line, parse_row, stacked, unlabelled
from .listing import Listing
from .notes import FormatError, Notes
from .source import Reader, Source
from .variables import MAX_VARIABLES, Variable, chosen_listing, dense_variable

_MAX_BRACKETS = 2 * MAX_SYMBOLS
_OPENING = re.compile(r"[\[{]|\((?=\s*\()")
_FOREIGN = re.compile(r"true|false|inf(inity)?|([^-+0-9.e\s,;\[\]{}()\u2212\u2013])", re.IGNORECASE)
_BRACKET = re.compile(r"[\[\]{}()]")
_NAME = re.compile(r"""(\w+)["']?\s*(\[\w*\]\s*)*(=|:|<-)[\s\w.(]*$""")
_SCALAR = re.compile(
    r"""\b(q|polynomial|Z|z|Zc|circulant)["']?\s*[=:]\s*"""
    r"""(0x\w{1,8}|\d{1,9})(?:\.0*)?[ \t]*(?:[;,}\n]|$)"""
)
_GF_ARGUMENTS = re.compile(r"\s*,\s*([1-8])\s*(?:,\s*(\d{1,4})\s*)?\)")
_COMPUTED = re.compile(r"(?m)^[ \t]*H[ \t]*=")
_OPERATION = re.compile(r"[ \t')]*\.?[-+*/^]")


class _Literal(NamedTuple):
    start: int
    end: int
    #: Where each row starts and ends. There are none if something else stands among the numbers.
    rows: list[tuple[int, int]]


def _without_comments(text: str) -> str:
    return COMMENT.sub("", text) if _OPENING.search(text) else ""


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _matlab_rows(text: str, start: int, end: int) -> list[tuple[int, int]]:
    """A row ends at a semicolon, or at the end of a line that is not continued."""
    spaced = re.compile(r"[0-9]\s*[,\s]\s*-?[0-9]").search
    is_csv = not any(spaced(line) for line in text[start : min(end, start + 9999)].split("\n"))
    ends = re.compile(r"\n" if is_csv else r";|(?<!\.\.\.)(?<![ \t])[ \t]*\n")
    cuts = [start, *(i for match in ends.finditer(text, start, end) for i in match.span()), end]
    digit = re.compile("[0-9tfTF]").search
    return [(a, b) for a, b in zip(cuts[::2], cuts[1::2]) if digit(text, a, b)]


def _literals(text: str) -> Iterator[_Literal]:
    """The bracketed groups that hold several rows of numbers, and nothing else."""
    if sum(map(text.count, "[{(")) > _MAX_BRACKETS:
        raise FormatError(f"it has more brackets than the limit of {_MAX_BRACKETS}")
    position = 0
    while opening := _OPENING.search(text, position):
        foreign = (m.start() for m in _FOREIGN.finditer(text, opening.start()) if m[2])
        position = next(foreign, len(text))
        depth, start, inner, groups = 0, 0, -1, 0
        rows: list[tuple[int, int]] = []
        for bracket in _BRACKET.finditer(text, opening.start(), position):
            if bracket[0] in "[{(":
                if not depth:
                    start, rows, groups = bracket.start(), [], 0
                depth, inner, groups = depth + 1, bracket.end(), groups + 1
            elif depth:
                if inner >= 0:
                    rows.append((inner, bracket.start()))
                depth, inner = depth - 1, -1
                if not depth and (found := _matrix_rows(text, start, rows, groups)):
                    yield _Literal(start, bracket.end(), found)
        if depth and len(rows) + (inner >= 0) > 1:
            raise _broken_at(text, position)
        if depth and inner >= 0 and len(_matlab_rows(text, inner, position)) > 1:
            yield _Literal(start, position, [])


def _broken_at(text: str, position: int) -> FormatError:
    word = text[position : position + 30].split(maxsplit=1)
    cause = f"{word[0]!r} is not a number" if word else "a bracket is never closed"
    return FormatError(cause, _line_at(text, position))


def _matrix_rows(
    text: str, start: int, innermost: list[tuple[int, int]], groups: int
) -> list[tuple[int, int]]:
    if len(innermost) == 1:
        rows = _matlab_rows(text, *innermost[0])
        return rows if len(rows) > 1 else []
    cuts = [start, *itertools.chain(*innermost)]
    between = (text[a:b] for a, b in zip(cuts[2::2], cuts[3::2]))
    if not all(re.fullmatch(r"[\]})]\s*[,;]?\s*[\[{(]", gap) for gap in between) or re.search(
        "[0-9]", text[start : cuts[1]]
    ):
        raise FormatError(
            f"its {groups} pairs of brackets are not a list of rows", _line_at(text, start)
        )
    return innermost


def _lines(text: str, literal: _Literal) -> Iterator[Line]:
    if not literal.rows:
        raise _broken_at(text, literal.end)
    number, position = 1, 0
    for start, end in literal.rows:
        row = text[start:end]
        start += len(row) - len(row.lstrip())
        number, position = number + text.count("\n", position, start), start
        row = re.sub(r"\.\.\.[ \t]*\n", " ", row)
        if "..." in row:
            raise FormatError("entries were left out when it was printed", number)
        if not (line := parse_row(re.sub("[\t\n]", " ", row), number)):
            raise FormatError(f"{row.strip()!r:.30} is not a row of numbers", number)
        yield line


def _variable(text: str, literal: _Literal) -> Variable:
    """A fault counts only if this variable is chosen."""

    def listing(notes: Notes) -> Listing:
        if literal.rows and _OPERATION.match(text, literal.end):
            raise FormatError(
                "the matrix is part of an expression, and a file is never executed",
                _line_at(text, literal.end),
            )
        before = text[max(literal.start - 20, 0) : literal.start]
        if re.search(r"\bgf\s*\(\s*$", before) and (gf := _GF_ARGUMENTS.match(text, literal.end)):
            notes.adopt(1 << int(gf[1]), int(gf[2]) if gf[2] else None)
        return table_listing(*stacked(unlabelled(_lines(text, literal))), notes)

    try:
        matrix, _ = stacked(unlabelled(_lines(text, literal)))
    except FormatError as error:
        return Variable((2, 3), np.full(2, 0.5 if "whole" in str(error) else 1), listing)
    return Variable(matrix.shape, matrix, listing)


def _detects(source: Source, _notes: Notes) -> bool:
    """Titles may stand within the brackets of a lone table, and page numbers within BeiDou's."""
    text = _without_comments(source.text)
    try:
        literals = list(itertools.islice(_literals(text), MAX_VARIABLES))
    except FormatError:
        return True
    if all(literal.rows for literal in literals):
        return bool(literals)
    if len(literals) == 1:
        return literals[0].end == len(text)
    return not strip_width(source.head)


def _read(source: Source, notes: Notes) -> Listing:
    text = _without_comments(source.text)
    literals = list(itertools.islice(_literals(text), MAX_VARIABLES + 1))
    if len(literals) > MAX_VARIABLES:
        raise FormatError(f"it holds more than {MAX_VARIABLES} matrices")
    if len(literals) == 2 and not notes.variable:
        is_beidou = False
        with contextlib.suppress(FormatError):
            is_beidou = strip_width(list(itertools.islice(_lines(text, literals[0]), 8))) > 0
        if is_beidou:
            notes.details.append("BeiDou's indices and elements")
            lines = [line for literal in literals for line in _lines(text, literal)]
            return index_and_elements(lines, notes)
    variables: dict[str, Variable] = {}
    for name, value in _SCALAR.findall(text):
        if re.fullmatch(r"0x[0-9a-fA-F]+|[1-9]\d*", value):
            variables.setdefault(name, dense_variable(np.array(int(value, 0))))
    for i, literal in enumerate(literals, 1):
        named = _NAME.search(text[max(literal.start - 100, 0) : literal.start])
        name = named[1] if named else "" if len(literals) == 1 else f"#{i}"
        variables[f"{name}#{i}" if name in variables else name] = _variable(text, literal)
    if not notes.variable and "H" not in variables and (computed := _COMPUTED.search(text)):
        raise FormatError(
            naming(
                "H is computed here, and a file is never executed. Save H itself, or choose a "
                "matrix with `variable`="
            ),
            _line_at(text, computed.start()),
        )
    return chosen_listing(variables, notes)


LITERAL = Reader("brackets", "a matrix in brackets", _detects, _read)
