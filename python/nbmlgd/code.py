"""A code: its parity-check matrix, encoder and bit order."""

import hashlib
import sys
import time
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import _native
from ._checks import Array, integers, leading_shape, numeric, whole
from .field import Field

MAX_SYMBOLS: int = _native.Code.max_symbols
MAX_EDGES: int = _native.Code.max_edges
MAX_PAYLOAD_BYTES: int = _native.max_payload_bytes


def require_size(rows: int, columns: int, edges: int = 0) -> None:
    if not (0 < rows <= MAX_SYMBOLS and 0 < columns <= MAX_SYMBOLS):
        raise ValueError(
            f"H would be {rows} x {columns}; the limit is 1 to {MAX_SYMBOLS} rows and columns"
        )
    if edges > MAX_EDGES:
        raise ValueError(f"H would have {edges} nonzero entries; the limit is {MAX_EDGES}")


def _compressed_rows(H: Any, q: int) -> sparse.csr_matrix:
    matrix: Any = H if sparse.issparse(H) else numeric("H", H)
    if matrix.ndim != 2:
        raise ValueError(f"H must be a matrix, but has shape {matrix.shape}")
    m, n = matrix.shape
    require_size(m, n)
    if sparse.issparse(matrix):
        listed = matrix.tocoo()
        rows, columns, values = listed.row, listed.col, listed.data
    else:
        require_size(m, n, np.count_nonzero(matrix))
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    values = integers(f"H over GF({q})", values, 0, q - 1)
    kept = values != 0
    result = sparse.csr_matrix((values[kept], (rows[kept], columns[kept])), matrix.shape)
    if result.nnz != kept.sum():
        raise ValueError("H lists some position twice; add such entries in the field first")
    result.sort_indices()
    return result


class _EliminationProgress:
    """Reports on standard error, once building the encoder has taken a while."""

    def __init__(self) -> None:
        self.terminal = sys.stderr is not None and sys.stderr.isatty()
        self.due = time.monotonic() + 2
        self.step, self.done, self.shown = 1, 0.0, False

    def __call__(self, done: float) -> None:
        self.step += done < self.done
        self.done = done
        if time.monotonic() >= self.due:
            text = f"Building the encoder: elimination step {self.step}, {done:4.0%}"
            print(text, end="\r" if self.terminal else "\n", file=sys.stderr, flush=True)
            self.due += 0 if self.terminal else 5
            self.shown = True

    def close(self) -> None:
        if self.shown and self.terminal:
            print("\x1b[K", end="", file=sys.stderr, flush=True)


class Code:
    """The null space of a parity-check matrix over GF(q), with a systematic encoder.

    H is dense or SciPy sparse, and may be irregular and rank-deficient. Its entries are field
    elements in the polynomial basis. `n` and `k` count symbols; `code_bits` and `message_bits`
    count bits. A code never changes, so threads and blocks can share it.
    """

    def __init__(
        self, H: Any, q: int = 2, polynomial: int | None = None, *, name: str | None = None
    ) -> None:
        self._field = Field(q, polynomial)
        self._H = matrix = _compressed_rows(H, self._field.q)
        progress = _EliminationProgress()
        try:
            self._native = _native.Code(
                matrix.indptr.astype(np.uint32),
                matrix.indices.astype(np.uint32),
                matrix.data,
                matrix.shape[1],
                self._field.native,
                progress,
            )
        finally:
            progress.close()
        self._info_positions = self._native.info_positions().astype(np.intp)
        self._info_positions.flags.writeable = False
        self.name = f"gf{self.q}-{self.n}-{self.k}" if name is None else str(name)

    @property
    def H(self) -> sparse.csr_matrix:
        """A copy of the parity-check matrix."""
        return self._H.copy()

    @property
    def info_positions(self) -> Array:
        """Where the message stands in a codeword."""
        return self._info_positions

    @property
    def field(self) -> Field:
        return self._field

    @property
    def q(self) -> int:
        return self._field.q

    @property
    def polynomial(self) -> int:
        return self._field.polynomial

    @property
    def bits_per_symbol(self) -> int:
        return self._field.bits

    @property
    def n(self) -> int:
        return int(self._H.shape[1])

    @property
    def m(self) -> int:
        """The rows of H, redundant ones included."""
        return int(self._H.shape[0])

    @property
    def k(self) -> int:
        return len(self._info_positions)

    @property
    def rate(self) -> float:
        return self.k / self.n

    @property
    def code_bits(self) -> int:
        return self.n * self.bits_per_symbol

    @property
    def message_bits(self) -> int:
        return self.k * self.bits_per_symbol

    @cached_property
    def digest(self) -> str:
        """Sixteen hex digits that tell this field and matrix from any other."""
        parts = ([self.polynomial, self.m, self.n], self._H.indptr, self._H.indices, self._H.data)
        return hashlib.sha256(np.concatenate(parts).astype("<u4").tobytes()).hexdigest()[:16]

    def _symbols(self, name: str, symbols: ArrayLike) -> Array:
        return integers(f"{name} over GF({self.q})", symbols, 0, self.q - 1)

    def encode(self, messages: ArrayLike) -> Array:
        """Symbols (..., k) to codewords (..., n), as uint8."""
        symbols = self._symbols("messages", messages)
        shape = leading_shape("messages", symbols, self.k, "symbols")
        return self._native.encode(symbols).reshape(*shape, self.n)

    def syndrome(self, words: ArrayLike) -> Array:
        """H times each word: (..., n) to (..., m). It is zero for a codeword."""
        symbols = self._symbols("words", words)
        shape = leading_shape("words", symbols, self.n, "symbols")
        return self._native.syndrome(symbols).reshape(*shape, self.m)

    def to_bits(self, symbols: ArrayLike) -> Array:
        """Spreads each symbol along the last axis into its bits, the most significant first."""
        array = np.atleast_1d(self._symbols("symbols", symbols))
        bits = np.unpackbits(array[..., None], axis=-1)[..., -self.bits_per_symbol :]
        return bits.reshape(*array.shape[:-1], array.shape[-1] * self.bits_per_symbol)

    def to_symbols(self, bits: ArrayLike) -> Array:
        """The reverse of `to_bits`."""
        array, width = np.atleast_1d(integers("bits", bits, 0, 1)), self.bits_per_symbol
        if array.shape[-1] % width:
            raise ValueError(f"{array.shape[-1]} bits are not whole symbols of {width} bits")
        groups = array.reshape(*array.shape[:-1], array.shape[-1] // width, width)
        return np.packbits(groups, axis=-1)[..., 0] >> np.uint8(8 - width)

    def packet_bits(self, payload_bytes: int) -> int:
        """How many code bits `encoder_pdu` makes of a payload of this size."""
        size = whole("payload_bytes", payload_bytes, 1, MAX_PAYLOAD_BYTES)
        return _native.packet_bits(self._native, size)

    def __getstate__(self) -> dict[str, Any]:
        H = self._H
        return {
            "version": 1,
            "rows": (H.data, H.indices, H.indptr),
            "shape": H.shape,
            "options": {"q": self.q, "polynomial": self.polynomial, "name": self.name},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        Code.__init__(self, sparse.csr_matrix(state["rows"], state["shape"]), **state["options"])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<Code {self.name}>"
