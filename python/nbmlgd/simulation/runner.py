"""Runs points until they have enough errors or frames."""

import threading
from collections import deque
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, replace

from .._checks import whole
from .point import Point
from .pool import Task, Workers
from .trials import Trial, count_outcome

MAX_FRAMES = 10**12
MAX_POINTS = 10_000
#: A compiled decoder's first range fills the vector lanes. The largest bounds an outcome's size.
_FIRST_TASK_FRAMES, _MAX_TASK_FRAMES = 32, 1 << 17


@dataclass(frozen=True)
class Limits:
    max_frames: int = 10**6
    max_errors: int = 100

    def __post_init__(self) -> None:
        for name in ("max_frames", "max_errors"):
            object.__setattr__(self, name, whole(name, getattr(self, name), 1, MAX_FRAMES))

    def with_stop_reason(self, point: Point) -> Point:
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
    point = limits.with_stop_reason(point)
    yield point
    if point.stop_reason != "unfinished":
        return
    ended = threading.Event()
    pending: deque[Task] = deque()
    submitted, size = point.frames, _FIRST_TASK_FRAMES if trial.is_compiled else 1
    together = trial.link.modem.frames_together(trial.decoder) or 1
    try:
        while point.stop_reason == "unfinished":
            # A slow range holds up the count, so keep enough others queued behind it.
            for _ in range(3 * workers.capacity() - len(pending)):
                whole_runs = size + -(submitted + size) % together
                if count := min(whole_runs, limits.max_frames - submitted):
                    pending.append(workers.submit(trial, submitted, count, ended))
                    submitted += count
            outcome, seconds = pending.popleft()()
            frames = len(outcome.iterations)
            fitting = int(frames * workers.seconds_per_task(trial) / max(seconds, 1e-6))
            size = max(1, min(fitting, 4 * frames, _MAX_TASK_FRAMES))
            point = limits.with_stop_reason(count_outcome(point, outcome, limits.max_errors))
            yield point
    finally:
        ended.set()
        pending.clear()


def run_point(trial: Trial, limits: Limits, workers: Workers) -> Point:
    steps = advance(trial, trial.new_point(), limits, workers)
    with closing(steps):
        return deque(steps, maxlen=1).pop()
