"""Tables that people can read and scripts can load, and a progress bar for terminals."""

import sys
from collections.abc import Callable, Generator, Sequence
from contextlib import closing

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from ..simulation.point import Point
from ..simulation.runner import Limits


def comment(text: str) -> None:
    click.echo("# " + "".join(c if c.isprintable() else " " for c in text))


class Table:
    """Aligned columns under a `#` title line. The first `texts` columns are left-aligned."""

    def __init__(
        self,
        titles: Sequence[str],
        widths: Sequence[int],
        texts: int = 1,
        echo: Callable[[str], None] = click.echo,
    ) -> None:
        self._echo = echo
        self._formats = [
            f"{'<' if i < texts else '>'}{max(width, len(title))}"
            for i, (title, width) in enumerate(zip(titles, widths))
        ]
        echo("# " + self._line(titles))

    def _line(self, cells: Sequence[object]) -> str:
        return "  ".join(format(str(cell), spec) for cell, spec in zip(cells, self._formats))

    def row(self, *cells: object) -> None:
        self._echo("  " + self._line(cells))


def rate_text(rate: float, bound: float) -> str:
    return f"{rate:.2e}" if rate else f"<{bound:.2e}"


def progress_bar() -> Progress:
    """On standard error, and disabled unless that is a terminal."""
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    return Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    )


def finished_points(
    steps: Generator[Point, None, None], limits: Limits
) -> Generator[Point, None, None]:
    """Passes on the finished points, and shows the others as a bar if there is a terminal."""
    with closing(steps):
        for point in steps:
            bar = progress_bar()
            task = bar.add_task("", total=1)
            if not bar.disable and point.stop_reason == "unfinished":
                bar.start()
            try:
                while point.stop_reason == "unfinished":
                    done = max(
                        point.frames / limits.max_frames, point.frame_errors / limits.max_errors
                    )
                    text = f"{point.decoder} at {point.level_text}: "
                    text += f"{point.frame_errors} errors in {point.frames:,} frames"
                    bar.update(task, completed=done, description=text)
                    point = next(steps)
            finally:
                if not bar.disable:
                    bar.stop()
            yield point
