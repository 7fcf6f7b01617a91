"""A simulated link: a source, a modulation, a channel and a receiver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import Array, choice, flag, random_seed, whole
from .._native import Format
from ..codes.code import Code
from ..decoding.decoder import Decoder
from .channels.gaussian import CSI, BlockRayleigh, Gaussian, Noise
from .channels.interference import INTERFERENCE, Interference
from .modulation import MODULATIONS, Modulation
from .receiver import DEMAPPING, QUANTIZERS, Receiver
from .source import random_frames

CHANNELS = ("awgn", "rayleigh", *INTERFERENCE)


class Transmission(NamedTuple):
    messages: Array
    codewords: Array
    received: Array
    format: Format


@dataclass(frozen=True)
class Link:
    """The settings of the parts. Frame i depends on these, on Eb/N0 and on i, nothing else."""

    seed: int = 0
    channel: str = "awgn"
    csi: str = "equalize"
    modulation: str = "bpsk"
    demap: str = "bits"
    quantizer: str = "auto"
    known_noise: bool = False
    fading_length: int | None = None
    interference_share: float | None = None
    interference_db: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", random_seed(self.seed))
        object.__setattr__(self, "known_noise", flag("known_noise", self.known_noise))
        choice("channel", self.channel, CHANNELS)
        choice("csi", self.csi, CSI)
        choice("modulation", self.modulation, MODULATIONS)
        choice("demap", self.demap, DEMAPPING)
        choice("quantizer", self.quantizer, QUANTIZERS)
        if self.fading_length is not None:
            if self.channel != "rayleigh":
                raise ValueError(
                    f"fading_length is for the channel 'rayleigh', not '{self.channel}'"
                )
            object.__setattr__(self, "fading_length", whole("fading_length", self.fading_length, 1))
        if isinstance(interference := self._channel, Interference):
            object.__setattr__(self, "interference_share", interference.share)
            object.__setattr__(self, "interference_db", interference.db)
        elif (self.interference_share, self.interference_db) != (None, None):
            raise ValueError(
                f"interference is for the channels {' and '.join(INTERFERENCE)}, not {self.channel}"
            )
        if self._modulation.demaps and self.quantizer == "fixed":
            raise ValueError("quantizer 'fixed' is for BPSK samples, not for a demapper's output")
        if self._modulation.demaps and self.csi != "equalize":
            raise ValueError(f"csi '{self.csi}' is for BPSK samples; a demapper needs 'equalize'")

    @property
    def _modulation(self) -> Modulation:
        return Modulation(self.modulation, by_symbol=self.demap == "symbols")

    @property
    def _channel(self) -> Gaussian:
        if self.channel in INTERFERENCE:
            return Interference.of(self.channel, self.interference_share, self.interference_db)
        if self.channel == "rayleigh":
            return BlockRayleigh(self.fading_length, self.csi)
        return Gaussian()

    @property
    def _receiver(self) -> Receiver:
        return Receiver(self._modulation, self.quantizer, self.known_noise)

    def _noise(self, code: Code, ebn0_db: float) -> Noise:
        """Each Eb/N0 has its own stream, so that the points of a curve are independent."""
        stream = round(ebn0_db * 1e6) % 2**64 if abs(ebn0_db) < 1e6 else 0
        bits_per_sample = code.code_bits / self._modulation.length(code)
        return Noise(ebn0_db, code.rate, self.seed, stream, bits_per_sample)

    def receiver(self, decoder: Decoder) -> Decoder:
        """The decoder, set up for what this link delivers. Raises if the two do not fit."""
        return self._receiver.set_up(decoder)

    def require_level(self, code: Code, ebn0_db: float) -> None:
        self._channel.native(self._noise(code, ebn0_db), self._modulation.length(code))

    def transmit(self, decoder: Decoder, ebn0_db: float, first: int, count: int) -> Transmission:
        """Frames `first` to `first + count`, as this decoder gets them."""
        modulation, channel, receiver = self._modulation, self._channel, self._receiver
        code, quantizer = decoder.code, receiver.native_quantizer(decoder)
        noise, length = self._noise(code, ebn0_db), modulation.length(code)
        native = channel.native(noise, length)
        messages, words = random_frames(code, self.seed, noise.stream, first, count)
        if quantizer and channel.is_native:  # quantizing on the way is much quicker
            received = modulation.send(code, words, native, first, quantizer)
            return Transmission(messages, words, received, Format.int8)

        received = modulation.send(code, words, native, first)
        added = channel.disturb(received, noise, first)
        if quantizer:
            received = quantizer.quantize(received).reshape(count, length)
            return Transmission(messages, words, received, Format.int8)
        if receiver.gives_llrs(decoder):
            variance = native.sigma**2 + (added if receiver.known_noise else 0)
            weights = channel.weights(native, first, count, length)
            if modulation.demaps:
                frames = zip(received, 2 * variance / weights)
                received = np.array([modulation.demodulate(code, *frame) for frame in frames])
            else:
                received *= 2 / variance * weights
        kind = Format.likelihoods if modulation.by_symbol else Format.float32
        return Transmission(messages, words, received, kind)
