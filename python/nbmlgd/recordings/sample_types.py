"""The one table of the number types in which recordings hold their samples."""

from typing import NamedTuple

import numpy as np

from .._checks import Array


class SampleType(NamedTuple):
    #: SigMF's name for it, without the letter for real or complex.
    sigmf: str
    #: The other names and the file endings that SDR programs have for I and Q in this type.
    iq_names: tuple[str, ...]
    #: SoX's name and file ending for audio in this type.
    audio_name: str


#: By NumPy's name. In raw files they are little-endian.
SAMPLE_TYPES = {
    "float32": SampleType("f32_le", ("cf32", "fc32", "cfile"), "f32"),
    "int16": SampleType("i16_le", ("cs16", "sc16", "ci16"), "s16"),
    "int8": SampleType("i8", ("cs8", "sc8", "ci8"), "s8"),
    "uint8": SampleType("u8", ("cu8",), "u8"),
    "float64": SampleType("f64_le", ("cf64", "fc64"), "f64"),
}


def item_type(kind: str) -> np.dtype[np.generic]:
    """For a name in the table, or any other of NumPy's. Little-endian, unless the name says so."""
    return np.dtype(kind) if kind.startswith(">") else np.dtype(kind).newbyteorder("<")


def _zero(item: np.dtype[np.generic]) -> float:
    """The value that stands for zero. In an RTL-SDR's bytes it is 127.5."""
    return (256.0**item.itemsize - 1) / 2 if item.kind == "u" else 0


def to_values(data: bytes, kind: str) -> Array:
    """The whole items in these bytes, centred on zero, at any gain."""
    item = item_type(kind)
    values: Array = np.frombuffer(data, item, len(data) // item.itemsize)
    if item.kind != "u":
        return values
    return np.subtract(values, _zero(item), dtype=np.promote_types(item, np.float32))


def to_bytes(values: Array, kind: str) -> bytes:
    """Full scale is at 1, which no value may pass."""
    item = item_type(kind)
    if item.kind != "f":
        values = np.rint(values * (2 ** (8 * item.itemsize - 1) - 1) + _zero(item))
    return bytes(values.astype(item).tobytes())
