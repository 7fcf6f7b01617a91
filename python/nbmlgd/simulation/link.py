"""A simulated link: a source, a modulation, a channel and a receiver."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _native
from .._checks import Array, choice, flag, random_seed, whole
from .._native import Format
from ..codes.code import Code
from .channels.air import MODELS
from .channels.chain import Chain
from .channels.discrete import DISCRETE, UNITS, Discrete
from .channels.gaussian import CSI, BlockRayleigh, Gaussian, Noise
from .channels.interference import INTERFERENCE, Interference
from .channels.own import OwnChannel
from .modulation import MODULATIONS, TONES, Tones, modulation_of
from .own_decoder import AnyDecoder, takes_symbols
from .receiver import DEMAPPING, QUANTIZERS, Receiver
from .source import level_stream, random_frames

CHANNELS = ("awgn", "rayleigh", *INTERFERENCE, *DISCRETE)
_OF_BURSTS = MODELS.keys() - CHANNELS


class Transmission(NamedTuple):
    messages: Array
    codewords: Array
    received: Array
    format: Format


@dataclass(frozen=True)
class Link:
    """The settings of the parts. Frame i depends on these, on the level and on i, nothing else.

    The level is the Eb/N0 in dB, or for a discrete channel the probability.
    """

    seed: int = 0
    channel: str | Callable[..., Any] = "awgn"
    csi: str = "equalize"
    modulation: str = "bpsk"
    demap: str = "auto"
    quantizer: str = "auto"
    known_noise: bool = False
    fading_length: int | None = None
    interference_share: float | None = None
    interference_db: float | None = None
    per: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", random_seed(self.seed))
        object.__setattr__(self, "known_noise", flag("known_noise", self.known_noise))
        if isinstance(self.channel, Chain) or str(self.channel).split("(")[0] in _OF_BURSTS:
            raise ValueError(f"the channel {self.channel} is for bursts, not for a code's frames")
        if not callable(self.channel):
            choice("channel", self.channel, CHANNELS)
        choice("csi", self.csi, CSI)
        choice("modulation", self.modulation, MODULATIONS | TONES)
        choice("demap", self.demap, DEMAPPING)
        choice("quantizer", self.quantizer, QUANTIZERS)
        if self.fading_length is not None:
            if self.channel != "rayleigh":
                raise ValueError(
                    f"fading_length is for the channel 'rayleigh', not '{self.channel_name}'"
                )
            object.__setattr__(self, "fading_length", whole("fading_length", self.fading_length, 1))
        if isinstance(interference := self._channel, Interference):
            object.__setattr__(self, "interference_share", interference.share)
            object.__setattr__(self, "interference_db", interference.db)
        elif (self.interference_share, self.interference_db) != (None, None):
            raise ValueError(
                f"interference is for the channels {' and '.join(INTERFERENCE)}, "
                f"not {self.channel_name}"
            )
        self._settle_discrete()
        self._settle_demapping()

    def _settle_discrete(self) -> None:
        if self.channel in DISCRETE:
            per = "bit" if self.per is None else choice("per", self.per, UNITS)
            object.__setattr__(self, "per", per)
            if self.modulation != "bpsk":
                raise ValueError(f"the channel {self.channel} has no modulation")
        elif self.per is not None:
            raise ValueError(
                f"per is for the channels {' and '.join(DISCRETE)}, not {self.channel_name}"
            )

    def _settle_demapping(self) -> None:
        tones, channel = self.modulation in TONES, self._channel
        if self.demap == "auto" and not (
            tones or (isinstance(channel, Discrete) and channel.ties_bits)
        ):
            object.__setattr__(self, "demap", "bits")
        if tones and self.csi == "match":
            raise ValueError("csi 'match' needs the phase, which a receiver of tones lacks")
        if tones:  # the samples keep their gain, so that the noise stays even
            object.__setattr__(self, "csi", "equalize" if self.known_noise else "none")
        demaps = self.modulation != "bpsk" or self.demap == "symbols"
        if demaps and self.quantizer == "fixed":
            raise ValueError("quantizer 'fixed' is for BPSK samples, not for a demapper's output")
        if demaps and not tones and self.csi != "equalize":
            raise ValueError(f"csi '{self.csi}' is for BPSK samples; a demapper needs 'equalize'")

    @property
    def channel_name(self) -> str:
        return OwnChannel(self.channel).name if callable(self.channel) else self.channel

    @property
    def settings(self) -> dict[str, Any]:
        """What tells this link from any other in a results file."""
        own = callable(self.channel) or None
        return vars(self) | {"channel": self.channel_name, "own_channel": own}

    @property
    def has_probability(self) -> bool:
        return self.per is not None

    @property
    def _channel(self) -> Gaussian | Discrete | OwnChannel:
        if callable(self.channel):
            return OwnChannel(self.channel)
        if self.channel in DISCRETE:
            return Discrete(self.channel, str(self.per))
        if self.channel in INTERFERENCE:
            return Interference.of(self.channel, self.interference_share, self.interference_db)
        if self.channel == "rayleigh":
            return BlockRayleigh(self.fading_length, self.csi)
        return Gaussian()

    def _receiver(self, decoder: AnyDecoder) -> Receiver:
        by_symbol = self.demap == "symbols"
        if self.demap == "auto" and self.quantizer != "fixed":
            fits = modulation_of(self.modulation, True).fits_symbols(decoder.code)
            by_symbol = fits and takes_symbols(decoder)
        return Receiver(modulation_of(self.modulation, by_symbol), self.quantizer, self.known_noise)

    def _noise(self, code: Code, ebn0_db: float) -> Noise:
        bits_per_sample = code.code_bits / modulation_of(self.modulation, False).length(code)
        return Noise(ebn0_db, code.rate, self.seed, level_stream(ebn0_db), bits_per_sample)

    def receiver(self, decoder: AnyDecoder) -> AnyDecoder:
        """The decoder, set up for what this link delivers. Raises if the two do not fit."""
        return self._receiver(decoder).set_up(decoder)

    def frame_values(self, decoder: AnyDecoder) -> int:
        """The most numbers that one frame takes on its way."""
        code, modulation = decoder.code, self._receiver(decoder).modulation
        given = code.n * code.q if modulation.by_symbol else code.code_bits
        return max(given, modulation.length(code) * modulation.bins)

    def require_level(self, code: Code, level: float) -> None:
        if not self.has_probability:
            Gaussian().native(self._noise(code, level), 1)
        elif not 0 <= level <= 1:
            raise ValueError(f"probability must be from 0 to 1, not {level}")

    def transmit(self, decoder: AnyDecoder, level: float, first: int, count: int) -> Transmission:
        """Frames `first` to `first + count`, as this decoder gets them."""
        channel, receiver, code = self._channel, self._receiver(decoder), decoder.code
        quantizer, stream = receiver.native_quantizer(decoder), level_stream(level)
        messages, words = random_frames(code, self.seed, stream, first, count)
        if isinstance(channel, Discrete):
            received = channel.send(code, words, level, self.seed, stream, first)
            if receiver.gives_llrs(decoder):
                read = channel.likelihoods if receiver.modulation.by_symbol else channel.llrs
                received = read(code, received, level)
        else:
            received = self._through_noise(channel, decoder, level, words, first)
        if quantizer and received.dtype != np.int8:
            received = quantizer.quantize(received).reshape(count, -1)
        kind = Format.likelihoods if receiver.modulation.by_symbol else Format.float32
        return Transmission(messages, words, received, Format.int8 if quantizer else kind)

    def _through_noise(
        self,
        channel: Gaussian | OwnChannel,
        decoder: AnyDecoder,
        ebn0_db: float,
        words: Array,
        first: int,
    ) -> Array:
        receiver, code, count = self._receiver(decoder), decoder.code, len(words)
        modulation, quantizer = receiver.modulation, receiver.native_quantizer(decoder)
        noise, length = self._noise(code, ebn0_db), modulation.length(code)
        # A receiver takes a user's channel for Gaussian noise.
        model = Gaussian() if isinstance(channel, OwnChannel) else channel
        native = model.native(noise, length, modulation.bins)
        if isinstance(channel, OwnChannel):
            received = self._through_own(channel, code, noise, native, first, count)
        elif quantizer and channel.is_native:  # quantizing on the way is much quicker
            return modulation.send(code, words, native, first, quantizer)
        else:
            received = modulation.send(code, words, native, first)
        added = model.disturb(received, noise, first)
        if quantizer or not receiver.gives_llrs(decoder):
            return received
        if isinstance(modulation, Tones) and not receiver.known_noise:
            return np.array([modulation.demodulate_blindly(code, frame) for frame in received])
        variance = native.sigma**2 + (added if receiver.known_noise else 0)
        weights = model.weights(native, first, count, length)
        if modulation.demaps:
            frames = zip(received, 2 * variance / weights)
            return np.array([modulation.demodulate(code, *frame) for frame in frames])
        received *= 2 / variance * weights
        return received

    def _through_own(
        self,
        channel: OwnChannel,
        code: Code,
        noise: Noise,
        native: _native.Channel,
        first: int,
        count: int,
    ) -> Array:
        modulation, key = modulation_of(self.modulation, False), (noise.seed, noise.stream)

        def sent(first: int, count: int) -> Array:
            return modulation.modulate(code, random_frames(code, *key, first, count)[1])

        power = native.sigma**2 * (1 if self.modulation == "bpsk" else 2)
        values = modulation.length(code) * modulation.bins
        return channel.frames(sent, values, power, key, first, count)
