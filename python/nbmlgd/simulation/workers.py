"""Where trials run: on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from .._checks import instance, whole
from .pool import Workers, timed
from .processes import open_processes
from .trials import AnyTrial


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _threads(count: int) -> Iterator[Workers]:
    """The compiled code releases the interpreter's lock."""
    with ThreadPoolExecutor(count) as pool:

        def submit(trial: AnyTrial, first: int, frames: int, abandoned: threading.Event) -> Any:
            def poll() -> None:
                if abandoned.is_set():
                    raise CancelledError

            return pool.submit(timed, trial, first, frames, poll)

        yield Workers(lambda: count, 0.05, submit)


@contextmanager
def open_workers(
    workers: int | None = None, scheduler: str | None = None, trials: Sequence[AnyTrial] = ()
) -> Iterator[Workers]:
    """Give the trials if any of them is not compiled, so that processes can run them."""
    if scheduler is not None and workers is not None:
        raise ValueError("give workers or a scheduler, not both")
    if scheduler is not None:
        from .cluster import open_cluster

        context = open_cluster(instance("scheduler", scheduler, str))
    else:
        count = core_count() if workers is None else whole("workers", workers, 1, 1024)
        if all(trial.is_compiled for trial in trials):
            context = _threads(count)
        elif count == 1 or multiprocessing.current_process().daemon:  # which may start no processes
            context = _threads(1)
        else:
            context = open_processes(count, trials)
    with context as opened:
        yield opened
