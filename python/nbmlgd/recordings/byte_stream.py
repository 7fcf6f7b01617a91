"""Bytes that come in pieces, from a file or a pipe."""

import os
import select
from collections.abc import Generator, Iterator
from typing import BinaryIO

CHUNK_BYTES = 4 << 20
#: A signal that comes just before a read, or to another thread, does not end the read. So a wait
#: for a silent pipe returns this often to Python, which then runs the signal's handler.
_WAIT_MILLISECONDS = 200


def is_readable(file: BinaryIO, milliseconds: int = 0) -> bool:
    """Whether bytes or the file's end are there within this time."""
    ready = select.poll()
    ready.register(file, select.POLLIN)
    return bool(ready.poll(milliseconds))


def file_chunks(file: BinaryIO) -> Iterator[bytes]:
    """The file's bytes, as soon as they are there."""

    def read() -> bytes:
        while not is_readable(file, _WAIT_MILLISECONDS):
            pass
        return os.read(file.fileno(), CHUNK_BYTES)

    return iter(read, b"")


def chunks_without_waiting(file: BinaryIO) -> Iterator[bytes | None]:
    """The file's bytes, and None whenever the next are not there yet."""
    return iter(lambda: os.read(file.fileno(), CHUNK_BYTES) if is_readable(file) else None, b"")


def whole_units(chunks: Iterator[bytes], unit_bytes: int) -> Iterator[bytes]:
    """The same bytes in multiples of the unit. Only the last piece may be shorter than one."""
    pending = b""
    for data in chunks:
        pending += data
        if size := len(pending) // unit_bytes * unit_bytes:
            yield pending[:size]
            pending = pending[size:]
    if pending:
        yield pending


class ByteStream:
    """Looks ahead in the pieces, and never waits for more bytes than it is asked for."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._held, self._used = chunks, b"", 0
        #: How many bytes have been taken.
        self.position = 0

    def peek(self, count: int, most: int = 0) -> bytes:
        """The next `count` bytes, unless the stream ends first. Up to `most`, if they are there."""
        while len(self._held) - self._used < count and (data := next(self._chunks, b"")):
            self._held, self._used = self._held[self._used :] + data, 0
        return self._held[self._used : self._used + max(count, most)]

    def take(self, count: int = 2**64) -> Generator[bytes, None, int]:
        """The next `count` bytes, in pieces. Returns how many the stream's end left out."""
        while count and (data := self.peek(1, min(count, CHUNK_BYTES))):
            self._used += len(data)
            self.position += len(data)
            count -= len(data)
            yield data
        return count

    def skip(self, count: int) -> None:
        for _ in self.take(count):
            pass
