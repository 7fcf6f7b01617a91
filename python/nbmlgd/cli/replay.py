"""`nbmlgd replay`."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from .. import simulation
from ..decoder import Decoder
from . import options as opt
from .console import Table, comment
from .values import FILE


@click.command()
@click.argument("file", type=FILE)
@click.option("--decoder", help="Another algorithm.  [default: the one that failed]")
@opt.parameter_options(click.FLOAT)
def replay(file: Path, decoder: str | None, **others: Any) -> None:
    """Decode saved failing frames again.

    FILE comes from `simulate --save-failures`.
    """
    failures = simulation.load_failures(file)
    chosen = Decoder(failures.decoder.code, decoder) if decoder else failures.decoder
    result = failures.replay(chosen := chosen.replace(**opt.take_parameters(others)))
    distances = np.count_nonzero(result.codewords != failures.sent, axis=1)
    comment(f"{chosen} at {failures.ebn0_db} dB")
    table = Table(["frame", "ok", "iterations", "period", "wrong_symbols"], [10, 5, 0, 0, 0], 0)
    for row in zip(failures.frames, result.ok, result.iterations, result.period, distances):
        table.row(*row)
    comment(f"{np.count_nonzero(distances == 0)} of {len(distances)} frames are right")
