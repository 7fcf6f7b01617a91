"""What our own files add to the matrix: the field, where the message stands and what is sent.

Version 1 names the field. Version 2 adds the lists of `LISTS`, and is written only for a code that
needs them, so that an older reader refuses that code and still opens any other.
"""

import re
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._checks import Array
from ..code import MAX_SYMBOLS, Code
from .listing import Listing
from .notes import ENTRIES, LISTS, FormatError, Notes

_FIRST_LINE = re.compile(
    r"nbmlgd-matrix version=(\d{1,9}) q=(\d{1,9}) polynomial=0x([0-9a-f]{1,8}) entries=([a-z+1]+)"
)
_START = "# nbmlgd-matrix"
_SUM_LINE = re.compile(r"nbmlgd-sum (\d{1,18})")
_LIST_LINE = re.compile(rf"nbmlgd-({'|'.join(LISTS)}|end)\b(.*)")
#: A number, a run such as 0-31, or a number and its count such as 1x32.
_WORD = re.compile(r"(\d{1,9})(?:([-x])(\d{1,9}))?")


def version(code: Code) -> int:
    return 1 if code.mother is code and code.has_default_positions else 2


def _lists(code: Code) -> dict[str, Array]:
    lists = code.mother.info_positions, [code.k], code.sent_positions, code.sent_factors
    return {name: np.array(x, np.int32) for name, x in zip(LISTS, lists) if version(code) > 1}


def note_variables(code: Code) -> dict[str, Any]:
    """The note as the variables of an .npz or MATLAB file."""
    field = {"q": code.q, "polynomial": code.polynomial, "nbmlgd_version": version(code)}
    return field | _lists(code)


def runs(numbers: Array, step: int = 1) -> Iterator[str]:
    """The numbers as words. With step 1 those that count up are joined, and with 0 equal ones."""
    for run in np.split(numbers, np.flatnonzero(np.diff(numbers) != step) + 1):
        if len(run) > 1:
            yield f"{run[0]}-{run[-1]}" if step else f"{run[0]}x{len(run)}"
        else:
            yield from map(str, run)


def note_lines(code: Code, entries: str) -> list[str]:
    """The note as the comments of a text file."""
    field = f"q={code.q} polynomial={code.polynomial:#x}"
    lines = [f"nbmlgd-matrix version={version(code)} {field} entries={entries}"]
    for name, numbers in _lists(code).items():
        words = " ".join(runs(numbers, step=name != "sent_factors"))
        lines += [f"nbmlgd-{name} {x}" for x in textwrap.wrap(words, 76, break_on_hyphens=False)]
    return lines + ["nbmlgd-end"] * (len(lines) > 1)


def _numbers(name: str, words: str) -> Array:
    parts: list[Array] = [np.zeros(0, int)]
    room = MAX_SYMBOLS
    for word in re.findall(r"[^\s,;\"]+", words):
        if not (found := _WORD.fullmatch(word)):
            raise FormatError(f"its note has {word!r:.30} among the {name}")
        first, counts_up = int(found[1]), found[2] == "-"
        count = int(found[3]) + 1 - first if counts_up else int(found[3] or 1)
        if not 0 < count <= room:
            raise FormatError(f"its note's {name} run backwards, or past {MAX_SYMBOLS} symbols")
        parts.append(first + counts_up * np.arange(count))
        room -= count
    return np.concatenate(parts)


def adopt_note(text: str, notes: Notes) -> None:
    note, last = _FIRST_LINE.search(text), text.rpartition("\n")[2]
    if len(last) > len("# ") and (
        (_START.startswith(last) or last.startswith(_START))
        and (not note or note[4] not in ENTRIES)
    ):
        raise FormatError("it is cut short inside its note of the field", text.count("\n") + 1)
    if not note:
        return
    words: dict[str, list[str]] = {}
    for name, line in _LIST_LINE.findall(text, note.end()):
        words.setdefault(name, []).append(line)
    lists = {name: _numbers(name, " ".join(words[name])) for name in LISTS if name in words}
    notes.adopt_lists(int(note[1]), lists if "end" in words else {})
    notes.adopt(int(note[2]), int(note[3], 16), note[4])


def sum_line(code: Code) -> str:
    """A checksum line, which shows whether the file's last number was cut short."""
    return f"nbmlgd-sum {code.H.data.sum(dtype=int)}"


def require_whole(text: str, listing: Listing, notes: Notes) -> None:
    """Refuses a truncated file of ours. A missing last newline alone may be an editor's."""
    if not notes.is_ours or not (last := text.rpartition("\n")[2]):
        return
    if last.endswith("entries=exponents") and listing.usual_entries == "exponents+1":
        raise FormatError("it is cut short inside its note of the field", text.count("\n") + 1)
    if "nbmlgd-" in last or not last[-1].isdigit() or not len(listing.numbers):
        return
    if stated := _SUM_LINE.search(text):
        if int(stated[1]) != listing.numbers.sum():
            raise FormatError("it is cut short inside its last number", text.count("\n") + 1)
    elif 10 * listing.numbers[-1] < (notes.q or 0):
        notes.guesses.append(
            "It does not end in a newline, so its last number may be cut short. If it is whole, "
            "add one."
        )
