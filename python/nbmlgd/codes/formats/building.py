"""From the matrix in a file to a code: the matrix may be H, its transpose or a generator."""

import re
from typing import Any

import numpy as np
from scipy import sparse

from ..._checks import whole
from ..._errors import InputError, joined, naming
from ..code import MAX_EDGES, Code
from ..field import Field
from .notes import FormatError, Notes
from .variables import GENERATOR_NAME

_GENERATOR_FILE = re.compile(
    r"(?<![a-zA-Z0-9])(G|^g(?=\.)|(?i:gen|generator|g_?mat(rix)?))(?![a-zA-Z0-9])"
)


def _is_transposed(matrix: sparse.csr_matrix, field: Field, notes: Notes) -> bool:
    """More rows than columns are either H's transpose, or many redundant checks."""
    m, n = matrix.shape
    if n == 1:
        raise FormatError(f"it is one column of {m} numbers; put each row of H on its own line")
    try:
        rank = m - Code(matrix.T, field.q, field.polynomial).k
    except InputError:
        return False
    if rank == n:
        if not notes.either_way:
            notes.guesses.append(
                naming(
                    f"As it stands, its {m} x {n} matrix leaves no room for a message, so it "
                    'was read with `matrix`="transposed". If it is a generator, pass '
                    '`matrix`="generator".'
                )
            )
        return True
    # The transpose of an LDPC code's matrix has a few dependent columns, and very light rows.
    transposed = bool(3 * (n - rank) < n and matrix.nnz < 8 * m)
    codes = [
        naming(f'`matrix`="H", which gives a ({n}, {n - rank}) code'),
        naming(f'`matrix`="transposed", which gives a ({m}, {m - rank}) code'),
    ]
    notes.guesses.append(
        "Its matrix has more rows than columns. It was read with "
        + joined(". The other reading is ", codes[::-1] if transposed else codes)
        + "."
    )
    return transposed


def _is_dense_and_systematic(matrix: sparse.csr_matrix) -> bool:
    m, n = matrix.shape
    if m < 16 or n < m + 16 or 5 * (matrix.nnz - m) < m * (n - m):
        return False
    return any((part != sparse.eye(m)).nnz == 0 for part in (matrix[:, :m], matrix[:, -m:]))


def _warn_if_generator(matrix: sparse.csr_matrix, file_name: str, notes: Notes) -> None:
    variable = (notes.variable or "").rpartition(".")[2]
    named_h = variable in ("H", "h") or "H" in re.findall("[a-zA-Z0-9]+", file_name)
    if GENERATOR_NAME.fullmatch(variable):
        sign = f"The variable is named {variable}"
    elif not named_h and _GENERATOR_FILE.search(file_name):
        sign = "The file's name speaks of a generator"
    elif not named_h and _is_dense_and_systematic(matrix):
        sign = "Its matrix is dense beside an identity"
    else:
        return
    notes.guesses.append(
        sign
        + naming(
            ', but it was read as a check matrix (`matrix`="H"). If it is a generator, this is '
            'the dual of its code: pass `matrix`="generator".'
        )
    )


def _checks_of(generator: sparse.csr_matrix, field: Field) -> sparse.csr_matrix:
    """H for a generator matrix: a basis of the dual code, which has the generator as checks."""
    dual = Code(generator, field.q, field.polynomial)
    messages = sparse.eye(dual.k, dtype=np.uint8, format="csr")
    step = max((1 << 24) // dual.n, 1)
    parts = []
    for first in range(0, dual.k, step):
        parts.append(sparse.csr_matrix(dual.encode(messages[first : first + step].toarray())))
        if sum(part.nnz for part in parts) > MAX_EDGES:
            raise FormatError(f"its checks have more nonzero entries than the limit of {MAX_EDGES}")
    return sparse.vstack(parts, "csr")


def check_matrix(
    matrix: sparse.csr_matrix, field: Field, file_name: str, notes: Notes
) -> sparse.csr_matrix:
    tall = matrix.shape[0] > matrix.shape[1]
    if notes.matrix == "generator":
        notes.details.append("a generator")
        return _checks_of(matrix.T.tocsr() if tall else matrix, field)
    if notes.matrix == "transposed" or (
        tall and not notes.matrix and _is_transposed(matrix, field, notes)
    ):
        notes.details.append("rows first" if notes.either_way else "transposed")
        matrix = matrix.T.tocsr()
    if not notes.matrix:
        _warn_if_generator(matrix, file_name, notes)
    return matrix


def build_code(
    H: sparse.csr_matrix,
    field: Field,
    notes: Notes,
    name: str | None = None,
    info_positions: Any = None,
) -> Code:
    """The code of a file's check matrix, which sends what the file says."""
    stored = notes.lists.get("info_positions")
    wanted = stored if info_positions is None else info_positions
    code = Code(H, field.q, field.polynomial, name=name, info_positions=wanted)
    if stored is not None:
        if len(notes.lists["k"]) != 1:
            raise FormatError("its note must have one k")
        k = whole("its note's k", notes.lists["k"].item(), 1, code.k)
        if k < code.k and not np.array_equal(stored, code.info_positions):
            raise FormatError(
                naming("its code is shortened, so `info_positions`= cannot move the message")
            )
        # MATLAB and Octave may save whole numbers as floats.
        positions = notes.lists["sent_positions"].clip(-1, code.n).round().astype(int)
        if not np.array_equal(positions, notes.lists["sent_positions"]):
            raise FormatError(f"its note's sent_positions must be from 0 to {code.n - 1}")
        code = code.sending(k, positions, notes.lists["sent_factors"], name=name)
    elif notes.punctured is not None:
        code = code.puncture(notes.punctured)
        code.name = code.mother.name
    return code
