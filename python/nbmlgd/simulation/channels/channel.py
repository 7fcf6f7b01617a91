"""What a channel is, what a modem gives it, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ... import _native
from ..._checks import Array
from ...codes.code import Code
from ..modulation import Modulation, Tones
from ..source import Frames

PHASE_WALK = 0.5


@dataclass(frozen=True)
class Symbols:
    """Frames of a code, with one sample for each point or tone."""

    frames: Frames
    code: Code
    messages: Array
    codewords: Array
    modulation: Modulation
    #: What the receiver does with a gain that it knows. The compiled channel does that too.
    csi: str
    #: The receiver's, if it has one.
    quantizer: _native.Quantizer | None

    @property
    def length(self) -> int:
        """The samples in a frame."""
        return self.modulation.length(self.code)

    def compiled_channel(self, fading_length: int = 0) -> _native.Channel:
        """The noise of this Eb/N0, with gains that hold for so many samples."""
        frames, code, values = self.frames, self.code, fading_length * self.modulation.bins
        noise = frames.level, code.rate, frames.seed, frames.stream, code.code_bits / self.length
        return _native.Channel(*noise, values, self.csi if values else "none")

    def through(self, channel: _native.Channel, is_last: bool) -> Array:
        """If nothing follows this channel it quantizes too, which is much quicker."""
        quantizer = self.quantizer if is_last else None
        return self.modulation.send(
            self.code, self.codewords, channel, self.frames.first, quantizer
        )

    def demap(self, samples: Array, variance: Any, weights: Array, known_noise: bool) -> Array:
        """`variance` is that of one real dimension, and `weights` scale the LLRs."""
        modulation, code = self.modulation, self.code
        if isinstance(modulation, Tones) and not known_noise:
            return np.array([modulation.demodulate_blindly(code, frame) for frame in samples])
        if modulation.demaps:
            frames = zip(samples, 2 * variance / weights)
            return np.array([modulation.demodulate(code, *frame) for frame in frames])
        samples *= 2 / variance * weights
        return samples


@dataclass(frozen=True)
class Baseband:
    """A transmitter's samples, for a receiver that has to find the time and the frequency."""

    frames: Frames
    messages: Array
    samples: Array
    samples_per_symbol: float
    #: How many the energy of the samples is divided among, for Eb.
    message_bits: int
    #: How far off the frequency may be, in symbol rates.
    max_offset: float
    rng: np.random.Generator
    #: By how many degrees rms the phase wanders in a symbol.
    phase_walk: float = PHASE_WALK


class Received(NamedTuple):
    samples: Array
    #: For Symbols: takes `known_noise` and gives the LLRs, or the likelihoods of each symbol. It
    #: may overwrite the samples.
    likelihoods: Callable[[bool], Array] | None = None


@dataclass(frozen=True)
class Channel(ABC):
    """The further fields of a subclass are its options, as `simulate` names them."""

    name: str
    #: Whether its level is a probability, and not Eb/N0.
    has_probability: ClassVar[bool] = False

    @abstractmethod
    def __call__(self, sent: Any) -> Received:
        """What arrives. For frame i, that depends on the seed, the level and i, nothing else."""

    @abstractmethod
    def require_level(self, level: float) -> None: ...

    @property
    def settings(self) -> dict[str, Any]:
        """With the name, these tell it from any other channel in a results file."""
        return {option: value for option, value in vars(self).items() if option != "name"}

    @property
    def own_function(self) -> Callable[..., Any] | None:
        """The user's function, if it calls one."""
        return None
