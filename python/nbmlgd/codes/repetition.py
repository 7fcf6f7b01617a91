"""The factors of multiplicative repetition. Two radios must agree on them, so they never change.

The method is that of Kasai, Declercq, Poulliat and Sakaniwa (2011). A symbol and its multiples
form a short binary code. Each factor is the one that gives that code the best weights, given the
factors before it.
"""

from functools import cache

import numpy as np

from .._checks import Array
from .field import Field

_DESIGNED_COPIES = 16
_MOST_SEQUENCES = 8


@cache
def _designed_exponents(q: int, polynomial: int) -> Array:
    """(sequences, copies) exponents. Sequence s starts from the factor of rank s."""
    field = Field(q, polynomial)
    multiples = field.products()[field.powers, 1:]
    weights = np.unpackbits(multiples[..., None], axis=-1).sum(axis=-1, dtype=int)

    def ranked(so_far: Array) -> Array:
        """The exponents, from the best on: the fewest words of the lowest weight, and so on."""
        ascending = np.sort(so_far + weights, axis=1)
        return np.lexsort(-ascending.T[::-1])

    sequences = []
    for first in ranked(weights[0])[: min(max(q // 8, 1), _MOST_SEQUENCES)]:
        exponents = [0, first]
        while len(exponents) < _DESIGNED_COPIES:
            exponents.append(ranked(weights[exponents].sum(axis=0))[0])
        sequences.append(exponents)
    return np.array(sequences)


def copy_factors(field: Field, symbol: Array, copy: Array) -> Array:
    """The factor for each of these copies of these symbols. Copy 0 is the symbol itself."""
    table = _designed_exponents(field.q, field.polynomial)
    turn, place = np.divmod(copy, _DESIGNED_COPIES)
    return field.powers[(table[symbol % len(table), place] + turn) % (field.q - 1)]
