"""WAV files as a stream. The libraries want a file that they can seek in, and a pipe is none."""

import struct
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._checks import Array

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_MAX_HEADER_BYTES = 16 << 20


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64") and head[8:12] == b"WAVE"


class WavHeader(NamedTuple):
    channels: int
    sample_rate: int
    floats: bool
    item_bytes: int
    #: Where the samples start, and how many bytes they take: None for all that follow.
    start: int
    size: int | None

    def values(self, data: bytes) -> Array:
        """The samples as floats, with full scale at 1."""
        if self.floats:
            return np.frombuffer(data, f"<f{self.item_bytes}")
        items = np.frombuffer(data, np.uint8).reshape(-1, self.item_bytes)
        wide = np.zeros((len(items), 4), np.uint8)
        wide[:, 4 - self.item_bytes :] = items ^ 128 if self.item_bytes == 1 else items
        return wide.view("<i4")[:, 0].astype(np.float32) / np.float32(2**31)


def read_header(peek: Callable[[int], bytes]) -> WavHeader:
    """`peek(count)` gives at least the first `count` bytes, or all there are."""
    if not is_wav(peek(12)):
        raise ValueError("the input is not a WAV file: it does not start with RIFF and WAVE")
    place, layout = 12, b""
    while place < _MAX_HEADER_BYTES and len(head := peek(place + 8)) >= place + 8:
        name, size = struct.unpack_from("<4sI", head, place)
        place += 8
        if name == b"data":
            return _header(layout, place, size)
        if name == b"fmt ":
            layout = peek(place + min(size, 40))[place : place + min(size, 40)]
        place += size + size % 2
    raise ValueError("the WAV file is cut short or damaged: it has no samples after its header")


def _header(layout: bytes, start: int, size: int) -> WavHeader:
    if len(layout) < 16:
        raise ValueError("the WAV file is damaged: it does not describe its samples")
    kind, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", layout)
    if kind == _EXTENSIBLE and len(layout) >= 26:
        (kind,) = struct.unpack_from("<H", layout, 24)
    if bits not in {_PCM: (8, 16, 24, 32), _FLOAT: (32, 64)}.get(kind, ()):
        raise ValueError(
            f"the WAV file has {bits}-bit samples of encoding {kind}; save it as PCM or as floats"
        )
    # A recorder that is still running, or writes to a pipe, leaves the size at 0 or near its limit.
    is_open = size == 0 or 0x7FFF0000 <= size <= 0x80000000 or size >= 0xFFFF0000
    return WavHeader(channels, rate, kind == _FLOAT, bits // 8, start, None if is_open else size)


def pcm16_header(channels: int, sample_rate: int, size: int | None = None) -> bytes:
    """For `size` bytes of samples. None, or more than a header can state, leaves the size open."""
    sizes = (size + 36, size) if size is not None and size < 0xFFFF0000 else (0xFFFFFFFF,) * 2
    layout = _PCM, channels, sample_rate, 2 * channels * sample_rate, 2 * channels, 16
    return struct.pack(
        "<4sI8sIHHIIHH4sI", b"RIFF", sizes[0], b"WAVEfmt ", 16, *layout, b"data", sizes[1]
    )
