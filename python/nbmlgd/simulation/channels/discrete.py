"""Channels that erase or change bits or whole symbols, each with a probability."""

import math
from dataclasses import dataclass

import numpy as np

from ... import _native
from ..._checks import Array
from ...codes.code import Code
from ..source import uniform

DISCRETE = ("erasure", "symmetric")
UNITS = ("bit", "symbol")
#: The LLR of a bit that cannot be wrong.
_CERTAIN = 20.0
# Flipped in the number of the link's random stream, this gives a stream of its own.
_PLACES = 1 << 62


def _log_ratio(right: float, wrong: float) -> float:
    least = math.exp(-_CERTAIN)
    return math.log(max(right, least) / max(wrong, least))


@dataclass(frozen=True)
class Discrete:
    kind: str
    per: str

    @property
    def ties_bits(self) -> bool:
        """Whether a symbol's likelihoods say more than those of its bits."""
        return (self.kind, self.per) == ("symmetric", "symbol")

    def send(
        self, code: Code, words: Array, probability: float, seed: int, stream: int, first: int
    ) -> Array:
        """Frames `first` and on, as soft bits: +1, -1, and 0 for an erasure."""
        width = 1 if self.per == "bit" else code.bits_per_symbol
        draws = uniform(seed, stream ^ _PLACES, first, len(words), code.code_bits // width)
        hit, bits = draws < probability, code.to_bits(words)
        if self.kind == "erasure":
            return (2 * bits.astype(np.float32) - 1) * ~hit.repeat(width, axis=1)
        if self.per == "bit":
            return 2 * (bits ^ hit).astype(np.float32) - 1
        size = 4 * code.n
        changes = _native.random_symbols(
            seed, stream ^ _PLACES >> 1, first * size, words.size * 4, 8
        )
        errors = (1 + changes.view("<u4").reshape(words.shape) % (code.q - 1)) * hit
        return 2 * code.to_bits(words ^ errors.astype(np.uint8)).astype(np.float32) - 1

    def llrs(self, code: Code, soft: Array, probability: float) -> Array:
        if self.kind == "erasure":
            return soft * np.float32(_CERTAIN)
        flipped = probability * code.q / 2 / (code.q - 1) if self.ties_bits else probability
        return soft * np.float32(_log_ratio(1 - flipped, flipped))

    def likelihoods(self, code: Code, soft: Array, probability: float) -> Array:
        values = np.arange(code.q)
        if self.ties_bits:
            lead = _log_ratio(1 - probability, probability / (code.q - 1))
            return (code.to_symbols(soft > 0)[..., None] == values) * np.float32(lead)
        llrs = self.llrs(code, soft, probability).reshape(len(soft), code.n, -1)
        return np.asarray(llrs @ code.to_bits(values[:, None]).T.astype(np.float32))
