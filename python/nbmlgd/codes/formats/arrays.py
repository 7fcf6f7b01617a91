"""NumPy's .npy and .npz files, read without unpickling and within a size limit."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from ..._checks import Array
from ..code import require_size
from .listing import Listing, dense_listing, expand_starts, sparse_listing
from .notes import FormatError, Notes
from .source import MAX_FILE_BYTES, TOO_LARGE, Reader, Source, starts_with
from .variables import adopt_scalars, chosen_listing, dense_variable


@contextmanager
def _damage_as_error(kind: str) -> Iterator[None]:
    """zipfile and NumPy's header parser answer damaged input with a dozen kinds of exception."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except FormatError:
        raise
    except Exception as error:
        raise FormatError(f"it is a damaged or truncated {kind} file ({error})") from None


def _array(data: bytes) -> Array:
    with _damage_as_error(".npy"):
        file, npy = io.BytesIO(data), np.lib.format
        old = npy.read_magic(file) == (1, 0)
        shape, fortran, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(
            file
        )
        if dtype.hasobject:
            raise FormatError("it holds pickled Python objects, which are never loaded")
        if math.prod(shape) * dtype.itemsize > MAX_FILE_BYTES:
            raise FormatError(f"its header claims shape {shape}, so {TOO_LARGE}")
        flat = np.frombuffer(data, dtype, math.prod(shape), file.tell())
        return flat.reshape(shape, order="F" if fortran else "C")


def npz_arrays(data: bytes) -> dict[str, Array]:
    with _damage_as_error(".npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [item for item in archive.infolist() if item.filename.endswith(".npy")]
        if not members:
            raise FormatError("it is a zip archive without NumPy arrays; save a spreadsheet as CSV")
        if sum(item.file_size for item in members) > MAX_FILE_BYTES:
            raise FormatError(TOO_LARGE)
        if any(
            item.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for item in members
        ):
            raise FormatError("it uses a compression that NumPy does not")
        return {
            item.filename[:-4]: _array(archive.open(item).read(item.file_size)) for item in members
        }


def _numbers(array: Array, dimensions: int, kinds: str = "biuf") -> Array:
    if array.ndim != dimensions or array.dtype.kind not in kinds:
        wanted = "a matrix of real numbers" if dimensions == 2 else "a list of numbers"
        raise FormatError(f"it holds {array.dtype} of shape {array.shape} where {wanted} belongs")
    return array


def _scipy_sparse(arrays: Mapping[str, Array], notes: Notes) -> Listing:
    def indices(name: str) -> Array:
        if name not in arrays:
            raise FormatError(f"its sparse matrix lacks '{name}'; save it as CSR")
        return _numbers(arrays[name], 1, "iu")

    if len(indices("shape")) != 2:
        raise FormatError(f"its sparse array has shape {indices('shape')}, which is no matrix")
    m, n = map(int, indices("shape"))
    kind = arrays["format"].tobytes().replace(b"\0", b"")
    numbers = _numbers(arrays["data"], {b"bsr": 3, b"dia": 2}.get(kind, 1))
    require_size(m, n, len(numbers) if numbers.ndim == 1 else np.count_nonzero(numbers))
    # The zeros that fill up blocks and diagonals are no entries.
    if kind == b"bsr":
        count, height, width = numbers.shape
        block_rows = expand_starts(indices("indptr"), m // max(height, 1), count)
        if len(indices("indices")) != count:
            raise FormatError("the index of its sparse matrix is inconsistent")
        block, down, across = np.nonzero(numbers)
        rows = block_rows[block] * height + down
        columns = indices("indices").astype(np.int64)[block] * width + across
        numbers = numbers[block, down, across]
    elif kind == b"dia":
        if len(indices("offsets")) != len(numbers):
            raise FormatError("the index of its sparse matrix is inconsistent")
        diagonal, columns = np.nonzero(numbers[:, :n])
        rows = columns - indices("offsets").astype(np.int64)[diagonal]
        inside = (rows >= 0) & (rows < m)
        rows, columns, numbers = rows[inside], columns[inside], numbers[diagonal, columns][inside]
    elif "coords" in arrays:
        if len(coordinates := _numbers(arrays["coords"], 2, "iu")) != 2:
            raise FormatError("the index of its sparse matrix is inconsistent")
        rows, columns = coordinates
    elif kind == b"csr":
        rows, columns = expand_starts(indices("indptr"), m, len(numbers)), indices("indices")
    elif kind == b"csc":
        rows, columns = indices("indices"), expand_starts(indices("indptr"), n, len(numbers))
    else:
        rows, columns = indices("row"), indices("col")
    return sparse_listing((m, n), rows, columns, numbers, notes)


def npz_listing(arrays: Mapping[str, Array], notes: Notes) -> Listing:
    variables = {
        name: dense_variable(array) for name, array in arrays.items() if array.dtype.kind in "biuf"
    }
    if {"format", "data"} <= arrays.keys():
        adopt_scalars(variables, notes)
        return _scipy_sparse(arrays, notes)
    return chosen_listing(variables, notes)


def _read_npy(source: Source, notes: Notes) -> Listing:
    return dense_listing(_numbers(_array(source.data), 2), notes)


def _read_npz(source: Source, notes: Notes) -> Listing:
    return npz_listing(npz_arrays(source.data), notes)


NPY = Reader("npy", "NumPy's .npy", starts_with(b"\x93NUMPY"), _read_npy)
NPZ = Reader("npz", "NumPy's .npz", starts_with(b"PK\x03\x04"), _read_npz)
