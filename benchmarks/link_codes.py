"""Measures the figures of docs/link-codes.md, and fails if one misses its limit.

    scripts/run python3 benchmarks/link_codes.py [grid] [random] [floors] [builds] [plot]

Without arguments it runs the grid. Each part takes up to ten minutes of one core.
"""

import argparse
import itertools
import sys
import time
from collections.abc import Iterable
from fractions import Fraction

import nbmlgd
import numpy as np
from nbmlgd.codes.link_codes import rule
from nbmlgd.simulation import plots

import stock_codes
from common import DOCS

Request = tuple[int, Fraction]
SIZES = (96, 192, 384, 1080, 3000, 8192)
RATES = tuple(map(Fraction, ("1/12", "1/6", "1/3", "2/5", "1/2", "3/4", "7/8")))
SHORT_SIZES = (128, 384, 1080)
#: The plot shows `bp-osd` up to here.
SEARCHED_BITS = 384


def allowed_db(bits: int, rate: Fraction) -> float:
    """The most that a code may lie from the normal approximation at a BLER of 0.01."""
    short = 1.0 if bits < 192 and rate >= Fraction(3, 4) else 0.8
    return (0.6 if bits >= 384 else short) + (0.3 if rate < Fraction(1, 3) else 0)


def bound(code: nbmlgd.Code, bler: float) -> float:
    return nbmlgd.bound_ebn0_db(code.code_bits, code.message_bits, bler)


def distance_db(code: nbmlgd.Code, guess_db: float, workers: int | None) -> tuple[float, float]:
    """The distance at a BLER of 0.01, and half the width of its 95% interval.

    Two rough points lead to an Eb/N0 with about that BLER. The last is measured well, and its
    distance is taken at the BLER that it has.
    """
    decoder, distance = nbmlgd.Decoder(code), guess_db
    for errors in (5, 10, int(np.clip(120_000 / code.message_bits, 25, 500))):
        ebn0_db = bound(code, 0.01) + distance
        (point,) = nbmlgd.simulate(decoder, ebn0_db, 200 * errors, errors, workers=workers)
        distance = ebn0_db - bound(code, np.clip(point.bler, 0.5 / point.frames, 0.9))
    low, high = np.clip(point.bler_interval, 1e-9, 0.9)
    return distance, (bound(code, low) - bound(code, high)) / 2


def distances(requests: Iterable[Request], workers: int | None) -> bool:
    print(f"# {'code':<20}   q  bound_db  distance_db  allowed_db")
    met = True
    for bits, rate in requests:
        code, allowed = nbmlgd.link_code(bits, rate), allowed_db(bits, rate)
        distance, spread = distance_db(code, allowed - 0.2, workers)
        met &= distance <= allowed
        print(
            f"  {code.name:<20} {code.q:3}  {bound(code, 0.01):8.2f}  {distance:5.2f} ±{spread:.2f}"
            f"  {allowed:10.1f}{'  MISSED' * (distance > allowed)}",
            flush=True,
        )
    return met


def random_requests(count: int, largest: int = rule.MAX_MESSAGE_BITS) -> list[Request]:
    rng = np.random.default_rng(0)
    sizes = np.exp(rng.uniform(np.log(rule.MIN_MESSAGE_BITS), np.log(largest), count))
    return [(round(size), Fraction(int(rng.integers(84, 876)), 1000)) for size in sizes]


def floors(workers: int | None) -> bool:
    """The BLER at the Eb/N0 by which it must have fallen to 1e-5."""
    print(f"# {'code':<14}  distance_db  ebn0_db   frames  errors  undetected  bler_95%")
    met = True
    for bits, rate in itertools.product(SHORT_SIZES, ("1/2", "3/4")):
        code, allowed = nbmlgd.link_code(bits, rate), 1.2 if (bits, rate) == (128, "3/4") else 1.0
        ebn0_db, frames = bound(code, 1e-5) + allowed, {128: 3, 384: 2, 1080: 1}[bits] * 10**6
        (p,) = nbmlgd.simulate(nbmlgd.Decoder(code), ebn0_db, frames, workers=workers)
        met &= p.bler <= 1e-5
        print(
            f"  {code.name:<14}  {allowed:11.1f}  {ebn0_db:7.2f}  {p.frames:7}  {p.frame_errors:6}"
            f"  {p.undetected_errors:10}  {p.bler_interval[0]:.1e}:{p.bler_interval[1]:.1e}"
            f"{'  MISSED' * (p.bler > 1e-5)}",
            flush=True,
        )
    return met


def builds() -> bool:
    """The longest time to build a code, at the borders of the rule and between them."""

    def seconds(request: Request) -> tuple[float, str]:
        start = time.process_time()
        code = nbmlgd.link_code(*request)
        return time.process_time() - start, code.name

    rates, met = (*rule.RATE_BANDS, rule.MAX_RATE), True
    for sizes, others, limit in (
        ((96, 128, 192, 375, 376, 767, 1023, 1080), random_requests(100, 1080), 0.5),
        ((4095, 8192), random_requests(20), 5),
    ):
        times = sorted(map(seconds, [*itertools.product(sizes, rates), *others]))
        met &= times[-1][0] < limit
        print(
            f"{len(times)} codes of up to {sizes[-1]} bits: median {times[len(times) // 2][0]:.2f} "
            f"s, longest {times[-1][0]:.2f} s ({times[-1][1]}), limit {limit} s"
        )
    return met


def plot(workers: int | None) -> bool:
    axes = plots.new_axes("Rate 1/2, BPSK in Gaussian noise", "Block error rate", (7, 4.6))
    for index, bits in enumerate(SHORT_SIZES):
        code, colour = nbmlgd.link_code(bits, "1/2"), plots.COLOURS[index]
        ebn0_db = np.linspace(bound(code, 0.3), bound(code, 2e-4) + 0.1, 6) + 0.45
        points = nbmlgd.simulate(nbmlgd.Decoder(code), ebn0_db, 10**5, 60, workers=workers)
        plots.draw_curve(axes, points, plots.QUANTITIES["bler"], code.name, index)
        if code.message_bits <= SEARCHED_BITS:
            searched = nbmlgd.Decoder(code, "bp-osd")
            ebn0_db = np.linspace(bound(code, 0.2), bound(code, 4e-4), 5) + 0.3
            found = nbmlgd.simulate(searched, ebn0_db, 10**5, 40, workers=workers)
            look = {"color": colour, "marker": "*", "linewidth": 1, "markerfacecolor": "white"}
            label = f"{code.name} with bp-osd"
            axes.plot(ebn0_db, [p.bler for p in found], "-.", markersize=8, label=label, **look)
        plots.draw_bound(axes, code.code_bits, code.message_bits, 1e-4, colour)

        stock, ebn0_db = stock_codes.convolutional(code.message_bits), np.arange(2, 4.6, 0.5)
        gain, blers = stock_codes.best_gain(stock, 3, 3000), []
        for value in ebn0_db:
            frames = min(int(100 / blers[-1]), 30_000_000 // bits) if blers else 2000
            blers.append(stock_codes.measure(stock, value, gain, max(frames, 2000), seed=1)[0])
        print(code.name, [(round(p.ebn0_db, 2), p.bler) for p in points], list(zip(ebn0_db, blers)))
        label = f"GNU Radio's convolutional code, {code.message_bits} bits"
        axes.plot(ebn0_db, blers, ":", marker="x", markersize=4, color=colour, label=label)
    stock, ebn0_db = stock_codes.binary_ldpc(), (1, 1.5, 1.75, 2, 2.5, 3, 4)
    gain = stock_codes.best_gain(stock, 1.5, 200)
    blers = [stock_codes.measure(stock, x, gain, 300 if x < 2 else 5000, 1)[0] for x in ebn0_db]
    print("stock LDPC", list(zip(ebn0_db, blers)))
    label = "GNU Radio's LDPC code, 902 bits"
    axes.plot(ebn0_db, blers, ":", marker="+", color="dimgray", label=label)
    axes.set_xlim(0, 5)
    axes.set_ylim(1.01e-4, 1)
    plots.save_axes(axes, DOCS / "link-codes.png", loc="upper left", bbox_to_anchor=(1.01, 1))
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parts = {
        "grid": lambda: distances(itertools.product(SIZES, RATES), workers),
        "random": lambda: distances(random_requests(30), workers),
        "floors": lambda: floors(workers),
        "builds": builds,
        "plot": lambda: plot(workers),
    }
    parser.add_argument("parts", nargs="*", choices=parts, default="grid")
    parser.add_argument("--workers", type=int, help="cores to use; all by default")
    arguments = parser.parse_args()
    workers, chosen = arguments.workers, np.atleast_1d(arguments.parts)
    sys.exit(min(sum(not parts[part]() for part in chosen), 1))


if __name__ == "__main__":
    main()
