"""The stream modem: frames of any code as a continuous signal."""

from .demodulator import StreamDemodulator, StreamFrames, StreamLock, demodulate_stream
from .modulator import StreamModulator, modulate_stream

__all__ = [
    "StreamDemodulator",
    "StreamFrames",
    "StreamLock",
    "StreamModulator",
    "demodulate_stream",
    "modulate_stream",
]
