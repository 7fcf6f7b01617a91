"""Another transmitter, as Gaussian noise on some of a frame's samples."""

from dataclasses import dataclass

import numpy as np

from ... import _native
from ..._checks import Array, real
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
        def uniform(per_frame: int) -> Array:
            size = 4 * per_frame
            drawn = _native.random_symbols(seed, stream ^ _PLACES, first * size, count * size, 8)
            return drawn.view("<u4").reshape(count, per_frame) / 2**32

        if self.kind == "impulses":
            return uniform(length) < self.share
        span = round(self.share * length)
        place = np.arange(length) - (uniform(1) * (length - span + 1)).astype(int)
        return (place >= 0) & (place < span)

    def disturb(self, samples: Array, noise: Noise, first: int) -> Array:
        seed, stream = noise.seed, noise.stream
        count, length = samples.shape
        parts = 2 if np.iscomplexobj(samples) else 1
        variance = 10 ** (self.db / 10) / parts * self._hits(seed, stream, first, count, length)
        source = _native.Channel(0, 0.5, seed, stream ^ _VALUES, 1, 0, "none")  # of variance 1
        values = source.apply(np.zeros(samples.size, np.complex64), first * length)
        samples += np.sqrt(variance) * (values if parts == 2 else values.real).reshape(
            count, length
        )
        return variance
