"""What the default decoder does with rough samples, and with noise.

scripts/run python3 benchmarks/rough.py channels   # the table in docs/rough-samples.md
scripts/run python3 benchmarks/rough.py noise      # how often noise is called ok
"""

import argparse

import numpy as np
from gnuradio import nbmlgd
from gnuradio.nbmlgd.paper.markdown import table
from gnuradio.nbmlgd.simulation.channels.rough import CASES, transmit
from gnuradio.nbmlgd.simulation.point import binomial_interval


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
    code, rng = nbmlgd.load_code("peg-32-16"), np.random.default_rng(1)
    decoder, accepted = nbmlgd.Decoder(code), 0
    for first in range(0, frames, 10_000):
        samples = rng.standard_normal((min(10_000, frames - first), code.code_bits), np.float32)
        accepted += int(decoder.decode(samples, threads).ok.sum())
        print(f"{accepted} of {first + len(samples):,} frames of noise are ok", flush=True)
    print(
        "The 95% interval of the rate is {:.1e} to {:.1e}.".format(
            *binomial_interval(accepted, frames)
        )
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", nargs="?", choices=["channels", "noise"], default="channels")
    parser.add_argument("--frames", type=int, help="by default 1,000, or a million of noise")
    parser.add_argument("--threads", type=int, default=1)
    given = parser.parse_args()
    run, frames = {"channels": (channels, 1000), "noise": (noise, 10**6)}[given.part]
    run(given.frames or frames, given.threads)
