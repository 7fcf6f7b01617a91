"""The stream modem's settings, and their options."""

from dataclasses import dataclass
from typing import Any, ClassVar

import click

from .._errors import InputError
from ..streams.settings import CONSTELLATIONS, ROLLOFF, SAMPLES_PER_SYMBOL
from . import options as opt
from .air import ModemSettings, center_option, gathered, sample_rate_option
from .values import COUNT, HERTZ


@dataclass(frozen=True)
class StreamAir(ModemSettings):
    content: ClassVar[str] = "stream"

    modulation: str | None = None
    rolloff: float | None = None
    interleave: int | None = None

    def require_audio(self) -> None:
        raise InputError("the recording has 1 channel, but a stream needs I and Q")

    @property
    def keywords(self) -> dict[str, Any]:
        """Those that were given, as the modulator and the demodulator take them."""
        names = ("modulation", "samples_per_symbol", "sample_rate", "symbol_rate", "center")
        values = {name: getattr(self, name) for name in (*names, "rolloff", "interleave", "search")}
        return {name: value for name, value in values.items() if value is not None}

    @property
    def symbol_samples(self) -> float:
        """The samples a symbol, however they were given. The modem must have taken the settings."""
        if self.sample_rate and self.symbol_rate:
            return self.sample_rate / self.symbol_rate
        return self.samples_per_symbol or SAMPLES_PER_SYMBOL


#: The command gets them, and a --search that follows them, as `air`.
stream_options = opt.stacked(
    click.option(
        "--modulation",
        type=click.Choice(list(CONSTELLATIONS), case_sensitive=False),
        help="[default: qpsk]",
    ),
    sample_rate_option,
    click.option("--symbol-rate", type=HERTZ, help="Such as 1M."),
    click.option(
        "--samples-per-symbol",
        "--sps",
        "samples_per_symbol",
        type=float,
        help=f"In place of --symbol-rate.  [default: {SAMPLES_PER_SYMBOL}]",
    ),
    center_option,
    click.option(
        "--rolloff",
        type=float,
        help=f"The signal is 1 + this many symbol rates wide.  [default: {ROLLOFF}]",
    ),
    click.option(
        "--interleave", type=COUNT, help="The frames that share their symbols.  [default: 1]"
    ),
    gathered(StreamAir, "air"),
)
