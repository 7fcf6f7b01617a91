"""`nbmlgd reproduce`."""

from contextlib import closing
from pathlib import Path

import click

from .._errors import InputError
from ..codes.catalog import load_code
from ..paper.complexity import complexity_tables
from ..paper.experiments import Measurements, campaigns, measure_running_times, stored_running_times
from ..simulation.workers import open_workers
from . import options as opt
from .console import comment, finished_points
from .values import FOLDER

REPORT = "paper.md"


@click.command()
@click.option("--quick", is_flag=True, help="Fewer frames: minutes instead of an hour.")
@click.option(
    "--output",
    "-o",
    type=FOLDER,
    default="reproduction",
    help=f"A folder for {REPORT}, its figures and its results files.",
)
@click.option(
    "--complexity", metavar="CODE", help="Only print the complexity tables, for this code."
)
@opt.overwrite_option
@opt.workers_option
@opt.scheduler_option
def reproduce(
    *,
    quick: bool,
    output: Path,
    complexity: str | None,
    overwrite: bool,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Regenerate the results of Xiong and Yan's paper.

    A run goes on from the results files in the folder, also from those of a quick run.
    """
    if complexity:
        click.echo(complexity_tables(load_code(complexity)))
        return
    from ..paper.report import write_report  # Matplotlib takes a while to load

    data = output / "paper"
    runs = campaigns(data, quick, overwrite)
    resumes = any(run.resumes for run in runs.values())
    if (output / REPORT).exists() and not (overwrite or resumes):
        raise InputError(f"{output / REPORT} exists; choose another folder or pass --overwrite")
    with open_workers(workers, scheduler) as pool:
        data.mkdir(parents=True, exist_ok=True)
        if resumes:
            comment(f"Going on from the results in {data}; the report and figures will be replaced")
        for number, ((name, code), run) in enumerate(runs.items(), 1):
            comment(f"{number}/{len(runs)}: {name} on {code}")
            for note in run.notes:
                comment(note)
            with closing(finished_points(run.run(pool), run.limits)) as points:
                for _ in points:
                    pass
    measure_running_times(data)
    found = Measurements({key: run.points for key, run in runs.items()}, stored_running_times(data))
    write_report(found, output / REPORT, data, quick)
    click.echo(f"Wrote {output / REPORT}")
