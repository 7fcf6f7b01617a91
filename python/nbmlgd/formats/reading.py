"""Opens a matrix file, and hands it to the reader that its content calls for."""

import gzip
import io
import warnings
import zlib
from pathlib import Path

from scipy import sparse

from .._files import decode_text, read_bytes
from ..field import Field
from .arrays import MAX_FILE_BYTES, TOO_LARGE, read_npy, read_npz
from .listing import FormatError, Listing, MatrixFileWarning, Notes, to_matrix
from .matlab import read_mat
from .text_layouts import read_text


def _gunzip(data: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            # Seeking expands the stream without keeping it.
            if file.seek(MAX_FILE_BYTES + 1) > MAX_FILE_BYTES:
                raise FormatError(TOO_LARGE)
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise FormatError(f"its gzip compression is damaged or cut short ({error})") from None


def _listing(path: Path, notes: Notes) -> Listing:
    data = read_bytes(path, MAX_FILE_BYTES)
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data)
    if data.startswith(b"\x93NUMPY"):
        return read_npy(data, notes)
    if data.startswith(b"PK\x03\x04"):
        return read_npz(data, notes)
    if data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI"):
        return read_mat(data, notes)
    return read_text(decode_text(data), notes)


def read_matrix(
    path: Path, entries: str | None, q: int | None, polynomial: int | None
) -> tuple[sparse.csr_matrix, Field]:
    notes = Notes(entries, q, polynomial)
    try:
        result = to_matrix(_listing(path, notes), notes)
    except ValueError as error:
        line = getattr(error, "line", None)
        raise ValueError(f"{path}{f', line {line}' if line else ''}: {error}") from None
    if notes.guesses:
        warnings.warn(f"{path}: {' '.join(notes.guesses)}", MatrixFileWarning, stacklevel=3)
    return result
