"""Whole bursts through the air and the burst receiver, which is told nothing about the channel."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from .. import _native
from .._checks import Array, instance, random_seed, real, whole
from ..bursts.modem import MAX_BURST_BYTES, Burst, BurstFinder, modulate_burst
from ..bursts.settings import Rate, mode_number, waveform_of
from ..codes.link_codes.rule import read_rate
from .channels import air
from .channels.chain import Chain
from .channels.own import OwnChannel
from .point import Point
from .source import level_stream
from .trials import Outcome, written_settings

#: Goes up when a release changes what the burst receiver gets, as a decoder's revision does.
RECEIVER_REVISION = 2
#: A rate may be rounded to two decimals, and no mode's has a larger denominator than this.
_MAX_DENOMINATOR = 12
_MAX_EBN0_DB = 100


@lru_cache(maxsize=16)
def _finder(_thread: int, sps: float, max_iterations: int, tones: int | None) -> BurstFinder:
    """Making one takes longer than a burst does."""
    return BurstFinder(sps, max_iterations, tones=tones)


@dataclass(frozen=True)
class BurstLink:
    """Burst i depends on these settings, on Eb/N0 and on i, nothing else."""

    seed: int = 0
    payload_bytes: int = 100
    rate: Rate = "1/2"
    modulation: str = "bpsk"
    channel: str | air.Channel = "awgn"
    samples_per_symbol: float | None = None
    max_iterations: int = 50

    def __post_init__(self) -> None:
        def settle(name: str, value: Any) -> None:
            object.__setattr__(self, name, value)

        settle("seed", random_seed(self.seed))
        settle("payload_bytes", whole("payload_bytes", self.payload_bytes, 1, MAX_BURST_BYTES))
        settle("modulation", instance("modulation", self.modulation, str).lower())
        settle("max_iterations", whole("max_iterations", self.max_iterations))
        given = self.samples_per_symbol
        settle(
            "samples_per_symbol",
            self.waveform.default_samples_per_symbol
            if given is None
            else real("samples_per_symbol", given),
        )
        if not callable(self.channel):
            settle("channel", air.named_channel(instance("channel", self.channel, str)))
        self._modulate(b"?")
        self._finder()
        settle(
            "rate", str((read_rate(self.rate) or Fraction(0)).limit_denominator(_MAX_DENOMINATOR))
        )

    @property
    def waveform(self) -> _native.Waveform:
        return waveform_of(mode_number(self.rate, self.modulation))

    @property
    def air_channel(self) -> Chain | OwnChannel:
        assert callable(self.channel)
        return self.channel if isinstance(self.channel, Chain) else OwnChannel(self.channel)

    @property
    def channel_name(self) -> str:
        channel = self.air_channel
        return channel.name if isinstance(channel, OwnChannel) else str(channel)

    def _modulate(self, payload: bytes) -> Array:
        return modulate_burst(payload, self.rate, self.modulation, self.samples_per_symbol or 0)

    def _finder(self) -> BurstFinder:
        settings = self.samples_per_symbol, self.max_iterations, self.waveform.tones
        return _finder(threading.get_ident(), *settings)

    def transmit(self, ebn0_db: float, number: int) -> tuple[bytes, Array]:
        """The payload of this burst, and the samples that arrive."""
        rng = np.random.default_rng([self.seed, level_stream(ebn0_db), number])
        payload, offset = rng.bytes(self.payload_bytes), self.waveform.default_search
        burst, bits = self._modulate(payload), 8 * len(payload)
        sps = self.samples_per_symbol or 0
        return payload, air.receive(burst, sps, bits, ebn0_db, self.air_channel, rng, offset)

    def receive(self, samples: Array) -> list[Burst]:
        finder = self._finder()
        try:
            return finder.push(samples) + finder.finish()
        except BaseException:
            _finder.cache_clear()  # it may hold a part of these samples
            raise


def _bit_errors(payload: bytes, found: list[Burst]) -> int:
    """Of a lost burst. Where no guess has the right length, half the bits count as wrong."""
    guesses = [np.frombuffer(b.payload, np.uint8) for b in found if len(b.payload) == len(payload)]
    errors = (np.unpackbits(guess ^ np.frombuffer(payload, np.uint8)).sum() for guess in guesses)
    return max(int(min(errors, default=4 * len(payload))), 1)


@dataclass(frozen=True)
class BurstTrial:
    """A burst is lost unless its payload comes out once, and no other does."""

    link: BurstLink
    level: float
    code = None
    is_compiled = False

    @property
    def identity(self) -> dict[str, Any]:
        shared = {
            name: value for name, value in vars(self.link).items() if name != "max_iterations"
        }
        own = bool(self.own_parts) or None
        return shared | {"channel": self.link.channel_name, "own_channel": own}

    @property
    def own_parts(self) -> dict[str, Any]:
        own = isinstance(self.link.air_channel, OwnChannel)
        return {f"the channel {self.link.channel_name}": self.link.channel} if own else {}

    def new_point(self) -> Point:
        link = self.link
        if not abs(self.level) <= _MAX_EBN0_DB:
            raise ValueError(
                f"ebn0_db must be from -{_MAX_EBN0_DB} to {_MAX_EBN0_DB}, not {self.level}"
            )
        return Point(
            f"burst-{link.payload_bytes}-{link.rate}",
            "burst-receiver",
            f"max_iterations={link.max_iterations}",
            link.channel_name,
            self.level,
            8 * link.payload_bytes,
            revision=RECEIVER_REVISION,
            settings=written_settings(self.identity),
        )

    def run(self, first: int, count: int, poll: Callable[[], None] = lambda: None) -> Outcome:
        iterations, lost = [], []
        for offset in range(count):
            poll()
            payload, samples = self.link.transmit(self.level, first + offset)
            found = self.link.receive(samples)
            iterations.append(sum(burst.iterations for burst in found))
            if (good := [burst.payload for burst in found if burst.ok]) != [payload]:
                lost.append((offset, _bit_errors(payload, found), 0, bool(good), 0))
        return Outcome(np.array(iterations), *np.array(lost, np.int64).reshape(-1, 5).T)
