"""`nbmlgd simulate`."""

from contextlib import closing
from pathlib import Path
from typing import Any

import click

from ..codes.code import Code
from ..simulation.campaign import Campaign
from ..simulation.link import Link
from ..simulation.point import Point
from ..simulation.pool import ClusterError, Workers
from ..simulation.receiver import DEMAPPING, QUANTIZERS
from ..simulation.runner import MAX_POINTS, Limits
from ..simulation.trials import Trial
from ..simulation.workers import open_workers
from . import options as opt
from .console import Table, comment, finished_points, rate_text
from .values import COUNT, FILE, FOLDER, VALUES


def _labels(points: list[Point]) -> dict[tuple[str, str], str]:
    """Each decoder's name, with the parameters that a sweep varies."""
    decoders = dict.fromkeys((p.decoder, p.parameters) for p in points)
    labels = {}
    for name, words in decoders:
        siblings = [other.split() for algorithm, other in decoders if algorithm == name]
        swept = [word for word in words.split() if not all(word in other for other in siblings)]
        labels[name, words] = ",".join([name, *swept])
    return labels


def _print_run(campaign: Campaign, workers: Workers) -> None:
    labels = _labels(campaign.points)
    comment(
        " ".join(
            f"{name}={value}" for name, value in campaign.settings.items() if name != "program"
        )
    )
    for name, words in labels:
        comment(f"{name}: {words}")
    values = list(dict.fromkeys(point.ebn0_db for point in campaign.points))
    comment(
        f"Eb/N0, {len(values)} point{'s' * (len(values) > 1)}: "
        f"{', '.join(f'{x} dB' for x in values)}"
    )
    titles = (
        "decoder ebn0_db frames frame_errors undetected bler bler_95% ber iterations stop".split()
    )
    table = Table(titles, [max(map(len, labels.values())), 0, 10, 0, 0, 9, 15, 9, 0, 10])
    with closing(finished_points(campaign.run(workers), campaign.limits)) as points:
        for p in points:
            low, high = p.bler_interval
            table.row(
                labels[p.decoder, p.parameters],
                p.ebn0_db,
                p.frames,
                p.frame_errors,
                p.undetected_errors,
                rate_text(p.bler, high),
                f"{low:.1e}:{high:.1e}",
                rate_text(p.ber, high),
                f"{p.mean_iterations:.2f}",
                p.stop_reason,
            )


@click.command()
@opt.code_option
@click.option("--decoder", default="auto", help="One algorithm, or several between commas.")
@click.option(
    "--ebn0", type=VALUES, required=True, help="In dB: 4.5, or 4,4.5,5, or START:END:STEP."
)
@click.option(
    "--max-errors", type=COUNT, default=Limits.max_errors, help="Frame errors that end a point."
)
@click.option(
    "--max-frames", type=COUNT, default=Limits.max_frames, help="Frames that end a point."
)
@opt.seed_option
@click.option(
    "--output", "-o", type=FILE, help="The results, as CSV. The run goes on from what it holds."
)
@click.option("--plot", type=FILE, help="A plot of the BLER: .png, .pdf or .svg.")
@opt.bound_option
@click.option(
    "--save-failures",
    type=FOLDER,
    help="A folder for the failing frames.",
)
@opt.overwrite_option
@click.option("--resume", is_flag=True, help="Insist that the output holds a run to go on with.")
@opt.channel_options
@click.option(
    "--demap",
    type=click.Choice(DEMAPPING),
    default="bits",
    help="symbols gives message passing q likelihoods per symbol.",
)
@click.option(
    "--quantizer",
    type=click.Choice(QUANTIZERS),
    default="auto",
    help="auto: fixed for majority logic, else none.",
)
@click.option("--known-noise", is_flag=True, help="Give message passing true LLRs.")
@opt.parameter_options(VALUES)
@opt.workers_option
@opt.scheduler_option
def simulate(
    *,
    code: Code,
    decoder: str,
    ebn0: list[float],
    max_errors: int,
    max_frames: int,
    output: Path | None,
    plot: Path | None,
    bound: bool,
    save_failures: Path | None,
    overwrite: bool,
    resume: bool,
    workers: int | None,
    scheduler: str | None,
    **others: Any,
) -> None:
    """Measure error rates on random messages.

    Every decoder parameter takes a list or a range, like --ebn0, and all combinations run. All
    decoders see the same noise, and a seed gives the same counts on any number of cores.
    """
    decoders = opt.swept_decoders(code, decoder, opt.take_parameters(others))
    if len(decoders) * len(ebn0) > MAX_POINTS:
        raise ValueError(
            f"the run has {len(decoders) * len(ebn0)} points; the limit is {MAX_POINTS}"
        )
    link = Link(**others)
    trials = [Trial(each, link, value) for each in decoders for value in ebn0]
    campaign = Campaign(trials, Limits(max_frames, max_errors), output, overwrite, save_failures)
    if resume and not campaign.resumes:
        raise ValueError("--resume needs an --output that holds a run, and no --overwrite")
    if bound and not plot:
        raise ValueError("--bound draws into a plot; name one with --plot")
    if output:
        opt.require_writable(output, may_exist=True)
    if plot:
        from ..simulation import plots  # Matplotlib takes a while to load

        plots.plot_format(plot)
        if bound:
            plots.require_bound(campaign.settings)
        opt.require_writable(plot, may_exist=overwrite or campaign.resumes)
        if output and plot.resolve() == output.resolve():
            raise ValueError("--output and --plot name the same file")

    with open_workers(workers, scheduler) as pool:
        if campaign.resumes:
            comment(
                f"Resuming the run in {output}" + (f", and drawing {plot} again" if plot else "")
            )
        for note in campaign.notes:
            comment(note)
        advice = (
            f"{output} holds the counts so far; the same command, without --overwrite, goes on."
        )
        try:
            _print_run(campaign, pool)
        except KeyboardInterrupt:
            raise KeyboardInterrupt(*[advice] * bool(output)) from None
        except ClusterError as error:
            raise ClusterError(f"{error}. {advice}" if output else error) from None
    if plot:
        plots.plot_runs([(campaign.settings, campaign.points)], plot, bound=bound)
