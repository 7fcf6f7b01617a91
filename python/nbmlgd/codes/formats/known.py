"""Published matrices that are recognised by their digests, since their files say too little."""

import hashlib

from ..._checks import Array
from .listing import Listing
from .notes import Notes

_Q, _POLYNOMIAL = 64, 0x43
#: BeiDou's codes, by the shape of H and by `_digest`.
_KNOWN = {
    (44, 88): "efcde2aea1a828bd",
    (48, 96): "5170cf7757886f6a",
    (81, 162): "05901ecf00349063",
    (100, 200): "2f4612becb3a398c",
}


def _digest(rows: Array, columns: Array, values: Array) -> str:
    """The same for any order of the rows."""
    checks: dict[int, list[tuple[int, float]]] = {}
    for row, column, value in zip(rows.tolist(), columns.tolist(), values.astype(float).tolist()):
        checks.setdefault(int(row), []).append((int(column), value))
    return hashlib.sha256(repr(sorted(map(sorted, checks.values()))).encode()).hexdigest()[:16]


def recognise(listing: Listing, notes: Notes) -> None:
    """Settles the entries, the field and the name, unless the user has asked for another code."""
    asked = notes.entries or "values", notes.q or _Q, notes.polynomial or _POLYNOMIAL
    if asked != ("values", _Q, _POLYNOMIAL) or notes.matrix == "generator":
        return
    (m, n), places = listing.shape, (listing.rows, listing.columns)
    if m > n:
        m, n, places = n, m, places[::-1]
    if (m, n) in _KNOWN and _KNOWN[m, n] == _digest(*places, listing.numbers):
        notes.entries, notes.q, notes.name = "values", _Q, f"beidou-{n}-{n - m}"
