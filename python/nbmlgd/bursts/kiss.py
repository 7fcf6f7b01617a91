"""KISS, by which programs hand frames to a TNC (Chepponis and Karn, 1987)."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

FEND, _FESC = b"\xc0", b"\xdb"
_ESCAPES = {b"\xdc": FEND, b"\xdd": _FESC}
#: Commands. The last is no part of KISS itself: data whose sending is to be acknowledged.
DATA, TXDELAY, ACKMODE = 0, 1, 12
TXDELAY_SECONDS = 0.01


class Frame(NamedTuple):
    port: int
    command: int
    #: None if it was too long to keep.
    data: bytes | None


def encode(data: bytes) -> bytes:
    """A data frame of port 0."""
    return FEND + b"\0" + data.replace(_FESC, b"\xdb\xdd").replace(FEND, b"\xdb\xdc") + FEND


def decode(chunks: Iterable[bytes], max_bytes: int) -> Iterator[Frame]:
    """The frames in a stream, however it is cut. Memory does not grow with a frame's length."""
    # A frame that fills this is too long even if each of its bytes is escaped.
    kept, pending = 2 * (max_bytes + 2), b""
    for chunk in chunks:
        *frames, pending = (pending + chunk).split(FEND)
        pending = pending[:kept]
        for escaped in frames:
            if plain := re.sub(b"(?s)\xdb(.?)", lambda m: _ESCAPES.get(m[1], m[1]), escaped[:kept]):
                data = plain[1:] if len(plain) <= 1 + max_bytes else None
                yield Frame(plain[0] >> 4, plain[0] & 15, data)
