"""What every place that runs trials offers."""

import threading
import time
from collections.abc import Callable
from typing import Protocol

from .modem import Outcome
from .trials import Trial

#: With the seconds that it took.
TimedOutcome = tuple[Outcome, float]
#: Waits for a range of frames. A range whose task is dropped need not run.
Task = Callable[[], TimedOutcome]


class ClusterError(ConnectionError):
    """The cluster cannot finish a run that it has begun."""


class Workers(Protocol):
    """They run one point at a time."""

    def capacity(self) -> int:
        """How many ranges of frames can run at once, at this moment."""

    def seconds_per_task(self, trial: Trial) -> float:
        """How long one range should take, to make its overhead small."""

    def submit(self, trial: Trial, first: int, count: int, ended: threading.Event) -> Task:
        """All ranges of a point share `ended`, which is set once no more of them are needed."""


def timed(trial: Trial, first: int, count: int, *poll: Callable[[], None]) -> TimedOutcome:
    start = time.perf_counter()
    return trial.run(first, count, *poll), time.perf_counter() - start
