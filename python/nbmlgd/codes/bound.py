"""The normal approximation: about the lowest error rate that a code of a given size can have.

It is that of Polyanskiy, Poor and Verdú (2010) for BPSK in Gaussian noise. A code of n bits
carries k = n C - sqrt(n V) Q^-1(BLER) + log2(n) / 2 bits, where the capacity C and the dispersion
V are the mean and the variance of the information in one sample.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from .._checks import Array, numeric, real, whole

_NOISE = np.linspace(-12, 12, 961)
_DENSITY = np.exp(-(_NOISE**2) / 2) / np.exp(-(_NOISE**2) / 2).sum()
_EBN0_RANGE_DB = (-40.0, 40.0)


def _sizes(code_bits: int, message_bits: int) -> tuple[int, int]:
    n = whole("code_bits", code_bits, 1)
    return n, whole("message_bits", message_bits, 1, n)


def _margin(n: int, k: int, ebn0_db: Array) -> Array:
    """Q^-1 of the BLER."""
    snr = 2 * k / n * 10 ** (np.clip(ebn0_db, *_EBN0_RANGE_DB)[..., None] / 10)
    lost = np.logaddexp(0, -2 * snr - 2 * np.sqrt(snr) * _NOISE) / np.log(2)
    mean = (lost * _DENSITY).sum(axis=-1)
    dispersion = ((lost - mean[..., None]) ** 2 * _DENSITY).sum(axis=-1)
    spare = n * (1 - mean) + np.log2(n) / 2 - k
    return np.asarray(spare / np.sqrt(np.maximum(n * dispersion, 1e-300)))


def bound_bler(code_bits: int, message_bits: int, ebn0_db: ArrayLike) -> Array:
    """The normal approximation's block error rate at each Eb/N0."""
    values = numeric("ebn0_db", ebn0_db, "iuf").astype(float)
    return np.asarray(ndtr(-_margin(*_sizes(code_bits, message_bits), values)))[()]


def bound_ebn0_db(code_bits: int, message_bits: int, bler: float = 0.01) -> float:
    """The Eb/N0 above which the normal approximation stays under this block error rate."""
    n, k = _sizes(code_bits, message_bits)
    if not 0 < real("bler", bler) < 1:
        raise ValueError(f"bler must be between 0 and 1, not {bler!r}")
    # With only a few message bits, the approximation falls again towards low Eb/N0.
    low, high = _EBN0_RANGE_DB
    for _ in range(5):
        grid = np.linspace(low, high, 41)
        above = np.flatnonzero(_margin(n, k, grid[:-1]) < -ndtri(bler))
        if not len(above):
            raise ValueError(
                f"the normal approximation does not hold for {k} message bits in {n} code bits"
            )
        low, high = grid[above[-1] : above[-1] + 2]
    return float(low + high) / 2
