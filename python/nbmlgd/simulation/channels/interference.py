"""Another transmitter, as Gaussian noise on some of a frame's samples."""

from dataclasses import dataclass

import numpy as np

from ... import _native
from ..._checks import Array, real
from ..source import uniform
from .gaussian import Gaussian, Noise

#: Each kind's default share of the samples, and power over the signal's in dB.
INTERFERENCE = {"impulses": (0.01, 20.0), "bursts": (0.1, 10.0)}
# Flipped in the number of the link's random stream, these give streams of their own.
_PLACES, _VALUES = 1 << 62, 1 << 61


@dataclass(frozen=True)
class Interference(Gaussian):
    """Impulses hit each sample by chance. A burst hits one stretch of each frame."""

    is_native = False

    kind: str
    share: float
    db: float

    @staticmethod
    def of(kind: str, share: float | None, db: float | None) -> "Interference":
        share = INTERFERENCE[kind][0] if share is None else real("interference_share", share)
        db = INTERFERENCE[kind][1] if db is None else real("interference_db", db)
        if not 0 <= share <= 1:
            raise ValueError(f"interference_share must be from 0 to 1, not {share}")
        if not -100 <= db <= 100:
            raise ValueError(f"interference_db must be from -100 to 100, not {db}")
        return Interference(kind, share, db)

    def _hits(self, seed: int, stream: int, first: int, count: int, length: int) -> Array:
        if self.kind == "impulses":
            return uniform(seed, stream ^ _PLACES, first, count, length) < self.share
        span = round(self.share * length)
        start = uniform(seed, stream ^ _PLACES, first, count, 1)
        place = np.arange(length) - (start * (length - span + 1)).astype(int)
        return (place >= 0) & (place < span)

    def disturb(self, samples: Array, noise: Noise, first: int) -> Array:
        seed, stream = noise.seed, noise.stream
        (count, length), bins = samples.shape[:2], samples[0, 0].size
        parts = 2 if np.iscomplexobj(samples) else 1
        variance = (
            10 ** (self.db / 10) / parts / bins * self._hits(seed, stream, first, count, length)
        )
        source = _native.Channel(0, 0.5, seed, stream ^ _VALUES, 1, 0, "none")  # of variance 1
        values = source.apply(np.zeros(samples.size, np.complex64), first * length * bins)
        deviation = np.sqrt(variance).reshape(count, length, *[1] * (samples.ndim - 2))
        samples += deviation * (values if parts == 2 else values.real).reshape(samples.shape)
        return variance
