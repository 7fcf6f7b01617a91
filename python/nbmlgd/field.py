"""GF(2) to GF(256) as NumPy tables."""

import numpy as np

from . import _native
from ._checks import Array, whole


class Field:
    """Elements are integers in the polynomial basis, and addition is XOR."""

    def __init__(self, q: int, polynomial: int | None = None) -> None:
        self.q = whole("q", q)
        given = 0 if polynomial is None else whole("polynomial", polynomial, 1, 2**31)
        self.native = _native.Field(self.q, given)
        self.polynomial = self.native.polynomial
        self.bits = self.q.bit_length() - 1
        #: powers[e] is alpha^e, and logarithms[powers[e]] is e.
        self.powers: Array = np.array([self.native.power(e) for e in range(self.q - 1)], np.uint8)
        self.logarithms: Array = np.full(self.q, -1)
        self.logarithms[self.powers] = np.arange(self.q - 1)

    def products(self) -> Array:
        """The q x q multiplication table."""
        table = self.powers[np.add.outer(self.logarithms, self.logarithms) % (self.q - 1)]
        table[0] = table[:, 0] = 0
        return table

    def inverses(self) -> Array:
        """1 / a for each a; the entry for 0 means nothing."""
        return self.powers[-self.logarithms % (self.q - 1)]
