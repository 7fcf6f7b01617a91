"""The Tanner graph's shortest cycles."""

import time

import numpy as np
from scipy import sparse

from .code import Code

LONGEST_GIRTH = 32
#: The walks that are held at once.
_BLOCK_ENTRIES = 1 << 20


def girth(code: Code) -> int | None:
    """The length of the shortest cycle, or None if none is as short as LONGEST_GIRTH."""
    H = (code.H != 0).astype(np.int32)
    graph = sparse.bmat([[None, H], [H.T, None]], "csr")
    ways_back = sparse.diags(np.diff(graph.indptr) - 1.0)
    depth, found = LONGEST_GIRTH // 2, None
    for first in range(0, code.m, 256):
        # Count the walks from these checks that never turn straight back. Two that meet after
        # `length` steps form a cycle.
        walks = graph[first : min(first + 256, code.m)]
        returning = sparse.eye(*walks.shape, first) @ (ways_back + sparse.identity(graph.shape[0]))
        for length in range(2, depth + 1):
            walks, returning = walks @ graph - returning, walks @ ways_back
            if walks.nnz and walks.max() > 1:
                depth, found = length - 1, 2 * length
                break
    return found


def _closed_walks(graph: sparse.csr_matrix, half: int, deadline: float) -> int | None:
    """The closed walks of 2 * half steps that never turn straight back, not even where they close.

    By Ihara's formula they are tr(U[2h]) + tr(Q U[2h - 2]) + 2 (edges - nodes), where Q is one less
    the degrees and U[k] = U[k - 1] A + U[k - 2] Q. The diagonal of U[2h] needs only U[h].
    """
    size, q = graph.shape[0], 1.0 - np.diff(graph.indptr)
    total, first, block = float(graph.nnz - 2 * size), 0, 16
    while first < size:
        if time.monotonic() > deadline:
            return None
        count = min(block, size - first)
        rows = [sparse.csr_matrix((count, size)), sparse.eye(count, size, first, format="csr")]
        for _ in range(half):
            rows = [*rows[-2:], rows[-1] @ graph + rows[-2] @ sparse.diags(q)]
        oldest, older, newest = (each.multiply(each) for each in rows)
        total += newest.sum() + (older @ q).sum()
        total += q[first : first + count] @ (older @ np.ones(size) + oldest @ q)
        first, block = first + count, max(_BLOCK_ENTRIES * count // max(newest.nnz, count), 1)
    return round(total)


def cycle_counts(code: Code, seconds: float) -> dict[int, int]:
    """The number of cycles of each length from 4 to a little over the girth, as time allows.

    Below twice the girth, every closed walk that never turns back is a cycle.
    """
    H, deadline = (code.H != 0).astype(float), time.monotonic() + seconds
    graph, counts, shortest = sparse.bmat([[None, H], [H.T, None]], "csr"), {}, LONGEST_GIRTH
    for length in range(4, LONGEST_GIRTH + 1, 2):
        if length > min(shortest + 4, 2 * shortest - 2):
            break
        if (walks := _closed_walks(graph, length // 2, deadline)) is None:
            break
        counts[length] = walks // (2 * length)
        shortest = min(shortest, length) if walks else shortest
    return counts
