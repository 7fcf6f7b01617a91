"""Keeps two runs from replacing each other's rows in one results file."""

import fcntl
import hashlib
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .._errors import InputError
from .._files import replacing
from .results import MAX_RESULTS_BYTES, Results, results_bytes

_ADVICE = "give each run a file of its own, or start this one again when the other has ended"


class ResultsWriter:
    """Replaces a results file only while it holds what this run has read or written.

    That notices the writers that `locked` misses, such as a run that ended before we took the lock.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._known = [self._content()]

    def _content(self) -> bytes:
        with suppress(PermissionError):
            if self._path.is_file():
                with self._path.open("rb") as file:
                    return file.read(MAX_RESULTS_BYTES)
        return b""

    def save(self, results: Results) -> None:
        if (found := self._content()) and found not in self._known:
            raise InputError(f"another run or program has changed {self._path}; {_ADVICE}")
        # Ctrl-C may come before the file is replaced, or after.
        self._known = [found, results_bytes(results)]
        with replacing(self._path) as file:
            file.write(self._known[-1])


def _take(lock: Path, held: ExitStack) -> bool:
    """False if the last holder removed the lock's file just as we opened it."""
    file = held.enter_context(lock.open("ab"))
    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    held.callback(fcntl.flock, file, fcntl.LOCK_UN)  # a forked child may have the file open too
    with suppress(FileNotFoundError):
        return os.path.samestat(os.fstat(file.fileno()), lock.stat())
    return False


def _remove(lock: Path) -> None:
    with suppress(OSError):
        lock.unlink()


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Raises if another run has the file. The system frees the lock of a run that is killed."""
    # Each save replaces the results file, so the lock is on a file beside it.
    target = Path(os.path.realpath(path))
    name = hashlib.sha256(os.fsencode(target.name)).hexdigest()[:8]
    lock = target.with_name(f".nbmlgd-{name}.lock")
    with ExitStack() as held:
        if path.is_file() or not path.exists():  # not a device or a pipe
            try:
                while not _take(lock, held):
                    held.close()
            except BlockingIOError:
                raise InputError(f"another run is writing {path}; {_ADVICE}") from None
            except OSError:  # the folder is read-only, or its file system has no locks
                pass
            held.callback(_remove, lock)
        yield
