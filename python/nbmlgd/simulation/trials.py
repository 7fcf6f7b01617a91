"""Simulates a range of frames, and adds the outcome to a point."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._checks import Array
from .._loader import __version__
from ..codes.code import Code
from .link import Link
from .own_decoder import AnyDecoder, OwnDecoder, revision_of
from .point import Point

#: A periodic point closer than this many symbols to the codeword is at small distance.
THETA = 8
MAX_KEPT_FAILURES = 1000
# Enough frames to fill the vector lanes, and few enough to stay in the cache.
_BATCH_ITEMS = 1 << 21


class Outcome(NamedTuple):
    """The iterations of every frame, and the details of those with a wrong word."""

    iterations: Array
    wrong: Array
    bit_errors: Array
    distance: Array
    ok: Array
    period: Array


class AnyTrial(Protocol):
    """What a worker needs to simulate any frame or burst of a point."""

    @property
    def code(self) -> Code | None: ...

    @property
    def identity(self) -> dict[str, Any]:
        """The settings that all points of one results file share."""

    @property
    def own_parts(self) -> dict[str, Any]:
        """The user's decoder and channel, each under its description."""

    @property
    def is_compiled(self) -> bool:
        """Whether nearly all the work is done outside the interpreter, and so suits threads."""

    def new_point(self) -> Point:
        """A point without counts. It raises if the trial cannot run."""

    def run(self, first: int, count: int, poll: Callable[[], None] = ...) -> Outcome:
        """`poll` may raise to stop it."""


def written_settings(described: dict[str, Any]) -> dict[str, str]:
    settings = {"program": f"gr-nbmlgd {__version__}"} | described
    return {name: str(value) for name, value in settings.items() if value is not None}


@dataclass(frozen=True)
class Trial:
    """Frames of a code."""

    decoder: AnyDecoder
    link: Link
    level: float

    @property
    def code(self) -> Code:
        return self.decoder.code

    @property
    def identity(self) -> dict[str, Any]:
        return {"code_digest": self.code.digest, **self.link.settings}

    @property
    def own_parts(self) -> dict[str, Any]:
        parts = {}
        if isinstance(self.decoder, OwnDecoder):
            parts[f"the decoder {self.decoder.algorithm} {self._words}".strip()] = self.decoder.own
        if callable(self.link.channel):
            parts[f"the channel {self.link.channel_name}"] = self.link.channel
        return parts

    @property
    def is_compiled(self) -> bool:
        return not self.own_parts

    @property
    def _words(self) -> str:
        return " ".join(f"{name}={value}" for name, value in self.decoder.settings.items())

    def new_point(self) -> Point:
        code, link = self.code, self.link
        link.receiver(self.decoder)
        link.require_level(code, self.level)
        return Point(
            code.name,
            self.decoder.algorithm,
            self._words,
            link.channel_name,
            None if link.has_probability else self.level,
            code.message_bits,
            revision=revision_of(self.decoder),
            probability=self.level if link.has_probability else None,
            settings=written_settings(
                {"code": code.name, "code_bits": code.code_bits} | self.identity
            ),
        )

    @cached_property
    def set_decoder(self) -> AnyDecoder:
        """The decoder, set up for the link."""
        return self.link.receiver(self.decoder)

    def run(self, first: int, count: int, poll: Callable[[], None] = lambda: None) -> Outcome:
        decoder = self.set_decoder
        batch, parts = max(_BATCH_ITEMS // self.link.frame_values(decoder), 1), []
        for offset in range(0, count, batch):
            poll()
            size = min(batch, count - offset)
            sent = self.link.transmit(decoder, self.level, first + offset, size)
            result = decoder._run(sent.received, (size,), sent.format, poll=poll)
            wrong = np.flatnonzero((result.codewords ^ sent.codewords).max(axis=1))
            flipped = np.unpackbits(result.messages[wrong] ^ sent.messages[wrong], axis=1)
            distance = np.count_nonzero(result.codewords[wrong] != sent.codewords[wrong], axis=1)
            details = (flipped.sum(axis=1), distance, result.ok[wrong], result.period[wrong])
            parts.append((result.iterations, offset + wrong, *details))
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
