"""Runs trials in fresh processes, which Python code needs if it is to use several cores.

The pool is joblib's loky. Its workers share one pipe for their answers, and it waits for ever if
one of them dies half way through a message. So trials and outcomes go through files, and the
messages stay short enough for the system to write them in one piece.
"""

import itertools
import math
import multiprocessing.resource_tracker
import os
import pickle
import queue
import shutil
import signal
import subprocess
import tempfile
import threading
import time
import traceback
import warnings
from concurrent.futures import Future, ThreadPoolExecutor, TimeoutError
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from joblib.externals.loky import ProcessPoolExecutor, cpu_count, process_executor
from joblib.externals.loky.backend import fork_exec, resource_tracker
from joblib.externals.loky.backend.context import LokyContext

from .. import _native
from .own_code import OwnCodeError, compiled_modules, source_modules, user_errors
from .pickling import dump_trial, load_trial
from .pool import TimedOutcome, timed
from .trials import Trial

#: Without these, each worker's libraries would start a thread for every core.
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
#: How often a worker and its parent check that the other is alive.
_WATCH_SECONDS = 0.25
_TRIAL_FILE = "trial"


class WorkerTraceback(Exception):
    """Shows, as the cause of an error, where in a worker it was raised."""


def _spawn(cmd: list[str], keep_fds: list[int], env: dict[str, str] | None = None) -> int:
    """Starts a program without running the libraries' handlers for a fork."""
    environment = {**os.environ, **(env or {})}
    process = subprocess.Popen(cmd, pass_fds=keep_fds, env=environment, restore_signals=False)
    process.returncode = 0  # loky waits for it, so `subprocess` must not
    return process.pid


# Older lokys, such as that of joblib 1.2, call os.fork before they start a worker's program. That
# never returns if another thread is in OpenBLAS. They get what newer ones do.
if "fork" in fork_exec.fork_exec.__code__.co_names:
    fork_exec.fork_exec = _spawn


def _start_worker(
    root: Path, parent: int, instruction_set: str, float_errors: Any, filters: Any
) -> None:
    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends us
    os.environ.pop("PYTHONSAFEPATH", None)
    # loky would restart a worker that has grown by 300 MB, and so discard a decoder's tables.
    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    _native.set_instruction_set(instruction_set)
    np.seterr(**float_errors)
    warnings.resetwarnings()
    warnings.filters.extend(filters)  # type: ignore[attr-defined]
    (root / f"ready-{os.getpid()}").touch()


@lru_cache(maxsize=1)
def _trial_in(folder: Path) -> Trial:
    with user_errors("loading it"):
        return load_trial((folder / _TRIAL_FILE).read_bytes())


def _run_range(folder: Path, first: int, count: int) -> int:
    """Writes the outcome or the error to a file. Returns 0, or the errno if that fails."""
    answer: object
    try:
        (folder / _TRIAL_FILE).stat()  # it is gone once the point has ended
        answer = timed(_trial_in(folder), first, count), None
    except BaseException as error:
        answer = error, traceback.format_exc()
    try:
        (folder / str(first)).write_bytes(pickle.dumps(answer))
    except OSError as error:
        return error.errno or -1
    return 0


class _Context(LokyContext):  # type: ignore[misc]
    """Lists the processes that a pool starts."""

    def __init__(self) -> None:
        self.processes: list[Any] = []

    def Process(self, **arguments: Any) -> Any:
        self.processes.append(LokyContext.Process(**arguments))
        return self.processes[-1]


class ProcessPool:
    """Runs one trial at a time. Its workers start with the first, and `close` ends them."""

    def __init__(self, count: int) -> None:
        self._count, self._context, self._cleanup = count, _Context(), ExitStack()
        # Ctrl-C never lands in this thread, so it cannot leave the pool half started or half shut.
        self._manager = ThreadPoolExecutor(1)
        self._started: Future[Future[int]] | None = None
        self._numbers = itertools.count()
        self._folder: Path | None = None

    def _start(self, settings: tuple[Any, ...]) -> Future[int]:
        """Returns a task that is done once a worker runs."""
        self._root = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory(None, "nbmlgd-")))
        with suppress(ValueError):  # the tracker removes it if we are killed, but takes only ASCII
            resource_tracker.register(str(self._root), "folder")
            self._cleanup.callback(resource_tracker.unregister, str(self._root), "folder")
        # Workers inherit this mask, which guards them from Ctrl-C while they start. The start of a
        # tracker would clear it.
        resource_tracker.ensure_running()
        multiprocessing.resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        threads = os.environ.get("OMP_NUM_THREADS", str(max(cpu_count() // self._count, 1)))
        limits = {name: threads.partition(",")[0] for name in _THREAD_LIMITS}
        self._executor = ProcessPoolExecutor(
            self._count,
            context=self._context,
            initializer=_start_worker,
            initargs=(self._root, *settings),
            # A random.py in the working folder must not replace Python's.
            env={k: v for k, v in limits.items() if k not in os.environ} | {"PYTHONSAFEPATH": "1"},
        )
        self._cleanup.callback(self._end_workers)
        return self._add_workers()

    def _add_workers(self) -> Future[int]:
        """One for each core. A start takes a second of work, so more would delay the first."""
        size = min(len(self._context.processes) + cpu_count(), self._count)
        self._executor._max_workers = size  # as in loky's own resizing
        return self._executor.submit(int)

    def _end_workers(self) -> None:
        with suppress(queue.Empty):  # newer lokys raise KeyError on tasks that they have not begun
            while True:
                self._executor._work_ids.get_nowait()
        self._executor.shutdown(kill_workers=True)
        for process in self._context.processes:  # left only if the pool could not start them all
            if process.is_alive():
                os.kill(process.pid, signal.SIGKILL)
                process.join()

    def close(self) -> None:
        with self._manager:
            self._manager.submit(self._cleanup.close).result()

    def send(self, trial: Trial) -> None:
        """Abandons the last trial, and makes this the one to run. Raises if that cannot be done."""
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
        pickled = dump_trial(trial, source_modules(), compiled_modules())
        if not self._started:
            float_errors = {k: v for k, v in np.geterr().items() if v not in ("call", "log")}
            filters = [each for each in warnings.filters if each[2].__module__ == "builtins"]
            settings = os.getpid(), _native.instruction_set(), float_errors, filters
            self._started = self._manager.submit(self._start, settings)
        try:
            self._wait(self._started.result())
        except BrokenProcessPool:
            raise OSError("the workers ended as they started") from None
        self._description = " or ".join(trial.own_parts) or "the simulation"
        self._folder = self._root / str(next(self._numbers))
        self._folder.mkdir()
        (self._folder / _TRIAL_FILE).write_bytes(pickled)

    def submit(self, first: int, count: int) -> Future[int]:
        try:
            return self._executor.submit(_run_range, self._folder, first, count)
        except BrokenProcessPool as error:  # the ranges before this one may still count
            failed: Future[int] = Future()
            failed.set_exception(error)
            return failed

    def _wait(self, task: Future[int]) -> int:
        while True:
            started = len(self._context.processes)
            if started < self._count and started == len(list(self._root.glob("ready-*"))):
                self._manager.submit(self._add_workers).result()
            with suppress(TimeoutError):
                return task.result(_WATCH_SECONDS)
            # The pool misses the death of a worker whose own children live on.
            if any(process.exitcode for process in self._context.processes):
                raise BrokenProcessPool

    def outcome(self, task: Future[int], first: int) -> TimedOutcome:
        """Waits for a range. An error that was raised in the worker has a WorkerTraceback."""
        try:
            errno = self._wait(task)
        except BrokenProcessPool:
            raise OwnCodeError(
                f"{self._description} crashed its process, or that was killed or ran out of memory"
            ) from None
        assert self._folder
        file = self._folder / str(first)
        if errno:
            raise OSError(errno, os.strerror(errno), str(file))
        answer, trace = pickle.loads(file.read_bytes())
        file.unlink()
        if trace:
            raise answer from WorkerTraceback(f"\n{trace}")
        return answer
