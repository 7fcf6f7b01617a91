"""What the benchmarks share."""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from gnuradio import blocks, gr, nbmlgd
from nbmlgd.simulation.speed import median_seconds

Task = Callable[[], object]
DOCS = Path(__file__).resolve().parents[1] / "docs"


class Speed(NamedTuple):
    """Our median bits per second, and that over another's speed in each round."""

    bits_per_second: float
    ratios: np.ndarray

    def __str__(self) -> str:
        low, median, high = (f"{x:#.3g}" for x in np.percentile(self.ratios, [25, 50, 75]))
        rate = self.bits_per_second / 1e6
        return f"{median} ({low} to {high}), {rate:,.{0 if rate > 10 else 1}f} Mbit/s"


def speed_ratio(
    ours: Task, our_bits: float, theirs: Task, their_bits: float, rounds: int = 21
) -> Speed:
    """Runs the two in turn."""
    ours(), theirs()
    pairs, deadline = [], time.monotonic() + 2
    while len(pairs) < 5 or (len(pairs) < rounds and time.monotonic() < deadline):
        pairs.append(median_seconds({"ours": ours, "theirs": theirs}, 1))
    rates = np.array([[our_bits / pair["ours"], their_bits / pair["theirs"]] for pair in pairs])
    return Speed(float(np.median(rates[:, 0])), rates[:, 0] / rates[:, 1])


def run_chain(*chain: Any) -> None:
    """Runs blocks into a null sink."""
    top = gr.top_block()
    top.connect(*chain, blocks.null_sink(chain[-1].output_signature().sizeof_stream_item(0)))
    top.run()


def recorded(data: np.ndarray, copies: int = 1) -> Callable[[], Any]:
    """Makes file sources for this data. The file lasts as long as the result does."""
    file = tempfile.NamedTemporaryFile()  # noqa: SIM115
    for _ in range(copies):
        data.tofile(file)
    file.flush()
    return lambda: blocks.file_source(data.itemsize, file.name)


def random_code(column_weights: np.ndarray, m: int, q: int, seed: int = 0) -> nbmlgd.Code:
    """Each column's checks are drawn at random, so the rows are irregular and cycles are short."""
    rng, H = np.random.default_rng(seed), np.zeros((m, len(column_weights)), np.uint8)
    for j, weight in enumerate(column_weights):
        H[rng.choice(m, weight, replace=False), j] = rng.integers(1, q, weight)
    return nbmlgd.Code(H, q)


def resident_megabytes(which: str = "VmRSS") -> float:
    """VmHWM gives the peak."""
    return int(Path("/proc/self/status").read_text().split(f"{which}:")[1].split()[0]) / 1000


def run_parts(*parts: Callable[[], None]) -> None:
    """Runs the parts that the command line names, or else all."""
    named = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(named):
        sys.exit(f"there is no part {unknown.pop()}; choose from {', '.join(named)}")
    for name in sys.argv[1:] or named:
        named[name]()
