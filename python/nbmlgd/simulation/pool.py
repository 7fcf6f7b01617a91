"""What every place that runs trials offers."""

import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from .trials import AnyTrial, Outcome


class ClusterError(ConnectionError):
    """The cluster cannot finish a run that it has begun."""


class Workers(NamedTuple):
    #: How many ranges of frames can run at once, at this moment.
    capacity: Callable[[], int]
    #: How long one range should take, to make its overhead small.
    seconds_per_task: float
    #: (trial, first, count, abandoned) to a future of (Outcome, seconds).
    submit: Callable[[AnyTrial, int, int, threading.Event], Any]


def timed(
    trial: AnyTrial, first: int, count: int, *poll: Callable[[], None]
) -> tuple[Outcome, float]:
    start = time.perf_counter()
    return trial.run(first, count, *poll), time.perf_counter() - start
