"""The two ways to write bytes that arrive out of order: into a file, or into a pipe."""

import heapq
from collections.abc import Callable, Iterable
from typing import BinaryIO

_ZEROS = bytes(1 << 16)

#: Gets the start and the end of a range of the output in which zeros stand for lost bytes.
OnGap = Callable[[int, int], None]


def _write_all(file: BinaryIO, data: bytes) -> None:
    done = 0
    while done < len(data):  # an unbuffered file may take only a part
        done += file.write(data[done:])


class SeekingOutput:
    """Writes to a new file in which it can seek, so a piece may come at any time."""

    def __init__(self, file: BinaryIO, on_gap: OnGap) -> None:
        self._file, self._on_gap = file, on_gap
        self._written = 0

    def put(self, start: int, data: bytes) -> None:
        self._file.seek(start)
        _write_all(self._file, data)
        self._written = max(self._written, start + len(data))

    def withdraw(self, start: int, end: int) -> bool:
        """Undoes one `put`. Returns whether that was still possible."""
        self.put(start, bytes(end - start))
        return True

    def settle(self, gaps: Iterable[tuple[int, int]]) -> None:
        """Takes note that these ranges will not be filled any more."""
        for gap in gaps:
            self._on_gap(*gap)

    def finish(self, end: int) -> None:
        if self._written < end:
            self.put(end - 1, b"\0")


class SequentialOutput:
    """Writes to a pipe. Up to `window` pieces wait for one before them."""

    def __init__(self, file: BinaryIO, on_gap: OnGap, window: int) -> None:
        self._file, self._on_gap, self._window = file, on_gap, window
        self._position = 0
        #: A heap of the keys of `_waiting`. A withdrawn piece keeps its key, without data.
        self._starts: list[int] = []
        self._waiting: dict[int, bytes] = {}

    def put(self, start: int, data: bytes) -> None:
        if start not in self._waiting:
            heapq.heappush(self._starts, start)
        self._waiting[start] = data
        self._release(self._window)

    def withdraw(self, start: int, end: int) -> bool:
        if waits := start in self._waiting:
            self._waiting[start] = b""
        return waits

    def settle(self, gaps: Iterable[tuple[int, int]]) -> None:
        """A gap is named when its zeros are written."""

    def _release(self, kept: int) -> None:
        while self._starts and (self._starts[0] <= self._position or len(self._starts) > kept):
            if data := self._waiting.pop(start := heapq.heappop(self._starts)):
                self._fill(start)
                self._write(data[self._position - start :])

    def _write(self, data: bytes) -> None:
        self._position += len(data)
        _write_all(self._file, data)

    def _fill(self, end: int) -> None:
        if self._position < end:
            self._on_gap(self._position, end)
        while self._position < end:
            self._write(_ZEROS[: end - self._position])

    def finish(self, end: int) -> None:
        self._release(0)
        self._fill(end)
