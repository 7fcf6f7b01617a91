"""Bursts through the channel of the manual's figures, and a receiver that is told all about it."""

from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from gnuradio import filter, nbmlgd
from gnuradio.nbmlgd import _native
from gnuradio.nbmlgd.bursts.codes import burst_format
from gnuradio.nbmlgd.bursts.modem import mode_number
from gnuradio.nbmlgd.simulation.channels.air import impair, with_noise
from scipy import signal

SPS, HALF_SPAN, ROLL_OFF = 4, 6, 0.35


class Link(NamedTuple):
    payload_bytes: int = 100
    rate: Fraction = Fraction(1, 2)
    modulation: str = "bpsk"


@cache
def _tools() -> tuple[np.ndarray, _native.BurstDecoder, nbmlgd.BurstFinder]:
    taps = filter.firdes.root_raised_cosine(1, SPS, 1, ROLL_OFF, 2 * HALF_SPAN * SPS + 1)
    return np.float32(taps), _native.BurstDecoder(burst_format(), 50), nbmlgd.BurstFinder(SPS)


def is_lost(link: Link, ebn0_db: float, number: int, told: bool) -> bool:
    """Burst `number` has the same payload and noise for both receivers.

    The one that is `told` the timing, the phase and the header gets the samples as they are before
    the impairments, which is where undoing those exactly would lead.
    """
    rng, (taps, decoder, finder) = np.random.default_rng([1, number]), _tools()
    payload, gap = rng.bytes(link.payload_bytes), SPS * int(rng.integers(30, 158))
    burst = nbmlgd.modulate_burst(payload, link.rate, link.modulation, SPS)
    samples = with_noise(burst, len(payload), ebn0_db, gap, rng)
    if told:
        symbols = signal.upfirdn(taps, samples[gap:], down=SPS)[2 * HALF_SPAN :]
        mode = mode_number(link.rate, link.modulation)
        return decoder.payload(mode, len(payload), symbols.astype(np.complex64)) != (payload, True)
    found = finder.push(impair(samples, rng)) + finder.finish()
    return [each.payload for each in found if each.ok] != [payload]
