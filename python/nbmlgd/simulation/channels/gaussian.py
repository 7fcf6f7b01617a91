"""Gaussian noise and block Rayleigh fading, by the compiled code that the channel blocks run."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ... import _native
from ..._checks import Array

#: What a receiver does with the gain h that it knows, and the power of |h|^2 that then turns its
#: samples into LLRs.
CSI = {"equalize": 1, "match": 0, "none": 0.5}


class Noise(NamedTuple):
    """A level of noise, and the random stream from which a channel draws."""

    ebn0_db: float
    rate: float
    seed: int
    stream: int = 0
    bits_per_sample: float = 1


@dataclass(frozen=True)
class Gaussian:
    """White noise. The other channels of frames build on it."""

    #: Whether native() is all that happens to the samples.
    is_native: ClassVar[bool] = True

    def native(self, noise: Noise, length: int, bins: int = 1) -> _native.Channel:
        """For frames of `length` samples. A sample of FSK has a bin for each tone."""
        return _native.Channel(*noise, 0, "none")

    def disturb(self, samples: Array, noise: Noise, first: int) -> Any:
        """Adds what native() does not, to frames `first` and on.

        Returns its variance in each real dimension.
        """
        return 0

    def weights(self, native: _native.Channel, first: int, count: int, length: int) -> Array:
        """What the LLRs of these frames are, over those of plain noise: by frame, or by sample."""
        return np.ones((count, 1), np.float32)


@dataclass(frozen=True)
class BlockRayleigh(Gaussian):
    """A gain holds for `length` samples, or for a frame."""

    length: int | None = None
    csi: str = "equalize"

    def native(self, noise: Noise, length: int, bins: int = 1) -> _native.Channel:
        return _native.Channel(*noise, (self.length or length) * bins, self.csi)

    def weights(self, native: _native.Channel, first: int, count: int, length: int) -> Array:
        places = first * length + np.arange(0, count * length, 1 if self.length else length)
        gains = native.gain(places // (self.length or length)).astype(complex)
        return (np.abs(gains) ** 2).astype(np.float32).reshape(count, -1) ** CSI[self.csi]
