"""Chooses the check matrix among a file's named variables, and takes the field from the others."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._checks import Array, whole
from ..._errors import InputError, argument, naming
from ..code import MAX_SYMBOLS, require_size
from .listing import Listing, dense_listing, expand_starts, sparse_listing
from .notes import FormatError, Notes

MAX_VARIABLES = 1000
#: How far structures and cells inside one another are searched.
MAX_DEPTH = 3
GENERATOR_NAME = re.compile(r"g(en|enerator)?_?(mat|matrix|sys|t|[0-9]*)|g_.*", re.IGNORECASE)


class Variable(NamedTuple):
    shape: tuple[int, ...]
    #: The stored numbers: the matrix itself if it is dense.
    entries: Array
    listing: Callable[[Notes], Listing]


def dense_variable(matrix: Array) -> Variable:
    return Variable(matrix.shape, matrix, partial(dense_listing, matrix))


def compressed_variable(
    shape: tuple[int, int], rows: Array, starts: Array, entries: Array
) -> Variable:
    """A sparse matrix stored by columns, as MATLAB does, perhaps with more room than entries."""
    count = max(int(starts[-1]), 0) if len(starts) else 0

    def listing(notes: Notes) -> Listing:
        require_size(*shape, count)
        columns = expand_starts(starts, shape[1], count)
        return sparse_listing(shape, rows[:count], columns, entries[:count], notes)

    return Variable(shape, entries[:count], listing)


def object_variable(kind: str) -> Variable:
    """An object that only its own program can open. A gf object may well be the check matrix."""

    def refuse(_notes: Notes) -> Listing:
        raise FormatError(
            f"the variable is a {kind!r:.40} object, which only its own program can open. Save "
            "its numbers instead: for a gf object H, X = H.x; q = 2^H.m; polynomial = H.prim_poly"
        )

    return Variable((2, 3) if kind in ("gf", "galois") else (0, 0), np.ones(1), refuse)


def is_member(name: str) -> bool:
    """Whether a variable is a field of a structure, or a cell."""
    return "." in name or "{" in name


def _last_part(name: str) -> str:
    return name.rpartition(".")[2]


def adopt_scalars(variables: Mapping[str, Variable], notes: Notes, prefix: str = "") -> None:
    """Takes the field from variables named q and polynomial, and a circulant size from Z."""

    def scalar(*names: str) -> int | None:
        for name in (start + name for start in (prefix, "") for name in names):
            if name in variables and max(variables[name].shape, default=1) == 1:
                entries = variables[name].entries
                if entries.size == 1 and entries.dtype.kind in "iuf":
                    return whole(name, entries.item())
        return None

    if (version := scalar("nbmlgd_version")) is not None:
        notes.adopt_lists(version, {name: variable.entries for name, variable in variables.items()})
    q = scalar("q")
    if version is None and q not in (None, *(2**bits for bits in range(1, 9))):
        if not notes.q:
            raise FormatError(
                naming(
                    f"its variable q is {q}, but the supported fields are GF(2) to GF(256); "
                    "if that variable is not the field, pass `q`="
                )
            )
        q = None
    notes.adopt(q, scalar("polynomial"))
    try:
        size = scalar("Z", "z", "Zc", "circulant")
    except InputError:
        return
    notes.mentioned_circulant = size if size and size > 1 else None


def _can_be_checks(name: str, variable: Variable, notes: Notes) -> bool:
    (m, n), entries = variable.shape, variable.entries
    if not 1 < min(m, n) <= max(m, n) <= MAX_SYMBOLS or not entries.any():
        return False
    if bool(GENERATOR_NAME.fullmatch(_last_part(name))) != (notes.matrix == "generator"):
        return False
    if m == n and np.count_nonzero(entries) <= n:  # an identity or a permutation
        return False
    largest = 2**53 if notes.circulant or entries.min() == -1 else (notes.q or 256) - 1
    whole_numbers = entries.dtype.kind != "f" or np.array_equal(entries, np.floor(entries))
    return bool(whole_numbers and entries.min() >= -1 and entries.max() <= largest)


def _names(names: list[str]) -> str:
    return ", ".join(f"{name:.40}" for name in names[:12]) + (", ..." if len(names) > 12 else "")


def _choice(variables: Mapping[str, Variable], notes: Notes) -> str:
    matrices = [name for name, v in variables.items() if len(v.shape) == 2 and v.shape != (1, 1)]
    if notes.variable is not None:
        notes.used.add("variable")
        if notes.variable not in matrices:
            raise FormatError(
                f"it has no real matrix named {notes.variable!r}, but {_names(matrices) or 'none'}"
            )
        return notes.variable
    matrices = [name for name in matrices if min(variables[name].shape)] or matrices
    if not matrices:
        raise FormatError("it holds no matrix of real numbers")
    possible = [name for name in matrices if _can_be_checks(name, variables[name], notes)]
    for names in (
        matrices,
        [name for name in matrices if name in ("H", "h") and notes.matrix != "generator"],
        possible,
        [name for name in possible if _last_part(name) in ("H", "h")],
    ):
        if len(names) == 1:
            return names[0]
    for likely in (
        [name for name in possible if not is_member(name)],
        [name for name in possible if variables[name].shape[0] < variables[name].shape[1]],
    ):
        if len(likely) == 1:
            others = _names([name for name in possible if name != likely[0]])
            notes.guesses.append(
                naming("It was read with `variable`=")
                + f'"{likely[0]}", but {others} can be a check matrix too.'
            )
            return likely[0]
    if possible:
        raise FormatError(
            f"each of {_names(possible)} can be a check matrix; choose one, as with "
            + argument("variable")
            + f'="{possible[0]}"'
        )
    raise FormatError(
        f"none of {_names(matrices)} looks like a check matrix; "
        + naming("choose one with `variable`=")
    )


def chosen_listing(variables: Mapping[str, Variable], notes: Notes) -> Listing:
    """The variable asked for, or else the one named H, or the only one that can be H."""
    name = _choice(variables, notes)
    adopt_scalars(variables, notes, name.removesuffix(_last_part(name)))
    notes.variable = name
    notes.used.add("variable")
    if name:
        notes.details.append(f"variable {name:.40}")
    return variables[name].listing(notes)
