"""What a reference decoder returns."""

from typing import NamedTuple

from ..._checks import Array


class Outcome(NamedTuple):
    codeword: Array
    #: Whether it meets every check. A `Decoder` also judges the word against its input.
    ok: bool
    iterations: int
    period: int = 0
    #: Message passing only: (n, q) log-probabilities, up to a constant per symbol.
    beliefs: Array | None = None
