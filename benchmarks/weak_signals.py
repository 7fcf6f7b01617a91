"""How fast `auto` runs from noise to a clean signal, and how `min_rate` holds a stream's rate.

scripts/run python3 benchmarks/weak_signals.py giving-up [--matrices FOLDER]
scripts/run python3 benchmarks/weak_signals.py keeping-up
scripts/run python3 benchmarks/weak_signals.py plot      # draws docs/speed.png
"""

import argparse
import logging
import time
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, nbmlgd
from nbmlgd.paper.markdown import table
from nbmlgd.simulation.speed import decoder_speed, noisy_frames, processor_name

import rough_channels as rough
from common import DOCS, recorded, speed_ratio
from deployed_codes import find_code

#: A code, an Eb/N0 at which it fails, and the most time that `auto` may take over `fft-qspa`'s.
TOO_WEAK = [
    ("qc-837-726", 1.8, 0.25),
    ("link-384-1/2", -0.5, 0.6),
    ("link-3000-1/2", -1, 0.3),
    ("10GBPS-ETHERNET_1723_2048.alist", 1.5, 0.3),
]
#: A code, and the Eb/N0 of its good frames and of those that are just too weak.
MIXTURES = [
    ("qc-837-726", 5.4, 3.2),
    ("qc-837-726", 4.2, 3.2),
    ("link-832-1/2", 2.0, 0.3),
    ("link-832-1/2", 7.0, 0.3),
    ("link-128-1/2", 3.5, 0.0),
    ("10GBPS-ETHERNET_1723_2048.alist", 4.5, 2.8),
]


def noise(code: nbmlgd.Code, count: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal((count, code.code_bits), np.float32)


def share_of_time(code: nbmlgd.Code, samples: np.ndarray, ours: str, theirs: str) -> float:
    first, second = nbmlgd.Decoder(code, ours), nbmlgd.Decoder(code, theirs)
    speed = speed_ratio(lambda: first.decode(samples), 1, lambda: second.decode(samples), 1, 5)
    return float(np.median(1 / speed.ratios))


def giving_up(folder: Path | None) -> None:
    rows = []
    for name, ebn0_db, target in TOO_WEAK:
        label, code = find_code(name, folder)
        count = 512 if code.q == 2 else 250_000 // code.code_bits
        inputs = noise(code, count), noisy_frames(code, ebn0_db, count, False)
        shares = [f"{share_of_time(code, each, 'auto', 'fft-qspa'):.2f}" for each in inputs]
        rows.append([f"`{label}`", shares[0], f"{ebn0_db:g}", shares[1], f"{target:g}"])
    print("The time of `auto` over that of `fft-qspa`:\n")
    print(table(["code", "on noise", "Eb/N0 (dB)", "at that Eb/N0", "target"], rows))

    code = nbmlgd.load_code("qc-837-726")
    channel = rough.fading(code.code_bits, "equalize")
    samples = rough.transmit(code, 23, channel, 8192, np.random.default_rng(0))[1]
    share = share_of_time(code, samples, "rs-iisrb", "auto")
    print(f"\nOn block Rayleigh fading at 23 dB, `auto` has {share:.2f} of `rs-iisrb`'s speed.")


def stream(
    decoder: nbmlgd.Decoder, samples: np.ndarray, copies: int, min_rate: float | None = None
) -> tuple[float, np.ndarray, int]:
    """The items a second, whether each frame is `ok`, and how many are hurried."""
    top, sink = gr.top_block(), blocks.vector_sink_b()
    source = recorded(samples, copies)
    top.connect(source(), nbmlgd.decoder_fb(decoder, packed=True, min_rate=min_rate), sink)
    start = time.perf_counter()
    top.run()
    rate = copies * samples.size / (time.perf_counter() - start)
    found = [gr.tag_to_python(tag) for tag in sink.tags()]
    ok = np.array([tag.value for tag in found if tag.key == "ok"])
    return rate, ok, sum(tag.key == "hurried" for tag in found)


def keeping_up(folder: Path | None) -> None:
    rows = []
    for name, good_db, weak_db in MIXTURES:
        label, code = find_code(name, folder)
        decoder, count = nbmlgd.Decoder(code), 2_000_000 // code.code_bits
        good, weak = (noisy_frames(code, db, count, False) for db in (good_db, weak_db))
        is_good = np.random.default_rng(0).random(count) < 0.5
        # A run takes at most a second, from a file of at most 400 MB.
        copies = int(np.clip(0.3 * stream(decoder, good, 1)[0] / good.size, 1, 50))
        asked = stream(decoder, good, copies)[0] / 3
        mixed = np.where(is_good[:, None], good, weak)
        rate, ok, hurried = stream(decoder, mixed, copies, asked)
        decodable = np.tile(is_good & decoder.decode(good).ok, copies)
        cells = f"{rate / asked:.2f}", f"{1 - ok[decodable].mean():.2%}", f"{hurried / len(ok):.0%}"
        rows.append([f"`{label}`", f"{good_db:g} and {weak_db:g}", f"{asked / 1e6:.3g}", *cells])
    titles = ["code", "Eb/N0 (dB)", "`min_rate` (millions)", "rate over that", "good frames lost"]
    print(table([*titles, "hurried"], rows))


def plot(_folder: Path | None) -> None:
    from matplotlib.figure import Figure

    figure = Figure((9, 4), layout="constrained")
    for axes, name in zip(figure.subplots(1, 2, sharey=True), ("link-832-1/2", "qc-837-726")):
        code = nbmlgd.load_code(name)
        points = np.arange(-2, 10.1, 0.5)
        inputs = [noise(code, 1024), *(noisy_frames(code, db, 1024, False) for db in points)]
        for algorithm in ("auto", "fft-qspa"):
            decoder = nbmlgd.Decoder(code, algorithm)
            speeds = [decoder_speed(decoder, each, seconds=0.05) for each in inputs]
            rates = np.array([each.bits_per_second / 1e6 for each in speeds])
            (line,) = axes.semilogy(points, rates[1:], ".-", label=algorithm)
            axes.semilogy(-4, rates[0], "o", color=line.get_color())
        failing = [db for db, each in zip(points, speeds[1:]) if 2 * each.failed > each.frames]
        axes.axvspan(-5, max(failing) + 0.25, color="0.92", label="most frames fail", zorder=0)
        axes.set_xticks(range(-4, 11, 2), ["noise", *map(str, range(-2, 11, 2))])
        axes.set(title=name, xlabel="Eb/N0 (dB)", xlim=(-5, 10.5))
        axes.grid(alpha=0.4)
    figure.axes[0].set_ylabel("message Mbit/s on one core")
    figure.axes[0].legend(loc="upper left")
    figure.savefig(DOCS / "speed.png", dpi=110)


if __name__ == "__main__":
    parts = {"giving-up": giving_up, "keeping-up": keeping_up, "plot": plot}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("--matrices", type=Path, metavar="FOLDER")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    print(f"{processor_name()}, {nbmlgd.instruction_set()}\n")
    parts[given.part](given.matrices)
