"""The codes of the burst format. Two radios must agree on them, so they never change.

Building them with `link_code` takes several seconds, so their matrices are kept in codes.npz.
`python3 -m gnuradio.nbmlgd.bursts.codes` writes that file, and a test compares it with `link_code`.
"""

from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse

from .. import _native
from ..codes.code import Code
from ..codes.link_codes import link_code

#: The message bits of each rate's codes.
SIZES = (112, 224, 416, 832, 1600, 3008)
#: Rate 1/6 sends the codes of rate 1/3 twice.
MOTHER_RATES = tuple(map(Fraction, ("1/3", "1/2", "2/3", "3/4", "7/8")))
STORE = Path(__file__).with_name("codes.npz")

#: Each check's columns and entries. The checks are the corners of the Petersen graph, whose cycles
#: are the longest at this size, and the entries were chosen for the weights of the binary image.
_HEADER_ROWS = (
    {0: 26, 5: 41, 9: 12},
    {1: 41, 5: 27, 6: 2},
    {2: 5, 6: 42, 7: 14},
    {3: 44, 7: 53, 8: 1},
    {4: 34, 8: 39, 9: 33},
    {0: 38, 10: 54, 13: 23},
    {1: 58, 11: 19, 14: 2},
    {2: 46, 10: 18, 12: 6},
    {3: 50, 11: 17, 13: 49},
    {4: 20, 12: 56, 14: 46},
)


def header_code() -> Code:
    """Five symbols of GF(64), sent as 80. A shorter header is the start of that word."""
    return Code([[row.get(j, 0) for j in range(15)] for row in _HEADER_ROWS], 64).repeat(80)


def _key(size: int, rate: Fraction) -> str:
    return f"{size}-{rate.numerator}-{rate.denominator}"


@cache
def payload_codes(rate: Fraction) -> list[Code]:
    """From the shortest on."""
    if rate not in MOTHER_RATES:
        return [code.repeat(2 * code.n) for code in payload_codes(2 * rate)]
    with np.load(STORE) as store:
        tables = [store[_key(size, rate)] for size in SIZES]
    return [
        Code(sparse.coo_matrix((entries[1:], (rows[1:], columns[1:]))), int(entries[0]))
        for rows, columns, entries in tables
    ]


def mode_rate(mode: _native.BurstMode) -> Fraction:
    return Fraction(mode.rate_numerator, mode.rate_denominator)


@cache
def burst_format() -> _native.BurstFormat:
    lists = [payload_codes(mode_rate(mode)) for mode in _native.burst_modes()]
    return _native.BurstFormat(
        header_code()._native, [[code._native for code in codes] for codes in lists]
    )


def write_store() -> None:
    """A code is three lists: its rows, columns and entries. The first entry is q."""
    tables = {}
    for rate in MOTHER_RATES:
        for size in SIZES:
            H = (code := link_code(size, rate)).H.tocoo()
            listed = np.array([H.row, H.col, H.data], np.uint16)
            tables[_key(size, rate)] = np.insert(listed, 0, code.q, axis=1)
    np.savez_compressed(STORE, **tables)


if __name__ == "__main__":
    write_store()
