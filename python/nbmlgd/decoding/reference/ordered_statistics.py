"""Sum-product, and then a search by ordered statistics. docs/algorithms.md gives the steps."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.special import logsumexp

from ..._checks import Array
from ...codes.code import Code
from .message_passing import fft_qspa, sum_product_sweeps, symbol_costs
from .outcome import Outcome

SETS_PER_BIT, FLIP_WEIGHT, SETS_PER_BOX, BOX_CAPACITY = 24, 0.6, 2, 6
CHECKED_BITS, WORDS_PER_PARITY_BIT, FEWEST_WORDS, MOST_WORDS = 64, 4, 512, 1024
SEARCHES_PER_RUN, ENOUGH, PER_FIND, FINDS_TO_END = 24, 14, 1.5, 4
FEW_PARITY_BITS = 64


def _flip_sets(flips: int, count: int) -> list[tuple[int, ...]]:
    """No flip and each single one, and then the lightest pairs and triples, by rank."""
    sets: list[tuple[int, ...]] = [(), *((a,) for a in range(flips))]
    each = int(FLIP_WEIGHT * flips)
    for total in range(1, 3 * flips + each):
        if len(sets) >= count:
            break
        sets += [(a, total - a) for a in range(total) if a < total - a < flips]
        rest = total - each
        pairs = itertools.combinations(range(rest), 2)
        sets += [(a, b, rest - a - b) for a, b in pairs if b < rest - a - b < flips]
    return sets


def _reduce(generator: Array, order: Array) -> tuple[Array, list[int]]:
    """The basis whose pivots are the first independent bits of `order`, and those pivots."""
    rows, pivots = generator.copy(), list[int]()
    for bit in order:
        done = len(pivots)
        if rows[done:, bit].any():
            chosen = done + int(rows[done:, bit].argmax())
            rows[[done, chosen]] = rows[[chosen, done]]
            rows[rows[:, bit] & (np.arange(len(rows)) != done)] ^= rows[done]
            pivots.append(bit)
    return rows, pivots


def search(generator: Array, llrs: Array) -> Array:
    """The codewords that one search tries, as rows of bits."""
    live = np.flatnonzero(generator.any(axis=0))
    order = live[np.argsort(-np.abs(llrs[live]), kind="stable")]
    rows, pivots = _reduce(generator, order)
    base = np.bitwise_xor.reduce(rows[llrs[pivots] > 0], axis=0)

    others = order[~np.isin(order, pivots)]
    surer = (np.abs(llrs[others]) > abs(llrs[pivots[-1]])).sum()
    checked = others[min(surer, max(len(others) - CHECKED_BITS, 0)) :][:CHECKED_BITS]
    count = SETS_PER_BIT * len(rows)
    window = min(int(math.log2(count // SETS_PER_BOX)), len(checked))

    def number(bits: Array) -> int:
        return sum(1 << int(i) for i in np.flatnonzero(bits))

    # A flip is a wrong sign in the window, or one at a pivot, the least sure first.
    changes = np.vstack([np.zeros((window, len(base)), bool), rows[::-1]])
    signatures = [1 << i for i in range(window)][::-1] + [number(r[checked]) for r in rows[::-1]]
    target = number(base[checked] ^ (llrs[checked] > 0))
    boxes: dict[int, list[tuple[int, tuple[int, ...]]]] = {}
    matches = []
    for flips in _flip_sets(len(changes), count):
        own = 0
        for flip in flips:
            own ^= signatures[flip]
        if len(home := boxes.setdefault(own % 2**window, [])) < BOX_CAPACITY:
            home.append((own, flips))
        for signature, partner in boxes.get((own ^ target) % 2**window, []):
            if set(flips).isdisjoint(partner):
                matches.append((bin(signature ^ own ^ target).count("1"), flips + partner))

    most = min(max(WORDS_PER_PARITY_BIT * len(others), FEWEST_WORDS), MOST_WORDS)
    too_far = sorted(matches)[most][0] if len(matches) > most else math.inf
    kept = [(), *(flips for missed, flips in matches if missed < too_far)]
    return np.array([base ^ np.bitwise_xor.reduce(changes[list(flips)], axis=0) for flips in kept])


def _scatter(run: int, count: int) -> Array:
    """A number from -1 to 1 for each bit, which looks random."""
    x: Array = (np.arange(count, dtype=np.uint32) + np.uint32(run * 0x10001)) * np.uint32(
        0x9E3779B1
    )
    x = (x ^ x >> 15) * np.uint32(0x85EBCA6B)
    return ((x ^ x >> 13) >> 8) / 2**23 - 1


def _posteriors(code: Code, llrs: Array) -> Iterator[Array]:
    """The LLRs of the bits after each iteration, from run after run of sum-product."""
    ones = code.to_bits(np.arange(code.q)[:, None]).T == 1
    for run in itertools.count():
        moved = llrs + _scatter(run, len(llrs)) if run else llrs
        for beliefs in itertools.islice(sum_product_sweeps(code, moved), SEARCHES_PER_RUN):
            odds = [logsumexp(beliefs[:, one], 1) - logsumexp(beliefs[:, ~one], 1) for one in ones]
            yield np.column_stack(odds).ravel()


def bp_osd(code: Code, llrs: Array, max_iterations: int = 50, depth: int = 24) -> Outcome:
    """One frame of log(P(1)/P(0)). If sum-product fails, `iterations` counts the searches."""
    first = fft_qspa(code, llrs, max_iterations)
    if first.ok:
        return first
    units = code.to_symbols(np.eye(code.message_bits, dtype=np.uint8))
    generator, costs = code.to_bits(code.encode(units)) == 1, symbol_costs(code, llrs)
    # The cost at which a word is as likely as all the others of a random code together.
    parity = code.code_bits - code.message_bits
    neutral = parity * math.log(2) - logsumexp(-costs, 1).sum()
    find_worth = PER_FIND * max(FEW_PARITY_BITS / parity, 1)
    best, lowest, finds, searches = first.codeword, math.inf, 0, 0
    for posteriors in itertools.islice(_posteriors(code, llrs), depth):
        words = code.to_symbols(search(generator, posteriors).astype(np.uint8))
        totals = costs[np.arange(code.n), words].sum(axis=1)
        searches += 1
        finds = 1 if totals.min() < lowest else finds + (totals.min() == lowest)
        if totals.min() < lowest:
            best, lowest = words[totals.argmin()], totals.min()
        if finds >= FINDS_TO_END and neutral - lowest + finds * find_worth >= ENOUGH:
            break
    return Outcome(best, True, searches)
