"""Decoding to a syndrome: subtracting any word with that syndrome leaves ordinary decoding."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._checks import Array, integers
from .._errors import InputError, argument
from ..codes.code import Code

#: The words whose syndromes are taken at once, which bounds the memory.
_WORDS_AT_ONCE = 512


def _syndrome_columns(code: Code, positions: Array) -> sparse.spmatrix:
    """What a 1 at each of these positions adds to the syndrome."""
    if code.mother is code:
        return code.H[:, positions]
    parts = []
    for first in range(0, len(positions), _WORDS_AT_ONCE):
        units = positions[first : first + _WORDS_AT_ONCE, None] == np.arange(code.n)
        parts.append(sparse.csr_matrix(code.syndrome(units.astype(np.uint8)).T))
    return sparse.hstack(parts)


class Cosets:
    """Finds the word that has a given syndrome and is zero wherever the message stands."""

    def __init__(self, code: Code) -> None:
        positions = np.setdiff1d(np.arange(code.n), code.info_positions)
        columns = _syndrome_columns(code, positions)
        self._positions, self._q, self._length = positions.tolist(), code.q, columns.shape[0]
        # A syndrome followed by its word is a codeword of this code. The encoder finds its pivots
        # from the right, so it solves for the word, and for the checks that follow from the others.
        identity = sparse.identity(self._length, np.uint8)
        self._solver = Code(sparse.hstack([identity, columns]), code.q, code.polynomial)
        free = self._solver.info_positions
        self._given = free[free < self._length]

    def offsets(self, syndrome: ArrayLike, shape: tuple[int, ...]) -> tuple[list[int], Array]:
        """Those positions, and for each frame of `shape` a row that ends in the symbols there."""
        given = integers("syndrome", syndrome, 0, self._q - 1)
        try:
            if given.shape[-1:] != (self._length,):
                raise InputError
            rows = np.broadcast_to(given, (*shape, self._length)).reshape(-1, self._length)
        except ValueError:
            raise InputError(
                argument("syndrome")
                + f" must have shape {(*shape, self._length)}, as code.syndrome gives for "
                f"these frames, or {(self._length,)} for all of them, but has {given.shape}"
            ) from None
        messages = rows.take(self._given, axis=1)
        if unused := self._solver.k - len(self._given):
            messages = np.pad(messages, ((0, 0), (0, unused)))
        solved = self._solver.encode(messages)
        if not np.array_equal(solved[:, : self._length], rows):
            frame = np.argmax((solved[:, : self._length] != rows).any(axis=1))
            raise InputError(
                f"no word has the syndrome of frame {frame}: only {len(self._given)} of the code's "
                f"{self._length} checks are independent, and it breaks the others"
            )
        return self._positions, solved
