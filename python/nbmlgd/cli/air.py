"""The settings on which a transmitter and a receiver must agree, and their options."""

import functools
from dataclasses import dataclass, fields, replace
from typing import Any

import click

from ..bursts import BurstFinder
from . import options as opt

DEFAULT_SAMPLES_PER_SYMBOL = 4.0


@dataclass(frozen=True)
class Air:
    """None stands for what the user has not said."""

    samples_per_symbol: float | None = None
    sample_rate: float | None = None

    def completed(self, **told: Any) -> "Air":
        """With what a recording tells, where the user has said nothing."""
        open_names = [each.name for each in fields(self) if getattr(self, each.name) is None]
        return replace(self, **{name: told[name] for name in open_names if name in told})

    @property
    def sps(self) -> float:
        given = self.samples_per_symbol
        return DEFAULT_SAMPLES_PER_SYMBOL if given is None else given

    def finder(self, max_iterations: int = 50) -> BurstFinder:
        return BurstFinder(self.sps, max_iterations)


def _sample_rate(
    _context: click.Context, _option: click.Parameter, rate: float | None
) -> float | None:
    if rate is not None and not 1 <= rate <= 1e9:
        raise ValueError(f"--sample-rate must be from 1 to 1e9, not {rate:g}")
    return rate


def _gathered(command: opt.Command) -> opt.Command:
    @functools.wraps(command)
    def gathered(**options: Any) -> Any:
        given = {each.name: options.pop(each.name, None) for each in fields(Air)}
        return command(air=Air(**given), **options)

    return gathered


#: The command gets them as `air`.
air_options = opt.stacked(
    click.option(
        "--sample-rate",
        type=float,
        callback=_sample_rate,
        help="In hertz.  [default: a WAV or SigMF input's; 48000 for a WAV output]",
    ),
    click.option(
        "--samples-per-symbol",
        "--sps",
        "samples_per_symbol",
        type=float,
        help="From 2 to 16.  [default: 4]",
    ),
    _gathered,
)
