"""`nbmlgd env`."""

import os
import shlex
from pathlib import Path

import click

_BLOCKS = "share/gnuradio/grc/blocks"


@click.command()
def env() -> None:
    """Print the settings for a private prefix or a venv.

    Use it as: eval "$(PREFIX/bin/nbmlgd env)"
    """
    site = Path(os.path.abspath(__file__)).parents[3]
    prefixes = (
        folder
        for folder in site.parents
        if (folder / _BLOCKS / "nbmlgd_encoder.block.yml").exists()
    )
    if (prefix := next(prefixes, None)) is None:
        raise ValueError("this copy is not installed; in a build tree, use scripts/run")
    for name, folder in {
        "PATH": prefix / "bin",
        "PYTHONPATH": site,
        "GRC_BLOCKS_PATH": prefix / _BLOCKS,
    }.items():
        click.echo(f'export {name}={shlex.quote(str(folder))}"${{{name}:+:${name}}}"')
