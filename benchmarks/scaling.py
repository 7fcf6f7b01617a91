"""Measures how time and memory grow with the size of a code and the length of a simulation.

scripts/run python3 benchmarks/scaling.py [MATRIX_FILE...]
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import nbmlgd
from nbmlgd.codes.formats import Notes, read_matrix
from nbmlgd.simulation.speed import median_seconds, noisy_frames

from common import resident_megabytes

#: Decoders, and the frames in one call.
CALLS = (("rs-iisrb", 64), ("isrb", 4), ("ems", 1), ("fft-qspa", 1), ("fft-qspa", 16))


def simulator_memory() -> None:
    decoder = nbmlgd.Decoder(nbmlgd.load_code("qc-837-726"), "rs-iisrb")
    for frames in (10**5, 10**7):
        nbmlgd.simulate(decoder, 5.4, frames, frames)
        print(
            f"peak memory after simulating {frames:.0e} frames: "
            f"{resident_megabytes('VmHWM'):.0f} MB"
        )


def seconds_per_edge(circulant: int, folder: Path) -> dict[str, float]:
    code = nbmlgd.quasi_cyclic_code(4, 16, circulant, 16)
    nbmlgd.save_code(code, path := folder / "code.alist")
    soft = noisy_frames(code, 0, 64)  # hopeless, so that every frame takes every iteration
    tasks = {"parsing": lambda: read_matrix(path, Notes())}
    for name, count in CALLS:
        decode = nbmlgd.Decoder(code, name, 10).decode
        tasks[f"{name}, {count} at a time"] = partial(decode, soft[:count])
    return {name: seconds / code.H.nnz for name, seconds in median_seconds(tasks, 3).items()}


def main() -> None:
    for path in sys.argv[1:]:
        start = time.perf_counter()
        code = nbmlgd.load_code(path)
        nbmlgd.Decoder(code).decode(noisy_frames(code, 5, 1))
        print(
            f"{code.name}: loaded, encoded and decoded in {time.perf_counter() - start:.2f} s, "
            f"peak {resident_megabytes('VmHWM'):.0f} MB"
        )
    if sys.argv[1:]:
        return
    simulator_memory()
    with tempfile.TemporaryDirectory() as folder:
        short, long = (seconds_per_edge(circulant, Path(folder)) for circulant in (419, 4190))
    for name in short:
        print(
            f"{name}: time per edge at 67,040 symbols over that at 6,704: "
            f"{long[name] / short[name]:.2f}"
        )


if __name__ == "__main__":
    main()
