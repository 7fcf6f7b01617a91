"""`nbmlgd demo`."""

import click

from .._checks import random_seed, whole
from .._native import instruction_set
from ..catalog import load_code
from ..decoder import Decoder
from ..loopback import Loopback, run_to_end
from ..simulation.point import binomial_interval
from . import options as opt
from .console import Table, comment, rate_text
from .values import COUNT


@click.command()
@click.option("--frames", type=COUNT, default=50_000, help="Frames per row.")
@opt.seed_option
def demo(frames: int, seed: int) -> None:
    """Run a coded link in GNU Radio, with three decoders."""
    whole("frames", frames, 1, 10**9)
    random_seed(seed)
    code = load_code("qc-837-726")
    comment(f"{code.name}: encoder > BPSK > channel > quantizer > decoder > error counter")
    comment(f"Mbit/s is information through the whole flowgraph, on {instruction_set()}")
    titles = ["channel", "decoder", "ebn0_db", "frames", "errors", "bler", "iterations", "Mbit/s"]
    table = Table(titles, [8, 8, 0, 6, 0, 9, 0, 0], texts=2)
    for channel, ebn0_db in (("awgn", 4.8), ("rayleigh", 23.0)):
        for algorithm in ("isrb", "iisrb", "rs-iisrb"):
            link = Loopback(Decoder(code, algorithm), channel, ebn0_db, frames, seed)
            seconds, counter = run_to_end(link), link.counter
            table.row(
                channel,
                algorithm,
                ebn0_db,
                counter.frames(),
                counter.frame_errors(),
                rate_text(counter.bler(), binomial_interval(0, frames)[1]),
                f"{counter.mean_iterations():.2f}",
                f"{counter.bits() / seconds / 1e6:.0f}",
            )
