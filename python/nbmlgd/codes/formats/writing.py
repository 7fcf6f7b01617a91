"""Writes a code's matrix in any layout, with a note of its field where the layout has room."""

import gzip
import io
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse

from ..._checks import Array, choice
from ..._errors import InputError, naming
from ..._files import replacing
from ..code import Code
from ..field import Field
from .notes import MatrixFileWarning, Notes
from .own_note import note_lines, note_variables, sum_line, version
from .reading import read_matrix
from .source import MAX_FILE_BYTES


def _text(code: Code, lines: Iterable[Iterable[int]], entries: str, separator: str = " ") -> bytes:
    # The note comes last, where other programs' readers never get to.
    body = "".join(separator.join(map(str, line)) + "\n" for line in lines)
    return (body + "".join(f"# {line}\n" for line in note_lines(code, entries))).encode()


def _lists(matrix: sparse.csr_matrix, *columns: Array) -> list[Array]:
    """Each row's entries from these arrays, interleaved."""
    return np.split(np.column_stack(columns).ravel(), len(columns) * matrix.indptr[1:-1])


def _weights(code: Code) -> list[Array]:
    return [code.H.getnnz(axis=0), code.H.getnnz(axis=1)]


def _alist(code: Code) -> bytes:
    width = 1 if code.q == 2 else 2
    lines: list[Iterable[int]] = [
        [code.mother.n, code.m, code.q][: 1 + width],
        [w.max() for w in _weights(code)],
        *_weights(code),
    ]
    for matrix in (code.H.T.tocsr(), code.H):
        lists = _lists(matrix, *[matrix.indices + 1, matrix.data][:width])
        longest = max(map(len, lists))
        # Readers written to MacKay's description expect padding, but it can dwarf the matrix.
        # And gr-fec, which reads only binary files, aborts on it.
        pads = code.q > 2 and longest * len(lists) <= max(4 * matrix.nnz, 1 << 16)
        lines += [[*line, *[0] * (pads * (longest - len(line)))] for line in lists]
    return _text(code, lines, "values")


def _rows(code: Code) -> bytes:
    H = code.H
    lists = _lists(H, H.indices + 1, code.field.logarithms[H.data])
    return _text(code, [[code.mother.n, code.m, code.q], *_weights(code), *lists], "exponents")


def _tables(code: Code) -> bytes:
    H = code.H
    lists = _lists(H, H.indices) + _lists(H, code.field.logarithms[H.data] + 1)
    return _text(code, [[code.mother.n, code.m, code.q], *_weights(code), *lists], "exponents+1")


def _dense(code: Code) -> Array:
    if code.m * code.mother.n > MAX_FILE_BYTES // 3:
        raise InputError(
            f"a {code.m} x {code.mother.n} matrix is too large to write densely; use alist"
        )
    return np.asarray(code.H.toarray())


def _saved(save: Callable[..., None], *arguments: Any, **options: Any) -> bytes:
    buffer = io.BytesIO()
    save(buffer, *arguments, **options)
    return buffer.getvalue()


def npz_members(code: Code) -> dict[str, Any]:
    """What `scipy.sparse.save_npz` stores, and our note."""
    H = code.H
    return {
        "format": b"csr",
        "shape": H.shape,
        "data": H.data,
        "indices": H.indices,
        "indptr": H.indptr,
    } | note_variables(code)


def _npy(code: Code) -> bytes:
    if version(code) > 1:
        raise InputError(
            "a .npy file has no room to say where the message stands or which symbols are sent; "
            "use .npz or another layout"
        )
    if code.polynomial != Field(code.q).polynomial or 2 * int(code.H.max()) < code.q:
        warnings.warn(
            naming(
                f"a .npy file cannot name its field: load it with `q`={code.q}, "
                f"`polynomial`={code.polynomial:#x}"
            ),
            MatrixFileWarning,
            stacklevel=4,
        )
    return _saved(np.save, _dense(code))


def _matrix_market(code: Code) -> bytes:
    note = "\n".join([*note_lines(code, "values"), sum_line(code)])
    return _saved(scipy.io.mmwrite, code.H.astype(int), note, symmetry="general")


_WRITERS: dict[str, Callable[[Code], bytes]] = {
    "alist": _alist,
    "rows": _rows,
    "tables": _tables,
    "csv": lambda code: _text(code, (row.tolist() for row in _dense(code)), "values", ","),
    "mtx": _matrix_market,
    "npy": _npy,
    "npz": lambda code: _saved(np.savez_compressed, **npz_members(code)),
    "mat": lambda code: _saved(
        scipy.io.savemat, {"H": code.H.astype(float)} | note_variables(code)
    ),
}
LAYOUTS = tuple(_WRITERS)


def _without_note(code: Code, path: Path, data: bytes) -> bytes:
    """Some programs refuse anything after an alist's numbers, and few binary codes need a note."""
    bare = data.partition(b"#")[0]
    try:
        H, field = read_matrix(path, notes := Notes(), bare)
    except InputError:
        return data
    same = field.q == 2 and H.shape == code.H.shape and not (H != code.H).nnz
    return bare if same and not notes.guesses else data


def write_matrix(code: Code, path: Path, layout: str | None) -> None:
    name = path.name.lower()
    ending = name.removesuffix(".gz").rpartition(".")[2]
    if layout is None:
        layout = ending if ending in LAYOUTS else "alist"
    data = _WRITERS[choice("layout", layout, LAYOUTS)](code)
    if layout == "alist" and code.q == 2 and version(code) == 1:
        data = _without_note(code, path, data)
    with replacing(path) as file:
        file.write(gzip.compress(data, mtime=0) if name.endswith(".gz") else data)
