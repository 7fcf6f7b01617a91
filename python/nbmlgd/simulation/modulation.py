"""The simulator's modulations. Their constellations are Gray-labelled, with unit mean energy."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from .. import _native
from .._checks import Array, floats
from .._errors import InputError, argument
from ..codes.code import Code
from ..decoding.samples import demap
from ..decoding.tones import demap_tones, joined_likelihoods
from ..streams.settings import CONSTELLATIONS

#: Code bits per point.
MODULATIONS = {name: each.bits for name, each in CONSTELLATIONS.items()}
#: Code bits per tone.
TONES = {f"{1 << bits}fsk": bits for bits in range(2, 9)}


@cache
def constellation(name: str) -> Array:
    """The point for each value. In QAM, a value's first half sets the real part."""
    return np.array(CONSTELLATIONS[name].points, np.complex64)


def bit_llrs(log_likelihoods: Array) -> Array:
    """log(P(1)/P(0)) of each point's bits, the most significant first, from (..., values)."""
    values = np.arange(log_likelihoods.shape[-1])
    ones = values >> np.arange(len(values).bit_length() - 1)[::-1, None] & 1 == 1
    sides = [np.stack([values[bit == side] for bit in ones]) for side in (True, False)]
    one, zero = (np.logaddexp.reduce(log_likelihoods[..., side], axis=-1) for side in sides)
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

    @property
    def bits(self) -> int:
        return (MODULATIONS | TONES)[self.name]

    @property
    def bins(self) -> int:
        """The values in one sample."""
        return 1 << self.bits if self.name in TONES else 1

    def length(self, code: Code) -> int:
        """The samples in a frame."""
        return -(-code.code_bits // self.bits)

    def fits_symbols(self, code: Code) -> bool:
        return not code.bits_per_symbol % self.bits

    def require_fit(self, code: Code) -> None:
        if self.by_symbol and not self.fits_symbols(code):
            raise InputError(
                argument("demap")
                + f" 'symbols' needs whole points per symbol, but {self.name} carries "
                f"{self.bits} bits and GF({code.q}) has {code.bits_per_symbol}"
            )

    def _values(self, code: Code, words: Array) -> Array:
        bits = np.pad(code.to_bits(words), ((0, 0), (0, -code.code_bits % self.bits)))
        return bits.reshape(len(words), -1, self.bits) @ (1 << np.arange(self.bits)[::-1])

    def modulate(self, code: Code, words: Array) -> Array:
        """A frame in each row."""
        if self.name == "bpsk":
            return 2 * code.to_bits(words).astype(np.float32) - 1
        return constellation(self.name)[self._values(code, words)]

    def send(
        self,
        code: Code,
        words: Array,
        channel: _native.Channel,
        first: int,
        quantizer: _native.Quantizer | None = None,
    ) -> Array:
        """Frames `first` and on, after the channel. Only real BPSK takes a quantizer."""
        length = self.length(code)
        if not self.demaps:
            samples = channel.send_bpsk(words, code.bits_per_symbol, first * length, quantizer)
            return samples.reshape(len(words), length)
        sent = self.modulate(code, words).astype(np.complex64, copy=False)
        return channel.apply(sent, first * length * self.bins).reshape(sent.shape)

    def _from_points(self, code: Code, likelihoods: Array) -> Array:
        if self.by_symbol:
            return joined_likelihoods(floats(likelihoods), code.bits_per_symbol // self.bits)
        return floats(bit_llrs(likelihoods).ravel()[: code.code_bits])

    def demodulate(self, code: Code, samples: Array, noise_powers: Array) -> Array:
        """One frame. `noise_powers` has one value for it, or one for each sample."""
        points = constellation(self.name)
        # Exact likelihoods are linear in the inverse of the noise power; LLRs are not.
        if len(noise_powers) > 1:
            return self._from_points(code, demap(samples, points, 1, True) / noise_powers[:, None])
        if self.by_symbol:
            return self._from_points(code, demap(samples, points, noise_powers[0], True))
        return demap(samples, points, noise_powers[0])[: code.code_bits]


class Tones(Modulation):
    """Orthogonal tones, received without their phase. A sample is the bins of all the tones."""

    def modulate(self, code: Code, words: Array) -> Array:
        return np.eye(self.bins, dtype=np.complex64)[self._values(code, words)]

    def demodulate(self, code: Code, samples: Array, noise_powers: Array) -> Array:
        """For a receiver that knows the noise, and has divided by the size of the gain."""
        sizes = 2 * np.abs(samples) / noise_powers[:, None]
        return self._from_points(code, sizes + np.log(special.i0e(sizes)))

    def demodulate_blindly(self, code: Code, samples: Array) -> Array:
        return self._from_points(code, demap_tones(samples.real**2 + samples.imag**2))


def modulation_of(name: str, by_symbol: bool) -> Modulation:
    return (Tones if name in TONES else Modulation)(name, by_symbol)
