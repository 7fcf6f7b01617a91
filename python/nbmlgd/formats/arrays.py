"""NumPy's .npy and .npz files, read without unpickling and within a size limit."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from .._checks import Array, whole
from .._files import too_large
from ..code import require_size
from .listing import FormatError, Listing, Notes, dense_listing

MAX_FILE_BYTES = 128 << 20
TOO_LARGE = f"{too_large(MAX_FILE_BYTES)}, uncompressed"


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


def sparse_listing(
    shape: tuple[int, int], rows: Array, columns: Array, numbers: Array, notes: Notes
) -> Listing:
    """A stored zero is either nothing or the exponent of 1, and only the user can say which."""
    if not len(rows) == len(columns) == len(numbers):
        raise FormatError("its lists of rows, columns and entries differ in length")
    if notes.entries is None and not numbers.all():
        raise FormatError(
            'it lists entries of 0: pass entries="exponents" if those stand for alpha^0, or '
            'entries="values" if they are nothing'
        )
    kept = (numbers != 0) | (notes.entries == "exponents")
    return Listing(shape, rows[kept], columns[kept], numbers[kept])


def expand_starts(starts: Array, count: int, entries: int) -> Array:
    """Each entry's row, from the starts of compressed rows."""
    lengths = np.diff(starts.astype(np.int64))
    if len(starts) != count + 1 or starts[0] or starts[-1] != entries or (lengths < 0).any():
        raise FormatError("the index of its sparse matrix is inconsistent")
    return np.repeat(np.arange(count), lengths)


def _scipy_sparse(arrays: Mapping[str, Array], notes: Notes) -> Listing:
    def indices(name: str) -> Array:
        if name not in arrays:
            raise FormatError(f"its sparse matrix lacks '{name}'; save it as CSR, CSC or COO")
        return _numbers(arrays[name], 1, "iu")

    if len(indices("shape")) != 2:
        raise FormatError(f"its sparse array has shape {indices('shape')}, which is no matrix")
    m, n = map(int, indices("shape"))
    numbers = _numbers(arrays["data"], 1)
    require_size(m, n, len(numbers))
    kind = arrays["format"].tobytes().replace(b"\0", b"")
    if kind == b"csr":
        rows, columns = expand_starts(indices("indptr"), m, len(numbers)), indices("indices")
    elif kind == b"csc":
        rows, columns = indices("indices"), expand_starts(indices("indptr"), n, len(numbers))
    else:
        rows, columns = indices("row"), indices("col")
    return sparse_listing((m, n), rows, columns, numbers, notes)


def adopt_scalars(variables: Mapping[str, Array], notes: Notes) -> None:
    """Takes the field from variables named q and polynomial."""
    names = {"q": "q", "polynomial": "polynomial", "nbmlgd_version": "version"}
    said = {
        option: whole(name, variables[name].item())
        for name, option in names.items()
        if name in variables and variables[name].size == 1 and variables[name].dtype.kind in "iuf"
    }
    notes.adopt(**said)  # type: ignore[arg-type]


def the_matrix(names: list[str]) -> str:
    """The only matrix among a file's variables, or else the one named H."""
    chosen = names if len(names) == 1 else [name for name in names if name in ("H", "h")]
    if len(chosen) != 1:
        raise FormatError(f"it must hold one matrix, or one named H, but has {names or 'none'}")
    return chosen[0]


def read_npy(data: bytes, notes: Notes) -> Listing:
    return dense_listing(_numbers(_array(data), 2), notes)


def read_npz(data: bytes, notes: Notes) -> Listing:
    return npz_listing(npz_arrays(data), notes)


def npz_listing(arrays: Mapping[str, Array], notes: Notes) -> Listing:
    adopt_scalars(arrays, notes)
    if {"format", "data"} <= arrays.keys():
        return _scipy_sparse(arrays, notes)
    name = the_matrix([name for name, array in arrays.items() if array.ndim == 2])
    return dense_listing(_numbers(arrays[name], 2), notes)
