"""From --decoder and the parameters' options to decoders: ours, and those in users' files."""

import inspect
import itertools
import math
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from .._errors import InputError, argument
from ..codes.code import Code
from ..decoding.decoder import ALGORITHMS, Decoder
from ..simulation.own_code import is_file_reference, load_from_file, user_errors
from ..simulation.own_decoder import AnyDecoder, OwnDecoder, as_decoder

MAX_DECODERS = 200
DECODERS_HELP = "An algorithm, or your own decoder as FILE.py:NAME, or several between commas."


def decoder_names(text: str) -> list[str]:
    """Each decoder in a --decoder once. Ours may be written in any case."""
    words = map(str.strip, text.split(","))
    return list(dict.fromkeys(x if is_file_reference(x) else x.lower() for x in words))


class _Maker(NamedTuple):
    parameters: Collection[str]
    make: Callable[..., AnyDecoder]


def _ours(name: str, code: Code | None) -> _Maker:
    if code is None:
        raise InputError(f"the decoder {name} needs a --code")
    plain = Decoder(code, name)
    return _Maker(["max_iterations", *ALGORITHMS[name].parameters], plain.replace)


def _keywords(function: Callable[..., Any], offered: Collection[str]) -> Collection[str]:
    try:
        taken = inspect.signature(function).parameters
    except ValueError:  # a compiled class has no signature
        return offered
    return offered if any(each.kind == each.VAR_KEYWORD for each in taken.values()) else taken


def _own(reference: str, code: Code | None, offered: Collection[str]) -> _Maker:
    """The file holds a decoder, or a class or function that makes one for a code."""
    found = load_from_file(reference)
    if not callable(found) or (hasattr(found, "decode") and not isinstance(found, type)):
        decoder = as_decoder(found)
        if code is not None and decoder.code != code:
            raise InputError(f"{reference} is for the code {decoder.code.name}, not {code.name}")
        return _Maker((), lambda: decoder)
    if code is None:
        raise InputError(f"{reference} makes a decoder for a code, so it needs a --code")

    def make(**values: float) -> AnyDecoder:
        values = {name: int(x) if x.is_integer() else x for name, x in values.items()}
        with user_errors(reference):
            made = found(code, **values)
        decoder = as_decoder(made)
        if isinstance(decoder, OwnDecoder):
            decoder.settings |= {name: str(value) for name, value in values.items()}
        return decoder

    return _Maker(_keywords(found, offered), make)


def swept_decoders(
    code: Code | None, names: str, sweeps: dict[str, list[float]]
) -> list[AnyDecoder]:
    """Each decoder with every combination of the values for the parameters that it has."""
    makers = [
        _own(name, code, sweeps) if is_file_reference(name) else _ours(name, code)
        for name in decoder_names(names)
    ]
    grids = [{k: v for k, v in sweeps.items() if k in maker.parameters} for maker in makers]
    if unused := [name for name in sweeps if not any(name in grid for grid in grids)]:
        raise InputError(f"no decoder among {names} has the parameter " + argument(unused[0]))
    if (count := sum(math.prod(map(len, grid.values())) for grid in grids)) > MAX_DECODERS:
        raise InputError(f"the sweep has {count} decoders; the limit is {MAX_DECODERS}")
    return [
        maker.make(**dict(zip(grid, values)))
        for maker, grid in zip(makers, grids)
        for values in itertools.product(*grid.values())
    ]
