"""The order in which message passing updates its checks."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from ..._checks import Array
from ...codes.code import Code

#: The adaptive order takes a satisfied check once in this many sweeps, for this many iterations.
SATISFIED_PERIOD, ADAPTIVE_ITERATIONS = 5, 3


def layers(code: Code, size: int | None = None) -> list[list[int]]:
    """The checks that have edges, lightest first, in groups within which no two share a symbol."""
    H, weights = code.H, np.diff(code.H.indptr)
    if size is None:
        fitting = 2048 * code.m // max(H.nnz * code.q, 1)
        size = int(np.clip(min(fitting, code.m // 8), 1, 64))
    left = [int(i) for i in np.argsort(weights, kind="stable") if weights[i]]
    dealt = []
    while left:
        layer: list[int] = []
        taken: set[int] = set()
        for i in left[: 4 * size]:
            symbols = H.indices[H.indptr[i] : H.indptr[i + 1]]
            if len(layer) < size and taken.isdisjoint(symbols):
                layer.append(i)
                taken.update(symbols)
        left = [i for i in left if i not in layer]
        dealt.append(layer)
    return dealt


def fixed_steps(dealt: list[list[int]], _syndrome: Callable[[], Array]) -> Iterator[list[int]]:
    """The checks to update before each test of the word: all of them."""
    while True:
        yield [i for layer in dealt for i in layer]


def adaptive_steps(dealt: list[list[int]], syndrome: Callable[[], Array]) -> Iterator[list[int]]:
    """A layer at a time: its unsatisfied checks, and those that enough sweeps have skipped."""
    last = {i: -1 for layer in dealt for i in layer}
    updates = 0
    for sweep in count():
        for layer in dealt:
            unsatisfied = syndrome()
            period = SATISFIED_PERIOD if updates < ADAPTIVE_ITERATIONS * len(last) else 1
            step = [i for i in layer if unsatisfied[i] or sweep - last[i] >= period]
            updates += len(step)
            last.update(dict.fromkeys(step, sweep))
            if step:
                yield step
