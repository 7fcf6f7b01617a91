"""Runs points until they have enough errors or frames."""

import itertools
import numbers
import threading
from collections import deque
from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from .._checks import instance, real, whole
from ..decoding.decoder import Decoder
from .link import Link
from .point import Point
from .pool import Workers
from .trials import Trial, count_outcome
from .workers import open_workers

MAX_FRAMES = 10**12
MAX_POINTS = 10_000
_MAX_TASK_FRAMES = 1 << 17


@dataclass(frozen=True)
class Limits:
    max_frames: int = 10**6
    max_errors: int = 100

    def __post_init__(self) -> None:
        for name in ("max_frames", "max_errors"):
            object.__setattr__(self, name, whole(name, getattr(self, name), 1, MAX_FRAMES))

    def judged(self, point: Point) -> Point:
        """The point with its stop reason."""
        if point.frame_errors >= self.max_errors:
            return replace(point, stop_reason="max_errors")
        done = point.frames >= self.max_frames
        return replace(point, stop_reason="max_frames" if done else "unfinished")


def advance(
    trial: Trial, point: Point, limits: Limits, workers: Workers
) -> Generator[Point, None, None]:
    """Yields the point as it stands, and as it grows, until it is finished.

    Ranges of frames run in any order but are counted in order, so every yielded point is one that
    a single core would have passed through. Close the generator to abandon the work under way.
    """
    point = limits.judged(point)
    yield point
    if point.stop_reason != "unfinished":
        return
    trial, abandoned = trial.prepared(), threading.Event()
    pending: deque[Any] = deque()
    submitted, size = point.frames, 32
    try:
        while point.stop_reason == "unfinished":
            # A slow range holds up the count, so keep enough others queued behind it.
            for _ in range(3 * workers.capacity() - len(pending)):
                if count := min(size, limits.max_frames - submitted):
                    pending.append(workers.submit(trial, submitted, count, abandoned))
                    submitted += count
            outcome, seconds = pending.popleft().result()
            frames = len(outcome.iterations)
            fitting = int(frames * workers.seconds_per_task / max(seconds, 1e-6))
            size = max(1, min(fitting, 4 * frames, _MAX_TASK_FRAMES))
            point = limits.judged(count_outcome(point, outcome, limits.max_errors))
            yield point
    finally:
        abandoned.set()
        for future in pending:
            future.cancel()


def run_point(trial: Trial, limits: Limits, workers: Workers) -> Point:
    steps = advance(trial, trial.new_point(), limits, workers)
    with closing(steps):
        return deque(steps, maxlen=1).pop()


def simulate(
    decoder: Decoder,
    ebn0_db: float | Iterable[float],
    max_frames: int = Limits.max_frames,
    max_errors: int = Limits.max_errors,
    seed: int = 0,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    **link: Any,
) -> list[Point]:
    """The decoder's error rates on random messages: one Point for each Eb/N0.

    A point stops at `max_errors` frame errors or `max_frames` frames. A seed gives the same noise
    to every decoder, and the same counts on any number of `workers` (all cores by default) or on
    the Dask cluster at `scheduler`. The link's options:

    channel="awgn", "rayleigh", "impulses" or "bursts".
    fading_length=None: for "rayleigh", the samples that share a gain; by default a frame's.
    interference_share, interference_db: the share of samples that impulses or a frame's burst hit,
        and their power over the signal's. By default 0.01 and 20, or 0.1 and 10 for bursts.
    csi="equalize", "match" or "none", as in the Rayleigh block.
    modulation="bpsk", "qpsk", "8psk", "16qam", "64qam" or "256qam".
    demap="bits", or "symbols" to give message passing q likelihoods per symbol.
    quantizer="auto": majority logic gets int8 from the decoder's `step` and `bits` (the paper's
        by default), and the others get floats. "fixed" and "none" force one or the other.
    known_noise=False: if True, message passing gets true LLRs instead of estimating the noise.
    """
    instance("decoder", decoder, Decoder)
    single = isinstance(ebn0_db, numbers.Real | str) or not isinstance(ebn0_db, Iterable)
    listed: Any = [ebn0_db] if single else ebn0_db
    if len(values := list(itertools.islice(listed, MAX_POINTS + 1))) > MAX_POINTS:
        raise ValueError(f"ebn0_db has more values than the limit of {MAX_POINTS}")
    chain, limits = Link(seed, **link), Limits(max_frames, max_errors)
    trials = [Trial(decoder, chain, real("ebn0_db", value)) for value in values]
    for trial in trials:
        trial.new_point()  # checks it before any work starts
    with open_workers(workers, scheduler) as pool:
        return [run_point(trial, limits, pool) for trial in trials]
