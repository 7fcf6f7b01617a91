"""From a channel's name and options, or a user's function, to a Channel."""

from dataclasses import fields
from typing import Any

from ..._checks import choice, instance
from ..._errors import InputError, InputTypeError, argument, naming
from .air import MODELS, Air, named_channel
from .chain import Chain
from .channel import Channel
from .discrete import DISCRETE, Discrete
from .gaussian import BlockRayleigh, Gaussian
from .interference import INTERFERENCE, Interference
from .own import OwnChannel, OwnFunction

#: The channels for Symbols. Those for Baseband are sums of the MODELS in `air`.
CHANNELS: dict[str, type[Channel]] = {
    "awgn": Gaussian,
    "rayleigh": BlockRayleigh,
    **dict.fromkeys(INTERFERENCE, Interference),
    **dict.fromkeys(DISCRETE, Discrete),
}


def _channels_with(option: str) -> list[str]:
    return [name for name, kind in CHANNELS.items() if option in [f.name for f in fields(kind)[1:]]]


def symbol_channel(given: Any, **options: Any) -> Channel:
    """An option that is None keeps its default."""
    if isinstance(given, Chain) or str(given).split("(")[0] in MODELS.keys() - CHANNELS:
        raise InputError(
            f"the channel {given} is for bursts, "
            + naming("or for a code's frames with `modem` 'stream'")
        )
    own = OwnFunction(given) if callable(given) else None
    name = own.name if own else choice("channel", given, CHANNELS)
    for option, value in options.items():
        if not (users := _channels_with(option)):
            raise InputTypeError(f"a link has no option {option!r}")
        if value is not None and (own or name not in users):
            wanted = f"channels {' and '.join(users)}" if users[1:] else f"channel {users[0]!r}"
            raise InputError(argument(option) + f" is for the {wanted}, not {name}")
    if own:
        return OwnChannel(name, function=own)
    return CHANNELS[name](name, **{k: v for k, v in options.items() if v is not None})


def baseband_channel(given: Any) -> Channel:
    if callable(given) and not isinstance(given, Chain):
        own = OwnFunction(given)
        return Air(own.name, own)
    chain = given if isinstance(given, Chain) else named_channel(instance("channel", given, str))
    return Air(str(chain), chain)
