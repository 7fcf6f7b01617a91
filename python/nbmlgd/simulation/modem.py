"""What a link needs from its two ends."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._checks import Array
from .._native import Format
from .channels.channel import Baseband, Received, Symbols
from .source import Frames


class Transmission(NamedTuple):
    """Each array has a frame in each row."""

    messages: Array
    #: A burst's are its payload.
    codewords: Array
    #: The decoder's input.
    received: Array
    format: Format = Format.float32

    def rows(self, chosen: Array) -> "Transmission":
        return Transmission(
            self.messages[chosen], self.codewords[chosen], self.received[chosen], self.format
        )

    @staticmethod
    def joined(parts: Sequence["Transmission"]) -> "Transmission":
        if len(parts) == 1:
            return parts[0]
        messages, codewords, received = map(np.concatenate, zip(*(part[:3] for part in parts)))
        return Transmission(messages, codewords, received, parts[0].format)


class Outcome(NamedTuple):
    """The iterations of every frame, and the details of those with a wrong word."""

    iterations: Array
    wrong: Array
    bit_errors: Array
    distance: Array
    ok: Array
    period: Array


class Payload(NamedTuple):
    """What one frame carries, as a results file describes it."""

    name: str
    message_bits: int
    #: The settings that only inform, and those that all points of the file must share.
    facts: dict[str, Any]
    identity: dict[str, Any]


class Modem(ABC):
    """A transmitter and its receiver. A subclass is a dataclass, whose fields are its options."""

    #: Whether nearly all the work is done outside the interpreter, and so suits threads.
    is_compiled: ClassVar[bool] = False

    @property
    def settings(self) -> dict[str, Any]:
        """What tells it from any other modem in a results file. None is not written."""
        return {"modem": None} | vars(self)

    def path_through(self, channel: str) -> str:
        """What the rows of a results file give as their channel."""
        return channel

    @abstractmethod
    def payload(self, decoder: Any) -> Payload: ...

    @abstractmethod
    def set_up(self, decoder: Any) -> Any:
        """The decoder, set for what this receiver delivers. Raises if the two do not fit."""

    def batch_frames(self, decoder: Any) -> int:
        """The most frames to send at once."""
        return 1

    def frames_together(self, decoder: Any) -> int | None:
        """If frames go in fixed runs, their length. `send` then gets frames of only one run."""
        return None

    @abstractmethod
    def send(self, decoder: Any, frames: Frames) -> Symbols | Baseband: ...

    @abstractmethod
    def receive(self, decoder: Any, sent: Any, received: Received) -> Transmission: ...

    @abstractmethod
    def decode(self, decoder: Any, sent: Transmission, poll: Callable[[], None]) -> Outcome:
        """Runs the decoder and finds its errors. `poll` may raise to stop it."""
