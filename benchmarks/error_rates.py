"""Measures the error rates of docs/decoders.md, and what noise estimates and bit LLRs cost.

    scripts/run python3 benchmarks/error_rates.py [FOLDER]

FOLDER holds other people's matrices, as curves.csv names them; their rows are skipped without it.
"""

import csv
import sys
from pathlib import Path

import nbmlgd
from nbmlgd.simulation.link import frame_link
from nbmlgd.simulation.tuning import threshold
from nbmlgd.simulation.workers import open_workers
from scipy import stats


def other_decoders(folder: Path) -> None:
    """curves.csv holds other programs' counts, with the noise known."""
    print(
        "code, decoder, dB, frames: their errors, ours with the noise known and estimated; "
        "P(ours so high)"
    )
    with Path(__file__).with_name("curves.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        name, frames, theirs = row["code"], int(row["frames"]), int(row["frame_errors"])
        if name in nbmlgd.code_names():
            code = nbmlgd.load_code(name)
        elif (folder / name).exists():
            code = nbmlgd.load_code(folder / name, "values" if "beidou" in name else None)
        else:
            continue
        decoder = (
            nbmlgd.Decoder(code, "ems", nm=20)
            if "ems" in row["algorithm"]
            else nbmlgd.Decoder(code, "fft-qspa")
        )
        ours = [
            nbmlgd.simulate(decoder, float(row["ebn0_db"]), frames, frames, known_noise=known)[
                0
            ].word_errors
            for known in (True, False)
        ]
        chance = stats.binom.sf(ours[0] - 1, ours[0] + theirs, 0.5)
        print(
            code.name,
            decoder.algorithm,
            row["ebn0_db"],
            frames,
            theirs,
            *ours,
            f"{chance:.2f}",
            flush=True,
        )


def deep_points() -> None:
    for name, algorithm, ebn0_db, frames in (
        ("qc-837-726", "auto", 4.0, 100_000),
        ("qc-837-726", "auto", 4.8, 10**7),
        ("eg-255-175", "fft-qspa", 3.6, 3000),
        ("eg-255-175", "fft-qspa", 4.5, 20_000),
    ):
        (p,) = nbmlgd.simulate(
            nbmlgd.Decoder(nbmlgd.load_code(name), algorithm), ebn0_db, frames, frames
        )
        print(
            name,
            algorithm,
            ebn0_db,
            f"{p.word_errors} errors in {p.frames} frames, {p.undetected_errors} undetected",
            flush=True,
        )


def thresholds() -> None:
    cases = [
        (name, "known noise", frame_link(known_noise=True), "estimated", frame_link())
        for name in nbmlgd.code_names()
        if "peg" in name
    ]
    cases += [
        (
            name,
            "64-QAM symbols",
            frame_link(modulation="64qam", demap="symbols"),
            "bits",
            frame_link(modulation="64qam"),
        )
        for name in ("peg-128-64", "peg-240-180")
    ]
    with open_workers() as workers:
        for name, first, first_link, second, second_link in cases:
            decoder = nbmlgd.Decoder(nbmlgd.load_code(name), "fft-qspa")
            a, b = (
                threshold(decoder, link, 0.01, 150, workers) for link in (first_link, second_link)
            )
            print(
                f"{name} reaches BLER 0.01 at {a:.2f} dB with {first}, and at {b:.2f} dB "
                f"with {second}",
                flush=True,
            )


if __name__ == "__main__":
    other_decoders(Path(*sys.argv[1:]))
    deep_points()
    thresholds()
