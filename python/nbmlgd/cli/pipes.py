"""The two ends of a command that converts a stream: files, or standard input and output."""

import functools
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

import click

from .._errors import InputError
from . import options as opt

PATH = click.Path(dir_okay=False, allow_dash=True)
ends = opt.stacked(
    click.argument("source", type=PATH, default="-"),
    click.argument("target", type=PATH, default="-"),
    opt.overwrite_option,
)


@contextmanager
def reading(source: str) -> Iterator[BinaryIO]:
    if source != "-":
        with open(source, "rb") as file:
            yield file
    elif sys.__stdin__ is None:
        raise InputError("standard input is closed; name an input file")
    elif sys.stdin.isatty():
        raise InputError("name an input file, or pipe the input in")
    else:
        yield sys.stdin.buffer


def is_named_file(target: str) -> bool:
    """Not a pipe or a device, and not standard output."""
    return target != "-" and (os.path.isfile(target) or not os.path.exists(target))


def require_target(target: str | Path, overwrite: bool, *inputs: os.stat_result) -> None:
    if target == "-" and sys.__stdout__ is None:
        raise InputError("standard output is closed; name an output file")
    if target != "-":
        # An empty file, as a run that found nothing leaves it, may be replaced without --overwrite.
        is_empty = os.path.isfile(target) and not os.path.getsize(target)
        opt.require_writable(Path(target), overwrite or is_empty)
        if os.path.isfile(target) and any(os.path.samestat(i, os.stat(target)) for i in inputs):
            raise InputError(f"{target} is the input too")


@contextmanager
def writing(target: str) -> Iterator[BinaryIO]:
    if target == "-":
        yield sys.stdout.buffer
    else:
        with open(target, "wb") as file:
            yield file


@contextmanager
def writing_late(target: str) -> Iterator[Callable[[], BinaryIO]]:
    """Opens the target only at the first call, so an old file survives if the input is refused."""
    with ExitStack() as files:
        opened = functools.cache(lambda: files.enter_context(writing(target)))
        yield opened
        opened()


def write_parts(parts: Iterator[bytes], target: str) -> None:
    with writing_late(target) as file:
        for part in parts:
            file().write(part)
            file().flush()
