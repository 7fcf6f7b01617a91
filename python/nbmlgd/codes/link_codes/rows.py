"""Rows of entries that are good binary codes by themselves."""

import numpy as np

from ..._checks import Array
from ..constructions import _Dice
from ..field import Field

_SEARCHES, _TRIED, _KEPT, _ORDERS = 24, 48, 8, 32


def rotations(values: Array) -> Array:
    """result[a, b] = values[a + b], around the end."""
    steps = np.arange(len(values))
    return np.asarray(values[np.add.outer(steps, steps) % len(values)])


def good_rows(field: Field, weight: int, dice: _Dice) -> Array:
    """The exponents of rows of this weight, whose binary images have few words of 2 to 4 bits.

    By MacWilliams' identities, those counts follow from the weights of the dual code, which has
    only q words. Such a word is a stretch of the field's m-sequence for each entry.
    """
    signs = 1 - 2 * (field.powers & 1).astype(np.int64)
    balance = rotations(rotations(signs)[:, : field.bits].sum(axis=1))  # zeros less ones
    bits = weight * field.bits
    s = np.arange(-bits, bits + 1, dtype=np.int64)
    # Krawtchouk's polynomials in the balance s, times 24.
    two, three = 12 * (s**2 - bits), 4 * (s**3 - (3 * bits - 2) * s)
    four = s**4 - (6 * bits - 8) * s**2 + 3 * bits * (bits - 2)
    penalty = 256 * two + 16 * three + four

    rows = dice.draws(field.q - 1, _SEARCHES * weight).reshape(_SEARCHES, weight)
    sums = balance[rows].sum(axis=1) + bits
    for place in [*range(weight)] * 2:
        sums -= balance[rows[:, place]]
        others = np.tile(dice.draws(field.q - 1, _TRIED), (_SEARCHES, 1))
        tried = np.column_stack([rows[:, place], others])
        best = penalty.take(sums[:, None] + balance[tried]).sum(axis=2).argmin(axis=1)
        rows[:, place] = tried[np.arange(_SEARCHES), best]
        sums += balance[rows[:, place]]
    kept = rows[np.argsort(penalty[sums].sum(axis=1), kind="stable")[:_KEPT]]
    draws = dice.draws(1 << 30, _KEPT * _ORDERS * weight).reshape(-1, weight)
    orders = np.argsort(draws, axis=1, kind="stable")
    return np.take_along_axis(np.tile(kept, (_ORDERS, 1)), orders, axis=1)
