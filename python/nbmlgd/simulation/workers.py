"""Where trials run: on this machine's cores, or on a Dask cluster."""

import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

from .._checks import instance, whole
from .._loader import __version__
from .trials import Outcome, Trial


class Workers(NamedTuple):
    #: How many ranges of frames can run at once, at this moment.
    capacity: Callable[[], int]
    #: How long one range should take, to make its overhead small.
    seconds_per_task: float
    #: (trial, first, count, abandoned) to a future of (Outcome, seconds).
    submit: Callable[[Trial, int, int, threading.Event], Any]


def _timed(
    trial: Trial, first: int, count: int, *poll: Callable[[], None]
) -> tuple[Outcome, float]:
    start = time.perf_counter()
    return trial.run(first, count, *poll), time.perf_counter() - start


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

            return pool.submit(_timed, trial, first, frames, poll)

        yield Workers(lambda: count, 0.05, submit)


_VERSION_EXPRESSION = "__import__('gnuradio.nbmlgd').nbmlgd.__version__"

# Unpickling builds the encoder and the decoder, so a worker does it once per point.
_unpickled = lru_cache(maxsize=2)(pickle.loads)


def _run_remotely(trial: bytes, first: int, count: int) -> tuple[Outcome, float]:
    return _timed(_unpickled(trial), first, count)


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("a scheduler needs Dask: install python3-distributed") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"no Dask scheduler answers at {address!r} ({error})") from None

    with client:
        try:
            client.wait_for_workers(1, timeout=30)
        except Exception:  # the class of Dask's time-out differs between its versions
            raise ValueError(f"the Dask scheduler at {address!r} has no workers") from None
        # Only built-in functions cross here: a worker without this package could load no other.
        versions = client.run(eval, _VERSION_EXPRESSION, on_error="return")
        if odd := {worker: found for worker, found in versions.items() if found != __version__}:
            raise ValueError(f"every worker needs gr-nbmlgd {__version__}, but these gave {odd}")
        pickled = lru_cache(maxsize=1)(pickle.dumps)

        def submit(trial: Trial, first: int, frames: int, _: threading.Event) -> Any:
            return client.submit(_run_remotely, pickled(trial), first, frames, pure=False)

        yield Workers(lambda: max(sum(client.nthreads().values()), 1), 0.5, submit)


@contextmanager
def open_workers(workers: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    if scheduler is not None and workers is not None:
        raise ValueError("give workers or a scheduler, not both")
    if scheduler is not None:
        context = _cluster(instance("scheduler", scheduler, str))
    else:
        context = _threads(core_count() if workers is None else whole("workers", workers, 1, 1024))
    with context as opened:
        yield opened
