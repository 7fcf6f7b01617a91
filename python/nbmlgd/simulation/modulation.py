"""The simulator's modulations. Their constellations are Gray-labelled, with unit mean energy."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from .. import _native
from .._checks import Array
from ..codes.code import Code
from ..decoding.samples import demap

#: Code bits per point.
MODULATIONS = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6, "256qam": 8}


def _gray_positions(count: int) -> Array:
    """Where each label stands in a row in which neighbours differ by one bit."""
    places = np.arange(count)
    return np.argsort(places ^ places >> 1)


@cache
def constellation(name: str) -> Array:
    """The point for each value. In QAM, a value's first half sets the real part."""
    bits = MODULATIONS[name]
    if name == "8psk":
        points = np.exp(2j * np.pi * _gray_positions(8) / 8)
    elif name == "bpsk":
        points = np.array([-1, 1])
    else:
        side = 1 << bits // 2
        levels = 2 * _gray_positions(side) - (side - 1)
        points = np.add.outer(levels, 1j * levels).ravel()
    return np.asarray(points / np.sqrt(np.mean(np.abs(points) ** 2)), np.complex64)


def bit_llrs(log_likelihoods: Array) -> Array:
    """log(P(1)/P(0)) of each point's bits, the most significant first, from (points, values)."""
    values = np.arange(log_likelihoods.shape[1])
    ones = values >> np.arange(len(values).bit_length() - 1)[::-1, None] & 1 == 1
    sides = [np.stack([values[bit == side] for bit in ones]) for side in (True, False)]
    one, zero = (np.logaddexp.reduce(log_likelihoods[:, side], axis=-1) for side in sides)
    return one - zero


@dataclass(frozen=True)
class Modulation:
    """From codewords to samples, and from samples to likelihoods."""

    name: str
    #: Whether the decoder gets each symbol's likelihoods, and not each bit's.
    by_symbol: bool

    @property
    def demaps(self) -> bool:
        """False for real BPSK samples, which are soft bits as they are."""
        return self.name != "bpsk" or self.by_symbol

    def length(self, code: Code) -> int:
        """The samples in a frame."""
        return -(-code.code_bits // MODULATIONS[self.name])

    def require_fit(self, code: Code) -> None:
        width, per_point = code.bits_per_symbol, MODULATIONS[self.name]
        if self.by_symbol and width % per_point:
            raise ValueError(
                f"demap 'symbols' needs whole points per symbol, but {self.name} carries "
                f"{per_point} bits and GF({code.q}) has {width}"
            )

    def send(
        self,
        code: Code,
        words: Array,
        channel: _native.Channel,
        first: int,
        quantizer: _native.Quantizer | None = None,
    ) -> Array:
        """Frames `first` and on, after the channel. Only real BPSK takes a quantizer."""
        length, per_point = self.length(code), MODULATIONS[self.name]
        if self.demaps:
            bits = np.pad(code.to_bits(words), ((0, 0), (0, length * per_point - code.code_bits)))
            values = bits.reshape(-1, per_point) @ (1 << np.arange(per_point)[::-1])
            samples = channel.apply(constellation(self.name)[values], first * length)
        else:
            samples = channel.send_bpsk(words, code.bits_per_symbol, first * length, quantizer)
        return samples.reshape(len(words), length)

    def demodulate(self, code: Code, samples: Array, noise_powers: Array) -> Array:
        """`noise_powers` has one value for the frame, or one for each sample."""
        points = constellation(self.name)
        # Exact likelihoods are linear in the inverse of the noise power; LLRs are not.
        if len(noise_powers) > 1:
            parts = demap(samples, points, 1, symbols=True) / noise_powers[:, None]
            if not self.by_symbol:
                return bit_llrs(parts).ravel()[: code.code_bits].astype(np.float32)
        elif not self.by_symbol:
            return demap(samples, points, noise_powers[0])[: code.code_bits]
        else:
            parts = demap(samples, points, noise_powers[0], symbols=True)
        parts = parts.astype(np.float32).reshape(code.n, -1, len(points))
        total = parts[:, 0]
        for later in range(1, parts.shape[1]):
            total = (total[:, :, None] + parts[:, None, later]).reshape(code.n, -1)
        return total
