"""Puts the bytes of numbered payloads in their places, and names those that never came."""

import bisect
import heapq
from collections.abc import Callable
from dataclasses import dataclass
from typing import BinaryIO

from .._checks import whole
from .numbering import Piece, read_piece

#: A repeat of a transfer is known as one until this many others have begun.
_REMEMBERED_TRANSFERS = 1000
_ZEROS = bytes(1 << 16)

_OnGap = Callable[[int, int], None]


class _InPlace:
    """Writes to a file in which it can seek, so a piece may come at any time."""

    def __init__(self, file: BinaryIO, on_gap: _OnGap) -> None:
        self._file, self._on_gap = file, on_gap
        #: The start and the end of each run of bytes that has come, in order.
        self._edges: list[int] = []

    def put(self, start: int, data: bytes) -> None:
        self._file.seek(start)
        done, end = 0, start + len(data)
        while done < len(data):  # an unbuffered file may take only a part
            done += self._file.write(data[done:])
        low, high = bisect.bisect_left(self._edges, start), bisect.bisect_right(self._edges, end)
        self._edges[low:high] = [start] * (low % 2 == 0) + [end] * (high % 2 == 0)

    def finish(self, end: int) -> None:
        edges = [0, *self._edges, end]
        for gap in zip(edges[::2], edges[1::2]):
            if gap[0] < gap[1]:
                self._on_gap(*gap)
        if edges[-2] < end:
            self._file.truncate(end)


class _InOrder:
    """Writes to a pipe. Up to `window` pieces wait for one before them."""

    def __init__(self, file: BinaryIO, on_gap: _OnGap, window: int) -> None:
        self._file, self._on_gap, self._window = file, on_gap, window
        self._position = 0
        self._starts: list[int] = []
        self._waiting: dict[int, bytes] = {}

    def put(self, start: int, data: bytes) -> None:
        if start not in self._waiting:
            heapq.heappush(self._starts, start)
        self._waiting[start] = max(data, self._waiting.get(start, b""), key=len)
        self._release(self._window)

    def _release(self, kept: int) -> None:
        while self._starts and (self._starts[0] <= self._position or len(self._starts) > kept):
            self._fill(start := heapq.heappop(self._starts))
            fresh = self._waiting.pop(start)[self._position - start :]
            self._position += len(fresh)
            self._file.write(fresh)

    def _fill(self, end: int) -> None:
        if self._position < end:
            self._on_gap(self._position, end)
        while self._position < end:
            self._position += self._file.write(_ZEROS[: end - self._position])

    def finish(self, end: int) -> None:
        self._release(0)
        self._fill(end)


@dataclass
class _Transfer:
    #: Where it starts in the output, and how many bytes it has there so far.
    start: int
    length: int = 0
    size: int | None = None
    overtaken: bool = False


class NumberedWriter:
    """Writes what numbered payloads carry, with zeros for what is lost.

    `report` gets a line for each loss. A payload may come `window` payloads late, or with None
    at any time, for which `file` must be new and able to seek. Transfers follow each other in the
    order in which they begin.
    """

    def __init__(
        self, file: BinaryIO, report: Callable[[str], None], window: int | None = None
    ) -> None:
        self._file, self._report = file, report
        self._output = (
            _InPlace(file, self._gap)
            if window is None
            else _InOrder(file, self._gap, whole("window", window, 0))
        )
        self._transfers: dict[int, _Transfer] = {}
        self._whole = True
        #: The output's size so far, and how many of those bytes are known to be lost.
        self.size = self.lost = 0

    def _loss(self, text: str) -> None:
        self._whole = False
        self._report(text)

    def _gap(self, start: int, end: int) -> None:
        self.lost += end - start
        self._loss(f"bytes {start} to {end - 1} are missing; zeros stand in their place")

    def _close(self, transfer: _Transfer) -> None:
        end = transfer.start + transfer.length
        if transfer.size is None:
            self._loss(f"a transfer's end is missing: any bytes that it had from {end} on are lost")
        elif (count := transfer.size - transfer.length) > 0:
            self._loss(f"{count} bytes are missing before byte {end}, where another transfer began")

    def _transfer_of(self, piece: Piece) -> _Transfer:
        if piece.transfer not in self._transfers:
            if len(self._transfers) == _REMEMBERED_TRANSFERS:
                self._close(self._transfers.pop(next(iter(self._transfers))))
            self._transfers[piece.transfer] = _Transfer(self.size)
        return self._transfers[piece.transfer]

    def add(self, payload: bytes) -> None:
        try:
            piece = read_piece(payload)
        except ValueError as error:
            self._loss(f"a payload of {len(payload)} bytes is left out: {error}")
            return
        transfer, end = self._transfer_of(piece), piece.offset + len(piece.data)
        if transfer.size is None:
            transfer.size = piece.size
        if transfer is next(reversed(self._transfers.values())):
            transfer.length = max(transfer.length, end, transfer.size or 0)
            self.size = transfer.start + transfer.length
        if piece.data and end <= transfer.length:
            self._output.put(transfer.start + piece.offset, piece.data)
            self._file.flush()
        elif piece.data and not transfer.overtaken:
            transfer.overtaken = True
            self._loss("two streams are sent at once; the rest of the earlier one is left out")

    def finish(self) -> bool:
        """Fills and names the last gaps. Returns whether everything arrived."""
        self._file.flush()  # a broken output fails here, before its bytes are called missing
        self._output.finish(self.size)
        self._file.flush()
        for transfer in self._transfers.values():
            self._close(transfer)
        if not self._transfers:
            self._loss("no numbered payload arrived, so every byte is missing")
        return self._whole
