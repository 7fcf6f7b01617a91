"""Samples in a file or a pipe, raw or as WAV, read as they come."""

from collections.abc import Iterator

import numpy as np

from .._errors import InputError
from .byte_stream import ByteStream
from .foreign import SIGNATURE_BYTES, refuse_content
from .wav import MARK_BYTES, WavReader, is_wav


class SampleReader:
    """The bytes of a stream's samples. `kind` is "wav", "bits" or a NumPy type.

    None takes WAV, or else the type `otherwise`.
    """

    def __init__(
        self, chunks: Iterator[bytes], kind: str | None, otherwise: str = "float32"
    ) -> None:
        stream = ByteStream(chunks)
        start = stream.peek(MARK_BYTES if kind != "bits" else 1, SIGNATURE_BYTES)
        self.kind = kind or ("wav" if is_wav(start) else otherwise)
        refuse_content(start, "a WAV file" if self.kind == "wav" else f"raw {self.kind}")
        self.wav = WavReader(stream) if self.kind == "wav" else None
        if not self.wav and is_wav(start):
            raise InputError(f"the input is a WAV file, not {self.kind}; pass --format wav")
        self._samples = ByteStream(self.wav.chunks()) if self.wav else stream
        plain = "uint8" if self.kind == "bits" else self.kind
        self.item_bytes: int = self.wav.item_bytes if self.wav else np.dtype(plain).itemsize

    def peek(self, count: int, most: int = 0) -> bytes:
        return self._samples.peek(count, most)

    def chunks(self) -> Iterator[bytes]:
        return self._samples.take()
