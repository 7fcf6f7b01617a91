"""`nbmlgd encode` and `decode`: files and pipes in GNU Radio's raw formats."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

import click
import numpy as np

from .._checks import Array, integers
from ..code import Code
from ..decoder import Decoder
from . import options as opt

_CHUNK_BYTES = 4 << 20
_RAW = click.Path(dir_okay=False, allow_dash=True)
_ends = opt.stacked(
    click.argument("source", type=_RAW, default="-"),
    click.argument("target", type=_RAW, default="-"),
    opt.overwrite_option,
)


def _frames(file: BinaryIO, frame_bytes: int) -> Iterator[bytes]:
    """Whole frames, as soon as they are there. What is left at the end is an error."""
    pending = b""
    while data := os.read(file.fileno(), _CHUNK_BYTES):
        pending += data
        if size := len(pending) // frame_bytes * frame_bytes:
            yield pending[:size]
            pending = pending[size:]
    if pending:
        raise ValueError(
            f"the input ends {len(pending)} bytes into a frame of {frame_bytes}; all whole "
            "frames were written"
        )


def _pump(
    convert: Callable[[bytes], Array], frame_bytes: int, source: str, target: str, overwrite: bool
) -> None:
    with ExitStack() as files:
        if source == "-" and sys.stdin.isatty():
            raise ValueError("name an input file, or pipe the input in")
        reader = sys.stdin.buffer if source == "-" else files.enter_context(open(source, "rb"))
        if target != "-":
            opt.require_writable(Path(target), overwrite)
            if os.path.isfile(target) and os.path.samestat(
                os.fstat(reader.fileno()), os.stat(target)
            ):
                raise ValueError(f"{target} is the input too")
        writer: BinaryIO | None = sys.stdout.buffer if target == "-" else None
        for chunk in _frames(reader, frame_bytes):
            result = convert(chunk)
            # Opened late, so that input of the wrong kind leaves an old file as it was.
            writer = writer or files.enter_context(open(target, "wb"))
            writer.write(result.tobytes())
            writer.flush()
        if not writer:
            Path(target).write_bytes(b"")


def _require_whole_bytes(code: Code) -> None:
    if code.message_bits % 8:
        raise ValueError(f"--packed needs whole bytes, but a message has {code.message_bits} bits")


@click.command()
@opt.code_option
@_ends
@click.option(
    "--format",
    "kind",
    type=click.Choice(["bits", "float32", "int8"]),
    default="bits",
    help="One 0 or 1 per byte, BPSK samples of +-1, or levels of +-16.",
)
@click.option("--packed", is_flag=True, help="The messages are bytes, most significant bit first.")
def encode(code: Code, kind: str, packed: bool, **ends: Any) -> None:
    """Encode message bits, one per byte. - is standard input or output."""
    if packed:
        _require_whole_bytes(code)
    levels: dict[str, Array] = {
        "bits": np.array([0, 1], np.uint8),
        "float32": np.array([-1, 1], np.float32),
        "int8": np.array([-16, 16], np.int8),
    }

    def convert(chunk: bytes) -> Array:
        data = np.frombuffer(chunk, np.uint8)
        bits = (
            np.unpackbits(data)
            if packed
            else integers("the input", data, 0, 1, "; for whole bytes, pass --packed")
        )
        return levels[kind][code.to_bits(code.encode(code.to_symbols(bits).reshape(-1, code.k)))]

    _pump(convert, code.message_bits // (8 if packed else 1), **ends)


@click.command()
@opt.code_option
@_ends
@click.option("--decoder", default="auto", help="The algorithm.")
@click.option(
    "--format",
    "kind",
    type=click.Choice(["float32", "int8"]),
    default="float32",
    help="Of the soft bits; positive means 1.",
)
@click.option("--hard", is_flag=True, help="The input is one 0 or 1 per byte instead.")
@click.option("--invert", is_flag=True, help="The source has the opposite sign.")
@click.option("--packed", is_flag=True, help="Write bytes, most significant bit first.")
@opt.threads_option
@opt.parameter_options(click.FLOAT)
def decode(
    *,
    code: Code,
    decoder: str,
    kind: str,
    hard: bool,
    invert: bool,
    packed: bool,
    threads: int,
    **others: Any,
) -> None:
    """Decode soft bits into message bits, one per byte. - is standard input or output.

    A frame that fails is written too. The counts go to standard error.
    """
    chosen = Decoder(code, decoder, **opt.take_parameters(others))
    if packed:
        _require_whole_bytes(code)
    dtype = np.dtype(np.uint8 if hard else kind)
    totals = np.zeros(3, int)

    def convert(chunk: bytes) -> Array:
        if dtype.itemsize > 1 and not chunk.translate(None, b"\0\1") and any(chunk):
            raise ValueError("the input holds only bytes of 0 and 1, not floats; pass --hard")
        soft = np.frombuffer(chunk, dtype).reshape(-1, code.code_bits)
        result = chosen.decode(soft, threads, hard=hard, invert=invert)
        totals[:] += len(soft), np.count_nonzero(~result.ok), result.iterations.sum()
        bits = code.to_bits(result.messages)
        return np.packbits(bits) if packed else bits

    _pump(convert, code.code_bits * dtype.itemsize, **others)
    frames, failed, iterations = totals
    click.echo(
        f"{frames} frames, {failed} failed, {iterations / max(frames, 1):.2f} mean iterations",
        err=True,
    )
