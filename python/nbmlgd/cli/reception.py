"""Searches an input for bursts, and shows them and the progress on standard error."""

from collections.abc import Generator, Iterator
from contextlib import nullcontext

import click

from ..bursts import Burst
from . import advice
from .burst_table import BurstTable
from .console import progress_bar
from .sample_ends import Source


class Reception:
    """With `in_order`, a burst waits for those that began before it."""

    def __init__(
        self, source: Source, max_iterations: int, in_order: bool, shown_bytes: int | None = 16
    ) -> None:
        self._source, self._in_order = source, in_order
        self._finder, self._bar = source.air.finder(max_iterations), progress_bar()
        self._table = BurstTable(self._echo, shown_bytes, source.air.sample_rate)
        self._head = b""
        self.good = self.failed = self.samples = 0

    def _echo(self, line: str) -> None:
        if self._bar.disable:
            click.echo(line, err=True)
        else:
            self._bar.console.out(line, highlight=False)

    def totals(self) -> str:
        """As in the block's statistics, the bursts include the failed ones."""
        return (
            f"{self.good + self.failed} bursts, {self.failed} failed, in {self.samples:,} samples"
        )

    def other_setting(self) -> str:
        return advice.other_setting(self._head, self._source.reader, self._source.air)

    def _found(self) -> Iterator[Burst]:
        reader, task = self._source.reader, self._bar.add_task("", total=self._source.size)
        for data in reader.sample_chunks():
            self._head += data[: advice.HEAD_BYTES - len(self._head)]
            self.samples += len(samples := reader.convert(data))
            yield from self._finder.push(samples)
            self._bar.update(task, advance=len(data), description=self.totals())
        yield from self._finder.finish()

    def bursts(self) -> Generator[Burst, None, None]:
        with nullcontext() if self._bar.disable else self._bar:
            for burst in self._found():
                self.good += burst.ok
                self.failed += not burst.ok
                self._table.add(burst)
                yield burst
