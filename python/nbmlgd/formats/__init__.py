"""Parity-check matrices in files. A file is recognised by its content, and is never executed."""

from .listing import ENTRIES, MatrixFileWarning
from .reading import read_matrix
from .writing import LAYOUTS, write_matrix

__all__ = ["ENTRIES", "LAYOUTS", "MatrixFileWarning", "read_matrix", "write_matrix"]
