"""`nbmlgd analyze`."""

import click
import numpy as np

from .._errors import InputError
from ..codes import analysis
from ..codes.bound import bound_ebn0_db
from ..codes.code import Code
from . import options as opt
from .console import Table, comment
from .values import COUNT, VALUES

#: The floor is given at these distances from the bound, where the waterfall has ended.
_PAST_BOUND_DB = np.arange(1, 3.1, 0.5)


def _usual_levels(code: Code) -> list[float]:
    try:
        bound = bound_ebn0_db(code.code_bits, code.message_bits)
    except InputError:  # a code of a few bits has none
        bound = 4
    return list(round(2 * bound) / 2 + _PAST_BOUND_DB)


@click.command()
@opt.with_code(click.argument("code"))
@click.option("--seconds", type=float, default=10, help="The time limit.")
@click.option("--ebn0", type=VALUES, help="Where to give the floor.  [default: past the waterfall]")
@click.option("--words", type=COUNT, default=3, help="How many of the lightest words to list.")
@opt.seed_option
def analyze(code: Code, seconds: float, ebn0: list[float] | None, words: int, seed: int) -> None:
    """Look for the cause of a code's error floor.

    It counts short cycles, searches for codewords with few bits set, and estimates the floor from
    those. It is a search and not a proof.
    """
    found = analysis.analyze(code, seconds, seed)
    comment(f"{code.name} (digest {code.digest})")
    table = Table(["cycle_length", "cycles"], [0, 12], 0)
    for row in found.cycles.items():
        table.row(*row)
    if not found.spectrum:
        comment(f"No codeword was found in {seconds:g} s, so there is no estimate of the floor.")
    else:
        table = Table(["binary_weight", "codewords", "found_only_once"], [0, 0, 0], 0)
        for weight, count in found.spectrum.items():
            table.row(
                weight, count, np.count_nonzero(found.sightings[found.weights == weight] == 1)
            )
        for word, weight in zip(found.low_weight_words[: max(words, 0)], found.weights):
            comment(
                f"{weight} bits, as symbol=value: "
                + " ".join(f"{j}={word[j]}" for j in np.flatnonzero(word))
            )
        table = Table(["ebn0_db", "floor"], [0, 8], 0)
        for level in ebn0 or _usual_levels(code):
            table.row(level, f"{found.floor(level):.1e}")
        if np.mean(found.sightings[found.weights == found.weights[0]] == 1) > 0.5:
            comment("Most of the lightest words came up only once, so more time would find more.")
    comment(analysis.CAVEAT)
