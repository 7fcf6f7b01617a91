"""Searches for the codewords with the fewest bits set.

Each round orders the columns by their distance from a random check, and eliminates in that order.
Every column that depends on nearer ones then gives a codeword that stays close to the check. Those
and their pairs are weighed in all their multiples. This is information-set decoding (Lee and
Brickell, 1988), with the sets chosen by the graph.
"""

import time
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from .._checks import Array
from .code import Code

#: A round takes this many columns, and more for as long as they hold no codeword.
_FIRST_COLUMNS, _MOST_COLUMNS = 256, 4096
#: The lightest words of a round that are added in pairs.
_PAIRED = 64
#: A code up to this length is also searched bit by bit.
_SHORT_BITS = 320
#: Words this many bits over the lightest are kept, unless they are too many. Each further bit makes
#: a word about four times less likely to be decoded by mistake.
WEIGHT_SPAN, MOST_WORDS = 6, 20_000
#: The search is over when every kept word has come up in so many rounds, and it has had as many
#: rounds as the graph has checks, and at least so many.
_ENOUGH_SIGHTINGS, _LEAST_ROUNDS = 3, 200


class LightWords(NamedTuple):
    #: (count, n) codewords as they are sent, the lightest first, and the bits that each has set.
    words: Array
    weights: Array
    #: For each, the rounds in which it was found.
    sightings: Array


class _Search:
    def __init__(self, code: Code, seed: int) -> None:
        self.code, self.rng = code, np.random.default_rng(seed)
        self.times, self.inverse = code.field.products(), code.field.inverses()
        self.H = code.H.tocsc()
        self.columns = np.setdiff1d(np.arange(code.mother.n), code.mother.info_positions[code.k :])
        self.size = _FIRST_COLUMNS
        ones = np.unpackbits(np.arange(code.q, dtype=np.uint8)[:, None], axis=1).sum(axis=1)
        #: The bits that are sent for each value of each of the mother's symbols.
        self.bits = np.zeros((code.mother.n, code.q), np.int32)
        np.add.at(self.bits, code.sent_positions, ones[self.times[code.sent_factors]])
        self.limit = code.code_bits
        #: Each word's weight, by its places and values.
        self.found: dict[tuple[bytes, bytes], int] = {}
        self.sightings: Counter[tuple[bytes, bytes]] = Counter()

    def _nearby_columns(self) -> Array:
        """A column comes when its farthest check is reached. The edges have random lengths."""
        H, m = self.H, self.code.m
        if len(self.columns) <= self.size and self.rng.random() < 0.25:  # for dense matrices
            return self.rng.permutation(self.columns)
        lengths = sparse.csc_matrix(
            (self.rng.uniform(0.5, 1.5, H.nnz), H.indices, H.indptr), H.shape
        )
        graph = sparse.bmat([[None, lengths], [lengths.T, None]], "csr")
        distances = dijkstra(graph, indices=H.indices[self.rng.integers(H.nnz)])[:m]
        farthest = np.zeros(H.shape[1])
        np.maximum.at(
            farthest, np.repeat(np.arange(H.shape[1]), np.diff(H.indptr)), distances[H.indices]
        )
        order = np.lexsort((self.rng.random(len(self.columns)), farthest[self.columns]))
        return self.columns[order[: self.size]]

    def _basis(self, matrix: Array, deadline: float) -> Array:
        """(words, columns): a codeword for each column that depends on earlier ones."""
        columns = range(matrix.shape[1])
        unused, pivots, rows = np.ones(len(matrix), bool), [], []
        for j in columns:
            hit = np.flatnonzero(matrix[:, j])
            if time.monotonic() > deadline:
                return np.zeros((0, len(columns)), np.uint8)
            if not len(free := hit[unused[hit]]):
                continue
            row, others = free[0], hit[hit != free[0]]
            places = np.flatnonzero(matrix[row])
            matrix[row, places] = values = self.times[
                self.inverse[matrix[row, j]], matrix[row, places]
            ]
            matrix[others[:, None], places] ^= self.times[matrix[others, j, None], values]
            unused[row] = False
            pivots.append(j)
            rows.append(row)
        dependent = np.setdiff1d(np.arange(len(columns)), pivots)
        words = np.zeros((len(dependent), len(columns)), np.uint8)
        words[np.arange(len(dependent)), dependent] = 1
        words[:, pivots] = matrix[rows][:, dependent].T
        return words

    def _pairs(self, words: Array) -> Array:
        """Sums of two of the lightest words, scaled to cancel the first symbol that they share."""
        words = words[np.argsort(np.count_nonzero(words, axis=1), kind="stable")[:_PAIRED]]
        a, b = (words[each] for each in np.triu_indices(len(words), 1))
        shared = (a != 0) & (b != 0)
        place = np.arange(len(a)), shared.argmax(axis=1)
        factors = self.times[a[place], self.inverse[b[place]]]
        return (a ^ self.times[factors[:, None], b])[shared.any(axis=1)]

    def _keep_light(self, words: Array, columns: Array) -> None:
        least = self.bits[columns, 1:].min(axis=1)
        bounds = (words != 0) @ least
        if not self.found:  # the limit is not known yet
            words, bounds = (x[np.argsort(bounds)[:_PAIRED]] for x in (words, bounds))
        words = words[bounds <= self.limit]
        owners, places = np.nonzero(words)
        if not len(owners):
            return
        multiples = self.times[words[owners, places], 1:]
        starts = np.searchsorted(owners, np.arange(len(words) + 1))
        weights = np.add.reduceat(self.bits[columns[places, None], multiples], starts[:-1])
        self.limit = min(self.limit, int(weights.min()) + WEIGHT_SPAN)
        seen = {}
        for word, factor in np.argwhere(weights <= self.limit):
            own = slice(starts[word], starts[word + 1])
            order = np.argsort(at := columns[places[own]])
            seen[at[order].tobytes(), multiples[own, factor][order].tobytes()] = weights[
                word, factor
            ]
        self.found |= seen
        self.sightings.update(seen.keys())
        if len(self.found) > MOST_WORDS:
            weights = np.sort(list(self.found.values()))
            self.limit = min(self.limit, max(weights[MOST_WORDS] - 1, weights[0]))
        if max(self.found.values(), default=0) > self.limit:
            self.found = {key: weight for key, weight in self.found.items() if weight <= self.limit}

    @cached_property
    def _binary_image(self) -> Array:
        mother, entries = self.code.mother, self.H[:, self.columns].toarray()
        single_bits = 1 << np.arange(mother.bits_per_symbol)[::-1]
        return mother.to_bits(
            self.times[entries[..., None], single_bits].reshape(len(entries), -1).T
        ).T

    def binary_round(self, deadline: float) -> None:
        """In a short code over a large field, a light word may have a bit in most symbols."""
        order = self.rng.permutation(self._binary_image.shape[1])
        if len(basis := self._basis(self._binary_image[:, order], deadline)):
            bits = np.vstack([basis, self._pairs(basis)])
            bits = bits[np.argsort(np.count_nonzero(bits, axis=1), kind="stable")[:_PAIRED]]
            self._keep_light(self.code.to_symbols(bits[:, np.argsort(order)]), self.columns)

    def round(self, deadline: float) -> None:
        part = self.H[:, columns := self._nearby_columns()].tocsr()
        words = self._basis(part[np.diff(part.indptr) > 0].toarray(), deadline)
        if len(words) < min(_PAIRED // 4, self.code.k):
            self.size = min(self.size * 3 // 2, _MOST_COLUMNS)
        used = words.any(axis=0)
        if len(words):
            self._keep_light(
                np.vstack([words[:, used], self._pairs(words[:, used])]), columns[used]
            )

    @property
    def is_saturated(self) -> bool:
        return bool(self.found) and all(
            self.sightings[key] >= _ENOUGH_SIGHTINGS for key in self.found
        )

    def result(self) -> LightWords:
        code = self.code
        keys = sorted(self.found, key=lambda key: (self.found[key], key))
        keys = keys[: min(MOST_WORDS, (1 << 27) // code.mother.n)]
        words = np.zeros((len(keys), code.mother.n), np.uint8)
        for word, (places, values) in zip(words, keys):
            word[np.frombuffer(places, self.columns.dtype)] = np.frombuffer(values, np.uint8)
        return LightWords(
            self.times[code.sent_factors, words[:, code.sent_positions]],
            np.array([self.found[key] for key in keys], int),
            np.array([self.sightings[key] for key in keys], int),
        )


def light_words(code: Code, seconds: float, seed: int) -> LightWords:
    search, deadline, rounds = _Search(code, seed), time.monotonic() + seconds, 0
    while time.monotonic() < deadline and len(search.found) <= MOST_WORDS:
        search.round(deadline)
        if code.q > 2 and code.mother.code_bits <= _SHORT_BITS:
            search.binary_round(deadline)
        if (rounds := rounds + 1) >= max(code.m, _LEAST_ROUNDS) and search.is_saturated:
            break
    return search.result()
