"""The Tanner graph's shortest cycle."""

import numpy as np
from scipy import sparse

from .code import Code

LONGEST_GIRTH = 32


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
