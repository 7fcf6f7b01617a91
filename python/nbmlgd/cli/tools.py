"""`nbmlgd plot`, `replay`, `tune` and `bench`."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from .. import simulation
from .._checks import whole
from .._native import instruction_set
from ..code import Code
from ..decoder import ALGORITHMS, Decoder
from ..speed import decoder_speed, noisy_frames, processor_name
from . import options as opt
from .console import Table, comment


@click.command()
@click.argument("results", nargs=-1, required=True, type=opt.FILE)
@click.option("--output", "-o", type=opt.FILE, required=True, help="A .png, .pdf or .svg file.")
@click.option("--quantity", type=click.Choice(["bler", "ber", "iterations"]), default="bler")
@opt.overwrite_option
def plot(results: tuple[Path, ...], output: Path, quantity: str, overwrite: bool) -> None:
    """Plot the results files of one or more simulations."""
    from ..simulation import plots  # Matplotlib takes a while to load

    plots.plot_format(output)
    opt.require_writable(output, overwrite)
    runs = [simulation.load_results(path) for path in results]
    plots.plot_runs([(run.settings, run.points) for run in runs], output, quantity)


@click.command()
@click.argument("file", type=opt.FILE)
@click.option("--decoder", help="Another algorithm.  [default: the one that failed]")
@opt.parameter_options(click.FLOAT)
def replay(file: Path, decoder: str | None, **others: Any) -> None:
    """Decode the frames in a file from `simulate --save-failures` again."""
    failures = simulation.load_failures(file)
    chosen = Decoder(failures.decoder.code, decoder) if decoder else failures.decoder
    result = failures.replay(chosen := chosen.replace(**opt.take_parameters(others)))
    distances = np.count_nonzero(result.codewords != failures.sent, axis=1)
    comment(f"{chosen} at {failures.ebn0_db} dB")
    table = Table(["frame", "ok", "iterations", "period", "wrong_symbols"], [10, 5, 0, 0, 0], 0)
    for row in zip(failures.frames, result.ok, result.iterations, result.period, distances):
        table.row(*row)
    comment(f"{np.count_nonzero(distances == 0)} of {len(distances)} frames are right")


@click.command()
@opt.code_option
@click.option("--decoder", default="rs-iisrb", help="A majority-logic algorithm.")
@click.option("--bler", type=float, default=1e-2, help="The error rate at which to compare.")
@click.option(
    "--errors", type=opt.COUNT, default=200, help="About how many errors each trial sees."
)
@opt.seed_option
@opt.channel_options
@opt.parameter_options(click.FLOAT)
@opt.workers_option
def tune(code: Code, decoder: str, **others: Any) -> None:
    """Find a decoder's best parameters for a code, starting from those given."""
    start = Decoder(code, decoder, **opt.take_parameters(others))
    result = simulation.tune(start, report=comment, **others)
    comment(
        f"BLER {others['bler']:g} on fresh noise: {result.start_db:.2f} dB at the start and "
        f"{result.tuned_db:.2f} dB tuned, a gain of {result.gain_db:.2f} dB"
    )
    best = result.decoder if result.gain_db > 0 else start
    click.echo(" ".join(f"--{name} {value}" for name, value in best.parameters.items()))


@click.command()
@opt.with_code(click.option("--code", default="qc-837-726", help=opt.CODE_HELP))
@click.option(
    "--decoder",
    default=",".join(ALGORITHMS),
    show_default="all",
    help="Algorithms, between commas.",
)
@click.option("--ebn0", type=float, default=5.4, help="In dB.")
@click.option("--threads", type=opt.COUNT, default=1)
def bench(code: Code, decoder: str, ebn0: float, threads: int) -> None:
    """Measure the decoders' speeds on this machine."""
    names = [each.algorithm for each in opt.swept_decoders(code, decoder, {})]
    whole("threads", threads, 1, 256)
    frames = noisy_frames(code, ebn0, int(np.clip((32 << 20) // code.code_bits, 8, 4096)))
    comment(
        f"{processor_name()}, instruction set {instruction_set()}, {threads} "
        f"thread{'s' * (threads > 1)}"
    )
    comment(f"{code.name} at {ebn0} dB, int8 input, information bits")
    table = Table(["decoder", "Mbit/s", "iterations", "frames", "failed"], [13, 8, 0, 0, 0])
    for name in names:
        speed = decoder_speed(Decoder(code, name), frames, threads)
        table.row(
            name,
            f"{speed.bits_per_second / 1e6:.1f}",
            f"{speed.mean_iterations:.2f}",
            speed.frames,
            speed.failed,
        )
