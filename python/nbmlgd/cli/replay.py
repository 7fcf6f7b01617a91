"""`nbmlgd replay`."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from ..decoding.decoder import Decoder
from ..simulation.failures import Failures, load_failures
from . import options as opt
from .console import Table, comment
from .values import FILE


def _replay(failures: Failures, decoder: Decoder) -> None:
    result = failures.replay(decoder)
    distances = np.count_nonzero(result.codewords != failures.sent, axis=1)
    comment(f"{decoder} at {failures.ebn0_db} dB")
    table = Table(["frame", "ok", "iterations", "period", "wrong_symbols"], [10, 5, 0, 0, 0], 0)
    for row in zip(failures.frames, result.ok, result.iterations, result.period, distances):
        table.row(*row)
    comment(f"{np.count_nonzero(distances == 0)} of {len(distances)} frames are right")


@click.command()
@click.argument("files", type=FILE, nargs=-1, required=True)
@click.option("--decoder", help="Another algorithm.  [default: the one that failed]")
@opt.parameter_options(click.FLOAT)
def replay(files: tuple[Path, ...], decoder: str | None, **others: Any) -> None:
    """Decode saved failing frames again.

    FILES come from `simulate --save-failures`, which writes one for each point.
    """
    parameters = opt.take_parameters(others)
    for file in files:
        failures = load_failures(file)
        if len(files) > 1:
            comment(str(file))
        chosen = Decoder(failures.decoder.code, decoder) if decoder else failures.decoder
        _replay(failures, chosen.replace(**parameters))
