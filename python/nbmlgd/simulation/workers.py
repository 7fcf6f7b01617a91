"""Where trials run: on this machine's cores, or on a Dask cluster."""

import logging
import multiprocessing
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, closing
from functools import partial
from typing import TYPE_CHECKING

from .._checks import instance, whole
from .._errors import InputError, naming
from .pool import Task, TimedOutcome, Workers, timed
from .trials import Trial

if TYPE_CHECKING:
    from .processes import ProcessPool

log_note = logging.getLogger("gnuradio.nbmlgd").warning
#: About what the start of processes takes. Our own Python code does without them for so long.
_START_SECONDS = 1.5


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalWorkers:
    """Compiled trials run in threads, and Python code in processes or else in the caller."""

    def __init__(self, count: int, note: Callable[[str], None]) -> None:
        self._count, self._note = count, note
        self._opened = time.monotonic()
        self._threads = ThreadPoolExecutor(count)
        self._processes: ProcessPool | None = None
        #: The users' decoders and channels that have failed to run in a worker.
        self._kept_here: set[tuple[str, ...]] = set()
        #: The `ended` of the point that the processes have, and whether they have run any of it.
        self._sent: threading.Event | None = None
        self._has_run = False

    def close(self) -> None:
        with self._threads:
            if self._processes:
                self._processes.close()

    def capacity(self) -> int:
        return self._count

    def seconds_per_task(self, trial: Trial) -> float:
        return 0.05 if trial.is_compiled else 0.1

    def submit(self, trial: Trial, first: int, count: int, ended: threading.Event) -> Task:
        def poll() -> None:
            if ended.is_set():
                raise CancelledError

        if trial.is_compiled:
            return self._threads.submit(timed, trial, first, count, poll).result
        if self._sent is not ended and not self._runs_here(trial):
            self._send(trial)
            self._sent, self._has_run = ended, False
        if self._runs_here(trial):
            return partial(timed, trial, first, count)
        assert self._processes
        task = partial(self._processes.outcome, self._processes.submit(first, count), first)
        return partial(self._outcome, task, trial, first, count)

    def _runs_here(self, trial: Trial) -> bool:
        # A worker of multiprocessing.Pool is a daemon, and those may start no processes.
        alone = self._count == 1 or multiprocessing.current_process().daemon
        brief = not trial.own_parts and time.monotonic() < self._opened + _START_SECONDS
        return alone or brief or tuple(trial.own_parts) in self._kept_here

    def _keep_here(self, trial: Trial, error: Exception) -> None:
        self._kept_here.add(tuple(trial.own_parts))
        self._note(
            f"{' with '.join(trial.own_parts) or 'the simulation'} runs in this process, on one "
            f"core, because it cannot be sent to a worker: {error}"
        )

    def _send(self, trial: Trial) -> None:
        from .processes import ProcessPool  # joblib takes a while to load

        self._processes = self._processes or ProcessPool(self._count)
        try:
            self._processes.send(trial)
        except Exception as error:  # pickling runs the user's code, which may raise anything
            self._keep_here(trial, error)

    def _outcome(self, task: Task, trial: Trial, first: int, count: int) -> TimedOutcome:
        from .processes import WorkerTraceback

        if self._runs_here(trial):
            return timed(trial, first, count)
        try:
            found = task()
        except Exception as error:
            if self._has_run or not isinstance(error.__cause__, WorkerTraceback):
                raise
            failure = error
        else:
            self._has_run = True
            return found
        # The copy has failed at once, so it may lack something. If not, the original fails too.
        found = timed(trial, first, count)
        self._keep_here(trial, failure)
        return found


def open_workers(
    workers: int | None = None, scheduler: str | None = None, note: Callable[[str], None] = log_note
) -> AbstractContextManager[Workers]:
    """`note` is told when a user's code has to run in this process."""
    if scheduler is None:
        count = core_count() if workers is None else whole("workers", workers, 1, 1024)
        return closing(LocalWorkers(count, note))
    if workers is not None:
        raise InputError(naming("give `workers` or a `scheduler`, not both"))
    from .cluster import open_cluster

    return open_cluster(instance("scheduler", scheduler, str))
