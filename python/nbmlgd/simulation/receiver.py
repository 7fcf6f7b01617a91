"""What a simulated receiver makes of its samples before the decoder gets them."""

from dataclasses import dataclass

from .. import _native
from ..decoding.samples import STEP, native_quantizer
from .modulation import Modulation
from .own_decoder import AnyDecoder, OwnDecoder, takes_symbols

DEMAPPING = ("auto", "bits", "symbols")
QUANTIZERS = ("auto", "fixed", "none")


@dataclass(frozen=True)
class Receiver:
    modulation: Modulation
    quantizer: str
    #: Whether it is told the noise and the interference.
    known_noise: bool

    def gives_llrs(self, decoder: AnyDecoder) -> bool:
        return self.modulation.demaps or (self.known_noise and decoder.passes_messages)

    def native_quantizer(self, decoder: AnyDecoder) -> _native.Quantizer | None:
        by_default = not self.modulation.demaps and not decoder.passes_messages
        if not (by_default if self.quantizer == "auto" else self.quantizer == "fixed"):
            return None
        settings = decoder.parameters
        return native_quantizer(settings.get("step", STEP), int(settings["bits"]), False)

    def set_up(self, decoder: AnyDecoder) -> AnyDecoder:
        """The decoder, set for what this receiver delivers. Raises if the two do not fit."""
        if self.modulation.by_symbol and not takes_symbols(decoder):
            need = (
                "a method decode_symbols" if isinstance(decoder, OwnDecoder) else "message passing"
            )
            raise ValueError(f"{decoder.algorithm} works on bits; demap 'symbols' needs {need}")
        self.modulation.require_fit(decoder.code)
        if not (self.gives_llrs(decoder) and decoder.passes_messages):
            return decoder
        if self.native_quantizer(decoder) or "step" in decoder.parameters:
            raise ValueError(
                "with the noise known, message passing takes LLRs: leave out the step and the "
                "fixed quantizer"
            )
        return decoder if "llr_scale" in decoder.parameters else decoder.replace(llr_scale=1)
