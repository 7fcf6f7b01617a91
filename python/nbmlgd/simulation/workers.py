"""Where trials run: on this machine's cores, or on a Dask cluster."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from .._checks import instance, whole
from .pool import Workers, timed
from .trials import Trial


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _threads(count: int) -> Iterator[Workers]:
    """Threads are enough, because the compiled code releases the interpreter's lock."""
    with ThreadPoolExecutor(count) as pool:

        def submit(trial: Trial, first: int, frames: int, abandoned: threading.Event) -> Any:
            def poll() -> None:
                if abandoned.is_set():
                    raise CancelledError

            return pool.submit(timed, trial, first, frames, poll)

        yield Workers(lambda: count, 0.05, submit)


@contextmanager
def open_workers(workers: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    if scheduler is not None and workers is not None:
        raise ValueError("give workers or a scheduler, not both")
    if scheduler is not None:
        from .cluster import open_cluster

        context = open_cluster(instance("scheduler", scheduler, str))
    else:
        context = _threads(core_count() if workers is None else whole("workers", workers, 1, 1024))
    with context as opened:
        yield opened
