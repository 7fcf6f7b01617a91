"""What happens to the samples of a burst between two radios."""

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from ..._checks import Array


def gaussian(count: int, rng: Generator) -> Array:
    """Complex noise of power 1."""
    return rng.normal(0, np.sqrt(0.5), 2 * count).view(complex)


def with_noise(burst: Array, payload_bytes: int, ebn0_db: float, gap: int, rng: Generator) -> Array:
    """The burst with `gap` samples before and after it. Eb counts the whole burst's energy."""
    n0 = np.vdot(burst, burst).real / (8 * payload_bytes) / 10 ** (ebn0_db / 10)
    noise = rng.standard_normal(2 * (len(burst) + 2 * gap), np.float32).view(np.complex64)
    return np.pad(burst, gap) + np.float32(np.sqrt(n0 / 2)) * noise


def impair(samples: Array, rng: Generator, sps: float = 4) -> Array:
    """Any gain, phase and delay, up to 10% of frequency and 100 ppm of clock, and a phase walk."""
    count = np.arange(len(samples))
    times = count * (1 + rng.uniform(-1e-4, 1e-4)) - rng.random()
    moved = ndimage.map_coordinates(samples, [times], order=3)
    walk = np.cumsum(rng.normal(0, np.radians(0.5) / np.sqrt(sps), len(count)))
    phase = 2 * np.pi * (rng.random() + count * rng.uniform(-0.1, 0.1) / sps) + walk
    return moved * np.exp(1j * phase).astype(np.complex64) * np.float32(10 ** rng.uniform(-3, 3))
