"""Bytes through a code and the stream modem: the framing, the codec and the modem in a row."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import _native
from .._checks import Array
from ..codes.code import Code
from ..decoding.decoder import Decoder
from .demodulator import StreamDemodulator, StreamFrames, StreamLock
from .modulator import StreamModulator

#: The code bits of a batch: 250 of the paper's frames, which fill the decoder's lanes many times.
_BATCH_BITS = 1 << 20


def _batch_frames(code: Code) -> int:
    return max(_BATCH_BITS // code.code_bits, 1)


class ByteSender:
    """Sends one stream. `air` has the settings of `StreamModulator`."""

    def __init__(self, code: Code, **air: Any) -> None:
        self._code, self._framer = code, _native.ByteFramer(code.message_bits)
        self._modulator = StreamModulator(code.code_bits, **air)

    @property
    def bytes_per_sample(self) -> float:
        return self._framer.capacity / self._modulator.samples_per_frame

    def _modulated(self, messages: Array) -> Iterator[Array]:
        if len(messages):
            code = self._code
            yield from self._modulator.push(code.to_bits(code.encode(code.to_symbols(messages))))

    def samples(self, chunks: Iterable[bytes | None], idle_samples: float = 0) -> Iterator[Array]:
        """The whole stream. A chunk of None sends what waits, with idle frames for that long."""
        batch = _batch_frames(self._code)
        step = batch * self._framer.capacity
        idle = int(np.clip(idle_samples / self._modulator.samples_per_frame, 1, batch))
        for chunk in chunks:
            if chunk is None:
                yield from self._modulated(self._framer.flush(idle))
                continue
            for start in range(0, len(chunk), step):
                yield from self._modulated(self._framer.push(chunk[start : start + step]))
        yield from self._modulated(self._framer.finish())
        yield from self._modulator.finish()


class ReceivedBytes(NamedTuple):
    data: bytes
    losses: list[_native.ByteLoss]


def _trusting_llrs(decoder: Decoder) -> Decoder:
    """The modem knows the noise. Message passing is several times faster if it need not guess."""
    has_own_scale = decoder.parameters.keys() & {"llr_scale", "step"}
    if decoder.passes_messages and not has_own_scale:
        return decoder.replace(llr_scale=1)
    return decoder


class ByteReceiver:
    """Gathers frames until `decode` is called. `air` has the settings of `StreamDemodulator`."""

    def __init__(self, decoder: Decoder, threads: int = 1, **air: Any) -> None:
        code = decoder.code
        self._decoder, self._threads = _trusting_llrs(decoder), threads
        self._deframer = _native.ByteDeframer(code.message_bits)
        self._demodulator = StreamDemodulator(code.code_bits, **air)
        self._waiting: list[StreamFrames] = []
        self.lock: StreamLock = self._demodulator.push([]).locks[0]

    @property
    def counts(self) -> _native.ByteCounts:
        return self._deframer.counts()

    @property
    def has_batch(self) -> bool:
        """Whether enough frames wait for the decoder's full speed."""
        return sum(map(len, self._waiting)) >= self._threads * _batch_frames(self._decoder.code)

    def _keep(self, frames: StreamFrames) -> None:
        (self.lock,) = frames.locks
        if len(frames):
            self._waiting.append(frames)

    def push(self, iq: Array) -> None:
        self._keep(self._demodulator.push(iq))

    def decode(self) -> ReceivedBytes:
        """The bytes of all the frames that wait."""
        if not self._waiting:
            return ReceivedBytes(b"", [])
        takes_llrs = "llr_scale" in self._decoder.parameters
        soft = np.concatenate([each.llrs if takes_llrs else each.soft for each in self._waiting])
        numbers = np.concatenate([each.numbers for each in self._waiting])
        result = self._decoder.decode(soft, self._threads)
        self._waiting = []
        bits = self._decoder.code.to_bits(result.messages)
        return ReceivedBytes(*self._deframer.push(bits, result.ok, numbers))

    def finish(self) -> ReceivedBytes:
        """The input has ended. Gives the last bytes, and the loss of the stream's end if any."""
        self._keep(self._demodulator.finish())
        data, losses = self.decode()
        return ReceivedBytes(data, losses + self._deframer.finish())
