"""`nbmlgd encode` and `decode`: files and pipes in GNU Radio's raw formats."""

import os
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import click
import numpy as np

from .._checks import Array, integers
from .._errors import InputError
from ..codes.code import Code
from ..decoding.decoder import Decoder
from ..recordings.byte_stream import CHUNK_BYTES, file_chunks, whole_units
from ..recordings.sample_types import SAMPLE_TYPES
from ..recordings.soft_bits import FORMATS, SoftBitReader, likely_format, raw_values
from . import options as opt
from .hints import hints_as_warnings
from .pipes import ends, reading, require_target, write_parts


def _frames(chunks: Iterator[bytes], frame_bytes: int) -> Iterator[bytes]:
    """Whole frames. What is left at the end is an error."""
    for data in whole_units(chunks, frame_bytes):
        if len(data) < frame_bytes:
            raise InputError(
                f"the input ends {len(data)} bytes into a frame of {frame_bytes}; all whole "
                "frames were written"
            )
        yield data


def _convert_stream(
    convert: Callable[[Iterator[bytes]], Iterator[Array]], source: str, target: str, overwrite: bool
) -> None:
    with reading(source) as file:
        require_target(target, overwrite, os.fstat(file.fileno()))
        write_parts((result.tobytes() for result in convert(file_chunks(file))), target)


def _unpacked(chunks: Iterator[bytes], frame_bits: int) -> Iterator[Array]:
    """Whole frames of bits, which run on across bytes. Only zeros in the last byte may be left."""
    pending: Array = np.zeros(0, np.uint8)
    for data in chunks:
        pending = np.append(pending, np.unpackbits(np.frombuffer(data, np.uint8)))
        if size := len(pending) // frame_bits * frame_bits:
            yield pending[:size]
            pending = pending[size:]
    if len(pending) >= 8 or pending.any():
        raise InputError(
            f"the input ends {len(pending)} bits into a frame of {frame_bits}; all whole frames "
            "were written"
        )


def _packed(parts: Iterator[Array]) -> Iterator[Array]:
    """Bytes, across frames. Zeros fill the last, also where the input ends in an error."""
    pending: Array = np.zeros(0, np.uint8)
    error = None
    try:
        for bits in parts:
            pending = np.append(pending, bits)
            size = len(pending) // 8 * 8
            yield np.packbits(pending[:size])
            pending = pending[size:]
    except InputError as caught:
        error = caught
    if len(pending):
        yield np.packbits(pending)
    if error:
        raise error


_FRAME_RULES = """
If the input ends within a frame, the whole frames are written, and then an error is reported. With
--packed, the bits run on from one frame into the next, and zeros fill the last byte.
"""


@click.command(epilog=_FRAME_RULES)
@opt.code_option
@ends
@click.option(
    "--format",
    "kind",
    type=click.Choice(["bits", "float32", "int8"]),
    default="bits",
    help="One 0 or 1 per byte, BPSK samples of +-1, or int8 values of +-16.",
)
@click.option("--packed", is_flag=True, help="The messages are bytes, most significant bit first.")
def encode(code: Code, kind: str, packed: bool, **files: Any) -> None:
    """Encode message bits, one per byte. - is standard input or output."""
    values: dict[str, Array] = {
        "bits": np.array([0, 1], np.uint8),
        "float32": np.array([-1, 1], np.float32),
        "int8": np.array([-16, 16], np.int8),
    }

    def convert(data: Array | bytes) -> Array:
        bits = integers("the input", data, 0, 1, "; for whole bytes, pass --packed")
        return values[kind][code.to_bits(code.encode(code.to_symbols(bits).reshape(-1, code.k)))]

    frames = _unpacked if packed else _frames
    _convert_stream(lambda chunks: map(convert, frames(chunks, code.message_bits)), **files)


def decoding_format(head: bytes, named: str, decoder: Decoder, invert: bool | str) -> str | None:
    """Another raw format in which one of the first frames decodes, if there is one."""
    code = decoder.code
    for kind in SAMPLE_TYPES:
        frame_bytes = code.code_bits * np.dtype(kind).itemsize
        frames = min(len(head) // frame_bytes, 4)
        if kind == named or not frames:
            continue
        soft = raw_values(head[: frames * frame_bytes], kind).reshape(frames, -1)
        soft = soft.astype(np.float32) if soft.dtype.kind == "i" else soft
        result = Decoder(code, decoder.algorithm).decode(soft, invert=invert)
        if (result.ok & (np.ptp(result.codewords, axis=1) > 0)).any():
            return kind
    return None


def _check_format(
    head: bytes, kind: str, decoder: Decoder, sign: bool | str, decodes: bool
) -> None:
    """Stops if the input's start decodes as another format, and warns if it only looks like one."""
    if kind in ("wav", "bits") or not head:
        return
    if "float" in kind and not head.translate(None, b"\0\1") and any(head):
        raise InputError("the input holds only bytes of 0 and 1, not floats; pass --hard")
    if not decodes and (other := decoding_format(head, kind, decoder, sign)):
        raise InputError(f"the input fails as {kind} but decodes as {other}; pass --format {other}")
    # int8 read as uint8, or the reverse, has the opposite sign, and may still decode.
    sign_is_open = sign == "auto" or decoder.code.contains_inverses
    if (not decodes or (sign_is_open and "int8" in kind)) and (other := likely_format(head, kind)):
        advice = f"; try --format {other}" if other in FORMATS else ""
        warnings.warn(f"the input looks like {other}, not {kind}{advice}", stacklevel=1)


_DECODE_RULES = f"""{_FRAME_RULES}
Raw formats are little-endian. A WAV file has one channel of 8- to 32-bit integers, or of floats. If
the first frames fail but decode in another format, it stops and names that format. If the bytes
only look like another format, it warns and goes on.
"""


@click.command(epilog=_DECODE_RULES)
@opt.code_option
@ends
@opt.algorithm_option(default="auto", help="The algorithm.")
@click.option(
    "--format",
    "kind",
    type=click.Choice(FORMATS),
    help="Of the soft bits; positive means 1. uint8 has its zero at 128.  "
    "[default: wav if the file says so, else float32]",
)
@click.option("--hard", is_flag=True, help="The input is one 0 or 1 per byte instead.")
@click.option("--invert", is_flag=True, help="The source has the opposite sign.")
@click.option("--auto-invert", is_flag=True, help="Take each frame with whichever sign decodes.")
@click.option("--packed", is_flag=True, help="Write bytes, most significant bit first.")
@opt.threads_option
@opt.parameter_options(click.FLOAT)
def decode(
    *,
    code: Code,
    decoder: str,
    kind: str | None,
    hard: bool,
    invert: bool,
    auto_invert: bool,
    packed: bool,
    threads: int,
    **others: Any,
) -> None:
    """Decode soft bits into message bits, one per byte. - is standard input or output.

    A frame that fails is written too, and the exit status stays 0. The counts go to standard error.
    """
    chosen = Decoder(code, decoder, **opt.take_parameters(others))
    if invert and auto_invert:
        raise InputError("give --invert or --auto-invert, not both")
    if auto_invert:
        chosen._native.require_auto_invert()
    sign = "auto" if auto_invert else invert
    totals = np.zeros(4, int)

    def convert(chunks: Iterator[bytes]) -> Iterator[Array]:
        reader = SoftBitReader(chunks, "bits" if hard else kind)
        frame_bytes = code.code_bits * reader.item_bytes
        head = reader.peek(frame_bytes, CHUNK_BYTES)
        if len(head) < frame_bytes:
            _check_format(head, reader.kind, chosen, sign, decodes=False)
        for number, chunk in enumerate(_frames(reader.chunks(), frame_bytes)):
            soft = reader.values(chunk).reshape(-1, code.code_bits)
            result = chosen.decode(soft, threads, hard=hard, invert=sign)
            if number == 0:
                _check_format(head, reader.kind, chosen, sign, bool(result.ok.any()))
            counts = ~result.ok, result.inverted & result.ok, result.iterations
            totals[:] += len(soft), *(count.sum() for count in counts)
            yield code.to_bits(result.messages)

    with hints_as_warnings():
        _convert_stream((lambda chunks: _packed(convert(chunks))) if packed else convert, **others)
    frames, failed, inverted, iterations = totals
    click.echo(
        f"{frames} frames, {failed} failed, {f'{inverted} inverted, ' * auto_invert}"
        f"{iterations / max(frames, 1):.2f} mean iterations",
        err=True,
    )
