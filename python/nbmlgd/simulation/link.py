"""A simulated link: a modem and a channel."""

from dataclasses import dataclass, field, fields
from itertools import pairwise
from typing import Any

from .._checks import choice, random_seed
from .._errors import InputError, InputTypeError, naming
from .bursts import BurstModem
from .channels.channel import Channel
from .channels.discrete import Discrete
from .channels.gaussian import Gaussian
from .channels.table import CHANNELS, baseband_channel, symbol_channel
from .frames import IdealModem
from .modem import Modem, Transmission
from .modulation import TONES
from .source import Frames
from .streams import StreamModem

MODEMS = ("ideal", "stream")


@dataclass(frozen=True)
class Link:
    """By default the paper's: BPSK in white noise."""

    seed: int = 0
    channel: Channel = field(default_factory=Gaussian)
    modem: Modem = field(default_factory=IdealModem)

    def __post_init__(self) -> None:
        vars(self)["seed"] = random_seed(self.seed)

    @property
    def settings(self) -> dict[str, Any]:
        """What tells this link from any other in a results file."""
        names = {"seed": self.seed, "channel": self.channel.name}
        own = {"own_channel": self.channel.own_function is not None or None}
        return names | self.modem.settings | self.channel.settings | own

    def transmit(self, decoder: Any, level: float, first: int, count: int) -> Transmission:
        """Frames `first` to `first + count`, as this decoder gets them."""
        parts, end, together = [], first + count, self.modem.frames_together(decoder)
        cuts = range(first - first % together + together, end, together) if together else ()
        for start, stop in pairwise([first, *cuts, end]):
            sent = self.modem.send(decoder, Frames(self.seed, level, start, stop - start))
            parts.append(self.modem.receive(decoder, sent, self.channel(sent)))
        return Transmission.joined(parts)


def frame_link(seed: int = 0, channel: Any = "awgn", modem: str = "ideal", **options: Any) -> Link:
    """From the options of `simulate`."""
    of_streams = {f.name for f in fields(StreamModem)}
    of_ideal = {f.name for f in fields(IdealModem)}
    of_ideal |= {f.name for kind in CHANNELS.values() for f in fields(kind)}
    is_stream = choice("modem", modem, MODEMS) == "stream"
    for name in sorted(
        options.keys() & (of_ideal - of_streams if is_stream else of_streams - of_ideal)
    ):
        if options.pop(name) is not None:
            other = "ideal" if is_stream else "stream"
            raise InputError(naming(f"`{name}` is for `modem` '{other}', not '{modem}'"))
    if not is_stream:
        return _ideal_link(seed, channel, options)
    if unknown := options.keys() - of_streams:
        raise InputTypeError(f"a link has no option {unknown.pop()!r}")
    given = {name: value for name, value in options.items() if value is not None}
    return Link(seed, baseband_channel(channel), StreamModem(**given))


def _ideal_link(seed: int, channel: Any, options: dict[str, Any]) -> Link:
    given = {f.name: options.pop(f.name) for f in fields(IdealModem) if f.name in options}
    chosen, modulation = symbol_channel(channel, **options), str(given.get("modulation", "bpsk"))
    if chosen.has_probability and modulation != "bpsk":
        raise InputError(f"the channel {chosen.name} has no modulation")
    if given.get("demap", "auto") == "auto":
        gains = modulation in TONES or (isinstance(chosen, Discrete) and chosen.has_symbol_errors)
        given["demap"] = "auto" if gains else "bits"
    return Link(seed, chosen, IdealModem(**given))


def burst_link(seed: int = 0, channel: Any = "awgn", **options: Any) -> Link:
    """From the options of `simulate_bursts`, but for `max_iterations`, which is the decoder's."""
    return Link(seed, baseband_channel(channel), BurstModem(**options))
