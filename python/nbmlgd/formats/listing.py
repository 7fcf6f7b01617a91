"""What any reader finds in a file, and how that becomes a matrix over a field."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from .._checks import Array, choice
from ..code import require_size
from ..field import Field

ENTRIES = ("values", "exponents", "exponents+1")
#: Of the notes that we add to files: q, the polynomial and the kind of entries.
FORMAT_VERSION = 1


class MatrixFileWarning(UserWarning):
    """A matrix file left something open, and a guess was made."""


class FormatError(ValueError):
    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


@dataclass
class Notes:
    """What the user, or else the file, says about the entries."""

    entries: str | None = None
    q: int | None = None
    polynomial: int | None = None
    #: The guesses made, for one warning.
    guesses: list[str] = field(default_factory=list)

    def adopt(
        self,
        q: int | None = None,
        polynomial: int | None = None,
        entries: str | None = None,
        version: int = FORMAT_VERSION,
    ) -> None:
        """Takes what the file says, where the user has said nothing."""
        if version > FORMAT_VERSION:
            raise FormatError(f"it has format version {version}; update gr-nbmlgd to read it")
        if q is not None:
            Field(q)
            if self.q not in (None, q):
                raise FormatError(f"it is over GF({q}), not GF({self.q})")
            self.q = q
        if self.polynomial is None:
            self.polynomial = polynomial
        if self.entries is None and entries is not None:
            self.entries = choice("entries", entries, ENTRIES)


@dataclass
class Listing:
    """The nonzero places of a matrix, and the numbers that the file has there."""

    shape: tuple[int, int]
    rows: Array
    columns: Array
    numbers: Array
    #: What such numbers usually are, and whether that is safe to assume.
    custom: str = "values"
    certain: bool = True
    lines: Array | None = None

    def fail(self, index: int, cause: str) -> FormatError:
        place = f"row {self.rows[index] + 1}, column {self.columns[index] + 1}"
        return FormatError(f"{place} {cause}", None if self.lines is None else self.lines[index])


def dense_listing(matrix: Array, notes: Notes, lines: Array | None = None) -> Listing:
    """A -1 anywhere shows that the entries are exponents, with -1 for zero."""
    m, n = matrix.shape
    require_size(m, n)
    entries = notes.entries or ("exponents" if (matrix == -1).any() else "values")
    present = matrix != (-1 if entries == "exponents" else 0)
    require_size(m, n, np.count_nonzero(present))
    rows, columns = np.nonzero(present)
    return Listing(
        (m, n),
        rows,
        columns,
        matrix[rows, columns],
        entries,
        True,
        None if lines is None else lines[rows],
    )


def _kind_of_entries(listing: Listing, notes: Notes) -> str:
    if notes.entries or listing.certain:
        return notes.entries or listing.custom
    assert notes.q
    if (listing.numbers == 0).any():
        return "exponents"
    if notes.q == 2 or (listing.custom != "exponents+1" and (listing.numbers == notes.q - 1).any()):
        return "values"
    others = " or ".join(f'entries="{kind}"' for kind in ENTRIES if kind != listing.custom)
    notes.guesses.append(
        f'It does not say what its entries are, so they were read as entries="{listing.custom}", '
        f"its layout's custom. If that is wrong this is another code: pass {others}."
    )
    return listing.custom


def _smallest_field(largest_value: float, notes: Notes) -> int:
    if notes.polynomial:
        return 1 << (int(notes.polynomial).bit_length() - 1)
    q = 1 << max(int(min(largest_value, 255)).bit_length(), 1)
    if q > 2:
        notes.guesses.append(
            f"It does not name its field, so the smallest that fits was taken, GF({q}). "
            "If that is wrong, pass q=."
        )
    return q


def to_matrix(listing: Listing, notes: Notes) -> tuple[sparse.csr_matrix, Field]:
    (m, n), numbers = listing.shape, listing.numbers.astype(float)
    require_size(m, n, len(numbers))
    if not len(numbers):
        raise FormatError("the matrix has no nonzero entry")
    entries = _kind_of_entries(listing, notes)
    lowest = 0 if entries == "exponents" else 1
    finite = np.nan_to_num(numbers, posinf=0, neginf=0)
    field = Field(
        notes.q or _smallest_field(max(finite.max() + 1 - lowest, 1), notes), notes.polynomial
    )

    highest = field.q - 2 + lowest
    wrong = ~((numbers >= lowest) & (numbers <= highest) & (finite == np.floor(finite)))
    if wrong.any():
        raise listing.fail(
            int(wrong.argmax()),
            f'is {numbers[wrong.argmax()]:g}, but with entries="{entries}" over GF({field.q}) it '
            f"must be a whole number from {lowest} to {highest}"
            + ("; the supported fields are GF(2) to GF(256)" if field.q == 256 else ""),
        )
    rows, columns = listing.rows.astype(np.int64), listing.columns.astype(np.int64)
    outside = (rows < 0) | (rows >= m) | (columns < 0) | (columns >= n)
    if outside.any():
        raise listing.fail(int(outside.argmax()), f"lies outside the {m} x {n} matrix")
    order = np.argsort(rows * n + columns, kind="stable")
    repeated = np.diff((rows * n + columns)[order]) == 0
    if repeated.any():
        raise listing.fail(order[repeated.argmax() + 1], "is listed twice")

    values = numbers.astype(int)
    if entries != "values":
        values = field.powers[values - lowest]
    return sparse.csr_matrix((values.astype(np.uint8), (rows, columns)), (m, n)), field
