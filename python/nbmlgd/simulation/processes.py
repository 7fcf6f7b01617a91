"""Runs trials in processes, which Python code needs if it is to use several cores.

The processes are forks. So they have a user's objects as they are, even those that cannot be
pickled, and a script needs no guard for `__main__`.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.context import ForkContext, ForkProcess
from typing import Any

from .own_code import OwnCodeError
from .pool import Workers, timed
from .trials import AnyTrial, Outcome

#: In a worker, the trials by their id in the parent.
_trials: dict[int, AnyTrial] = {}


def _start(trials: dict[int, AnyTrial]) -> None:
    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    _trials.update(trials)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends us
    for number in (signal.SIGTERM, signal.SIGHUP):
        if callable(signal.getsignal(number)):  # the parent's handler has no business here
            signal.signal(number, signal.SIG_DFL)
    threading.Thread(target=follow_parent, daemon=True).start()


def _run(trial: int, first: int, count: int) -> tuple[Outcome, float]:
    return timed(_trials[trial], first, count)


class _Task:
    def __init__(self, pool: ProcessPoolExecutor, trial: AnyTrial, first: int, count: int) -> None:
        self._culprit = " or ".join(trial.own_parts) or "the simulation"
        self._future: Future[Any] = Future()
        try:
            self._future = pool.submit(_run, id(trial), first, count)
        except BrokenProcessPool as error:  # the tasks before this one may still count
            self._future.set_exception(error)

    def result(self) -> Any:
        try:
            return self._future.result()
        except BrokenProcessPool:
            raise OwnCodeError(
                f"{self._culprit} crashed its process, or ran out of memory"
            ) from None

    def cancel(self) -> None:
        """A task is short, and a pool that breaks cannot cope with cancelled ones."""


class _Forks(ForkContext):
    """Knows the processes of one run from those that other threads start at the same time."""

    def __init__(self) -> None:
        self.started: list[ForkProcess] = []

    def Process(self, **arguments: Any) -> ForkProcess:  # type: ignore[override]
        self.started.append(ForkProcess(**arguments))
        return self.started[-1]


@contextmanager
def open_processes(count: int, trials: Sequence[AnyTrial]) -> Iterator[Workers]:
    forks = _Forks()
    with ProcessPoolExecutor(count, forks, _start, ({id(each): each for each in trials},)) as pool:
        pool.submit(int).result()  # starts them all
        try:
            yield Workers(
                lambda: count,
                0.1,
                lambda trial, first, frames, _: _Task(pool, trial, first, frames),
            )
        finally:
            for process in forks.started:
                process.kill()
