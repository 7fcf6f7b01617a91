"""Octave's text format, in which each variable follows comments with its name, type and size."""

import itertools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from .lines import Numbers, numeric_lines, stacked, unlabelled
from .listing import Listing, sparse_listing
from .notes import FormatError, Notes
from .source import Reader, Source
from .variables import (
    MAX_DEPTH,
    MAX_VARIABLES,
    Variable,
    chosen_listing,
    dense_variable,
    object_variable,
)

_START = re.compile(r"[#%][ \t]*name:[ \t]*(\S+)\s+[#%][ \t]*type:[ \t]*(?:global )?([\w ]*\w)")
_SIZE = re.compile(r"[#%][ \t]*(rows|columns|nnz|ndims|length):[ \t]*(\d{1,12})")
_REAL = re.compile(r"(sparse )?(bool|(float |u?int\d+ |bool )?(matrix|scalar))")


class _Section(NamedTuple):
    name: str
    kind: str
    sizes: dict[str, int]
    text: str
    line: int

    def size(self, name: str) -> int:
        if name not in self.sizes:
            raise FormatError(f"the variable {self.name:.40} does not give its {name}", self.line)
        return self.sizes[name]


def _sections(text: str) -> Iterator[_Section]:
    starts = list(itertools.islice(_START.finditer(text), MAX_VARIABLES + 1))
    if len(starts) > MAX_VARIABLES:
        raise FormatError(f"it holds more than {MAX_VARIABLES} variables")
    line = 1 + text.count("\n", 0, starts[0].start())
    for start, end in zip(starts, [*(match.start() for match in starts[1:]), len(text)]):
        body = text[start.start() : end]
        sizes = {name: int(value) for name, value in _SIZE.findall(body, 0, 1000)}
        yield _Section(start[1], start[2], sizes, body, line)
        line += body.count("\n")


def _sparse(section: _Section) -> Variable:
    shape = section.size("rows"), section.size("columns")
    body = Numbers(numeric_lines(section.text, section.line), section.line)
    table, places = body.take_rows(3, min(section.size("nnz"), len(body.values) + 1))
    rows, columns, entries = table[:, 0] - 1, table[:, 1] - 1, table[:, 2]
    return Variable(
        shape, entries, lambda notes: sparse_listing(shape, rows, columns, entries, notes, places)
    )


def _dense(section: _Section) -> Array:
    lines = numeric_lines(section.text, section.line)
    if "rows" not in section.sizes:  # the dimensions, if any, and then the entries by column
        body = Numbers(lines, section.line)
        shape = body.take(section.sizes.get("ndims", 0), "the dimensions")[0].tolist()
        entries, _ = body.take_last(abs(math.prod(shape)), "the entries")
        return entries.reshape(shape, order="F")
    m, n = section.size("rows"), section.size("columns")
    matrix = stacked(unlabelled(lines))[0] if m and n else np.zeros((0, 0))
    if matrix.size and matrix.shape != (m, n):
        raise FormatError(
            f"it has {len(matrix)} rows of {matrix.shape[1]} entries, not {m} of {n}",
            section.line,
        )
    return matrix


def _real(section: _Section) -> Variable:
    try:
        is_sparse = section.kind.startswith("sparse")
        return _sparse(section) if is_sparse else dense_variable(_dense(section))
    except FormatError as error:
        fault = error

    def refuse(_notes: Notes) -> Listing:
        raise fault

    # Fractions rule a variable out. Any other fault may be damage to H, so it is kept.
    shape = tuple(section.sizes.get(name, 1) for name in ("rows", "columns"))
    fractional = re.search(r"\.[0-9]*[1-9]|NaN|NA\b", section.text)
    if "ndims" in section.sizes:
        shape = (2, 3)
    return Variable(shape, np.array([0.5 if fractional else 1.0] * 2), refuse)


def _variables(
    section: _Section, rest: Iterator[_Section], name: str, depth: int = 0
) -> Iterator[tuple[str, Variable]]:
    """The fields of a structure and the cells of an array follow it as sections of their own."""
    if _REAL.fullmatch(section.kind):
        yield name, _real(section)
    elif section.kind in ("galois", "class"):
        yield name, object_variable(section.kind)
    elif section.kind == "cell" and depth <= MAX_DEPTH:
        count = section.sizes.get("rows", 0) * section.sizes.get("columns", 0)
        for i, cell in zip(range(count), rest):
            yield from _variables(cell, rest, f"{name}{{{i + 1}}}", depth + 1)
    elif section.kind.endswith(("struct", "handle")) and depth <= MAX_DEPTH:
        for _, field in zip(range(section.sizes.get("length", 0)), rest):
            yield from _variables(field, rest, f"{name}.{field.name}", depth + 1)


def _read(source: Source, notes: Notes) -> Listing:
    sections = _sections(source.text)
    found = (pair for section in sections for pair in _variables(section, sections, section.name))
    return chosen_listing(dict(found), notes)


def _detects(source: Source, _notes: Notes) -> bool:
    start = _START.search(source.text, 0, 4096)
    sized = _SIZE.search(source.text) or "Created by Octave" in source.text[:4096]
    return bool(start and sized)


OCTAVE = Reader("octave", "Octave's text format", _detects, _read)
