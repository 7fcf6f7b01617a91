"""Sends bursts with given headers, and says which do not arrive exactly once.

As a program, it sends every header that exists, clean and with noise: header_sweep.py [PROCESSES]

PSK bursts are all whole. Whole FSK bursts would take hours, so the longer ones are cut off behind
their headers, and a sample of them is also sent whole.
"""

import sys
from collections import Counter
from multiprocessing import get_context

import nbmlgd
import numpy as np
from nbmlgd.bursts.codes import mode_rate
from nbmlgd.bursts.settings import ALL_MODES, waveform_of

SIZES = range(1, nbmlgd.MAX_BURST_BYTES + 1)
#: Es/N0, at which even the shortest payload at the highest rate should never be lost.
SNR_DB = {"bpsk": 10, "qpsk": 13, "16fsk": 15, "64fsk": 15}
#: From this size on, a burst lasts for many heads of this many symbols. The receiver then gives up
#: on it at once, since the later ones bury it.
FIRST_CUT_SIZE, CUT_SYMBOLS = 100, {16: 70, 64: 38}
#: One long FSK burst in so many is sent whole.
WHOLE_STEP = 47


def faults(number, sizes, noisy, cut=False):
    """Clean bursts come back to back. Noisy ones each have their own gap and frequency."""
    mode, rng = ALL_MODES[number], np.random.default_rng([0, number, sizes[0]])
    search = (waveform := waveform_of(number)).default_search
    sps = waveform.bandwidth + 2 * search + 1.3 if noisy else waveform.default_samples_per_symbol
    rates = {"sample_rate": sps, "symbol_rate": 1}
    finder, sent, found = nbmlgd.BurstFinder(**rates, tones=mode.tones or None), Counter(), []
    for size in sizes:
        sent[payload := rng.bytes(size)] += 1
        center = rng.uniform(-search, search) if noisy else 0
        maker = nbmlgd.BurstMaker(mode_rate(mode), mode.modulation, **rates, center=center)
        if cut:
            iq = next(maker.pieces(payload))[: int(CUT_SYMBOLS[mode.tones] * sps)]
        else:
            iq = maker.samples(payload)
        if noisy:
            power = np.vdot(iq, iq).real / len(iq) * sps / 10 ** (SNR_DB[mode.modulation] / 10)
            iq = np.pad(iq, (rng.integers((1 if cut else 128) * sps), 0))
            noise = rng.standard_normal(2 * len(iq), np.float32).view(np.complex64)
            iq += np.float32(np.sqrt(power / 2)) * noise
        found += finder.push(iq)
    found += finder.finish()
    if cut:  # each must fail, with its own rate and size
        sent = Counter((float(mode_rate(mode)), size) for size in sizes)
        came = Counter((burst.rate, len(burst.payload)) for burst in found)
    else:
        came = Counter(
            burst.payload if burst.ok else (burst.rate, len(burst.payload)) for burst in found
        )
    where = f"{mode.modulation} at rate {mode_rate(mode)}, {'noisy' if noisy else 'clean'}"
    return [
        f"{where}: {kind} {len(each) if isinstance(each, bytes) else each[1]} bytes"
        for kind, wrong in (("lost", sent - came), ("invented", came - sent))
        for each in wrong.elements()
    ]


def tasks(number, noisy):
    if not ALL_MODES[number].tones:
        return [(number, SIZES[part::10], noisy) for part in range(10)]
    short, long = SIZES[: FIRST_CUT_SIZE - 1], SIZES[FIRST_CUT_SIZE - 1 :]
    # From the longest down, so that the last ones, which nothing buries, are short.
    return [(number, [*short, *long[::-WHOLE_STEP]], noisy), (number, long[::-1], noisy, True)]


def _run(task):
    return len(task[1]), faults(*task)


if __name__ == "__main__":
    work = [
        task for number in ALL_MODES for noisy in (False, True) for task in tasks(number, noisy)
    ]
    bursts = wrong = 0
    with get_context("spawn").Pool(*map(int, sys.argv[1:])) as pool:
        for count, lines in pool.imap_unordered(_run, work):
            bursts, wrong = bursts + count, wrong + len(lines)
            for line in lines:
                print(line, flush=True)
    print(f"{bursts:,} bursts were sent, and {wrong} were lost or invented.")
    sys.exit(bool(wrong))
