"""The layered message-passing decoders. Messages are costs: minus log-probabilities."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import hadamard

from .._checks import Array
from ..code import Code
from .outcome import Outcome


def symbol_costs(code: Code, llrs: Array) -> Array:
    """(n, q) costs from one frame of log(P(1)/P(0))."""
    costs = -llrs.reshape(code.n, -1) @ code.to_bits(np.arange(code.q)[:, None]).T
    return costs - costs.min(axis=1, keepdims=True)


def _layered(
    code: Code, priors: Array, check_node: Callable[[Array], Array], max_iterations: int
) -> Outcome:
    """`check_node` maps the costs of a check's terms, h times each symbol, to its replies."""
    H, times = code.H, code.field.products()
    beliefs, messages = priors.copy(), np.zeros((H.nnz, code.q), priors.dtype)
    k = 0
    while code.syndrome(beliefs.argmin(axis=1)).any() and k < max_iterations:
        for i in np.flatnonzero(np.diff(H.indptr)):
            edges = slice(H.indptr[i], H.indptr[i + 1])
            symbols, times_h = H.indices[edges], times[H.data[edges]]
            incoming = beliefs[symbols] - messages[edges]
            incoming -= incoming.min(axis=1, keepdims=True)
            terms = np.empty_like(incoming)
            np.put_along_axis(terms, times_h, incoming, axis=1)
            messages[edges] = np.take_along_axis(check_node(terms), times_h, axis=1)
            beliefs[symbols] = incoming + messages[edges]
        k += 1
    word = beliefs.argmin(axis=1)
    return Outcome(word, not code.syndrome(word).any(), k, beliefs=-beliefs)


def _sum_product(terms: Array) -> Array:
    q = terms.shape[1]
    spectra = np.exp(-terms) @ hadamard(q)
    spectra /= spectra[:, :1]
    others = np.array([np.delete(spectra, e, axis=0).prod(axis=0) for e in range(len(terms))])
    return -np.log(np.maximum(others @ hadamard(q) / q, 1e-7))


def fft_qspa(code: Code, llrs: Array, max_iterations: int = 50) -> Outcome:
    """Sum-product on one frame of log(P(1)/P(0))."""
    priors = np.minimum(symbol_costs(code, llrs), -np.log(1e-16))
    return _layered(code, priors, _sum_product, max_iterations)


def _min_sum(terms: Array, combine: np.ufunc, nm: int, offset: int) -> Array:
    values = np.arange(terms.shape[1])

    def convolve(dense: Array, other: Array) -> Array:
        # Beyond its nm best values, `other` counts as no worse than the next best.
        rest = min(np.sort(other)[nm], 255) if nm < len(other) else 255
        return combine(dense[values[:, None] ^ values], np.minimum(other, rest)).min(axis=1)

    before, after = [np.where(values, 255, 0)], [np.where(values, 255, 0)]
    for first, last in zip(terms[:-1], terms[:0:-1]):
        before.append(convolve(before[-1], first))
        after.insert(0, convolve(after[0], last))
    return np.maximum(np.array([convolve(a, b) for a, b in zip(after, before)]) - offset, 0)


def _eighths(code: Code, llrs: Array) -> Array:
    return np.minimum(np.floor(8 * symbol_costs(code, llrs) + 0.5), 2047).astype(int)


def min_max(code: Code, llrs: Array, nm: int, max_iterations: int = 50) -> Outcome:
    """Min-Max on one frame of log(P(1)/P(0)). Costs and beliefs are in eighths of a nat."""
    check_node = partial(_min_sum, combine=np.maximum, nm=nm, offset=0)
    return _layered(code, _eighths(code, llrs), check_node, max_iterations)


def ems(code: Code, llrs: Array, nm: int, max_iterations: int = 50) -> Outcome:
    """Extended min-sum: `min_max` with sums for maxima, and an offset."""
    check_node = partial(_min_sum, combine=np.add, nm=nm, offset=4)
    return _layered(code, _eighths(code, llrs), check_node, max_iterations)
