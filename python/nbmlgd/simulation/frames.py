"""The modems that carry a code's frames to any decoder."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import _native
from .._checks import choice, flag
from .._errors import InputError, argument, naming
from .._native import Format
from ..decoding.samples import STEP, native_quantizer
from .channels.channel import Received, Symbols
from .channels.gaussian import CSI
from .modem import Modem, Outcome, Payload, Transmission
from .modulation import MODULATIONS, TONES, Modulation, modulation_of
from .own_decoder import AnyDecoder, OwnDecoder, takes_symbols
from .source import Frames

DEMAPPING = ("auto", "bits", "symbols")
QUANTIZERS = ("auto", "fixed", "none")
# Enough frames to fill the vector lanes, and few enough to stay in the cache.
_BATCH_ITEMS = 1 << 21


def quantizer_of(decoder: AnyDecoder, chosen: str, by_default: bool) -> _native.Quantizer | None:
    """`chosen` is one of the QUANTIZERS."""
    if not (by_default if chosen == "auto" else chosen == "fixed"):
        return None
    settings = decoder.parameters
    return native_quantizer(settings.get("step", STEP), int(settings["bits"]), False)


class FrameModem(Modem):
    """What does not depend on the signal: the payload is a codeword, and errors count in it."""

    def payload(self, decoder: AnyDecoder) -> Payload:
        code = decoder.code
        facts = {"code": code.name, "code_bits": code.code_bits}
        return Payload(code.name, code.message_bits, facts, {"code_digest": code.digest})

    def decode(self, decoder: AnyDecoder, sent: Transmission, poll: Callable[[], None]) -> Outcome:
        result = decoder._run(sent.received, (len(sent.messages),), sent.format, poll=poll)
        wrong = np.flatnonzero((result.codewords ^ sent.codewords).max(axis=1))
        flipped = np.unpackbits(result.messages[wrong] ^ sent.messages[wrong], axis=1)
        distance = np.count_nonzero(result.codewords[wrong] != sent.codewords[wrong], axis=1)
        details = flipped.sum(axis=1), distance, result.ok[wrong], result.period[wrong]
        return Outcome(result.iterations, wrong, *details)


@dataclass(frozen=True)
class IdealModem(FrameModem):
    """One sample for each point or tone, to a receiver that is perfectly synchronized."""

    csi: str = "equalize"
    modulation: str = "bpsk"
    #: "auto" is "symbols" for the decoders and codes that allow it.
    demap: str = "bits"
    quantizer: str = "auto"
    #: Whether the receiver is told the noise and the interference.
    known_noise: bool = False

    is_compiled = True

    def __post_init__(self) -> None:
        vars(self)["known_noise"] = flag("known_noise", self.known_noise)
        choice("csi", self.csi, CSI)
        tones = choice("modulation", self.modulation, MODULATIONS | TONES) in TONES
        choice("demap", self.demap, DEMAPPING)
        choice("quantizer", self.quantizer, QUANTIZERS)
        if tones and self.csi == "match":
            raise InputError(
                argument("csi") + " 'match' needs the phase, which a receiver of tones lacks"
            )
        if tones:  # one that estimates the noise needs it equally strong in every sample
            vars(self)["csi"] = "equalize" if self.known_noise else "none"
        demaps = self.modulation != "bpsk" or self.demap == "symbols"
        if demaps and self.quantizer == "fixed":
            raise InputError(
                argument("quantizer") + " 'fixed' is for BPSK samples, not for a demapper's output"
            )
        if demaps and not tones and self.csi != "equalize":
            raise InputError(
                argument("csi") + f" '{self.csi}' is for BPSK samples; a demapper needs 'equalize'"
            )

    def _modulation(self, decoder: AnyDecoder) -> Modulation:
        by_symbol = self.demap == "symbols"
        if self.demap == "auto" and self.quantizer != "fixed":
            fits = modulation_of(self.modulation, True).fits_symbols(decoder.code)
            by_symbol = fits and takes_symbols(decoder)
        return modulation_of(self.modulation, by_symbol)

    def _gives_llrs(self, decoder: AnyDecoder) -> bool:
        return self._modulation(decoder).demaps or (self.known_noise and decoder.passes_messages)

    def _quantizer(self, decoder: AnyDecoder) -> _native.Quantizer | None:
        by_default = not self._modulation(decoder).demaps and not decoder.passes_messages
        return quantizer_of(decoder, self.quantizer, by_default)

    def set_up(self, decoder: AnyDecoder) -> AnyDecoder:
        modulation = self._modulation(decoder)
        if modulation.by_symbol and not takes_symbols(decoder):
            need = (
                "a method decode_symbols" if isinstance(decoder, OwnDecoder) else "message passing"
            )
            raise InputError(
                decoder.algorithm + naming(f" works on bits; `demap` 'symbols' needs {need}")
            )
        modulation.require_fit(decoder.code)
        if not (self._gives_llrs(decoder) and decoder.passes_messages):
            return decoder
        if self._quantizer(decoder) or "step" in decoder.parameters:
            raise InputError(
                naming(
                    "with the noise known, message passing takes LLRs: leave out the `step` "
                    "and the fixed quantizer"
                )
            )
        return decoder if "llr_scale" in decoder.parameters else decoder.replace(llr_scale=1)

    def batch_frames(self, decoder: AnyDecoder) -> int:
        code, modulation = decoder.code, self._modulation(decoder)
        given = code.n * code.q if modulation.by_symbol else code.code_bits
        return max(_BATCH_ITEMS // max(given, modulation.length(code) * modulation.bins), 1)

    def send(self, decoder: AnyDecoder, frames: Frames) -> Symbols:
        code, modulation = decoder.code, self._modulation(decoder)
        quantizer = self._quantizer(decoder)
        return Symbols(frames, code, *frames.encoded(code), modulation, self.csi, quantizer)

    def receive(self, decoder: AnyDecoder, sent: Symbols, received: Received) -> Transmission:
        soft, kind = received.samples, Format.float32
        if sent.quantizer:
            kind = Format.int8
            if soft.dtype != np.int8:
                soft = sent.quantizer.quantize(soft).reshape(len(soft), -1)
        elif self._gives_llrs(decoder):
            assert received.likelihoods
            soft = received.likelihoods(self.known_noise)
            kind = Format.likelihoods if sent.modulation.by_symbol else kind
        return Transmission(sent.messages, sent.codewords, soft, kind)
