"""A queue of payloads, from the threads that read them to the one that modulates them."""

import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

#: A sender waits when this many payloads do, so a slow link costs neither memory nor a payload.
_CAPACITY = 64
#: How soon an idle reader sees that the queue is closed.
_POLL_SECONDS = 0.1


class Outgoing(NamedTuple):
    payload: bytes
    #: In seconds, in place of the transmitter's own.
    lead_in: float | None = None


class TransmitQueue:
    def __init__(self) -> None:
        self._queue: queue.Queue[Outgoing] = queue.Queue(_CAPACITY)
        self._closed = False
        self._error: Exception | None = None

    def __len__(self) -> int:
        return self._queue.qsize()

    def put(self, item: Outgoing) -> None:
        self._queue.put(item)

    def close(self) -> None:
        """Ends `items` once nothing waits. It takes no lock, so a signal handler may call it."""
        self._closed = True

    def run(self, work: Callable[[], None]) -> None:
        """Does this in a thread of its own. Its exception ends `items`, which raises it."""

        def guarded() -> None:
            try:
                work()
            except Exception as error:
                self._error = error
                self.close()

        threading.Thread(target=guarded, daemon=True).start()

    def items(self, wait: bool) -> Iterator[Outgoing | None]:
        """Without `wait`, it gives None whenever nothing is there."""
        while not (self._closed and self._queue.empty()):
            try:
                yield self._queue.get(wait, _POLL_SECONDS)
            except queue.Empty:
                if not wait:
                    yield None
        if self._error:
            raise self._error


def without_waiting(items: Iterable[Outgoing]) -> Iterator[Outgoing | None]:
    """The same items, with None whenever the next is not there yet."""
    tx_queue = TransmitQueue()

    def feed() -> None:
        for item in items:
            tx_queue.put(item)
        tx_queue.close()

    tx_queue.run(feed)
    return tx_queue.items(wait=False)
