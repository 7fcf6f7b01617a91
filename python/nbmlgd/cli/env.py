"""`nbmlgd env`."""

import os
import shlex
from pathlib import Path

import click

from .. import _blocks
from .._errors import InputError
from .process import warn

_BLOCKS = "share/gnuradio/grc/blocks"


@click.command()
def env() -> None:
    """Print the settings for a private prefix or a venv.

    Use it as: eval "$(PREFIX/bin/nbmlgd env)"
    """
    site = Path(os.path.abspath(__file__)).parents[2]
    landmark = f"{_BLOCKS}/nbmlgd_encoder.block.yml" if _blocks.BUILT else "bin/nbmlgd"
    prefix = next((folder for folder in site.parents if (folder / landmark).exists()), None)
    if prefix is None:
        raise InputError("this copy is not installed; in a build tree, use scripts/run")
    folders = {"PATH": prefix / "bin", "PYTHONPATH": site}
    if _blocks.BUILT:
        folders["GRC_BLOCKS_PATH"] = prefix / _BLOCKS
    else:
        warn(f"Companion will find nothing here. {_blocks.HOW_TO_GET}")
    for name, folder in folders.items():
        click.echo(f'export {name}={shlex.quote(str(folder))}"${{{name}:+:${name}}}"')
