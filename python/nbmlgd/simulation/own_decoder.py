"""Gives a user's decoder the part of `Decoder` that the simulator works with."""

import copy
import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from .._checks import Array, integers, numeric, whole
from .._errors import InputError, InputTypeError, argument
from .._native import Format
from ..codes.code import Code
from ..decoding.decoder import ALGORITHMS, Decoder, DecodeResult, overridden
from ..decoding.samples import BITS
from .own_code import OwnCodeError, checked_name, user_errors


def _word(value: object) -> str:
    return "".join(filter(str.isprintable, "".join(str(value).split())))


def _field(returned: Any, name: str, otherwise: Any) -> Any:
    """Of one result for all frames, or of a list with a result for each."""
    if isinstance(returned, list | tuple) and returned and all(hasattr(x, name) for x in returned):
        return [getattr(each, name) for each in returned]
    return getattr(returned, name, otherwise)


@functools.cache
def _usual_attributes(base: type) -> set[str]:
    code = Code(np.ones((1, 2), int), 2)
    cached = [k for k, v in vars(base).items() if isinstance(v, functools.cached_property)]
    return {*vars(code if base is Code else Decoder(code, "fft-qspa")), *cached}


def added_attributes(item: Code | Decoder) -> dict[str, Any]:
    """What a user or a subclass has put on the object. Its own pickle would lose these."""
    usual = _usual_attributes(Code if isinstance(item, Code) else Decoder)
    return {name: value for name, value in vars(item).items() if name not in usual}


class OwnDecoder:
    """A subclass of `Decoder` gets the input that its algorithm would, and others get floats."""

    def __init__(self, own: Any) -> None:
        self.own, self.base = own, own if isinstance(own, Decoder) else None
        if isinstance(own, type):
            raise InputTypeError(f"{own.__name__} is a class; a decoder is an object made from it")
        needed = ("code", "decode") if self.base else ("name", "code", "decode")
        if missing := [name for name in needed if not hasattr(own, name)]:
            raise InputTypeError(
                argument("decoder")
                + " must be a Decoder or an object with name, code and decode, but "
                f"{type(own).__name__} {own!r:.60} has no {' and no '.join(missing)}"
            )
        self.algorithm = checked_name("decoder", getattr(own, "name", type(own).__name__))
        self.description = f"the decoder {self.algorithm!r}"
        if not isinstance(own.code, Code):
            raise InputTypeError(
                f"the code of {self.description} must be a Code, not {own.code!r:.60}"
            )
        self.code: Code = own.code
        usual = ALGORITHMS[own.algorithm].revision if self.base else 1
        self.revision = whole(
            f"the revision of {self.description}", getattr(own, "revision", usual), 1
        )
        given = getattr(own, "settings", {})
        self.settings = {
            _word(name): _word(value)
            for name, value in (given.items() if isinstance(given, Mapping) else ())
        }
        self.parameters: dict[str, float] = own.parameters if self.base else {"bits": BITS}
        self.passes_messages: bool = own.passes_messages if self.base else True
        # An inherited method would give our decoder's curve under the user's name.
        self.takes_symbols = (
            "decode_symbols" in overridden(own) or (own.passes_messages and not overridden(own))
            if self.base
            else hasattr(own, "decode_symbols")
        )

    def replace(self, **changes: Any) -> "OwnDecoder":
        """Only a subclass has our parameters."""
        changed = copy.copy(self)
        if self.base:
            changed.own = changed.base = object.__new__(type(self.base))
            plain = Decoder.replace(self.base, **changes)
            vars(changed.own).update(added_attributes(self.base) | vars(plain))
        return changed

    def _run(
        self,
        array: Array,
        shape: tuple[int, ...],
        kind: Format,
        poll: Callable[[], None] | None = None,
    ) -> DecodeResult:
        method = self.own.decode_symbols if kind == Format.likelihoods else self.own.decode
        with user_errors(self.description):
            returned = method(array)
        try:
            return self._checked(returned, len(array))
        except (TypeError, ValueError) as error:
            raise OwnCodeError(f"{self.description} returned something wrong: {error}") from None

    def _checked(self, returned: Any, frames: int) -> DecodeResult:
        code = self.code
        if returned is None:
            raise InputTypeError("None, in place of the codewords")
        if isinstance(returned, Iterator):
            raise InputTypeError("an iterator, in place of a list or an array of the codewords")
        words = numeric("codewords", _field(returned, "codewords", returned))
        if words.shape != (frames, code.n):
            bits = code.q > 2 and words.shape[-1:] == (code.code_bits,)
            raise InputError(
                f"the codewords must have the shape {(frames, code.n)}, of frames and symbols, "
                f"not {words.shape}" + "; code.to_symbols makes symbols of bits" * bits
            )
        words = integers("codewords", words, 0, code.q - 1)

        def each_frame(name: str, usual: Callable[[], Any]) -> Array:
            given = _field(returned, name, None)
            values = numeric(name, usual() if given is None else given)
            if values.shape not in ((), (frames,)) or not np.all((values >= 0) & (values < 2**31)):
                raise InputError(f"{name} must hold a count for each frame, not {values!r:.60}")
            return np.broadcast_to(values, frames).astype(np.int64)

        return DecodeResult(
            codewords=words,
            messages=_messages(code, words),
            ok=each_frame("ok", lambda: ~code.syndrome(words).any(axis=1)) > 0,
            iterations=each_frame("iterations", int),
            period=each_frame("period", int),
            stage=np.zeros(frames, int),
            stages=(self.algorithm,),
        )

    def __repr__(self) -> str:
        return f"<Decoder {self.algorithm} for {self.code.name}>"


def _messages(code: Code, words: Array) -> Array:
    messages, unsent = words[:, code.info_positions], code.info_positions < 0
    if unsent.any():
        solved = Decoder(code, "fft-qspa").decode(code.to_bits(words), hard=True)
        messages[:, unsent] = solved.messages[:, unsent]
    return messages


AnyDecoder = Decoder | OwnDecoder


def as_decoder(decoder: object) -> AnyDecoder:
    if isinstance(decoder, OwnDecoder):
        return decoder
    if isinstance(decoder, Decoder) and not (hasattr(decoder, "name") or overridden(decoder)):
        return decoder
    return OwnDecoder(decoder)


def takes_symbols(decoder: AnyDecoder) -> bool:
    return decoder.takes_symbols if isinstance(decoder, OwnDecoder) else decoder.passes_messages


def revision_of(decoder: Any) -> int:
    """Ours have theirs in the table of algorithms."""
    return (ALGORITHMS[decoder.algorithm] if isinstance(decoder, Decoder) else decoder).revision
