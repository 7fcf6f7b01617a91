"""The layered message-passing decoders. Messages are costs: minus log-probabilities."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import hadamard

from ..._checks import Array
from ...codes.code import Code
from .binary import binary_min_sum
from .outcome import Outcome
from .schedule import adaptive_steps, fixed_steps, layers


def symbol_costs(code: Code, llrs: Array) -> Array:
    """(n, q) costs from one frame of log(P(1)/P(0))."""
    costs = -llrs.reshape(code.n, -1) @ code.to_bits(np.arange(code.q)[:, None]).T
    return costs - costs.min(axis=1, keepdims=True)


#: Maps the costs of a check's terms, h times each symbol, and those symbols' column weights, to its
#: replies.
CheckNode = Callable[[Array, Array], Array]


def _updater(code: Code, beliefs: Array, check_node: CheckNode) -> Callable[[list[int]], None]:
    """A function that updates some checks, and with them the beliefs."""
    H, times = code.H, code.field.products()
    weights, messages = H.getnnz(axis=0), np.zeros((H.nnz, code.q), beliefs.dtype)

    def update(checks: list[int]) -> None:
        for i in checks:
            edges = slice(H.indptr[i], H.indptr[i + 1])
            symbols, times_h = H.indices[edges], times[H.data[edges]]
            incoming = beliefs[symbols] - messages[edges]
            incoming -= incoming.min(axis=1, keepdims=True)
            terms = np.empty_like(incoming)
            np.put_along_axis(terms, times_h, incoming, axis=1)
            messages[edges] = np.take_along_axis(
                check_node(terms, weights[symbols]), times_h, axis=1
            )
            beliefs[symbols] = incoming + messages[edges]

    return update


def _layered(
    code: Code, priors: Array, check_node: CheckNode, max_iterations: int, adaptive: bool = True
) -> Outcome:
    beliefs = priors.copy()
    update = _updater(code, beliefs, check_node)

    def syndrome() -> Array:
        return code.syndrome(beliefs.argmin(axis=1))

    dealt = layers(code)
    checks = [i for layer in dealt for i in layer]
    steps = (adaptive_steps if adaptive else fixed_steps)(dealt, syndrome)
    left_out, updates, k = set(checks), 0, 0
    # An iteration is as many updates as there are checks.
    while syndrome().any() and updates < max_iterations * len(checks):
        k = updates // len(checks) + 1
        update(step := next(steps))
        updates += len(step)
        left_out -= set(step)
    word, ok = beliefs.argmin(axis=1), not syndrome().any()
    if k:  # a belief hears from all its checks, even if the word did not need them
        following = 1 + next(at for at, layer in enumerate(dealt) if step[-1] in layer)
        for layer in dealt[following:] + dealt[:following]:
            update([i for i in layer if i in left_out])
    return Outcome(word, ok, k, beliefs=-beliefs)


def _sum_product(terms: Array) -> Array:
    q = terms.shape[1]
    spectra = np.exp(-terms) @ hadamard(q)
    spectra /= spectra[:, :1]
    others = np.array([np.delete(spectra, e, axis=0).prod(axis=0) for e in range(len(terms))])
    return -np.log(np.maximum(others @ hadamard(q) / q, 1e-7))


def _sum_product_parts(code: Code, llrs: Array) -> tuple[Array, CheckNode]:
    priors = np.minimum(symbol_costs(code, llrs), -np.log(1e-16))
    damping = 0.5 if code.H.getnnz(axis=0).min() > 8 else 1
    return priors, lambda terms, _: damping * _sum_product(terms)


def fft_qspa(code: Code, llrs: Array, max_iterations: int = 50) -> Outcome:
    """Sum-product (Barnault and Declercq, 2003) on one frame of log(P(1)/P(0))."""
    return _layered(code, *_sum_product_parts(code, llrs), max_iterations, code.q > 16)


def sum_product_sweeps(code: Code, llrs: Array) -> Iterator[Array]:
    """The (n, q) log-probabilities after each iteration in the fixed order, without end."""
    beliefs, check_node = _sum_product_parts(code, llrs)
    update, checks = _updater(code, beliefs, check_node), [i for x in layers(code) for i in x]
    while True:
        update(checks)
        yield -beliefs


def _min_sum(terms: Array, combine: np.ufunc, nm: int) -> Array:
    values = np.arange(terms.shape[1])

    def convolve(dense: Array, other: Array) -> Array:
        # Beyond its nm best values, `other` counts as no worse than the next best.
        rest = min(np.sort(other)[nm], 255) if nm < len(other) else 255
        return combine(dense[values[:, None] ^ values], np.minimum(other, rest)).min(axis=1)

    before, after = [np.where(values, 255, 0)], [np.where(values, 255, 0)]
    for first, last in zip(terms[:-1], terms[:0:-1]):
        before.append(convolve(before[-1], first))
        after.insert(0, convolve(after[0], last))
    return np.array([convolve(a, b) for a, b in zip(after, before)])


def _eighths(code: Code, llrs: Array) -> Array:
    steps = np.sign(llrs) * np.floor(8 * np.abs(llrs) + 0.5)
    return symbol_costs(code, steps).astype(int)


def min_max(code: Code, llrs: Array, nm: int, max_iterations: int = 50) -> Outcome:
    """Min-Max (Savin, 2008) on one frame of log(P(1)/P(0)). Costs are in eighths of a nat."""
    if code.q == 2:
        return binary_min_sum(code, llrs, False, max_iterations)
    return _layered(
        code, _eighths(code, llrs), lambda terms, _: _min_sum(terms, np.maximum, nm), max_iterations
    )


def ems(code: Code, llrs: Array, nm: int, max_iterations: int = 50) -> Outcome:
    """Extended min-sum (Declercq and Fossorier, 2007).

    It is `min_max` with sums for maxima, and each reply toned down.
    """
    if code.q == 2:
        return binary_min_sum(code, llrs, True, max_iterations)

    def check_node(terms: Array, weights: Array) -> Array:
        discounts = np.array([[11, 3], [11, 12], [9, 12], [7, 255]])
        sixteenths, limit = discounts[np.searchsorted([2, 3, 8], weights)].T[:, :, None]
        costs = _min_sum(terms, np.add, nm)
        return np.maximum((costs * sixteenths + 8) // 16, costs - limit)

    return _layered(code, _eighths(code, llrs), check_node, max_iterations)
