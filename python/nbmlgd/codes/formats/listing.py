"""What any reader finds in a file, and how that becomes a matrix over a field."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._checks import Array
from ..._errors import naming
from ..code import require_size
from ..field import Field
from .notes import ENTRIES, FormatError, Notes
from .sums import is_sum, terms

_SHIFTS = naming(
    "a table of circulant shifts, as 5G and Wi-Fi print theirs, pass `circulant`= with its size"
)


@dataclass
class Listing:
    """The nonzero places of a matrix, and the numbers that the file has there."""

    shape: tuple[int, int]
    rows: Array
    columns: Array
    numbers: Array
    #: What such numbers usually are, and whether that is safe to assume.
    usual_entries: str = "values"
    certain: bool = True
    lines: Array | None = None
    #: Another reading, to be named if the numbers do not fit the field.
    advice: str = ""

    def fail(self, index: int, cause: str) -> FormatError:
        place = f"row {self.rows[index] + 1}, column {self.columns[index] + 1}"
        return FormatError(f"{place} " + cause, None if self.lines is None else self.lines[index])


def expanded(shifts: Listing, notes: Notes) -> Listing:
    """Shift s becomes the identity with row i's one in column (i + s) mod size."""
    size, (m, n) = notes.circulant, shifts.shape
    assert size
    each, owners = terms(shifts.numbers, notes)
    places = None if shifts.lines is None else shifts.lines[owners]
    shifts = Listing((m, n), shifts.rows[owners], shifts.columns[owners], each, lines=places)
    require_size(m * size, n * size, len(shifts.numbers) * size)
    numbers: Array = shifts.numbers.astype(float) - (notes.entries == "exponents+1")
    wrong = ~((numbers >= 0) & (numbers < 2**53) & (numbers == np.floor(numbers)))
    if wrong.any():
        raise shifts.fail(
            int(wrong.argmax()),
            f"is {shifts.numbers[wrong.argmax()]:g}, but a shift is a whole number from 0, or -1 "
            "for a block of zeros",
        )
    blocks = np.column_stack([shifts.rows, shifts.columns, numbers % size])
    _, first, counts = np.unique(blocks, axis=0, return_index=True, return_counts=True)
    if notes.sums and (counts > 1).any():
        raise shifts.fail(first[counts.argmax()], f"has a shift twice, in blocks of size {size}")
    notes.entries = "values"
    notes.used.add("circulant")
    notes.details.append(f"{m} x {n} circulants of size {size}")
    if notes.punctured is not None:
        notes.details.append("a mask of punctured columns")
    inner = np.arange(size)
    rows = shifts.rows[:, None] * size + inner
    columns = shifts.columns[:, None] * size + (numbers.astype(np.int64)[:, None] + inner) % size
    return Listing(
        (m * size, n * size), rows.ravel(), columns.ravel(), np.ones(rows.size, np.uint8)
    )


def _warn_of_other_conventions(table: Array, notes: Notes) -> None:
    """Warns of the ways in which published tables depart from our reading of shifts."""
    assert notes.circulant
    if table.min() >= 0 and not notes.entries and 2 * np.count_nonzero(table) < table.size:
        notes.guesses.append(
            naming(
                "Most of its shifts are 0, and each was taken for the identity "
                '(`entries`="exponents"). If 0 is a block of zeros, pass `entries`="values", '
                'or `entries`="exponents+1" if 1 is the identity.'
            )
        )
    wimax = table.shape[1] == 24 and len(table) in (4, 6, 8, 12) and 80 < table.max() < 96
    if wimax and notes.circulant in range(24, 96, 4):
        notes.guesses.append(
            naming(
                f"Its shifts were taken modulo {notes.circulant}. If it is WiMAX's table for "
                "`circulant`=96, that is another code than the standard's, which scales "
                f"each shift s to floor(s * {notes.circulant} / 96): scale the table first."
            )
        )


def dense_listing(matrix: Array, notes: Notes, lines: Array | None = None) -> Listing:
    """A -1 anywhere shows that the entries are exponents or shifts, with -1 for zero."""
    m, n = matrix.shape
    require_size(m, n)
    has_gaps = bool((matrix == -1).any() or is_sum(matrix, notes).any())
    unexplained = not (notes.q or notes.polynomial or notes.entries)
    if has_gaps and unexplained and not notes.circulant:
        notes.circulant = notes.mentioned_circulant
    entries = notes.entries or ("exponents" if has_gaps or notes.circulant else "values")
    present = matrix != (-1 if entries == "exponents" else 0)
    require_size(m, n, np.count_nonzero(present))
    rows, columns = np.nonzero(present)
    places = None if lines is None else lines[rows]
    listing = Listing((m, n), rows, columns, matrix[rows, columns], entries, True, places)
    if notes.circulant:
        _warn_of_other_conventions(matrix, notes)
        return expanded(listing, notes)
    if has_gaps or (2 * len(rows) > m * n and listing.numbers.max() > 1):
        listing.advice = "; if it is " + _SHIFTS
        if unexplained or (notes.mentioned_circulant and not notes.entries):
            notes.guesses.append(
                naming(f'It was read as a {m} x {n} matrix with `entries`="{entries}". If it is ')
                + _SHIFTS
                + "."
            )
    return listing


def sparse_listing(
    shape: tuple[int, int],
    rows: Array,
    columns: Array,
    numbers: Array,
    notes: Notes,
    lines: Array | None = None,
) -> Listing:
    """A stored zero is either nothing or the exponent of 1, and only the user can say which."""
    if not len(rows) == len(columns) == len(numbers):
        raise FormatError("its lists of rows, columns and entries differ in length")
    if notes.entries is None and not numbers.all():
        raise FormatError(
            naming(
                'it lists entries of 0: pass `entries`="exponents" if those stand for '
                'alpha^0, or `entries`="values" if they are nothing'
            )
        )
    kept = (numbers != 0) | (notes.entries == "exponents")
    places = None if lines is None else lines[kept]
    return Listing(shape, rows[kept], columns[kept], numbers[kept], lines=places)


def expand_starts(starts: Array, count: int, entries: int) -> Array:
    """Each entry's row, from the starts of compressed rows."""
    lengths = np.diff(starts.astype(np.int64))
    if len(starts) != count + 1 or starts[0] or starts[-1] != entries or (lengths < 0).any():
        raise FormatError("the index of its sparse matrix is inconsistent")
    return np.repeat(np.arange(count), lengths)


def _kind_of_entries(listing: Listing, notes: Notes) -> str:
    if notes.entries or listing.certain:
        return notes.entries or listing.usual_entries
    if (listing.numbers == 0).any():
        return "exponents"
    if notes.q == 2 or (
        listing.usual_entries != "exponents+1" and (listing.numbers + 1 == notes.q).any()
    ):
        return "values"
    others = " or ".join(f'`entries`="{kind}"' for kind in ENTRIES if kind != listing.usual_entries)
    notes.guesses.append(
        naming(
            "It does not say what its entries are, so they were read as "
            f'`entries`="{listing.usual_entries}", its layout\'s custom. If that is wrong this '
            f"is another code: pass {others}."
        )
    )
    return listing.usual_entries


def _smallest_field(largest_value: float, notes: Notes) -> int:
    if notes.polynomial:
        return 1 << (int(notes.polynomial).bit_length() - 1)
    q = 1 << max(int(min(largest_value, 255)).bit_length(), 1)
    if q > 2:
        notes.guesses.append(
            naming(
                f"It does not name its field, so the smallest that fits was taken, GF({q}). "
                "If that is wrong, pass `q`=."
            )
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
            naming(
                f'is {numbers[wrong.argmax()]:g}, but with `entries`="{entries}" over '
                f"GF({field.q}) it must be a whole number from {lowest} to {highest}"
            )
            + ("; the supported fields are GF(2) to GF(256)" if field.q == 256 else "")
            + listing.advice,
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
