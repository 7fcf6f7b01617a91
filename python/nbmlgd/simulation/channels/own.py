"""A user's function in the place of a channel."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._checks import Array, floats, numeric
from ..own_code import OwnCodeError, blaming, checked_name, definition

#: A call gets a fixed group of frames, so that its random numbers do not depend on how the work is
#: divided. This many values make the call's overhead small.
_GROUP_VALUES, _MOST_FRAMES = 1 << 16, 64


@dataclass(frozen=True)
class OwnChannel:
    function: Callable[..., Any]

    def __post_init__(self) -> None:
        if isinstance(self.function, type):
            raise TypeError(
                f"{self.function.__name__} is a class; a channel is a function, or an object that "
                "can be called"
            )

    @property
    def name(self) -> str:
        usual = getattr(definition(self.function), "__name__", "own")
        return checked_name("channel", getattr(self.function, "name", usual))

    def __call__(self, sent: Array, *others: Any) -> Array:
        """The function's answer, once it is known to be like `sent`."""
        culprit, shape, is_complex = f"the channel {self.name!r}", sent.shape, np.iscomplexobj(sent)
        with blaming(culprit):
            returned = self.function(sent, *others)
        try:
            if returned is None:
                raise TypeError("None, in place of the samples")
            received = numeric("what is received", returned, "iufc" if is_complex else "iuf")
            if received.shape != shape:
                raise ValueError(f"it was sent the shape {shape}, and gave {received.shape}")
        except (TypeError, ValueError) as error:
            raise OwnCodeError(f"{culprit} returned something wrong: {error}") from None
        return floats(received, np.complex64 if is_complex else np.float32)

    def frames(
        self,
        sent: Callable[[int, int], Array],
        values: int,
        noise_power: float,
        key: tuple[int, int],
        first: int,
        count: int,
    ) -> Array:
        """Frames `first` and on, of so many values each. `sent` gives any range of them."""
        size = int(np.clip(_GROUP_VALUES // values, 1, _MOST_FRAMES))
        groups = range(first // size, (first + count - 1) // size + 1)
        received = [
            self(sent(group * size, size), noise_power, np.random.default_rng([*key, group]))
            for group in groups
        ]
        return np.concatenate(received)[first % size :][:count]
