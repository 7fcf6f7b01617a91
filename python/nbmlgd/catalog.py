"""Codes by name or from a file."""

import os
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from ._checks import choice, instance
from ._files import PathLike
from .code import Code
from .constructions import euclidean_geometry_code, peg_code, reed_solomon_qc_code
from .field import Field
from .formats import ENTRIES, read_matrix, write_matrix

_BUILT_IN: dict[str, Callable[[], Code]] = {
    "qc-837-726": partial(reed_solomon_qc_code, column_weight=4),
    "qc-806-680": partial(reed_solomon_qc_code, column_weight=5),
    "qc-775-634": partial(reed_solomon_qc_code, column_weight=6),
    "eg-255-175": partial(euclidean_geometry_code, s=4),
    "peg-32-16": partial(peg_code, n=32, m=16, column_weight=2, q=256, seed=4),
    "peg-128-64": partial(peg_code, n=128, m=64, column_weight=2, q=64, seed=4),
    "peg-240-180": partial(peg_code, n=240, m=60, column_weight=2, q=64, seed=2),
}


def code_names() -> list[str]:
    """The names that `load_code` knows."""
    return list(_BUILT_IN)


def load_code(
    name: PathLike,
    entries: str | None = None,
    polynomial: int | None = None,
    q: int | None = None,
) -> Code:
    """A built-in code, or the one in a matrix file of any layout that docs/codes.md lists.

    `entries` says what the file's numbers are: "values", "exponents" or "exponents+1". `q` and
    `polynomial` give the field where the file does not. Where the file leaves a doubt, this
    follows its layout's custom and issues a MatrixFileWarning.
    """
    if not isinstance(name, str | os.PathLike):
        raise TypeError(f"a code is loaded by name or path, not from {name!r:.60}")
    if entries is not None:
        choice("entries", entries, ENTRIES)
    if q is not None:
        q = Field(q, polynomial).q

    if isinstance(name, str) and name in _BUILT_IN:
        code = _BUILT_IN[name]()
        code.name = name
        if (
            entries not in (None, "values")
            or q not in (None, code.q)
            or polynomial not in (None, code.polynomial)
        ):
            raise ValueError(
                f"{name} is built in, over GF({code.q}) with polynomial {code.polynomial:#x}; "
                "entries, q and polynomial are for files"
            )
        return code

    path = Path(os.path.expanduser(name))
    if not path.exists() or path.is_dir():
        raise ValueError(
            f"{os.fspath(name)!r} is neither a file nor a built-in code ({', '.join(_BUILT_IN)})"
        )
    H, field = read_matrix(path, entries, q, polynomial)
    try:
        return Code(H, field.q, field.polynomial, name=path.name)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


@lru_cache(maxsize=8)
def _load_once(_file_state: object, *arguments: Any) -> Code:
    return load_code(*arguments)


def remembered_code(name: str, *options: Any) -> Code:
    """`load_code` for Companion, which evaluates every variable again after each edit.

    A large code takes seconds to load, so a file is read again only once it has changed.
    """
    state = os.stat(path) if os.path.isfile(path := os.path.expanduser(name)) else None
    return _load_once(state and (state.st_ino, state.st_size, state.st_mtime_ns), name, *options)


def save_code(code: Code, path: PathLike, layout: str | None = None) -> None:
    """Writes the matrix so that `load_code` needs no options to read it back.

    The layout follows the file's ending unless it is given, and `.gz` compresses. An existing file
    is replaced.
    """
    write_matrix(instance("code", code, Code), Path(path), layout)
