"""What `bp-osd` gains on short codes and packets, and what it costs.

scripts/run python3 benchmarks/short_packets.py [distances] [speed] [ok] [packets] [--errors N]
"""

import argparse
import logging
import time
from functools import partial

import nbmlgd
import numpy as np
from nbmlgd.paper.markdown import table
from nbmlgd.simulation.speed import noisy_frames

from common import speed_ratio
from rough_channels import awgn, transmit

#: A code, a BLER, and the most that `bp-osd` may lie from the normal approximation there.
TARGETS = [
    *(
        (name, bler, 0.3)
        for name in ("link-96-1/2", "link-96-3/4", "link-128-1/3", "link-128-1/2", "link-128-3/4")
        for bler in (1e-2, 1e-3)
    ),
    ("link-256-1/2", 1e-2, 0.45),
    ("link-384-1/2", 1e-2, 0.45),
    ("link-64-1/2-gf256", 1e-4, 0.25),
]


def bound(code: nbmlgd.Code, bler: float) -> float:
    return nbmlgd.bound_ebn0_db(code.code_bits, code.message_bits, bler)


def distance_db(decoder: nbmlgd.Decoder, bler: float, guess_db: float, errors: int) -> float:
    """It simulates at the guess, and takes the distance at the BLER that it finds there."""
    ebn0_db = bound(decoder.code, bler) + guess_db
    (point,) = nbmlgd.simulate(decoder, ebn0_db, round(2 * errors / bler), errors, workers=1)
    return ebn0_db - bound(decoder.code, point.bler)


def distances(errors: int) -> None:
    print(f"# {'code':<18}    bler  auto_db  bp-osd_db  allowed_db")
    for name, bler, allowed in TARGETS:
        code = nbmlgd.load_code(name)
        plain = distance_db(nbmlgd.Decoder(code), bler, 0.6, errors)
        searched = distance_db(nbmlgd.Decoder(code, "bp-osd"), bler, allowed - 0.08, errors)
        missed = "  MISSED" * (searched > allowed)
        print(
            f"  {name:<18}  {bler:6g}  {plain:7.2f}  {searched:9.2f}  {allowed:10}{missed}",
            flush=True,
        )


def speed(_errors: int) -> None:
    rows = []
    for name, above in (("link-128-1/2", 0.25), ("link-64-1/2-gf256", 0.1), ("link-384-1/2", 0.35)):
        code = nbmlgd.load_code(name)
        plain, searching = nbmlgd.Decoder(code), nbmlgd.Decoder(code, "bp-osd")
        samples = noisy_frames(code, bound(code, 1e-3) + above, 10_000, False)
        ours, theirs = partial(searching.decode, samples), partial(plain.decode, samples)
        ratios = speed_ratio(ours, 1, theirs, 1, 5).ratios
        longest = 0.0
        for frame in noisy_frames(code, bound(code, 0.5), 60, False):
            start = time.thread_time()
            searching.decode(frame)
            longest = max(longest, time.thread_time() - start)
        rows.append([f"`{name}`", f"{np.median(ratios):.2f}", f"{1e3 * longest:.1f}"])
    print(table(["code", "speed over `auto`'s at a BLER of 1e-3", "longest frame (ms)"], rows))


def ok(errors: int) -> None:
    code, rng = nbmlgd.load_code("link-128-1/2"), np.random.default_rng(0)
    decoder = nbmlgd.Decoder(code, "bp-osd")
    noise = rng.standard_normal((400 * errors, code.code_bits), np.float32)
    print(f"Noise is ok in {decoder.decode(noise).ok.sum()} of {len(noise):,} frames.")
    messages, samples, _ = transmit(code, 1.5, awgn, 100 * errors, rng)
    result = decoder.decode(samples)
    wrong = (result.messages != messages).any(axis=1)
    print(
        f"At 1.5 dB, {wrong.sum()} of {len(wrong):,} frames are wrong, and "
        f"{result.ok[wrong].sum()} of those ok. {(~result.ok[~wrong]).sum()} right ones are not."
    )


def packets(errors: int) -> None:
    code, rng, payload = (
        nbmlgd.load_code("link-128-1/2"),
        np.random.default_rng(0),
        bytes(range(10)),
    )
    sent = 2.0 * nbmlgd.encode_packet(code, payload) - 1
    for algorithm, points in (("auto", (3.5, 3.9)), ("bp-osd", (2.7, 3.1))):
        decoder, losses = nbmlgd.Decoder(code, algorithm), []
        for ebn0_db in points:
            deviation = (2 * 8 * len(payload) / len(sent) * 10 ** (ebn0_db / 10)) ** -0.5
            received = rng.normal(sent, deviation, (50 * errors, len(sent)))
            losses.append(np.mean([not nbmlgd.decode_packet(decoder, y).ok for y in received]))
        needed = np.polyval(np.polyfit(np.log10(losses), points, 1), -2)
        print(f"{algorithm} loses 1% of 10-byte packets at {needed:.2f} dB: {losses} at {points}")


if __name__ == "__main__":
    parts = {"distances": distances, "speed": speed, "ok": ok, "packets": packets}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", choices=parts, default="distances")
    parser.add_argument("--errors", type=int, default=100, help="to count for each figure")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    for part in np.atleast_1d(given.parts):
        parts[part](given.errors)
