"""Gaussian noise and block Rayleigh fading, by the compiled code that the channel blocks run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import _native
from ..._checks import Array, whole
from .channel import Channel, Received, Symbols

#: What a receiver does with the gain h that it knows, and the power of |h|^2 that then turns its
#: samples into LLRs.
CSI = {"equalize": 1, "match": 0, "none": 0.5}


def in_gaussian_noise(
    sent: Symbols, samples: Array, interference: Any = 0, weights: Callable[[], Array] | None = None
) -> Received:
    """Only a receiver that knows the noise is told the variance of the `interference`."""

    def likelihoods(known_noise: bool) -> Array:
        variance = sent.compiled_channel().sigma ** 2 + (interference if known_noise else 0)
        scale = weights() if weights else np.ones((len(samples), 1), np.float32)
        return sent.demap(samples, variance, scale, known_noise)

    return Received(samples, likelihoods)


@dataclass(frozen=True)
class Gaussian(Channel):
    """White noise. The other channels with an Eb/N0 build on it."""

    name: str = "awgn"

    def __call__(self, sent: Symbols) -> Received:
        return in_gaussian_noise(sent, sent.through(sent.compiled_channel(), is_last=True))

    def require_level(self, level: float) -> None:
        _native.Channel(level, 1, 0, 0, 1, 0, "none")


@dataclass(frozen=True)
class BlockRayleigh(Gaussian):
    """A gain holds for `fading_length` samples, or for a frame."""

    fading_length: int | None = None

    def __post_init__(self) -> None:
        if self.fading_length is not None:
            vars(self)["fading_length"] = whole("fading_length", self.fading_length, 1)

    def __call__(self, sent: Symbols) -> Received:
        first, count, length = sent.frames.first, sent.frames.count, sent.length
        channel = sent.compiled_channel(span := self.fading_length or length)

        def weights() -> Array:
            """For each sample, or for each frame if that has one gain."""
            step = 1 if self.fading_length else length
            places = first * length + np.arange(0, count * length, step)
            gains = channel.gain(places // span).astype(complex)
            return (np.abs(gains) ** 2).astype(np.float32).reshape(count, -1) ** CSI[sent.csi]

        return in_gaussian_noise(sent, sent.through(channel, is_last=True), weights=weights)
