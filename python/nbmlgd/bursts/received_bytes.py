"""Which bytes of a transfer have arrived, and what the latest of them were."""

import bisect
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

#: Each page has its own list of ranges, so no insertion moves more than a page's worth of them.
_PAGE_BYTES = 1 << 16
#: So many bytes are kept to compare repeats with. An endless stream must not fill the memory.
COMPARED_BYTES = 64 << 20


@dataclass
class _Page:
    #: The start and the end of each range of the page that has arrived, in order.
    edges: list[int] = field(default_factory=list)
    #: None once it has left the cache.
    data: bytearray | None = field(default_factory=lambda: bytearray(_PAGE_BYTES))

    def mark(self, start: int, end: int, present: bool) -> None:
        low, high = bisect.bisect_left(self.edges, start), bisect.bisect_right(self.edges, end)
        self.edges[low:high] = [start] * (low % 2 != present) + [end] * (high % 2 != present)

    def ranges(self, start: int, end: int, present: bool) -> Iterator[tuple[int, int]]:
        low, high = bisect.bisect_right(self.edges, start), bisect.bisect_left(self.edges, end)
        edges = [start, *self.edges[low:high], end][low % 2 != present :]
        return zip(edges[::2], edges[1::2])


_EMPTY = _Page(data=None)


class PageCache:
    """Keeps the contents of the newest pages, of all transfers together."""

    def __init__(self) -> None:
        self._pages: deque[_Page] = deque()

    def new_page(self) -> _Page:
        if len(self._pages) >= COMPARED_BYTES // _PAGE_BYTES:
            self._pages.popleft().data = None
        self._pages.append(_Page())
        return self._pages[-1]


def _by_page(start: int, end: int) -> Iterator[tuple[int, int, int]]:
    """The first byte of each page that the range touches, and the range within that page."""
    while start < end:
        base = start - start % _PAGE_BYTES
        yield base, start - base, min(end - base, _PAGE_BYTES)
        start = base + _PAGE_BYTES


class ReceivedBytes:
    def __init__(self, cache: PageCache) -> None:
        self._cache = cache
        self._pages: dict[int, _Page] = {}

    def add(self, start: int, data: bytes) -> None:
        for base, low, high in _by_page(start, start + len(data)):
            page = self._pages[base] = self._pages.get(base) or self._cache.new_page()
            page.mark(low, high, True)
            if page.data is not None:
                page.data[low:high] = data[base + low - start : base + high - start]

    def remove(self, start: int, end: int) -> None:
        for base, low, high in _by_page(start, end):
            self._pages[base].mark(low, high, False)

    def missing(self, start: int, end: int) -> list[tuple[int, int]]:
        """The start and the end of each gap within this range."""
        gaps: list[tuple[int, int]] = []
        for base, low, high in _by_page(start, end):
            for first, last in self._pages.get(base, _EMPTY).ranges(low, high, False):
                continues = gaps and gaps[-1][1] == base + first
                gaps.append((gaps.pop()[0] if continues else base + first, base + last))
        return gaps

    def first_difference(self, start: int, data: bytes) -> int | None:
        """The offset of the first byte that has arrived with another value, if there is one."""
        for base, low, high in _by_page(start, start + len(data)):
            if (page := self._pages.get(base, _EMPTY)).data is None:
                continue
            for first, last in page.ranges(low, high, True):
                old, new = page.data[first:last], data[base + first - start : base + last - start]
                if old != new:
                    return base + first + next(i for i, a in enumerate(old) if a != new[i])
        return None
