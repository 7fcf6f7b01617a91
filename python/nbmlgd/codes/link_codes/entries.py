"""The values of a link code's nonzero entries, as exponents of alpha.

The method follows Poulliat, Fossorier and Declercq (2008). Every row is a good binary code by
itself. Among such rows, each check in turn takes the one that leaves the fewest light codewords:

- A cycle carries codewords only if the ratios of the entries around it multiply to 1. Short cycles
  are cancelled. Where they are too many, those remain whose codewords have many bits set.
- Two cycles that meet always carry codewords. In a code with few checks these are the lightest of
  all, so the rows are chosen to set many bits in them too.
"""

from functools import cached_property

import numpy as np

from ..._checks import Array
from ..constructions import _Dice
from ..field import Field
from .cycles import cycles_by_check
from .rows import good_rows, rotations

#: Limits the cycles that are looked at: the sum of q times their squared lengths.
_CYCLE_EFFORT = 16_000_000
#: Limits the pairs of cycles that are looked at, over all checks.
_PAIRS = 3000
_FEW_CHECKS, _PAIRED_CYCLES, _FINALISTS = 32, 120, 10
_NO_WORD = 255


class _Weigher:
    """Counts the bits of words over a field."""

    def __init__(self, field: Field) -> None:
        self.period = field.q - 1
        self.powers, self.products = field.powers, field.products()
        ones = np.unpackbits(field.powers[:, None], axis=1).sum(axis=1)
        self._multiples = np.zeros((field.q, self.period), np.uint8)
        self._multiples[field.powers] = rotations(ones)

    def lightest(self, words: Array) -> Array:
        """The fewest bits in any multiple of each word. The symbols run along the first axis."""
        ones = self._multiples.take(words, axis=0).sum(axis=0, dtype=np.uint8).min(axis=-1)
        return np.where(ones, ones, _NO_WORD).astype(np.int64)


def _costs(bits: Array, least: int) -> Array:
    """A codeword with one bit less is about four times as likely to be decoded by mistake."""
    return np.asarray(1 << 2 * np.clip(least + 16 - bits, 0, 20))


class _Check:
    """A row of H, with the short cycles through it."""

    def __init__(self, entries: Array, walks: Array, weigher: _Weigher, pairs: int) -> None:
        self.entries, self._walks, self._weigher, self._pairs = entries, walks.T, weigher, pairs
        last = walks[np.arange(len(walks)), (walks >= 0).sum(axis=1) - 1] ^ 1
        #: The places in this row at which each cycle leaves and comes back.
        self._out, self._back = (np.searchsorted(entries, end) for end in (walks[:, 0], last))

    def _follow(self, exponents: Array) -> tuple[Array, Array]:
        """On each cycle, the word that starts with 1 and satisfies all the other checks.

        Also returns the exponent of its last symbol.
        """
        walks = self._walks
        steps = (exponents[walks[:-1] ^ 1] - exponents[walks[1:]]) * (walks[1:] >= 0)
        logarithms = np.cumsum(np.vstack([0 * steps[:1], steps]), axis=0) % self._weigher.period
        return self._weigher.powers[logarithms] * (walks >= 0), logarithms[-1]

    def has_codewords(self, exponents: Array) -> bool:
        """Whether one of its cycles is not cancelled."""
        walks = self._walks
        turns = ((exponents[walks] - exponents[walks ^ 1]) * (walks >= 0)).sum(axis=0)
        return not (turns % self._weigher.period).all()

    @cached_property
    def _unions(self) -> tuple[Array, Array]:
        """The pairs of cycles that cover the fewest columns: (2, pairs).

        Also returns where each of the two passes each of those columns: (2, columns, pairs).
        """
        walks = self._walks[:, :_PAIRED_CYCLES]
        columns = np.unique(walks[walks >= 0] >> 1)
        passes = walks[:, :, None] >> 1 == columns
        steps, inside = passes.argmax(axis=0), passes.any(axis=0)
        pairs = np.array(np.triu_indices(len(inside), 1))
        covered = inside[pairs[0]] | inside[pairs[1]]
        smallest = np.argsort(covered.sum(axis=1), kind="stable")[: 3 * self._pairs]
        distinct = {covered[pair].tobytes(): pair for pair in smallest}
        chosen = list(distinct.values())[: self._pairs]
        pairs, covered = pairs[:, chosen], covered[chosen]
        support = np.argsort(~covered, axis=1, kind="stable")[:, : covered.sum(axis=1).max()].T
        return pairs, np.where(inside, steps, -1)[pairs[:, None], support]

    def _union_bits(self, words: Array, last: Array, options: Array) -> Array:
        """For each option, the bits in the lightest codeword on each pair of cycles."""
        field, (pairs, steps) = self._weigher, self._unions
        first, second = words[steps, pairs[:, None]] * (steps >= 0)
        out, back = options[:, self._out[pairs]], options[:, self._back[pairs]] + last[pairs]
        syndromes = field.powers[out] ^ field.powers[back % field.period]
        # Each word times the other's syndrome: their sum satisfies this check too.
        return field.lightest(
            field.products[first[:, None], syndromes[:, 1]]
            ^ field.products[second[:, None], syndromes[:, 0]]
        )

    def best(self, exponents: Array, options: Array, unions: bool, dice: _Dice) -> Array:
        """The option for this row that costs least. The first option is always weighed in full."""
        (words, last), period = self._follow(exponents), self._weigher.period
        bits = self._weigher.lightest(words)
        least = int(bits.min(initial=_NO_WORD))
        # What it costs if the exponents at two places differ by so much.
        table = np.zeros((len(self.entries), len(self.entries), period), np.int64)
        np.add.at(table, (self._out, self._back, last), _costs(bits, least))
        a, b = np.nonzero(table.any(axis=2))
        costs = table[a, b, (options[:, a] - options[:, b]) % period].sum(axis=1)
        if unions and len(bits) > 1:
            shuffled = np.roll(np.arange(len(options)), dice.below(len(options)))
            finalists = [0, *shuffled[np.argsort(costs[shuffled], kind="stable")[:_FINALISTS]]]
            options, costs = options[finalists], costs[finalists]
            costs += _costs(self._union_bits(words, last, options), least).sum(axis=1)
        return np.asarray(options[dice.pick(np.flatnonzero(costs == costs.min()))])


def choose_entries(columns: list[list[int]], k: int, field: Field, dice: _Dice) -> Array:
    """An exponent for each check of each column, in their order.

    The columns of weight 2 come last, and those from k on form a ring. It is always cancelled, so
    that the first k symbols can be the message.
    """
    m, weigher = len(columns) - k, _Weigher(field)
    # Backwards, the ring comes first, and the ends of each column of weight 2 are 2c and 2c + 1.
    rows = np.array([check for column in columns for check in column][::-1], np.int64)
    light = 2 * sum(len(column) == 2 for column in columns)
    few = m <= _FEW_CHECKS
    checks = [
        _Check(entries, walks, weigher, _PAIRS // m)
        for entries, walks in zip(
            np.split(np.argsort(rows, kind="stable"), np.cumsum(np.bincount(rows))[:-1]),
            cycles_by_check(rows[:light], _CYCLE_EFFORT // field.q // (2 if few else 1)),
        )
    ]
    weights = sorted({len(check.entries) for check in checks})
    choices = {weight: good_rows(field, weight, dice) for weight in weights}
    exponents = np.zeros_like(rows)
    for check in checks:
        options = choices[len(check.entries)]
        exponents[check.entries] = options[dice.below(len(options))]

    for unions in (False, True, True) if few else (False, False):
        for check in checks:
            ring = (exponents[: 2 * m : 2].sum() - exponents[1 : 2 * m : 2].sum()) % weigher.period
            if unions or not ring or check.has_codewords(exponents):
                options = np.vstack([exponents[check.entries], choices[len(check.entries)]])
                turn = (options[:, 0] - options[:, 1]) * (-1) ** int(check.entries[0] & 1)
                allowed = options[(ring + turn - turn[0]) % weigher.period != 0]
                exponents[check.entries] = check.best(exponents, allowed, unions, dice)
    return exponents[::-1]
