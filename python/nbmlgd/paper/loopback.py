"""The paper's link on arrays, with the bits and the noise of `gnuradio.nbmlgd.loopback`."""

import time
from typing import NamedTuple

import numpy as np

from .. import _native
from .._checks import Array
from ..decoding.decoder import Decoder
from ..decoding.samples import BITS, STEP, native_quantizer

#: Enough to fill the decoder's lanes many times, and few enough to stay in the processor's cache.
_BATCH_FRAMES = 1024


class Counts(NamedTuple):
    frames: int
    errors: int
    mean_iterations: float
    seconds: float


def source_bits(seed: int) -> Array:
    """A prime length makes the messages differ long after the source has wrapped around."""
    return np.random.default_rng(seed).integers(0, 2, 1_000_003, np.uint8)


def run_on_arrays(decoder: Decoder, channel: str, ebn0_db: float, frames: int, seed: int) -> Counts:
    code, quantizer = decoder.code, native_quantizer(STEP, BITS, False)
    fading = (0, "none") if channel == "awgn" else (code.code_bits, "equalize")
    noise = _native.Channel(ebn0_db, code.rate, seed, 0, 1, *fading)
    # The symbol that starts at each place of the flowgraph's source, which repeats its bits.
    bits, width = source_bits(seed), code.bits_per_symbol
    symbols = sum(np.roll(bits, -place) << (width - 1 - place) for place in range(width))
    # In the order in which they are sent, they repeat as often as the bits do.
    cycle = np.take(symbols, np.arange(len(bits)) * width % len(bits))
    errors, iterations, start = 0, 0, time.perf_counter()
    for first in range(0, frames, _BATCH_FRAMES):
        count = min(_BATCH_FRAMES, frames - first)
        messages = np.resize(np.roll(cycle, -first * code.k), (count, code.k))
        soft = noise.send_bpsk(code.encode(messages), width, first * code.code_bits, quantizer)
        result = decoder.decode(soft.reshape(count, -1))
        errors += int((result.messages != messages).any(axis=1).sum())
        iterations += int(result.iterations.sum())
    return Counts(frames, errors, iterations / frames, time.perf_counter() - start)
