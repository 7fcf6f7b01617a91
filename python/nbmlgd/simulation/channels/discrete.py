"""Channels that erase or change bits or whole symbols, each with a probability."""

import math
from dataclasses import dataclass

import numpy as np

from ..._checks import Array, choice
from ..._errors import InputError, argument
from ..source import PLACES, VALUES
from .channel import Channel, Received, Symbols

DISCRETE = ("erasure", "symmetric")
UNITS = ("bit", "symbol")
#: The LLR of a bit that cannot be wrong.
_CERTAIN = 20.0


def _log_ratio(right: float, wrong: float) -> float:
    least = math.exp(-_CERTAIN)
    return math.log(max(right, least) / max(wrong, least))


@dataclass(frozen=True)
class Discrete(Channel):
    """It gives +1, -1, and 0 for an erasure."""

    per: str = "bit"
    has_probability = True

    def __post_init__(self) -> None:
        choice("per", self.per, UNITS)

    def require_level(self, level: float) -> None:
        if not 0 <= level <= 1:
            raise InputError(argument("probability") + f" must be from 0 to 1, not {level}")

    @property
    def has_symbol_errors(self) -> bool:
        """If so, a symbol's likelihoods say more than those of its bits."""
        return (self.name, self.per) == ("symmetric", "symbol")

    def __call__(self, sent: Symbols) -> Received:
        code, frames, words = sent.code, sent.frames, sent.codewords
        width = 1 if self.per == "bit" else code.bits_per_symbol
        hit = frames.uniform(PLACES, code.code_bits // width) < frames.level
        if self.name == "erasure":
            soft = (2 * code.to_bits(words).astype(np.float32) - 1) * ~hit.repeat(width, axis=1)
        elif self.per == "bit":
            soft = 2 * (code.to_bits(words) ^ hit).astype(np.float32) - 1
        else:
            errors = (1 + frames.integers(VALUES, code.n) % (code.q - 1)) * hit
            soft = 2 * code.to_bits(words ^ errors.astype(np.uint8)).astype(np.float32) - 1
        read = self._symbol_likelihoods if sent.modulation.by_symbol else self._llrs
        return Received(soft, lambda _known_noise: read(sent, soft))

    def _llrs(self, sent: Symbols, soft: Array) -> Array:
        if self.name == "erasure":
            return soft * np.float32(_CERTAIN)
        probability, q = sent.frames.level, sent.code.q
        flipped = probability * q / 2 / (q - 1) if self.has_symbol_errors else probability
        return soft * np.float32(_log_ratio(1 - flipped, flipped))

    def _symbol_likelihoods(self, sent: Symbols, soft: Array) -> Array:
        code, probability, values = sent.code, sent.frames.level, np.arange(sent.code.q)
        if self.has_symbol_errors:
            ratio = _log_ratio(1 - probability, probability / (code.q - 1))
            return (code.to_symbols(soft > 0)[..., None] == values) * np.float32(ratio)
        llrs = self._llrs(sent, soft).reshape(len(soft), code.n, -1)
        return np.asarray(llrs @ code.to_bits(values[:, None]).T.astype(np.float32))
