"""A user's function in the place of a channel."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._checks import Array, floats, numeric
from ..._errors import InputError, InputTypeError
from ..own_code import OwnCodeError, checked_name, definition, user_errors
from .channel import Received, Symbols
from .gaussian import Gaussian, in_gaussian_noise

#: A call gets a fixed group of frames, so that its random numbers do not depend on how the work is
#: divided. This many values make the call's overhead small.
_GROUP_VALUES, _MOST_FRAMES = 1 << 16, 64


@dataclass(frozen=True)
class OwnFunction:
    """Names the function in its errors, and checks what it returns."""

    function: Callable[..., Any]

    def __post_init__(self) -> None:
        if isinstance(self.function, type):
            raise InputTypeError(
                f"{self.function.__name__} is a class; a channel is a function, or an object that "
                "can be called"
            )

    @property
    def name(self) -> str:
        usual = getattr(definition(self.function), "__name__", "own")
        return checked_name("channel", getattr(self.function, "name", usual))

    def __call__(self, sent: Array, *others: Any) -> Array:
        """The function's answer, once it is known to be like `sent`."""
        description, shape, is_complex = (
            f"the channel {self.name!r}",
            sent.shape,
            np.iscomplexobj(sent),
        )
        with user_errors(description):
            returned = self.function(sent, *others)
        try:
            if returned is None:
                raise InputTypeError("None, in place of the samples")
            received = numeric("what is received", returned, "iufc" if is_complex else "iuf")
            if received.shape != shape:
                raise InputError(f"it was sent the shape {shape}, and gave {received.shape}")
        except (TypeError, ValueError) as error:
            raise OwnCodeError(f"{description} returned something wrong: {error}") from None
        return floats(received, np.complex64 if is_complex else np.float32)


@dataclass(frozen=True)
class OwnChannel(Gaussian):
    """A function of (sent, noise_power, rng). The receiver takes its noise to be Gaussian."""

    function: OwnFunction = field(kw_only=True)

    @property
    def settings(self) -> dict[str, Any]:
        return {}

    @property
    def own_function(self) -> Callable[..., Any]:
        return self.function.function

    def __call__(self, sent: Symbols) -> Received:
        frames, modulation, received = sent.frames, sent.modulation, []
        power = sent.compiled_channel().sigma ** 2 * (1 if modulation.name == "bpsk" else 2)
        size = int(np.clip(_GROUP_VALUES // (sent.length * modulation.bins), 1, _MOST_FRAMES))
        for group in range(frames.first // size, (frames.first + frames.count - 1) // size + 1):
            _, words = replace(frames, first=group * size, count=size).encoded(sent.code)
            rng = np.random.default_rng([frames.seed, frames.stream, group])
            received.append(self.function(modulation.modulate(sent.code, words), power, rng))
        samples = np.concatenate(received)[frames.first % size :][: frames.count]
        return in_gaussian_noise(sent, samples)
