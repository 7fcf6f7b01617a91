"""Takes a source through the stream receiver, and says on standard error what is missing."""

from collections.abc import Callable
from typing import BinaryIO, cast

from .._errors import InputError
from ..decoding.decoder import Decoder
from ..streams.byte_link import ByteReceiver, ReceivedBytes
from .process import warn
from .sample_ends import Source
from .stream_advice import StreamAdvisor
from .stream_air import StreamAir

#: A live source has no end at which to explain. So that is done after this many symbols without
#: a lock, five times what one takes, but not within the seconds in which a transmitter is started.
_PATIENCE_SYMBOLS, _PATIENCE_SECONDS = 100_000, 2
#: And after this many frames, if all have failed.
_PATIENCE_FRAMES = 50


class StreamReception:
    def __init__(self, source: Source, decoder: Decoder, threads: int) -> None:
        air = cast(StreamAir, source.air)
        self._source, self._receiver = source, ByteReceiver(decoder, threads, **air.keywords)
        self._advisor = StreamAdvisor(source.reader, air, self._receiver)
        self._patience = max(
            _PATIENCE_SYMBOLS * air.symbol_samples, _PATIENCE_SECONDS * (air.sample_rate or 0)
        )
        self._samples = 0
        #: Whether it had locked, for each time that it has explained.
        self._explained: set[bool] = set()

    @property
    def is_whole(self) -> bool:
        return self._receiver.counts.is_whole

    @property
    def _has_stream(self) -> bool:
        counts = self._receiver.counts
        return counts.frames > counts.failed + counts.rejected

    def totals(self) -> str:
        counts = self._receiver.counts
        text = f"{counts.bytes:,} bytes, {counts.lost_bytes:,} lost; {counts.frames:,} frames, "
        text += f"{counts.failed + counts.rejected:,} failed, in {self._samples:,} samples"
        lock = self._receiver.lock
        return text + f"; Es/N0 {lock.snr_db:.1f} dB" * bool(lock.locks)

    def explain(self) -> None:
        """Says why no stream has come, if none has."""
        if not self._has_stream:
            warn(self._advisor.diagnosis() if self._samples else "the input has no samples")

    def _explain_while_live(self) -> None:
        has_locked = self._receiver.lock.locks > 0
        if has_locked not in self._explained and (
            self._receiver.counts.frames >= _PATIENCE_FRAMES
            if has_locked
            else self._samples >= self._patience
        ):
            self._explained.add(has_locked)
            warn(f"so far, {self._advisor.diagnosis()}")

    def run(self, file: Callable[[], BinaryIO]) -> None:
        """Writes the stream's bytes. Those that have come are written before a read error too."""

        def write(received: ReceivedBytes) -> None:
            for loss in received.losses:
                warn(str(loss))
            if received.data:
                file().write(received.data)
                file().flush()

        source, receiver = self._source, self._receiver
        source.widen_pipe()
        chunks = source.reader.sample_chunks()
        while True:
            try:
                data = next(chunks, b"")
            except (KeyboardInterrupt, OSError, InputError):
                write(receiver.finish())
                raise
            if not data:
                break
            self._samples += len(samples := source.reader.convert(data))
            receiver.push(samples)
            if not receiver.lock.locks:
                self._advisor.add(data, samples)
            # No frame waits for samples that have not come. A backlog makes the batches grow.
            if receiver.has_batch or not source.has_more_now():
                write(receiver.decode())
            if source.size is None and not self._has_stream:
                self._explain_while_live()
        write(receiver.finish())
        if not receiver.lock.locks and (advice := self._advisor.other_setting()):
            raise InputError(advice)
