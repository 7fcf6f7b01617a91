"""Measures what the default parameters lose to tuned ones, on random regular codes.

scripts/run python3 benchmarks/defaults.py [ALGORITHM...]
"""

import sys

import nbmlgd

FIELDS = (4, 16, 64)
#: Column and row weights. The rules were fitted on other fields and sizes, then refined on these.
WEIGHTS = ((3, 9), (4, 20), (5, 15), (6, 24), (7, 21), (8, 24))


def main() -> None:
    codes = [
        nbmlgd.peg_code(24 * row, 24 * column, column, q, seed=7)
        for q in FIELDS
        for column, row in WEIGHTS
    ]
    print("loss in dB at a BLER of 0.02, for q in", FIELDS, "and weights in", WEIGHTS)
    for name in sys.argv[1:] or [
        n for n, info in nbmlgd.ALGORITHMS.items() if info.family in ("soft", "hard")
    ]:
        losses = [
            nbmlgd.tune(nbmlgd.Decoder(code, name), bler=0.02, errors=100).gain_db for code in codes
        ]
        print(
            f"{name:14}",
            *(f"{loss:5.2f}" for loss in losses),
            f" worst {max(losses):.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
