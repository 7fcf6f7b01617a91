"""`nbmlgd transmit` and `receive`: between bytes and the IQ samples of bursts."""

import os
import sys
import warnings
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, nullcontext
from typing import BinaryIO, NamedTuple

import click
import numpy as np

from .._checks import Array, choice, whole
from ..bursts import MAX_BURST_BYTES, Burst, BurstFinder, find_bursts, modulate_burst
from ..bursts.modem import MODULATIONS
from ..recordings import iq, sigmf
from ..recordings.sample_types import SAMPLE_TYPES
from ..recordings.streams import file_chunks, whole_units
from . import options as opt
from .burst_table import BurstTable
from .console import progress_bar
from .pipes import ends, reading, require_target, write_parts, writing
from .values import COUNT

_FORMATS = (*SAMPLE_TYPES, "wav", "sigmf")
_WAV_RATE = 48_000
#: How much of an input's start is kept, to try other settings on if it gives no burst.
_HEAD_BYTES = 1 << 20


def _format(_context: click.Context, _option: click.Parameter, name: str | None) -> str | None:
    return name and choice("--format", iq.FORMAT_BY_NAME.get(name.lower(), name.lower()), _FORMATS)


def _sample_rate(
    _context: click.Context, _option: click.Parameter, rate: float | None
) -> float | None:
    if rate is not None and not 1 <= rate <= 1e9:
        raise ValueError(f"--sample-rate must be from 1 to 1e9, not {rate:g}")
    return rate


def _signal_options(rate_help: str) -> opt.Command:
    return opt.stacked(
        click.option("--samples-per-symbol", "--sps", "sps", default=4.0, help="From 2 to 16."),
        click.option(
            "--format",
            "kind",
            metavar=f"[{'|'.join(_FORMATS)}]",
            callback=_format,
            help="Of I and Q; uint8 is an RTL-SDR's.  [default: by the file, else float32]",
        ),
        click.option("--sample-rate", type=float, callback=_sample_rate, help=rate_help),
    )


def _payloads(file: BinaryIO, size: int) -> Iterator[bytes]:
    for data in whole_units(file_chunks(file), size):
        yield from (data[start : start + size] for start in range(0, len(data), size))


@click.command()
@ends
@click.option("--rate", default="1/2", help="1/3, 1/2, 2/3, 3/4 or 7/8, and for BPSK also 1/6.")
@click.option("--modulation", type=click.Choice(MODULATIONS, case_sensitive=False), default="bpsk")
@click.option("--payload-bytes", type=COUNT, default=MAX_BURST_BYTES, help="In each burst.")
@click.option("--gap", type=COUNT, default=0, help="Samples of silence after each burst.")
@_signal_options(f"In hertz, to be noted in WAV and SigMF files.  [default: {_WAV_RATE} for WAV]")
def transmit(
    *,
    source: str,
    target: str,
    overwrite: bool,
    rate: str,
    modulation: str,
    payload_bytes: int,
    gap: int,
    sps: float,
    kind: str | None,
    sample_rate: float | None,
) -> None:
    """Turn a file into the IQ samples of bursts. - is standard input or output."""
    whole("--payload-bytes", payload_bytes, 1, MAX_BURST_BYTES)
    whole("--gap", gap, 0, 10**9)
    modulate_burst(b"?", rate, modulation, sps)  # refuses bad settings before anything is written
    as_sigmf = kind == "sigmf" or sigmf.is_sigmf(target)
    kind = (None if kind == "sigmf" else kind) or iq.format_by_ending(target) or "float32"
    if target == "-" and (as_sigmf or sys.stdout.isatty()):
        raise ValueError("name an output file" + ", or pipe the output on" * (not as_sigmf))
    silence = np.zeros(1 << 16, np.complex64)

    def parts(file: BinaryIO) -> Iterator[Array]:
        for payload in _payloads(file, payload_bytes):
            yield modulate_burst(payload, rate, modulation, sps)
            yield from (silence[:left] for left in range(gap, 0, -len(silence)))

    with reading(source) as file:
        for path in map(str, sigmf.files_of(target)) if as_sigmf else [target]:
            require_target(path, overwrite, os.fstat(file.fileno()))
        if as_sigmf:
            text = f"gr-nbmlgd bursts: {modulation}, rate {rate}, {sps:g} samples a symbol"
            sigmf.write_recording(target, parts(file), kind, sample_rate, text)
            return
        with writing(target) as output:
            if kind == "wav":
                iq.write_wav(output, parts(file), round(sample_rate or _WAV_RATE))
            else:
                iq.write_raw(output, parts(file), kind)


class _Input(NamedTuple):
    reader: iq.IqReader
    sample_rate: float | None
    #: In bytes; None for a pipe.
    size: int | None
    files: list[os.stat_result]


@contextmanager
def _opened(source: str, kind: str | None) -> Iterator[_Input]:
    """A SigMF recording's metadata gives its format, unless only its samples are named."""
    lacks_ending = not os.path.exists(source) and os.path.exists(source + sigmf.META)
    is_raw = source.endswith(sigmf.DATA) and kind is not None
    if kind == "sigmf" or lacks_ending or (sigmf.is_sigmf(source) and not is_raw):
        if source == "-":
            raise ValueError("a SigMF recording cannot come through a pipe; name its file")
        with sigmf.open_recording(source) as (metadata, chunks, size, files):
            reader = iq.IqReader(chunks, metadata.kind)
            yield _Input(reader, metadata.sample_rate, size, [path.stat() for path in files])
        return
    with reading(source) as file:
        reader = iq.IqReader(file_chunks(file), kind or iq.format_by_ending(source))
        status, rate = os.fstat(file.fileno()), reader.wav.sample_rate if reader.wav else None
        yield _Input(reader, rate, status.st_size or None, [status])


def _advice(head: bytes, reader: iq.IqReader, sps: float) -> str:
    """For an input that gave no payload: the setting under which its start does."""
    for kind in SAMPLE_TYPES if reader.kind in SAMPLE_TYPES else ():
        if kind != reader.kind and find_bursts(iq.raw_samples(head, kind), sps):
            return f"the input decodes as {kind}, not as {reader.kind}; pass --format {kind}"
    for other in range(2, 17):
        if other != sps and find_bursts(reader.convert(head), other):
            return (
                f"the input decodes at {other} samples a symbol; pass --samples-per-symbol {other}"
            )
    return ""


class _Reception:
    """Searches an input, and shows its bursts and the progress on standard error."""

    def __init__(self, source: _Input, finder: BurstFinder, shown_bytes: int | None) -> None:
        self._source, self._finder, self._bar = source, finder, progress_bar()
        self._table = BurstTable(self._echo, shown_bytes, source.sample_rate)
        self.good = self.failed = self.samples = 0
        self.head = b""

    def _echo(self, line: str) -> None:
        if self._bar.disable:
            click.echo(line, err=True)
        else:
            self._bar.console.out(line, highlight=False)

    def totals(self) -> str:
        return f"{self.good} bursts, {self.failed} failed, in {self.samples:,} samples"

    def _found(self) -> Iterator[Burst]:
        reader, task = self._source.reader, self._bar.add_task("", total=self._source.size)
        for data in reader.sample_chunks():
            self.head += data[: _HEAD_BYTES - len(self.head)]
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


@click.command()
@ends
@_signal_options("In hertz, to show seconds and hertz.  [default: a WAV or SigMF file's]")
@click.option("--max-iterations", type=COUNT, default=50, help="For each codeword.")
@click.option("--keep-failed", is_flag=True, help="Also write the best guess at a failed burst.")
def receive(
    *,
    source: str,
    target: str,
    overwrite: bool,
    sps: float,
    kind: str | None,
    sample_rate: float | None,
    max_iterations: int,
    keep_failed: bool,
) -> None:
    """Find bursts in IQ samples, and write their payloads. - is standard input or output.

    A line for each burst goes to standard error. A terminal gets no raw bytes: there, the lines
    show the whole payloads. The exit status is 1 if a burst fails its CRC.
    """
    finder, to_terminal = BurstFinder(sps, max_iterations), target == "-" and sys.stdout.isatty()
    with _opened(source, kind) as found:
        require_target(target, overwrite, *found.files)
        found = found._replace(sample_rate=sample_rate or found.sample_rate)
        reception = _Reception(found, finder, None if to_terminal else 16)

        def payloads(bursts: Iterator[Burst]) -> Iterator[bytes]:
            yield from (b.payload for b in bursts if (b.ok or keep_failed) and not to_terminal)
            if not reception.good and (advice := _advice(reception.head, found.reader, sps)):
                raise ValueError(advice)

        try:
            with closing(reception.bursts()) as bursts:
                write_parts(payloads(bursts), target)
        except KeyboardInterrupt:
            raise KeyboardInterrupt(reception.totals()) from None
    click.echo(f"# {reception.totals()}", err=True)
    if reception.samples and not reception.good + reception.failed:
        warnings.warn(
            "found no burst. Check --format and --samples-per-symbol, and that the frequency is "
            "off by less than a tenth of the symbol rate",
            stacklevel=1,
        )
    if reception.failed:
        raise click.exceptions.Exit(1)
