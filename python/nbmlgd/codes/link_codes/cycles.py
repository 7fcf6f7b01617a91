"""Lists the short cycles that the columns of weight 2 form.

An entry of H is known by its number. Entries 2c and 2c + 1 are the two ends of one column, so a
walk is the list of the entries by which it leaves each check, and it arrives by those ^ 1.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..._checks import Array
from .rows import rotations

_MAX_MATCHES = 100_000


class _TooManyError(Exception):
    pass


def _matches(wanted: Array, keys: Array) -> tuple[Array, Array]:
    """All the pairs of indices (i, j) with wanted[i] == keys[j], in order."""
    order = np.argsort(keys, kind="stable")
    first, last = np.searchsorted(keys[order], [wanted, wanted + 1])
    if (last - first).sum() > _MAX_MATCHES:
        raise _TooManyError
    i = np.repeat(np.arange(len(wanted)), last - first)
    return i, order[np.arange(len(i)) + (last - np.cumsum(last - first))[i]]


def _extended(paths: Array, checks: Array) -> Array:
    """The paths one step longer that visit no check twice, and none below their first."""
    path, step = _matches(checks[paths[:, -1] ^ 1], checks)
    visited, reached = checks[paths[path]], checks[step ^ 1, None]
    fresh = (reached > visited[:, :1])[:, 0] & (reached != visited).all(axis=1)
    return np.column_stack([paths[path[fresh]], step[fresh]])


def _joined(out: Array, back: Array, checks: Array) -> Array:
    """The cycles that follow a path of `out`, and then one of `back` in reverse."""
    ends = [checks[paths[:, 0]] * len(checks) + checks[paths[:, -1] ^ 1] for paths in (out, back)]
    i, j = _matches(ends[0], ends[1])
    one_way = out[i, 0] < back[j, 0]
    walks = np.column_stack([out[i[one_way]], back[j[one_way], ::-1] ^ 1])
    return walks[np.diff(np.sort(checks[walks], axis=1), axis=1).all(axis=1)]


def _cycles_by_length(checks: Array) -> Iterator[Array]:
    """Yields the cycles through 2, 3, 4... checks, while they are cheap to find."""
    entries = np.arange(len(checks))
    paths = entries[checks < checks[entries ^ 1], None]
    with suppress(_TooManyError):
        while len(paths):
            yield _joined(paths, paths, checks)
            shorter, paths = paths, _extended(paths, checks)
            yield _joined(shorter, paths, checks)


def cycles_by_check(checks: Array, effort: int) -> list[Array]:
    """For each check, the short cycles as walks from it, the shortest first and padded with -1.

    `checks` holds the row of each entry. A length is listed whole or not at all, and the squares
    of the cycles' lengths add up to `effort` at most.
    """
    walks = np.zeros((0, 2), np.int64)
    for cycles in _cycles_by_length(checks):
        length = cycles.shape[1]
        if (effort := effort - cycles.size * length) < 0:
            break
        shorter = np.pad(walks, ((0, 0), (0, length - walks.shape[1])), constant_values=-1)
        walks = np.vstack([shorter, cycles[:, rotations(np.arange(length))].reshape(-1, length)])
    starts = checks[walks[:, 0]]
    counts = np.bincount(starts, minlength=checks.max() + 1)
    return np.split(walks[np.argsort(starts, kind="stable")], np.cumsum(counts)[:-1])
