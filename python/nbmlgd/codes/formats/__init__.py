"""Parity-check matrices in files. A file is recognised by its content, and is never executed."""

from .building import build_code
from .notes import ENTRIES, MATRICES, MatrixFileWarning, Notes
from .reading import READ_AS, read_matrix, refusal
from .writing import LAYOUTS, write_matrix

__all__ = [
    "ENTRIES",
    "LAYOUTS",
    "MATRICES",
    "READ_AS",
    "MatrixFileWarning",
    "Notes",
    "build_code",
    "read_matrix",
    "refusal",
    "write_matrix",
]
