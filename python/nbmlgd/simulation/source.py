"""Random messages and numbers. Frame i depends on the seed, the stream and i, nothing else."""

from .. import _native
from .._checks import Array
from ..codes.code import Code


def level_stream(level: float) -> int:
    """Each level has its own stream, so that the points of a curve are independent."""
    return round(level * 1e6) % 2**64 if abs(level) < 1e6 else 0


def random_frames(
    code: Code, seed: int, stream: int, first: int, count: int
) -> tuple[Array, Array]:
    """The messages and the codewords of frames `first` to `first + count`."""
    width = code.bits_per_symbol
    messages = _native.random_symbols(seed, stream, first * code.k, count * code.k, width)
    return messages.reshape(count, code.k), code._native.encode(messages).reshape(count, code.n)


def uniform(seed: int, stream: int, first: int, count: int, per_frame: int) -> Array:
    """(count, per_frame) numbers from 0 to 1, for frames `first` and on."""
    size = 4 * per_frame
    drawn = _native.random_symbols(seed, stream, first * size, count * size, 8)
    return drawn.view("<u4").reshape(count, per_frame) / 2**32
