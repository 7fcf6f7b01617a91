"""A code: its parity-check matrix, encoder and bit order."""

import hashlib
import warnings
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .. import _html, _native
from .._checks import Array, choice, integers, leading_shape, numeric, whole
from .._errors import InputError, InputTypeError, argument
from .display import matrix_html
from .field import Field, field_of
from .progress import elimination_progress
from .repetition import copy_factors

MAX_SYMBOLS: int = _native.Code.max_symbols
MAX_EDGES: int = _native.Code.max_edges
#: The largest payload of a packet, in bytes.
#:
#: >>> nbmlgd.MAX_PAYLOAD_BYTES
#: 65535
MAX_PAYLOAD_BYTES: int = _native.max_payload_bytes


def require_size(rows: int, columns: int, edges: int = 0) -> None:
    if not (0 < rows <= MAX_SYMBOLS and 0 < columns <= MAX_SYMBOLS):
        raise InputError(
            argument("H")
            + f" would be {rows} x {columns}; the limit is 1 to {MAX_SYMBOLS} rows and columns"
        )
    if edges > MAX_EDGES:
        raise InputError(
            argument("H") + f" would have {edges} nonzero entries; the limit is {MAX_EDGES}"
        )


def _compressed_rows(H: Any, q: int) -> sparse.csr_matrix:
    matrix: Any = H if sparse.issparse(H) else numeric("H", H)
    if matrix.ndim != 2:
        raise InputError(argument("H") + f" must be a matrix, but has shape {matrix.shape}")
    m, n = matrix.shape
    require_size(m, n)
    if sparse.issparse(matrix):
        listed = matrix.tocoo()
        rows, columns, values = listed.row, listed.col, listed.data
    else:
        require_size(m, n, np.count_nonzero(matrix))
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    values = integers(f"H over GF({q})", values, 0, q - 1, "; q sets the field")
    kept = values != 0
    result = sparse.csr_matrix((values[kept], (rows[kept], columns[kept])), matrix.shape)
    if result.nnz != kept.sum():
        raise InputError(
            argument("H") + " lists some position twice; add such entries in the field first"
        )
    result.sort_indices()
    return result


def _positions(name: str, positions: Any, n: int) -> Array:
    """A list of different places in a word of n symbols."""
    listed = sorted(positions) if isinstance(positions, set | frozenset) else positions
    if isinstance(listed, range):
        listed = listed[: n + 1]  # enough to show a fault
    array = numeric(name, listed, "biuf")
    if array.ndim != 1 or array.dtype.kind == "b":
        raise InputTypeError(
            argument(name) + f" must be a list of positions, not {positions!r:.60}"
        )
    if (wrong := array[~((array >= 0) & (array < n) & (array == np.floor(array)))]).size:
        raise InputError(
            argument(name) + f" must hold whole numbers from 0 to {n - 1}, not {wrong[0]}"
        )
    if (twice := np.flatnonzero(np.bincount(array.astype(np.intp)) > 1)).size:
        raise InputError(argument(name) + f" lists {twice[0]} twice")
    return array.astype(np.uint32)


def _info_rule(wanted: Any, n: int) -> tuple[_native.InfoRule, Array]:
    if wanted is None or isinstance(wanted, str):
        rule = "pivots" if wanted is None else choice("info_positions", wanted, ("first", "last"))
        return getattr(_native.InfoRule, rule), np.zeros(0, np.uint32)
    return _native.InfoRule.listed, _positions("info_positions", wanted, n)


def _read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


class Code:
    """The null space of a parity-check matrix over GF(q), with a systematic encoder.

    H is dense or SciPy sparse, and may be irregular and rank-deficient. Its entries are field
    elements in the polynomial basis. `n` and `k` count symbols; `code_bits` and `message_bits`
    count bits. A code never changes, so threads and blocks can share it.

    The field is GF(2) unless `q` is given, or H is an array of the `galois` package, which brings
    its own field and polynomial.

    `info_positions` says where the message stands in a codeword: "first", "last", or the position
    of each message symbol. The columns that it leaves for the parity must be linearly independent,
    or some messages would have no codeword. By default, going through H from its last column to its
    first, each column that is independent of those taken so far becomes a parity position, and the
    message fills the others in order. The positions are part of the code, which can be saved and
    pickled with them.

    `shorten`, `puncture` and `repeat` give codes that send a part of this one, or more than it.
    Their sizes, rate and words speak of what is sent, and `H` and `m` of their `mother`.

    Unless `polynomial` is given, the fields from GF(2) to GF(256) have the polynomials 0x3, 0x7,
    0xB, 0x13, 0x25, 0x43, 0x89 and 0x11D.

    >>> code = nbmlgd.Code([[1, 2, 3, 0], [0, 3, 1, 1]], q=4)
    >>> code.n, code.k, code.code_bits
    (4, 2, 8)
    >>> word = code.encode([1, 3])
    >>> print(word, code.syndrome(word), code.to_bits(word))
    [1 3 0 2] [0 0] [0 1 1 1 0 0 1 0]
    >>> code.shorten(1).repeat(6).rate == 1 / 6
    True
    """

    def __init__(
        self,
        H: Any,
        q: int | None = None,
        polynomial: int | None = None,
        *,
        name: str | None = None,
        info_positions: str | Sequence[int] | Array | None = None,
    ) -> None:
        self._field = field_of(H, q, polynomial)
        self._H = matrix = _compressed_rows(H, self._field.q)
        self._mother: Code | None = None
        with elimination_progress() as progress:
            native = _native.Code(
                matrix.indptr.astype(np.uint32),
                matrix.indices.astype(np.uint32),
                matrix.data,
                matrix.shape[1],
                self._field.native,
                *_info_rule(info_positions, matrix.shape[1]),
                progress,
            )
        self._adopt(native, name)

    def _adopt(self, native: _native.Code, name: str | None) -> None:
        self._native = native
        self._info_positions = _read_only(native.info_positions().view(np.int32).astype(np.intp))
        positions, factors = native.sent_symbols()
        self._sent = _read_only(positions.astype(np.intp)), _read_only(factors)
        #: What tables, plots and results files call it.
        self.name = f"gf{self.q}-{self.n}-{self.k}" if name is None else str(name)

    def _match(
        self, mother: "Code", k: int, positions: Array, factors: Array, name: str | None
    ) -> None:
        with elimination_progress() as progress:
            native = mother._native.matched(k, positions, factors, progress)
        self._field, self._H = mother._field, mother._H
        self._adopt(native, name)
        plain = k == mother.k and all(map(np.array_equal, self._sent, mother._sent))
        self._mother = None if plain else mother
        if plain:
            self._native = mother._native

    def sending(
        self, k: int, positions: ArrayLike, factors: ArrayLike, *, name: str | None = None
    ) -> "Code":
        """The general form of `shorten`, `puncture` and `repeat`.

        The new code keeps the first k message symbols of `mother`, and sends the symbols at these
        `positions` of the mother's word, each times its factor. So a code equals
        `code.sending(code.k, code.sent_positions, code.sent_factors)`.
        """
        mother, places = self.mother, numeric("positions", positions, "iu").ravel()
        if ((places < 0) | (places >= mother.n)).any():
            raise InputError(argument("positions") + f" must be from 0 to {mother.n - 1}")
        code = Code.__new__(Code)
        code._match(
            mother,
            whole("k", k, 1, mother.k),
            places.astype(np.uint32),
            integers("factors", factors, 1, self.q - 1).ravel(),
            name,
        )
        return code

    def shorten(self, count: int) -> "Code":
        """Fixes the last `count` message symbols at zero, and does not send them."""
        count = whole("count", count, 0, self.k - 1)
        return self.sending(self.k - count, *self._sent, name=f"{self.name}-shortened-{count}")

    def puncture(self, positions: ArrayLike) -> "Code":
        """Leaves out the symbols at these positions, counted from 0 in the word as it is sent."""
        left_out = _positions("positions", positions, self.n)
        kept, factors = (np.delete(part, left_out) for part in self._sent)
        code = self.sending(self.k, kept, factors, name=f"{self.name}-punctured-{len(left_out)}")
        if self._native.is_iteratively_decodable and not code._native.is_iteratively_decodable:
            warnings.warn(
                "no decoder will recover these punctured symbols, because they hold a stopping "
                "set: every check on some of them has another one. Puncture fewer, or others.",
                stacklevel=2,
            )
        return code

    def repeat(self, length: int) -> "Code":
        """Sends the word again and again, until `length` symbols are sent in all.

        Each further copy of a symbol is multiplied by its own fixed field element, which gains
        more than a plain copy (Kasai, Declercq, Poulliat and Sakaniwa, 2011).
        """
        copy, symbol = np.divmod(np.arange(whole("length", length, self.n, MAX_SYMBOLS)), self.n)
        positions, factors = (part[symbol] for part in self._sent)
        factors = self._field.products()[factors, copy_factors(self._field, symbol, copy)]
        return self.sending(self.k, positions, factors, name=f"{self.name}-repeated-{len(copy)}")

    @property
    def mother(self) -> "Code":
        """The plain code: this one, unless it is shortened, punctured or repeated."""
        return self._mother or self

    @property
    def sent_positions(self) -> Array:
        """(n,): each sent symbol's position in the mother's word."""
        return self._sent[0]

    @property
    def sent_factors(self) -> Array:
        """(n,): what each sent symbol is multiplied by: 1, but for further copies."""
        return self._sent[1]

    @property
    def H(self) -> sparse.csr_matrix:
        """A copy of the parity-check matrix, as a SciPy sparse matrix of shape (m, mother.n)."""
        return self._H.copy()

    @property
    def info_positions(self) -> Array:
        """(k,): where each message symbol stands in a codeword, or -1 if it is punctured."""
        return self._info_positions

    @property
    def has_default_positions(self) -> bool:
        """Whether the message stands in the mother's word as it would without `info_positions`."""
        return self._native.has_default_positions

    @property
    def contains_inverses(self) -> bool:
        """Whether a codeword with every bit flipped is a codeword, which hides a signal's sign."""
        return self._native.contains_inverses

    @property
    def field(self) -> Field:
        """The `Field` of its symbols, with the tables for their arithmetic."""
        return self._field

    @property
    def q(self) -> int:
        """The size of the field. Symbols are the integers from 0 to q - 1."""
        return self._field.q

    @property
    def polynomial(self) -> int:
        """The field's primitive polynomial, with a bit for each power of x."""
        return self._field.polynomial

    @property
    def bits_per_symbol(self) -> int:
        """The binary logarithm of q."""
        return self._field.bits

    @property
    def n(self) -> int:
        """The symbols in a codeword."""
        return len(self.sent_positions)

    @property
    def m(self) -> int:
        """The rows of H, redundant ones included."""
        return int(self._H.shape[0])

    @property
    def k(self) -> int:
        """The symbols in a message."""
        return len(self._info_positions)

    @property
    def rate(self) -> float:
        """k / n."""
        return self.k / self.n

    @property
    def code_bits(self) -> int:
        """The bits in a codeword."""
        return self.n * self.bits_per_symbol

    @property
    def message_bits(self) -> int:
        """The bits in a message."""
        return self.k * self.bits_per_symbol

    @cached_property
    def digest(self) -> str:
        """Sixteen hex digits that tell this code from any other."""
        parts = [[self.polynomial, *self._H.shape], self._H.indptr, self._H.indices, self._H.data]
        if not self.has_default_positions:
            parts += [[0], self.mother.info_positions]
        if self._mother:
            parts += [[self.k], *self._sent]
        return hashlib.sha256(np.concatenate(parts).astype("<u4").tobytes()).hexdigest()[:16]

    def _symbols(self, name: str, symbols: ArrayLike) -> Array:
        return integers(f"{name} over GF({self.q})", symbols, 0, self.q - 1)

    def encode(self, messages: ArrayLike) -> Array:
        """Symbols (..., k) to codewords (..., n), as uint8."""
        symbols = self._symbols("messages", messages)
        shape = leading_shape("messages", symbols, self.k, "symbols")
        return self._native.encode(symbols).reshape(*shape, self.n)

    def syndrome(self, words: ArrayLike) -> Array:
        """H times each word: (..., n) to (..., m). It is zero for a codeword.

        Punctured symbols are first solved for. A repeated code adds one entry for each further
        copy of a symbol: what it differs by from the first.
        """
        symbols = self._symbols("words", words)
        shape = leading_shape("words", symbols, self.n, "symbols")
        return self._native.syndrome(symbols).reshape(*shape, self._native.syndrome_symbols)

    def to_bits(self, symbols: ArrayLike) -> Array:
        """Symbols (..., count) to bits (..., count * bits_per_symbol), most significant first."""
        array = np.atleast_1d(self._symbols("symbols", symbols))
        bits = np.unpackbits(array[..., None], axis=-1)[..., -self.bits_per_symbol :]
        return bits.reshape(*array.shape[:-1], array.shape[-1] * self.bits_per_symbol)

    def to_symbols(self, bits: ArrayLike) -> Array:
        """The reverse of `to_bits`."""
        array, width = np.atleast_1d(integers("bits", bits, 0, 1)), self.bits_per_symbol
        if array.shape[-1] % width:
            raise InputError(f"{array.shape[-1]} bits are not whole symbols of {width} bits")
        groups = array.reshape(*array.shape[:-1], array.shape[-1] // width, width)
        return np.packbits(groups, axis=-1)[..., 0] >> np.uint8(8 - width)

    def packet_bits(self, payload_bytes: int) -> int:
        """How many code bits `encoder_pdu` makes of a payload of this size."""
        size = whole("payload_bytes", payload_bytes, 1, MAX_PAYLOAD_BYTES)
        return _native.packet_bits(self._native, size)

    def __getstate__(self) -> dict[str, Any]:
        if self._mother:
            positions, factors = self._sent
            sent = {"k": self.k, "positions": positions.astype(np.uint32), "factors": factors}
            return {"version": 2, "mother": self._mother, "name": self.name, **sent}
        H = self._H
        options: dict[str, Any] = {"q": self.q, "polynomial": self.polynomial, "name": self.name}
        if not self.has_default_positions:
            options["info_positions"] = self.info_positions
        return {
            "version": 1 if self.has_default_positions else 2,
            "rows": (H.data, H.indices, H.indptr),
            "shape": H.shape,
            "options": options,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > 2:
            raise InputError(
                f"this code was pickled in version {state['version']}; update gr-nbmlgd"
            )
        if "mother" in state:
            self._match(*(state[key] for key in ("mother", "k", "positions", "factors", "name")))
        else:
            H = sparse.csr_matrix(state["rows"], state["shape"])
            Code.__init__(self, H, **state["options"])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<Code {self.name}>"

    def _repr_html_(self) -> str:
        facts = {
            "field": f"GF({self.q})",
            "polynomial": f"{self.polynomial:#x}",
            "n": self.n,
            "k": self.k,
            "code bits": self.code_bits,
            "message bits": self.message_bits,
            "rate": f"{self.rate:.3f}",
        }
        matrix = matrix_html(self._H, "H" if self.mother is self else "Its mother code's H")
        return _html.display(f"Code {self.name}", _html.facts(facts), matrix)
