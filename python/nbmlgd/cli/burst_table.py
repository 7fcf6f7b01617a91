"""One line for each received burst."""

from collections.abc import Callable
from fractions import Fraction

from ..bursts import Burst
from ..bursts.numbering import HEADER_BYTES, is_numbered
from .console import Table


def payload_text(payload: bytes, limit: int | None = None) -> str:
    """In quotes, with escapes for all but printable UTF-8, so that it cannot control a terminal."""

    def shown(character: str) -> str:
        if character.isprintable():
            return "\\" + character if character in '\\"' else character
        named = {"\n": "\\n", "\r": "\\r", "\t": "\\t"}.get(character)
        return named or "".join(f"\\x{b:02x}" for b in character.encode(errors="surrogateescape"))

    start = payload[:limit]
    text = "".join(map(shown, start.decode(errors="surrogateescape")))
    return f'"{text}"' + "..." * (start != payload)


def _signed(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:+.{decimals}f}"  # adding 0.0 takes the sign from -0.0


class BurstTable:
    """With a sample rate, it shows seconds and hertz. Its titles come with the first burst."""

    def __init__(
        self, echo: Callable[[str], None], shown_bytes: int | None, sample_rate: float | None = None
    ) -> None:
        self._echo, self._shown_bytes, self._sample_rate = echo, shown_bytes, sample_rate
        self._table: Table | None = None

    def add(self, burst: Burst) -> None:
        cells: dict[str, object] = {"start": f"{burst.start:10}"}
        if self._sample_rate:
            cells["seconds"] = f"{burst.start / self._sample_rate:11.6f}"
            cells["offset_hz"] = _signed(burst.frequency * self._sample_rate, 1)
        else:
            cells["frequency"] = _signed(burst.frequency, 6)
        cells |= {
            "snr_db": f"{burst.snr_db:.1f}",
            "modulation": burst.modulation,
            "rate": Fraction(burst.rate).limit_denominator(100),
            "iterations": burst.iterations,
            "bytes": len(burst.payload),
            "crc": f"{'ok' if burst.ok else 'failed':>6}",
        }
        if not self._table:
            widths = [len(str(cell)) for cell in cells.values()]
            self._table = Table([*cells, "payload"], [*widths, 0], texts=0, echo=self._echo)
        data = burst.payload[HEADER_BYTES * is_numbered(burst.payload) :]
        self._table.row(*cells.values(), payload_text(data, self._shown_bytes))
