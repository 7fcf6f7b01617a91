"""Samples in a file or a pipe, raw or as WAV, read as they come."""

import os
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from .wav import is_wav, read_header

CHUNK_BYTES = 4 << 20
_SIGNATURES = {
    b"\x93NUMPY": "a NumPy file; write the samples with tofile()",
    b"\x1f\x8b\x08\x00": "compressed; pipe it through zcat",
    b"\x1f\x8b\x08\x08": "compressed; pipe it through zcat",
    b"MATLAB ": "a MATLAB file; write the samples with fwrite()",
}


def file_chunks(file: BinaryIO) -> Iterator[bytes]:
    """The file's bytes, as soon as they are there."""
    return iter(lambda: os.read(file.fileno(), CHUNK_BYTES), b"")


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


class SampleReader:
    """The bytes of a stream's samples. `kind` is "wav", "bits" or a NumPy type.

    None takes WAV or float32. A WAV file must have `channels`, for the reason `why`.
    """

    def __init__(self, chunks: Iterator[bytes], kind: str | None, channels: int, why: str) -> None:
        self._source, self._head = chunks, b""
        self._left: int | None = None
        start = self.peek(12 if kind != "bits" else 0)
        self.kind = kind or ("wav" if is_wav(start) else "float32")
        self.wav = read_header(self.peek) if self.kind == "wav" else None
        if self.wav:
            if self.wav.channels != channels:
                count = f"{self.wav.channels} channel{'s' * (self.wav.channels != 1)}"
                raise ValueError(f"the WAV file has {count}, but {why}")
            self._head, self._left = self._head[self.wav.start :], self.wav.size
        elif is_wav(start):
            raise ValueError(f"the input is a WAV file, not {self.kind}; pass --format wav")
        elif found := [what for mark, what in _SIGNATURES.items() if start.startswith(mark)]:
            raise ValueError(f"the input is not raw {self.kind}: it is {found[0]}")
        plain = "uint8" if self.kind == "bits" else self.kind
        self.item_bytes: int = self.wav.item_bytes if self.wav else np.dtype(plain).itemsize

    def peek(self, count: int) -> bytes:
        """At least the next `count` bytes, unless the stream ends first."""
        while len(self._head) < count and (data := next(self._source, b"")):
            self._head += data
        return self._head

    def chunks(self) -> Iterator[bytes]:
        while self._left != 0 and (data := self.peek(1)):
            self._head, data = b"", data[: self._left]
            if self._left is not None:
                self._left -= len(data)
            yield data
