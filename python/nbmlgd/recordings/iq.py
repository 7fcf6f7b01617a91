"""IQ samples in raw files, pipes and stereo WAV files. I comes before Q, or is the left channel."""

import fcntl
import os
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from .._checks import Array, floats
from .sample_types import SAMPLE_TYPES, to_bytes, to_values
from .streams import SampleReader, whole_units
from .wav import pcm16_header

FORMAT_BY_NAME = {"wav": "wav"} | {
    name: kind for kind, row in SAMPLE_TYPES.items() for name in (kind, *row.iq_names)
}


def format_by_ending(path: str) -> str | None:
    return FORMAT_BY_NAME.get(Path(path).suffix[1:].lower())


def _complex(parts: Array) -> Array:
    return floats(parts[: len(parts) // 2 * 2]).view(np.complex64)


def raw_samples(data: bytes, kind: str) -> Array:
    """The whole samples in these bytes, at any gain."""
    return _complex(to_values(data, kind))


class IqReader(SampleReader):
    """The complex samples in a stream. `kind` is as in SampleReader."""

    def __init__(self, chunks: Iterator[bytes], kind: str | None) -> None:
        super().__init__(chunks, kind, 2, "IQ samples take two: I on the left and Q on the right")

    def convert(self, data: bytes) -> Array:
        if not self.wav:
            return raw_samples(data, self.kind)
        return _complex(self.wav.values(data[: len(data) - len(data) % (2 * self.item_bytes)]))

    def sample_chunks(self) -> Iterator[bytes]:
        """Whole samples. A recorder that is stopped may leave part of one."""
        size = 2 * self.item_bytes
        for data in whole_units(self.chunks(), size):
            if len(data) < size:
                warnings.warn(f"the input ends inside a sample of {size} bytes", stacklevel=1)
            else:
                yield data


def write_raw(file: BinaryIO, parts: Iterable[Array], kind: str) -> int:
    """Returns the number of bytes."""
    size = 0
    for samples in parts:
        size += file.write(to_bytes(samples.view(np.float32), kind))
        file.flush()
    return size


def write_wav(file: BinaryIO, parts: Iterable[Array], sample_rate: int) -> None:
    """16-bit PCM. In a pipe, the header leaves the size open."""
    can_return = file.seekable() and not fcntl.fcntl(file, fcntl.F_GETFL) & os.O_APPEND
    start = file.tell() if can_return else 0
    file.write(pcm16_header(2, sample_rate))
    size = write_raw(file, parts, "int16")
    file.flush()
    if can_return:
        os.pwrite(file.fileno(), pcm16_header(2, sample_rate, size), start)
