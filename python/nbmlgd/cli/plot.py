"""`nbmlgd plot`."""

from pathlib import Path

import click

from .. import simulation
from .._errors import InputError
from ..codes.code import Code
from . import options as opt
from .values import FILE


@click.command()
@click.argument("results", nargs=-1, required=True, type=FILE)
@click.option("--output", "-o", type=FILE, required=True, help="A .png, .pdf or .svg file.")
@click.option("--quantity", type=click.Choice(["bler", "ber", "iterations"]), default="bler")
@opt.bound_option
@opt.floor_option
@opt.with_code(click.option("--code", help="For --floor, a code that is not built in."))
@opt.overwrite_option
def plot(
    results: tuple[Path, ...],
    output: Path,
    quantity: str,
    bound: bool,
    floor: bool,
    code: Code | None,
    overwrite: bool,
) -> None:
    """Plot the results files of one or more simulations."""
    from ..simulation import plots  # Matplotlib takes a while to load

    plots.plot_format(output)
    opt.require_writable(output, overwrite)
    if code and not floor:
        raise InputError("--code is for --floor")
    runs = [(run.settings, run.points) for run in map(simulation.load_results, results)]
    floors = plots.analyses_of(runs, [code] if code else []) if floor else []
    plots.plot_runs(runs, output, quantity, bound, floors)
