"""Simulates a range of frames, and adds the outcome to a point."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..decoding.decoder import ALGORITHMS, Decoder
from .link import Link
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


@dataclass(frozen=True)
class Trial:
    """What a worker needs to simulate any frame of a point."""

    decoder: Decoder
    link: Link
    ebn0_db: float

    def new_point(self) -> Point:
        decoder, code = self.decoder, self.decoder.code
        self.link.receiver(decoder)
        self.link.require_level(code, self.ebn0_db)
        words = " ".join(f"{name}={value}" for name, value in decoder.settings.items())
        return Point(
            code.name,
            decoder.algorithm,
            words,
            self.link.channel,
            self.ebn0_db,
            code.message_bits,
            revision=ALGORITHMS[decoder.algorithm].revision,
        )

    def prepared(self) -> "Trial":
        return Trial(self.link.receiver(self.decoder), self.link, self.ebn0_db)

    def run(self, first: int, count: int, poll: Callable[[], None] = lambda: None) -> Outcome:
        """Needs a prepared() trial. `poll` may raise to stop it."""
        code = self.decoder.code
        items = code.n * code.q if self.link.demap == "symbols" else code.code_bits
        batch, parts = max(_BATCH_ITEMS // items, 1), []
        for offset in range(0, count, batch):
            poll()
            size = min(batch, count - offset)
            sent = self.link.transmit(self.decoder, self.ebn0_db, first + offset, size)
            result = self.decoder._run(sent.received, (size,), sent.format, poll=poll)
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
        "undetected_errors": np.count_nonzero(ok),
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
