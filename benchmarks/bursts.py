"""The burst modem's figures in docs/bursts.md. Each part can run alone; all take 15 minutes.

scripts/run python3 benchmarks/bursts.py [curve] [strong] [modes] [quiet] [speed]
"""

import sys
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np
from gnuradio import nbmlgd
from gnuradio.nbmlgd.bursts.modem import MODES
from gnuradio.nbmlgd.paper.markdown import table
from gnuradio.nbmlgd.simulation import Point, plots
from gnuradio.nbmlgd.simulation.channels.air import impair, with_noise
from gnuradio.nbmlgd.simulation.speed import median_seconds

from burst_channel import SPS, Link, is_lost
from common import DOCS, resident_megabytes

#: The Eb/N0 at which 100 bytes at rate 1/2 must lose at most 1%.
TARGETS = {"bpsk": 2.8, "qpsk": 3.3}
MOST_LOSS_DB, LEAST_SPEED = 0.7, 2.4e6


def count(modulation: str, ebn0_db: float, told: bool, bursts: int, errors: int = 10**9) -> Point:
    point = Point("", "", "", "", ebn0_db, 800)
    while point.frames < bursts and point.frame_errors < errors:
        point.frame_errors += is_lost(Link(modulation=modulation), ebn0_db, point.frames, told)
        point.frames += 1
    return point


def curve() -> None:
    axes = plots.new_axes("Bursts of 100 bytes at rate 1/2", "Share of packets lost")
    axes.set_xlabel("$E_b/N_0$ (dB), with all overhead")
    for index, (modulation, target) in enumerate(TARGETS.items()):
        for told in (False, True):
            grid = np.arange(1.5, 2.9, 0.25) + 0.25 * index
            points = [count(modulation, x, told, 3000, 50) for x in grid]
            label = f"{modulation.upper()}, {'perfect synchronization' if told else 'our receiver'}"
            style = {"linestyle": "--", "markerfacecolor": "none"} if told else {}
            plots.draw_curve(axes, points, plots.QUANTITIES["bler"], label, index, **style)
        point = count(modulation, target, False, 3000)
        print(f"{modulation} at {target} dB: {point.frame_errors} of 3,000 lost; the target is 1%")
    plots.save_axes(axes, DOCS / "bursts.png")


def strong() -> None:
    for modulation, target in TARGETS.items():
        grid = [target + 2, 8, 12, 20, 30, 45, 60]
        lost = [count(modulation, x, False, 1500).frame_errors for x in grid]
        print(f"{modulation} at {grid} dB: {lost} of 1,500 lost; the target is 0.1%", flush=True)


def threshold(lost: Callable[[float, int], bool], bursts: int) -> float:
    """The Eb/N0 above which 1% of these bursts are lost, to 0.02 dB.

    Each burst has its own threshold, and only the highest matter, so most are tried only once.
    """
    highest = [0.0] * (bursts // 100 + 1)
    for number in range(bursts):
        low, step = highest[0], 0.16 if highest[0] else 2.56
        if low and not lost(low, number):
            continue
        while low < 40 and lost(low + step, number):
            low, step = low + step, 2 * step
        while step > 0.021:
            step /= 2
            low += step * lost(low + step, number)
        highest = sorted([*highest[1:], low + step])
    return highest[0]


def modes() -> None:
    sizes, rows, worst = {10: 1000, 100: 500, 1500: 200}, [], 0.0
    for modulation, rate in MODES:
        rows.append([modulation.upper(), str(rate)])
        for size, bursts in sizes.items():
            link = Link(size, rate, modulation)
            ours, told = (
                threshold(partial(is_lost, link, told=told), bursts) for told in (False, True)
            )
            rows[-1].append(f"{ours:.1f} ({ours - told:.2f})")
            worst = max(worst, ours - told)
        print(rows[-1], file=sys.stderr, flush=True)
    print(table(["modulation", "rate", *(f"{size:,} bytes" for size in sizes)], rows))
    print(f"The largest loss is {worst:.2f} dB; the target is {MOST_LOSS_DB}")


def quiet() -> None:
    rng, size = np.random.default_rng(2), 1_000_000
    kinds = {
        "noise": lambda: rng.standard_normal(2 * size, np.float32).view(np.complex64),
        "a carrier": lambda: np.exp(2j * np.pi * rng.uniform(-0.2, 0.2) * np.arange(size)),
        "zeros": lambda: np.zeros(size, np.complex64),
        "NaN": lambda: np.full(size, np.nan, np.complex64),
    }
    finder = nbmlgd.BurstFinder(SPS)
    for name, make in kinds.items():
        found, memory = 0, []
        for _ in range(100):
            found += len(finder.push(make()))
            memory.append(resident_megabytes())
        print(f"1e8 samples of {name}: {found} bursts, good or bad; ", end="")
        print(f"{memory[9]:.0f} MB after a tenth, {memory[-1]:.0f} MB at the end", flush=True)


def speed() -> None:
    rng, start = np.random.default_rng(3), time.perf_counter()
    finder = nbmlgd.BurstFinder(SPS)
    print(f"The receiver starts in {time.perf_counter() - start:.2f} s")
    streams = {"noise": rng.standard_normal(4_000_000, np.float32).view(np.complex64)}
    for link in (Link(), Link(modulation="qpsk"), Link(1500, Fraction(7, 8), "qpsk"), Link(10)):
        size, bursts = link.payload_bytes, []
        while sum(map(len, bursts)) < 2_000_000:
            burst = nbmlgd.modulate_burst(rng.bytes(size), *link[1:])
            bursts.append(with_noise(burst, size, 6, 0, rng))
        name = f"{len(bursts)} bursts of {size} bytes, {link.modulation} {link.rate}, at 6 dB"
        streams[name] = impair(np.concatenate(bursts), rng)
    for name, iq in streams.items():
        good = sum(burst.ok for burst in finder.push(iq) + finder.finish())
        rate = (
            len(iq) / median_seconds({"": lambda iq=iq: finder.push(iq) + finder.finish()}, 5)[""]
        )
        print(f"{name}: {good} good, {rate / 1e6:.1f} Msample/s, {rate / LEAST_SPEED:.1f} × target")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, curve, strong, modes, quiet)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"there is no part {unknown.pop()}; choose from {', '.join(parts)}")
    for name in sys.argv[1:] or parts:
        parts[name]()
