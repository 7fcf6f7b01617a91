"""Random messages and numbers. Frame i depends on the seed, the level and i, nothing else."""

from dataclasses import dataclass

from .. import _native
from .._checks import Array
from ..codes.code import Code

#: XORed with the number of a level's random stream, each gives an independent stream: for where a
#: channel strikes, and for what it puts there.
PLACES, VALUES = 1 << 62, 1 << 61


@dataclass(frozen=True)
class Frames:
    """Frames `first` to `first + count` of a point. Any range can be drawn without the others."""

    seed: int
    #: The Eb/N0 in dB, or for a discrete channel the probability.
    level: float
    first: int
    count: int

    @property
    def stream(self) -> int:
        """Each level has its own, so that the points of a curve are independent."""
        return round(self.level * 1e6) % 2**64 if abs(self.level) < 1e6 else 0

    def _symbols(self, stream: int, per_frame: int, width: int) -> Array:
        span = self.first * per_frame, self.count * per_frame
        return _native.random_symbols(self.seed, stream, *span, width).reshape(
            self.count, per_frame
        )

    def encoded(self, code: Code) -> tuple[Array, Array]:
        """Their messages and their codewords."""
        messages = self._symbols(self.stream, code.k, code.bits_per_symbol)
        return messages, code._native.encode(messages.ravel()).reshape(self.count, code.n)

    def integers(self, purpose: int, per_frame: int) -> Array:
        """(count, per_frame) numbers of 32 bits. `purpose` is PLACES or VALUES."""
        return self._symbols(self.stream ^ purpose, 4 * per_frame, 8).view("<u4")

    def uniform(self, purpose: int, per_frame: int) -> Array:
        """Likewise, from 0 to 1."""
        return self.integers(purpose, per_frame) / 2**32
