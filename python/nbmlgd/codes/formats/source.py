"""A matrix file as the readers see it, and what a reader is."""

import contextlib
import gzip
import io
import itertools
import zlib
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from ..._files import decode_text, read_bytes, too_large
from .lines import Line, numeric_lines
from .listing import Listing
from .notes import FormatError, Notes

MAX_FILE_BYTES = 128 << 20
TOO_LARGE = f"{too_large(MAX_FILE_BYTES)}, uncompressed"
_HEAD_LINES = 8


def _gunzip(data: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            # Seeking expands the stream without keeping it.
            if file.seek(MAX_FILE_BYTES + 1) > MAX_FILE_BYTES:
                raise FormatError(TOO_LARGE)
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise FormatError(f"its gzip compression is damaged or cut short ({error})") from None


class Source:
    """A file's bytes and, once a reader asks, its text and its first lines of numbers."""

    def __init__(self, path: Path, data: bytes | None = None) -> None:
        data = read_bytes(path, MAX_FILE_BYTES) if data is None else data
        self.data = _gunzip(data) if data.startswith(b"\x1f\x8b") else data
        self.ending = path.name.lower().removesuffix(".gz").rpartition(".")[2]

    @cached_property
    def text(self) -> str:
        return decode_text(self.data)

    def lines(self) -> Iterator[Line]:
        return numeric_lines(self.text)

    def first_and_rest(self) -> tuple[Line, Iterator[Line]]:
        if (first := next(lines := self.lines(), None)) is None:
            raise FormatError("it holds no numbers")
        return first, lines

    @cached_property
    def head(self) -> list[Line]:
        """Enough lines to tell the layouts apart. A fault in them is left for the reader."""
        lines: list[Line] = []
        with contextlib.suppress(FormatError):
            for line in itertools.islice(self.lines(), _HEAD_LINES):
                lines.append(line)
        return lines

    @property
    def widths(self) -> list[int]:
        """How many numbers each of those lines has."""
        return [len(line.values) for line in self.head]


class Reader(NamedTuple):
    #: What `read_as=` calls the layout, and what messages call it.
    name: str
    description: str
    #: Whether a file is meant to be of this layout. It may still be damaged.
    detects: Callable[[Source, Notes], object]
    read: Callable[[Source, Notes], Listing]


def starts_with(*marks: bytes) -> Callable[[Source, Notes], bool]:
    return lambda source, _: source.data.startswith(marks)
