"""Soft bits as real receivers deliver them, for the tests and the benchmarks.

A channel takes sent values x (+1 for bit 1, a frame in each row), the variance of the Gaussian
noise and a generator. It returns what the decoder gets, and the true LLRs of a receiver that knows
all about the channel.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from nbmlgd import Code, _native
from nbmlgd._checks import Array
from nbmlgd.simulation.channels.table import symbol_channel
from nbmlgd.simulation.source import Frames
from numpy.random import Generator
from scipy.special import log_ndtr

Received = tuple[Array, Array]
Channel = Callable[[Array, float, Generator], Received]


class _Values:
    """Stands for the simulator's Symbols, which can only be a code's words."""

    def __init__(self, x: Array, variance: float, csi: str, seed: int) -> None:
        self.x, self.variance, self.csi = np.ascontiguousarray(x, np.float32), variance, csi
        self.frames, self.length = Frames(seed, 0, 0, len(x)), x.shape[1]

    def compiled_channel(self, fading_length: int = 0) -> _native.Channel:
        noise = -10 * np.log10(2 * self.variance), 1, self.frames.seed, 0, 1
        return _native.Channel(*noise, fading_length, self.csi)

    def through(self, channel: _native.Channel, is_last: bool) -> Array:
        return channel.apply_real(self.x.ravel(), 0).reshape(self.x.shape)

    def demap(self, y: Array, variance: Any, weights: Array, known_noise: bool) -> Array:
        return 2 * y / variance * weights


def _of(name: str, csi: str = "none", **options: float) -> Channel:
    """One of the simulator's channels, with a seed from the generator."""
    model = symbol_channel(name, **options)

    def channel(x: Array, variance: float, rng: Generator) -> Received:
        y, llrs = model(_Values(x, variance, csi, int(rng.integers(2**63))))
        return y, llrs(True)

    return channel


awgn = _of("awgn")


def burst(share: float, db: float) -> Channel:
    """Another transmitter, `db` above ours, covers this share of the frame."""
    return _of("bursts", interference_share=share, interference_db=db)


def impulses(share: float, db: float) -> Channel:
    return _of("impulses", interference_share=share, interference_db=db)


def fading(length: int, csi: str) -> Channel:
    """Rayleigh gains that hold for `length` samples, with `csi` as in our channel block."""
    return _of("rayleigh", csi, fading_length=length)


def _in_the_receiver(change: Callable[[Array, Generator], Array], after: Channel) -> Channel:
    """A fault that an informed receiver can undo."""

    def channel(x: Array, noise: float, rng: Generator) -> Received:
        y, llrs = after(x, noise, rng)
        return change(y, rng), llrs

    return channel


def _later(y: Array, rng: Generator) -> Array:
    """Marks the samples from somewhere in the middle of each frame on."""
    return np.arange(y.shape[1]) > rng.uniform(0.3, 0.7, (len(y), 1)) * y.shape[1]


def offset(level: float, drift: float = 0, after: Channel = awgn) -> Channel:
    """A DC offset, which moves by `drift` during a frame."""
    return _in_the_receiver(lambda y, _: y + np.linspace(level, level + drift, y.shape[1]), after)


def gain_step(db: float, after: Channel = awgn) -> Channel:
    """The receiver's gain jumps somewhere in the middle of the frame."""
    return _in_the_receiver(lambda y, rng: y * 10 ** (db / 20 * _later(y, rng)), after)


def dropout(after: Channel = awgn) -> Channel:
    """The signal ends somewhere in the middle of the frame."""

    def channel(x: Array, noise: float, rng: Generator) -> Received:
        present = ~_later(x, rng)
        y, llrs = after(x * present, noise, rng)
        return y, llrs * present

    return channel


def clipped(level: float) -> Channel:
    """A limiter, or GNU Radio's soft demapper on a strong signal."""

    def channel(x: Array, noise: float, rng: Generator) -> Received:
        y, llrs = awgn(x, noise, rng)
        edge = log_ndtr((1 - level) / np.sqrt(noise)) - log_ndtr((-1 - level) / np.sqrt(noise))
        return y.clip(-level, level), np.where(np.abs(y) < level, llrs, np.sign(y) * edge)

    return channel


def flips(share: float) -> Channel:
    """Confident wrong values, as after a differential detector or a slip."""

    def channel(x: Array, noise: float, rng: Generator) -> Received:
        y, llrs = awgn(x * np.where(rng.random(x.shape) < share, -1, 1), noise, rng)
        kept, turned = np.log1p(-share), np.log(share)
        return y, np.logaddexp(kept + llrs, turned) - np.logaddexp(kept, turned + llrs)

    return channel


def known(share: float, level: float) -> Channel:
    """The user marks bits that both ends know with a large value."""

    def channel(x: Array, noise: float, rng: Generator) -> Received:
        y, llrs = awgn(x, noise, rng)
        marked = np.arange(x.shape[1]) < share * x.shape[1]
        return np.where(marked, level * x, y), np.where(marked, 30 * x, llrs)

    return channel


def qam(bits: int) -> Channel:
    """True LLRs at an unknown gain, from an axis of Gray-labelled QAM with this many bits."""

    def channel(x: Array, noise: float, rng: Generator) -> Received:
        rank = np.arange(1 << bits)
        labels = (rank ^ rank >> 1)[:, None] >> np.arange(bits)[::-1] & 1
        points = np.sqrt(bits) * (rank - rank.mean()) / rank.std()
        sent = points[((x > 0).reshape(len(x), -1, 1, bits) == labels).all(-1).argmax(-1)]
        fit = -((awgn(sent, noise, rng)[0][..., None] - points) ** 2) / (2 * noise)
        ones, zeros = (
            np.logaddexp.reduce(np.where(labels == b, fit[..., None], -np.inf), -2) for b in (1, 0)
        )
        llrs = (ones - zeros).reshape(x.shape)
        return 0.1 * llrs, llrs

    return channel


# name, code, Eb/N0 in dB, channel
CASES = [
    ("10% burst, +3 dB", "peg-128-64", 3.0, burst(0.1, 3)),
    ("10% burst, +14 dB", "peg-128-64", 3.0, burst(0.1, 14)),
    ("5% burst, +30 dB", "peg-240-180", 4.0, burst(0.05, 30)),
    ("2% burst, +14 dB", "qc-837-726", 5.5, burst(0.02, 14)),
    ("1% impulses, +20 dB", "peg-128-64", 3.0, impulses(0.01, 20)),
    ("1% impulses, +20 dB", "qc-837-726", 5.5, impulses(0.01, 20)),
    ("2% of signs flipped", "peg-128-64", 6.0, flips(0.02)),
    ("offset of 0.5", "peg-240-180", 3.5, offset(0.5)),
    ("clipped at 0.5", "peg-128-64", 3.5, clipped(0.5)),
    ("gain step of 12 dB", "peg-128-64", 2.5, gain_step(12)),
    ("fading, match, 1 sample", "peg-128-64", 4.5, fading(1, "match")),
    ("fading, match, 64 samples", "qc-837-726", 14.0, fading(64, "match")),
    ("fading, match, 1 sample", "qc-837-726", 20.0, fading(1, "match")),
    ("fading, equalize, 1 sample", "peg-128-64", 8.0, fading(1, "equalize")),
    ("fading, equalize, 64 samples", "qc-837-726", 16.0, fading(64, "equalize")),
    ("an eighth known, as 30", "peg-128-64", 2.5, known(0.125, 30)),
    ("64-QAM LLRs", "peg-240-180", 10.0, qam(3)),
    ("256-QAM LLRs", "peg-128-64", 10.0, qam(4)),
]


def transmit(
    code: Code, ebn0_db: float, channel: Channel, frames: int, rng: Generator
) -> tuple[Array, Array, Array]:
    """Messages, the decoder's input and the true LLRs."""
    messages = rng.integers(0, code.q, (frames, code.k))
    x = 2.0 * code.to_bits(code.encode(messages)) - 1
    y, llrs = channel(x, 1 / (2 * code.rate * 10 ** (ebn0_db / 10)), rng)
    return messages, y.astype(np.float32), llrs.astype(np.float32)
