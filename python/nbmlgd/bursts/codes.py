"""The codes of the burst formats. Two radios must agree on them, so they never change.

The C++ library has them as tables, which it reads in far less time than `link_code` takes.
`scripts/write-burst-codes` writes those, and a test holds them equal.
"""

import textwrap
from fractions import Fraction
from functools import cache

from .. import _native
from ..codes.code import Code
from ..codes.link_codes import link_code

#: The message bits of each rate's codes.
SIZES = (112, 224, 416, 832, 1600, 3008)
#: Rate 1/6 sends the codes of rate 1/3 twice.
MOTHER_RATES = tuple(map(Fraction, ("1/3", "1/2", "2/3", "3/4", "7/8")))

#: The same for FSK. Each is about half as long again as the last, since a code with columns of
#: weight 3 bears less shortening.
FSK_SIZES = (72, 144, 240, 336, 480, 720, 1056, 1536)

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


@cache
def payload_codes(rate: Fraction) -> list[Code]:
    """From the shortest on."""
    if rate not in MOTHER_RATES:
        return [code.repeat(2 * code.n) for code in payload_codes(2 * rate)]
    return [link_code(size, rate) for size in SIZES]


def fsk_codes(tones: int, rate: Fraction) -> list[Code]:
    """From the shortest on. Of 16 tones, two make a symbol of GF(256)."""
    if tones == 16:
        return [link_code(size, rate, q=256) for size in FSK_SIZES]
    return [link_code(size, rate, tones=tones) for size in FSK_SIZES]


def mode_rate(mode: _native.BurstMode | _native.ModeInfo) -> Fraction:
    return Fraction(mode.rate_numerator, mode.rate_denominator)


def burst_format() -> _native.BurstFormat:
    return _native.BurstFormat.version_1()


def _numbers(code: Code, codes: list[Code]) -> list[int]:
    """A plain code is 0, q, n and m, and then each row's weight and its columns with their entries.

    A repeated one is its mother's number, its length, and the factor of each further copy.
    """
    if code.mother is not code:
        return [codes.index(code.mother) + 1, code.n, *code.sent_factors[code.mother.n :]]
    numbers = [0, code.q, code.n, code.m]
    for row in code.H:
        numbers += [row.nnz, *(x for pair in zip(row.indices, row.data) for x in pair)]
    return numbers


def _tables(lists: list[list[Code]], header: Code | None = None) -> str:
    """The count of codes, and each code. Then any header's number, and each mode's numbers."""
    used = [*([header] if header else []), *(code for codes in lists for code in codes)]
    codes = list(dict.fromkeys(each for code in used for each in (code.mother, code)))
    parts = [("The count of codes", [len(codes)])]
    parts += [(f"{i}: {code.name}", _numbers(code, codes)) for i, code in enumerate(codes, 1)]
    parts += [("The header's code", [codes.index(header) + 1])] if header else []
    for mode, own in enumerate(lists):
        parts += [(f"Mode {mode}", [len(own), *(codes.index(code) + 1 for code in own)])]
    lines = ["// Written by python/nbmlgd/bursts/codes.py, which describes these numbers."]
    for title, numbers in parts:
        packed = textwrap.wrap(" ".join(map(str, numbers)), 99)
        lines += [f"// {title}", *(line.replace(" ", ",") + "," for line in packed)]
    return "\n".join(lines) + "\n"


def tables() -> dict[str, str]:
    """The text of each file in lib/framing."""
    psk = [payload_codes(mode_rate(mode)) for mode in _native.burst_modes()]
    files = {"burst_codes.inc": _tables(psk, header_code())}
    for tones in (16, 64):
        lists = [fsk_codes(tones, rate) for rate in MOTHER_RATES[:4]]
        files[f"fsk{tones}_codes.inc"] = _tables(lists)
    return files
