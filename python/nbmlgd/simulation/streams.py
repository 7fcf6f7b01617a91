"""A code's frames through the stream modem, whose receiver is told nothing about the channel."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .. import _native
from .._checks import choice, instance, real, whole
from .._errors import InputError, naming
from .._native import Format
from ..codes.code import Code
from ..streams import StreamModulator, demodulate_stream, modulate_stream
from ..streams.settings import ROLLOFF, SAMPLES_PER_SYMBOL
from .channels.channel import Baseband, Received
from .frames import QUANTIZERS, FrameModem, quantizer_of
from .modem import Outcome, Transmission
from .own_decoder import AnyDecoder
from .source import Frames

#: Goes up when a release changes what the decoders get, so that old counts are not added to new.
REVISION = 1
#: A transmission's symbols: those in which the receiver must lock, those whose frames count, and
#: one period more, so that the last frames are received like any other.
_LEADING, _COUNTED, _TRAILING = 20_000, 1 << 17, _native.StreamModulator.period_symbols
#: The channels take about 200 bytes for each sample of a transmission.
_MAX_SAMPLES = 1 << 22
#: In symbol rates: the receiver's default search.
_MAX_OFFSET = 0.05
#: Degrees rms in a symbol. The bursts' would be too much for 64- and 256-QAM.
_PHASE_WALK = 0.1


class _Layout(NamedTuple):
    """A transmission's frames. Each part is whole interleaved groups."""

    leading: int
    counted: int
    trailing: int


@dataclass(frozen=True)
class StreamModem(FrameModem):
    """Sends a fixed number of frames in each transmission, and each has a channel of its own."""

    modulation: str = "bpsk"
    samples_per_symbol: float = SAMPLES_PER_SYMBOL
    rolloff: float = ROLLOFF
    interleave: int = 1
    quantizer: str = "auto"

    def __post_init__(self) -> None:
        vars(self).update(
            modulation=instance("modulation", self.modulation, str).lower(),
            samples_per_symbol=real("samples_per_symbol", self.samples_per_symbol),
            rolloff=real("rolloff", self.rolloff),
            interleave=whole("interleave", self.interleave, 1),
        )
        choice("quantizer", self.quantizer, QUANTIZERS)

    @property
    def settings(self) -> dict[str, Any]:
        return {"modem": "stream", "modem_revision": REVISION} | vars(self)

    def path_through(self, channel: str) -> str:
        return f"stream modem + {channel}"

    @property
    def _signal(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "quantizer"}

    def _layout(self, code: Code) -> _Layout:
        samples = StreamModulator(code.code_bits, **self._signal).samples_per_frame
        group = self.interleave * samples / self.samples_per_symbol
        groups = (int(-(-symbols // group)) for symbols in (_LEADING, _COUNTED, _TRAILING))
        layout = _Layout(*(self.interleave * count for count in groups))
        if (total := sum(layout) * samples) > _MAX_SAMPLES:
            raise InputError(
                f"a transmission would take {total:,.0f} samples, and the simulator's limit is "
                f"{_MAX_SAMPLES:,}; " + naming("lower `samples_per_symbol` or `interleave`")
            )
        return layout

    def _quantizer(self, decoder: AnyDecoder) -> _native.Quantizer | None:
        return quantizer_of(decoder, self.quantizer, not decoder.passes_messages)

    def _gives_llrs(self, decoder: AnyDecoder) -> bool:
        """A quantizer's `step` is one for soft bits of the size 1, and not for LLRs."""
        is_quantized = self._quantizer(decoder) or "step" in decoder.parameters
        return decoder.passes_messages and not is_quantized

    def set_up(self, decoder: AnyDecoder) -> AnyDecoder:
        self._layout(decoder.code)
        is_set = "llr_scale" in decoder.parameters or not self._gives_llrs(decoder)
        return decoder if is_set else decoder.replace(llr_scale=1)

    def frames_together(self, decoder: AnyDecoder) -> int:
        return self._layout(decoder.code).counted

    def batch_frames(self, decoder: AnyDecoder) -> int:
        return self.frames_together(decoder)

    def send(self, decoder: AnyDecoder, frames: Frames) -> Baseband:
        code, layout = decoder.code, self._layout(decoder.code)
        number, skipped = divmod(frames.first, layout.counted)
        rng = np.random.default_rng([frames.seed, frames.stream, number])
        together = replace(frames, first=frames.first - skipped, count=layout.counted)
        messages, codewords = together.encoded(code)
        bits = rng.integers(0, 2, (sum(layout), code.code_bits), np.uint8)
        bits[layout.leading :][: layout.counted] = code.to_bits(codewords)
        return Baseband(
            frames,
            messages[skipped:][: frames.count],
            modulate_stream(bits, **self._signal),
            self.samples_per_symbol,
            len(bits) * code.message_bits,
            _MAX_OFFSET,
            rng,
            _PHASE_WALK,
        )

    def receive(self, decoder: AnyDecoder, sent: Baseband, received: Received) -> Transmission:
        """A lost frame is all zeros."""
        code, layout, frames = decoder.code, self._layout(decoder.code), sent.frames
        found = demodulate_stream(received.samples, code.code_bits, **self._signal)
        rows = found.numbers.astype(np.int64) - layout.leading - frames.first % layout.counted
        wanted = (rows >= 0) & (rows < frames.count)
        soft = np.zeros((frames.count, code.code_bits), np.float32)
        soft[rows[wanted]] = (found.llrs if self._gives_llrs(decoder) else found.soft)[wanted]
        if quantizer := self._quantizer(decoder):
            quantized = quantizer.quantize(soft).reshape(soft.shape)
            return Transmission(*frames.encoded(code), quantized, Format.int8)
        return Transmission(*frames.encoded(code), soft)

    def decode(self, decoder: AnyDecoder, sent: Transmission, poll: Callable[[], None]) -> Outcome:
        """A lost frame takes no iterations, and half its message's bits count as wrong."""
        code, has_come = decoder.code, sent.received.any(axis=1)
        came, lost = np.flatnonzero(has_come), np.flatnonzero(~has_come)
        iterations = np.zeros(len(has_come), np.int64)
        # Each row has the Outcome's details of one frame, from `wrong` on.
        wrong = np.array([(row, -(-code.message_bits // 2), code.n, 0, 0) for row in lost])
        wrong = wrong.reshape(-1, 5)
        if len(came):
            outcome = super().decode(decoder, sent.rows(came), poll)
            iterations[came] = outcome.iterations
            wrong = np.vstack([wrong, np.column_stack([came[outcome.wrong], *outcome[2:]])])
        return Outcome(iterations, *wrong[np.argsort(wrong[:, 0])].astype(np.int64).T)
