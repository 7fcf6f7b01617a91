"""Another transmitter, as Gaussian noise on some of a frame's samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import _native
from ..._checks import Array, real
from ..._errors import InputError, argument
from ..source import PLACES, VALUES, Frames
from .channel import Received, Symbols
from .gaussian import Gaussian, in_gaussian_noise

#: Each kind's default share of the samples, and power over the signal's in dB.
INTERFERENCE = {"impulses": (0.01, 20.0), "bursts": (0.1, 10.0)}
_RANGES = {"interference_share": (0, 1), "interference_db": (-100, 100)}


@dataclass(frozen=True)
class Interference(Gaussian):
    """Impulses hit each sample by chance. A burst hits one stretch of each frame."""

    interference_share: Any = None
    interference_db: Any = None

    def __post_init__(self) -> None:
        for (option, (low, high)), usual in zip(_RANGES.items(), INTERFERENCE[self.name]):
            given = getattr(self, option)
            vars(self)[option] = value = usual if given is None else real(option, given)
            if not low <= value <= high:
                raise InputError(argument(option) + f" must be from {low} to {high}, not {value}")

    def _hits(self, frames: Frames, length: int) -> Array:
        if self.name == "impulses":
            return frames.uniform(PLACES, length) < self.interference_share
        span = round(self.interference_share * length)
        place = np.arange(length) - (frames.uniform(PLACES, 1) * (length - span + 1)).astype(int)
        return (place >= 0) & (place < span)

    def __call__(self, sent: Symbols) -> Received:
        samples, frames = sent.through(sent.compiled_channel(), is_last=False), sent.frames
        (count, length), bins = samples.shape[:2], samples[0, 0].size
        parts = 2 if np.iscomplexobj(samples) else 1
        variance = 10 ** (self.interference_db / 10) / parts / bins * self._hits(frames, length)
        # At 0 dB and rate 1/2, the noise has a variance of 1.
        source = _native.Channel(0, 0.5, frames.seed, frames.stream ^ VALUES, 1, 0, "none")
        values = source.apply(np.zeros(samples.size, np.complex64), frames.first * length * bins)
        deviation = np.sqrt(variance).reshape(count, length, *[1] * (samples.ndim - 2))
        samples += deviation * (values if parts == 2 else values.real).reshape(samples.shape)
        return in_gaussian_noise(sent, samples, interference=variance)
