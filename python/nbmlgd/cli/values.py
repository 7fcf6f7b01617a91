"""The kinds of value on the command line: counts, lists and ranges of numbers, and files."""

import math
import re
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import click

from .._errors import InputError
from ..codes.code import MAX_SYMBOLS

MAX_VALUES = 1000


def _decimal(word: str) -> Decimal:
    try:
        value = Decimal(word.replace("\u2212", "-"))
    except InvalidOperation:
        value = Decimal("nan")
    if not value.is_finite() or abs(value.adjusted()) > 100:
        raise InputError(f"{word.strip()!r} is not a number; write 4.5, or 4,4.5,5, or 4:5:0.5")
    return value


def parse_values(text: str) -> list[float]:
    """Numbers and START:END:STEP ranges, between commas. A range includes its end."""
    values: list[Decimal] = []
    for part in text.split(","):
        numbers = [_decimal(word) for word in part.split(":")]
        if len(numbers) == 1:
            values += numbers
            continue
        if len(numbers) != 3:
            raise InputError(f"the range {part!r} must be START:END:STEP, with points for decimals")
        start, end, step = numbers
        if not step or (end - start) / step < 0:
            raise InputError(f"steps of {step} never get from {start} to {end}")
        count = math.floor((end - start) / step) + 1
        if len(values) + count > MAX_VALUES:
            raise InputError(f"{text!r} has more values than the limit of {MAX_VALUES}")
        values += [start + i * step for i in range(count)]
    return list(dict.fromkeys(float(value) + 0.0 for value in values))


class _Parsed(click.ParamType):
    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name, self._parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except InputError as error:
            self.fail(str(error), param, ctx)


def _count(text: str) -> int:
    try:
        return int(text, 16) if text.lower().startswith("0x") else int(text)
    except ValueError:
        try:
            if (value := _decimal(text)) == int(value):
                return int(value)
        except InputError:
            pass
    raise InputError(f"{text!r} is not a whole number")


def _positions(text: str) -> list[int]:
    """Positions and runs such as 0-31, between commas. A run includes its end."""
    positions: list[int] = []
    for part in text.split(","):
        if not (run := re.fullmatch(r"\s*(\d{1,9})\s*(?:-\s*(\d{1,9})\s*)?", part)):
            raise InputError(f"{part!r} is not a position; write 4, or 4,7,9, or 0-31,64")
        first, last = int(run[1]), int(run[2] or run[1])
        if len(positions) + abs(last - first) >= MAX_SYMBOLS:
            raise InputError(f"{text!r:.60} has more positions than the limit of {MAX_SYMBOLS}")
        step = 1 if first <= last else -1
        positions += range(first, last + step, step)
    return positions


POSITIONS = _Parsed("positions", _positions)
INFO_POSITIONS = _Parsed("first|last|positions", lambda t: t if t.isalpha() else _positions(t))
VALUES = _Parsed("values", parse_values)
#: Also takes 1e6 and 0x43.
COUNT = _Parsed("integer", _count)
FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


def _quantity(units: dict[str, Decimal], examples: str) -> Callable[[str], float]:
    def parse(text: str) -> float:
        number = r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?) ?(.*)"
        match = re.fullmatch(number, text.strip().replace("\u2212", "-").replace("_", ""))
        if not match or match[2] not in units:
            raise InputError(f"write {text!r} as in {examples}")
        return float(Decimal(match[1]) * units[match[2]])

    return parse


_PREFIXES = {"": 1, "k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9}
_HERTZ_UNITS = {p + unit: Decimal(n) for p, n in _PREFIXES.items() for unit in ("", "Hz", "hz")}
HERTZ = _Parsed("hertz", _quantity(_HERTZ_UNITS, "9600, 48k or 2.4M"))
SECONDS = _Parsed(
    "seconds", _quantity({"": Decimal(1), "s": Decimal(1), "ms": Decimal("0.001")}, "0.3 or 300ms")
)
