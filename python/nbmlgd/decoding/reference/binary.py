"""Min-sum on binary codes, in bytes. Beliefs are quarters of a nat, negative for bit 1."""

import numpy as np

from ..._checks import Array
from ...codes.code import Code
from .outcome import Outcome
from .schedule import layers

STEPS_PER_NAT, MAX_PRIOR, MAX_MESSAGE, CERTAIN = 4, 63, 47, 127


def _correction(x: int) -> int:
    """log(1 + exp(-x)), both in steps."""
    return round(STEPS_PER_NAT * float(np.log1p(np.exp(-x / STEPS_PER_NAT))))


def _box_plus(a: int, b: int) -> int:
    """The size of the LLR of two bits' sum."""
    return max(min(a, b) - _correction(abs(a - b)) + _correction(a + b), 0)


def binary_min_sum(code: Code, llrs: Array, corrected: bool, max_iterations: int = 50) -> Outcome:
    """One frame of log(P(1)/P(0)). A check replies from its three weakest inputs if `corrected`,
    and otherwise with the weakest of the others.
    """
    H, combine = code.H, _box_plus if corrected else min
    sizes = np.rint(np.clip(STEPS_PER_NAT * np.abs(llrs), 1, MAX_PRIOR))
    beliefs, messages = (-np.sign(llrs) * sizes).astype(int), np.zeros(H.nnz, int)
    order = [i for layer in layers(code, 32) for i in layer]

    def word() -> Array:
        return (beliefs < 0).astype(np.uint8)

    k = 0
    while code.syndrome(word()).any() and k < max_iterations:
        for i in order:
            edges = slice(H.indptr[i], H.indptr[i + 1])
            bits = H.indices[edges]
            inputs = np.clip(beliefs[bits] - messages[edges], -128, 127)
            first, second, third = sorted([*np.abs(inputs), *[CERTAIN] * 3])[:3]
            rest = combine(second, third)
            sizes = np.where(np.abs(inputs) == first, rest, combine(first, rest))
            signs = np.where(inputs < 0, -1, 1)
            replies = signs * signs.prod() * np.minimum(sizes, MAX_MESSAGE)
            beliefs[bits] = np.clip(inputs + replies, -128, 127)
            messages[edges] = beliefs[bits] - inputs  # what the belief could take
        k += 1
    # What the channel said beyond a prior's range counts again, unless it was overruled.
    limit, posteriors = MAX_PRIOR / STEPS_PER_NAT, -beliefs / STEPS_PER_NAT
    posteriors += (llrs * posteriors > 0) * (llrs - np.clip(llrs, -limit, limit))
    logs = np.column_stack([np.zeros(code.n), 8 * posteriors])  # in eighths, as on other fields
    return Outcome(word(), not code.syndrome(word()).any(), k, beliefs=logs)
