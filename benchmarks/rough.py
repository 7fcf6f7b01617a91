"""What the default decoder does with rough samples, and with noise.

scripts/run python3 benchmarks/rough.py channels   # the table in docs/rough-samples.md
scripts/run python3 benchmarks/rough.py noise      # how often noise is called ok
"""

import argparse

import nbmlgd
import numpy as np
from nbmlgd.paper.markdown import table
from nbmlgd.simulation.point import binomial_interval

from rough_channels import CASES, awgn, transmit

SHORT_CODES = [
    "link-96-7/8",
    "link-96-3/4",
    "link-256-7/8",
    "link-128-2/3",
    "link-96-1/2",
    "peg-32-16",
]


def channels(frames: int, threads: int) -> None:
    rows = []
    for name, code_name, ebn0_db, channel in CASES:
        code = nbmlgd.load_code(code_name)
        messages, y, llrs = transmit(code, ebn0_db, channel, frames, np.random.default_rng(1))
        results = (
            nbmlgd.Decoder(code).decode(y, threads),
            nbmlgd.Decoder(code, "fft-qspa").decode(y, threads),
            nbmlgd.Decoder(code).decode(y > 0, threads, hard=True),
            nbmlgd.Decoder(code, llr_scale=1).decode(llrs.clip(-12, 12), threads),
        )
        lost = [((r.messages != messages).any(axis=1) | ~r.ok).sum() for r in results]
        rows.append([name, f"`{code_name}`", f"{ebn0_db:g}", *map(str, lost)])
    titles = ["channel", "code", "Eb/N0 (dB)", "`auto`", "`fft-qspa`", "signs only", "informed"]
    print(f"Frames lost of {frames:,}:\n\n{table(titles, rows)}")


def noise(frames: int, threads: int) -> None:
    rows, rng = [], np.random.default_rng(1)
    for code in map(nbmlgd.load_code, SHORT_CODES):
        decoder, accepted, tried = nbmlgd.Decoder(code), 0, 0
        while tried < frames and accepted < 50:
            samples = rng.standard_normal((2000, code.code_bits), np.float32)
            accepted += int(decoder.decode(samples, threads).ok.sum())
            tried += len(samples)
        ebn0_db = nbmlgd.bound_ebn0_db(code.code_bits, code.message_bits, 0.01) + 0.7
        messages, y, _ = transmit(code, ebn0_db, awgn, 10_000, rng)
        result = decoder.decode(y, threads)
        right = (result.messages == messages).all(axis=1)
        rows.append(
            [
                str(code.code_bits - code.message_bits),
                f"`{code.name}`",
                f"{accepted} of {tried:,}",
                f"{binomial_interval(accepted, tried)[1]:.0e}",
                f"{1 - right.mean():.3f}",
                f"{result.ok[right].mean():.1%}",
            ]
        )
    titles = ["parity bits", "code", "noise that is `ok`", "at most", "BLER", "right frames `ok`"]
    print(table(titles, rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", nargs="?", choices=["channels", "noise"], default="channels")
    parser.add_argument("--frames", type=int, help="by default 1,000, or 20,000 of noise")
    parser.add_argument("--threads", type=int, default=1)
    given = parser.parse_args()
    run, frames = {"channels": (channels, 1000), "noise": (noise, 20_000)}[given.part]
    run(given.frames or frames, given.threads)
