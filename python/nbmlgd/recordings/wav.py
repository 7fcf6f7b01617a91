"""WAV files as a stream. The libraries need a seekable file, so they cannot read a pipe."""

import re
import struct
import warnings
from collections.abc import Iterator

import numpy as np

from .._checks import Array
from .._errors import InputError
from .byte_stream import ByteStream

_MARKS, MARK_BYTES = (b"RIFF", b"RF64", b"BW64"), 12
#: The raw types that a WAV file can hold as they are.
WAV_TYPES = ("int16", "uint8", "float32", "float64")
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
#: The largest chunk of metadata. Bytes that state a larger one are taken for samples.
_MAX_NOTE_BYTES = 16 << 20
#: A size in a header is counted modulo this.
_WRAP = 2**32
_NEAR_WRAP = _WRAP - 0x10000
#: The length of an ID3 tag of version 1, which taggers put behind any file.
_TAG_BYTES = 128
#: The start of an ID3 tag of version 2.
_TAG = re.compile(rb"ID3[\x02-\x04]\0")


def is_wav(head: bytes) -> bool:
    return head[:4] in _MARKS and head[8:12] == b"WAVE"


def _is_placeholder(size: int) -> bool:
    """A recorder that is still running, or writes to a pipe, states a size near a limit."""
    return 0x7FFF0000 <= size <= 0x80000000 or _NEAR_WRAP <= size < _WRAP or size >= 2**62


def _starts_chunk(head: bytes) -> bool:
    if len(head) < 8 or not re.fullmatch(rb"[\w ]{4}", head[:4]):
        return False
    return head[:4] in (b"data", *_MARKS) or int.from_bytes(head[4:8], "little") < _MAX_NOTE_BYTES


class WavReader:
    """Reads the header when it is made, and the samples through `chunks`."""

    def __init__(self, stream: ByteStream) -> None:
        if not is_wav(stream.peek(MARK_BYTES)):
            raise InputError("the input is not a WAV file: it does not start with RIFF and WAVE")
        self._stream, self._stated_end = stream, 0
        self._notes: dict[bytes, bytes] = {b"fmt ": b"", b"ds64": b""}
        if (size := self._next_samples()) is None:
            raise InputError(
                "the WAV file is cut short or damaged: it has no samples after its header"
            )
        self._first_size: int = size
        self._layout = layout = self._notes[b"fmt "]
        if len(layout) < 16:
            raise InputError("the WAV file is damaged: it does not describe its samples")
        kind, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", layout)
        if kind == _EXTENSIBLE and len(layout) >= 26:
            (kind,) = struct.unpack_from("<H", layout, 24)
        if bits not in {_PCM: (8, 16, 24, 32), _FLOAT: (32, 64)}.get(kind, ()):
            raise InputError(
                f"the WAV file has {bits}-bit samples of encoding {kind}; save it as PCM or as "
                "floats"
            )
        self.channels: int = channels
        self.sample_rate: int = rate
        self.item_bytes: int = bits // 8
        self._floats = kind == _FLOAT

    def require_channels(self, allowed: tuple[int, ...], why: str) -> None:
        if self.channels not in allowed:
            count = f"{self.channels} channel{'s' * (self.channels != 1)}"
            raise InputError(f"the WAV file has {count}, but {why}")

    def _next_samples(self) -> int | None:
        """Moves into the next data chunk, and gives the size that it states."""
        while len(head := self._stream.peek(8)) == 8 and not _TAG.match(head):
            name, size = struct.unpack("<4sI", head)
            if name in _MARKS:  # the file's start, or that of another one that was joined to it
                self._stated_end = 0 if _is_placeholder(size) else self._stream.position + 8 + size
                self._stream.skip(MARK_BYTES)
                continue
            if name != b"data" and (size >= _MAX_NOTE_BYTES or not any(name)):
                break
            self._stream.skip(8)
            if name == b"data":
                wide = self._notes[b"ds64"][8:16] if size == _WRAP - 1 else b""
                return int.from_bytes(wide, "little") if wide else int(size)
            if name in self._notes:
                self._notes[name] = self._stream.peek(min(size, 40))
            self._stream.skip(size)
            self._skip_padding(size)
        return None

    def _skip_padding(self, size: int) -> None:
        """Some writers leave out the byte that makes a chunk's size even."""
        head = self._stream.peek(9 * (size % 2))
        if head and (len(head) == 1 or not _starts_chunk(head)):
            self._stream.skip(1)

    def _samples_go_on(self, size: int) -> bool:
        head = self._stream.peek(8 + size % 2)
        if head.startswith(b"TAG") and len(self._stream.peek(_TAG_BYTES + 1)) == _TAG_BYTES:
            return False
        is_note = _starts_chunk(head) or _starts_chunk(head[size % 2 :])
        return len(head) >= 8 and not is_note and not _TAG.match(head)

    def chunks(self) -> Iterator[bytes]:
        """The bytes of all data chunks; a KiwiSDR writes one for each 512 samples.

        Samples behind a chunk's stated end are read too. Its size has then wrapped at 4 GiB, or
        the recorder stopped before it could write the last one.
        """
        size: int | None = self._first_size
        count = 0
        while size is not None and self._notes[b"fmt "] == self._layout:
            count += 1
            if lacking := (yield from self._stream.take(size)):
                if not _is_placeholder(size):
                    _warn_cut(lacking)
                return
            while self._samples_go_on(size):
                yield from self._stream.take(_WRAP)
            self._skip_padding(size)
            size = self._next_samples()
        place, rest = self._stream.position, self._stream.peek(_TAG_BYTES + 1)
        if size is not None or (len(rest) > _TAG_BYTES and not _TAG.match(rest)):
            cause = "is damaged" if size is None else "changes its format"
            warnings.warn(
                f"the WAV file {cause} at byte {place:,}; the rest is left out", stacklevel=1
            )
        elif count > 1 and (lacking := self._stated_end - place - len(rest)) > 0:
            _warn_cut(lacking)

    def values(self, data: bytes) -> Array:
        """The samples as floats, with full scale at 1."""
        if self._floats:
            return np.frombuffer(data, f"<f{self.item_bytes}")
        if self.item_bytes == 2:
            return np.frombuffer(data, "<i2") / np.float32(2**15)
        items = np.frombuffer(data, np.uint8).reshape(-1, self.item_bytes)
        wide = np.zeros((len(items), 4), np.uint8)
        wide[:, 4 - self.item_bytes :] = items ^ 128 if self.item_bytes == 1 else items
        return wide.view("<i4")[:, 0].astype(np.float32) / np.float32(2**31)


def _warn_cut(lacking: int) -> None:
    warnings.warn(
        f"the WAV file is cut short: it lacks {lacking:,} of the bytes that its header states",
        stacklevel=1,
    )


def header(kind: str, channels: int, sample_rate: int, size: int | None = None) -> bytes:
    """For `size` bytes of samples. None, or more than a header can state, leaves the size open."""
    item = np.dtype(kind)
    sizes = (_WRAP - 1,) * 2 if size is None or size >= _NEAR_WRAP else (size + 36, size)
    frame, encoding = channels * item.itemsize, _FLOAT if item.kind == "f" else _PCM
    layout = encoding, channels, sample_rate, frame * sample_rate % _WRAP, frame, 8 * item.itemsize
    return struct.pack(
        "<4sI8sIHHIIHH4sI", b"RIFF", sizes[0], b"WAVEfmt ", 16, *layout, b"data", sizes[1]
    )
