"""Soft bits in files and pipes, and what a file holds if it is not what it was said to be."""

from collections.abc import Iterator

import numpy as np
from scipy.special import entr

from .._checks import Array
from .sample_types import SAMPLE_TYPES, to_values
from .streams import SampleReader

FORMATS = (*SAMPLE_TYPES, "wav")


def raw_values(data: bytes, kind: str) -> Array:
    """As `Decoder.decode` takes them: bytes stay integers, and wider values become floats."""
    if kind == "uint8":
        return (np.frombuffer(data, np.uint8) ^ 128).view(np.int8)
    values = np.frombuffer(data, np.uint8) if kind == "bits" else to_values(data, kind)
    return values.astype(np.float32) if kind == "int16" else values


class SoftBitReader(SampleReader):
    """The samples in a stream of one of FORMATS, or of "bits". None takes WAV or float32."""

    def __init__(self, chunks: Iterator[bytes], kind: str | None) -> None:
        super().__init__(chunks, kind)
        if self.wav:
            self.wav.require_channels((1,), "soft bits take one")

    def values(self, data: bytes) -> Array:
        return self.wav.values(data) if self.wav else raw_values(data, self.kind)


def likely_format(head: bytes, named: str) -> str | None:
    """Another format, or "text", if the bytes look like that.

    A noisy sample's top byte varies much less than its others, which shows the samples' size.
    """
    data = np.frombuffer(head, np.uint8)[: min(len(head) // 8 * 8, 1 << 16)]
    if len(data) < 2048:
        return None
    if np.isin(data, np.frombuffer(b"0123456789+-.eE,; \t\r\n", np.uint8)).all():
        return "text"
    shares = [np.bincount(place, minlength=256) / len(place) for place in data.reshape(-1, 8).T]
    entropies = entr(shares).sum(axis=1) / np.log(2)
    if entropies.max() < 2:  # no noise
        return None
    size = next(s for s in (1, 2, 4, 8) if np.ptp(entropies.reshape(-1, s), axis=0).max() < 1.2)
    if size > 1:
        kind = {2: "int16", 4: "float32", 8: "float64"}[size]
    elif named == "int16" and entropies.min() > 6.8:  # at full scale, the top byte varies too
        kind = named
    else:  # samples lie nearer to their zero than to the rails, unless they are clipped
        signed = np.abs(data.view(np.int8).astype(int))
        kind = "uint8" if signed.mean() > 72 and np.mean(signed >= 127) < 0.2 else "int8"
        kind = named if named == "uint8" and signed.mean() > 56 else kind
    return None if kind == named else kind
