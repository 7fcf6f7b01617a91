"""Simulates a range of frames, and adds the outcome to a point."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._loader import __version__
from .bursts import BurstDecoder
from .link import Link
from .modem import Outcome
from .own_decoder import AnyDecoder, OwnDecoder, revision_of
from .point import Point

#: A periodic point closer than this many symbols to the codeword is at small distance.
THETA = 8
MAX_KEPT_FAILURES = 1000


def written_settings(described: dict[str, Any]) -> dict[str, str]:
    settings = {"program": f"gr-nbmlgd {__version__}"} | described
    return {name: str(value) for name, value in settings.items() if value is not None}


@dataclass(frozen=True)
class Trial:
    """What a worker needs to simulate any frame of a point."""

    decoder: AnyDecoder | BurstDecoder
    link: Link
    #: The Eb/N0 in dB, or for a discrete channel the probability.
    level: float

    @property
    def identity(self) -> dict[str, Any]:
        """The settings that all points of one results file share."""
        return self.link.modem.payload(self.decoder).identity | self.link.settings

    @property
    def own_parts(self) -> dict[str, Any]:
        """The user's decoder and channel, each under its description."""
        parts = {}
        if isinstance(self.decoder, OwnDecoder):
            parts[f"the decoder {self.decoder.algorithm} {self._words}".strip()] = self.decoder.own
        if (function := self.link.channel.own_function) is not None:
            parts[f"the channel {self.link.channel.name}"] = function
        return parts

    @property
    def is_compiled(self) -> bool:
        """Whether nearly all the work is done outside the interpreter, and so suits threads."""
        return self.link.modem.is_compiled and not self.own_parts

    @property
    def _words(self) -> str:
        return " ".join(f"{name}={value}" for name, value in self.decoder.settings.items())

    def new_point(self) -> Point:
        """A point without counts. It raises if the trial cannot run."""
        modem, channel = self.link.modem, self.link.channel
        modem.set_up(self.decoder)
        channel.require_level(self.level)
        payload = modem.payload(self.decoder)
        return Point(
            payload.name,
            self.decoder.algorithm,
            self._words,
            modem.path_through(channel.name),
            None if channel.has_probability else self.level,
            payload.message_bits,
            revision=revision_of(self.decoder),
            probability=self.level if channel.has_probability else None,
            settings=written_settings(payload.facts | self.identity),
        )

    @cached_property
    def set_decoder(self) -> Any:
        """The decoder, set up for the link."""
        return self.link.modem.set_up(self.decoder)

    def run(self, first: int, count: int, poll: Callable[[], None] = lambda: None) -> Outcome:
        """`poll` may raise to stop it."""
        decoder, modem, parts = self.set_decoder, self.link.modem, []
        batch = modem.batch_frames(decoder)
        for offset in range(0, count, batch):
            poll()
            size = min(batch, count - offset)
            sent = self.link.transmit(decoder, self.level, first + offset, size)
            outcome = modem.decode(decoder, sent, poll)
            parts.append(outcome._replace(wrong=offset + outcome.wrong))
        return Outcome(*map(np.concatenate, zip(*parts)))


def count_outcome(point: Point, outcome: Outcome, max_errors: int) -> Point:
    """The point after these frames, but for any after the one that brings `max_errors`.

    Stopping at that very frame makes the counts independent of how the work was divided.
    """
    errors = outcome.wrong[outcome.bit_errors > 0]
    room = max_errors - point.frame_errors
    frames = int(errors[room - 1]) + 1 if len(errors) >= room else len(outcome.iterations)
    wrong, bit_errors, distance, ok, period = (x[outcome.wrong < frames] for x in outcome[1:])
    iterations = outcome.iterations[:frames].astype(np.int64)
    additions = {
        "frames": frames,
        "frame_errors": np.count_nonzero(bit_errors),
        "undetected_errors": np.count_nonzero(ok[bit_errors > 0]),
        "bit_errors": bit_errors.sum(),
        "word_errors": len(wrong),
        "periodic_small": np.count_nonzero(period[distance < THETA]),
        "periodic_large": np.count_nonzero(period[distance >= THETA]),
        "iterations": iterations.sum(),
        "iterations_squared": (iterations**2).sum(),
    }
    kept = point.frames + wrong[: MAX_KEPT_FAILURES - len(point.failed_frames)]
    totals = {name: getattr(point, name) + int(value) for name, value in additions.items()}
    return Point(**vars(point) | totals | {"failed_frames": point.failed_frames + kept.tolist()})
