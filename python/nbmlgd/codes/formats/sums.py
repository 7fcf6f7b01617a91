"""Sums of circulants, such as 0+7. Each becomes one number, so that any reader can carry it."""

import re

import numpy as np

from ..._checks import Array
from ..code import MAX_SYMBOLS
from .notes import FormatError, Notes

#: Sum i stands as this plus i, which is far from any shift or entry.
FIRST = 7 * 10**14
# In "1 +1", the plus is a sign.
_SUM = re.compile(r"(?<![\w.+-])[0-9]{1,9}(?:(?:\+| +\+ +| *⊕ *)[0-9]{1,9}){1,99}(?![\w.+])")


def without_sums(text: str, notes: Notes) -> str:
    def number(found: re.Match[str]) -> str:
        if len(notes.sums) == MAX_SYMBOLS:
            raise FormatError(f"it has more sums of circulants than the limit of {MAX_SYMBOLS}")
        notes.sums.append([int(word) for word in re.findall("[0-9]+", found[0])])
        return str(FIRST + len(notes.sums) - 1)

    return _SUM.sub(number, text) if re.search(r"[0-9] *[+⊕]", text) else text


def is_sum(numbers: Array, notes: Notes) -> Array:
    if not notes.sums:
        return np.zeros(numbers.shape, bool)
    return (numbers >= FIRST) & (numbers < FIRST + len(notes.sums))


def terms(numbers: Array, notes: Notes) -> tuple[Array, Array]:
    """Every shift, and the index of the number that it comes from."""
    places = np.flatnonzero(sums := is_sum(numbers, notes))
    parts = [notes.sums[int(number) - FIRST] for number in numbers[places]]
    owners = np.repeat(places, np.array([len(part) for part in parts], int))
    return np.concatenate([numbers[~sums], *parts]), np.r_[np.flatnonzero(~sums), owners]


def with_sums(message: str, notes: Notes) -> str:
    """Writes the sums that a message quotes as the file has them."""

    def written(found: re.Match[str]) -> str:
        index = int(found[0]) - FIRST
        return "+".join(map(str, notes.sums[index])) if 0 <= index < len(notes.sums) else found[0]

    return re.sub("[0-9]{15}", written, message)
