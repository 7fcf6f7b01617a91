"""Cuts a stream of bytes into payloads."""

from collections.abc import Iterable, Iterator


def cut(chunks: Iterable[bytes], size: int, lines: bool = False) -> Iterator[bytes]:
    """Payloads of `size` bytes, each as soon as it is full. With `lines`, a newline ends one."""
    pending = b""
    for data in chunks:
        pending, start = pending + data, 0
        while True:
            end = (lines and pending.find(b"\n", start, start + size) + 1) or start + size
            if end > len(pending):
                break
            yield pending[start:end]
            start = end
        pending = pending[start:]
    if pending:
        yield pending
