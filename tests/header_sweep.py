"""Sends bursts with given headers, and says which do not arrive exactly once.

As a program, it sends every header that exists, clean and with noise: header_sweep.py [PROCESSES]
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


def faults(number, sizes, noisy, seed=0):
    """Clean bursts come back to back. Noisy ones each have their own gap and frequency."""
    mode, rng = ALL_MODES[number], np.random.default_rng([seed, number, sizes[0]])
    search = (waveform := waveform_of(number)).default_search
    sps = waveform.bandwidth + 2 * search + 1.3 if noisy else waveform.default_samples_per_symbol
    rates = {"sample_rate": sps, "symbol_rate": 1}
    finder, sent, found = nbmlgd.BurstFinder(**rates, tones=mode.tones or None), Counter(), []
    for size in sizes:
        sent[payload := rng.bytes(size)] += 1
        center = rng.uniform(-search, search) if noisy else 0
        iq = nbmlgd.modulate_burst(
            payload, mode_rate(mode), mode.modulation, **rates, center=center
        )
        if noisy:
            power = np.vdot(iq, iq).real / len(iq) * sps / 10 ** (SNR_DB[mode.modulation] / 10)
            iq = np.pad(iq, (rng.integers(128 * sps), 0))
            noise = rng.standard_normal(2 * len(iq), np.float32).view(np.complex64)
            iq += np.float32(np.sqrt(power / 2)) * noise
        found += finder.push(iq)
    found += finder.finish()
    good = Counter(burst.payload for burst in found if burst.ok)
    invented = [*(good - sent).elements(), *(burst.payload for burst in found if not burst.ok)]
    where = f"{mode.modulation} at rate {mode_rate(mode)}, {'noisy' if noisy else 'clean'}"
    return [
        f"{where}: {kind} {len(payload)} bytes"
        for kind, payloads in (("lost", (sent - good).elements()), ("invented", invented))
        for payload in payloads
    ]


def _run(task):
    return len(task[1]), faults(*task)


if __name__ == "__main__":
    parts = 10
    tasks = [
        (number, SIZES[part::parts], noisy)
        for number in ALL_MODES
        for noisy in (False, True)
        for part in range(parts)
    ]
    bursts = wrong = 0
    with get_context("spawn").Pool(*map(int, sys.argv[1:])) as pool:
        for count, lines in pool.imap_unordered(_run, tasks):
            bursts, wrong = bursts + count, wrong + len(lines)
            for line in lines:
                print(line, flush=True)
    print(f"{bursts:,} bursts were sent, and {wrong} were lost or invented.")
    sys.exit(bool(wrong))
