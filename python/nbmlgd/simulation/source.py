"""Random messages. Frame i depends on the seed, on the stream and on i, nothing else."""

from .. import _native
from .._checks import Array
from ..codes.code import Code


def random_frames(
    code: Code, seed: int, stream: int, first: int, count: int
) -> tuple[Array, Array]:
    """The messages and the codewords of frames `first` to `first + count`."""
    width = code.bits_per_symbol
    messages = _native.random_symbols(seed, stream, first * code.k, count * code.k, width)
    return messages.reshape(count, code.k), code._native.encode(messages).reshape(count, code.n)
