"""A sound card as a stream of 16-bit samples, through ALSA's arecord and aplay."""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, cast

from .._errors import InputError
from .byte_stream import file_chunks

PREFIX, KIND = "audio:", "int16"
#: Long enough to bridge a slow decoding, and short enough for a conversation.
_BUFFER_MICROSECONDS = {"arecord": 2_000_000, "aplay": 200_000}
_PERIOD_MICROSECONDS = 20_000


def is_card(name: str) -> bool:
    """`audio:` is ALSA's default device, and `audio:plughw:1` another."""
    return name.startswith(PREFIX)


class _Card:
    """The running arecord or aplay. It prints its own errors."""

    def __init__(self, program: str, name: str, sample_rate: float, channels: int) -> None:
        if not shutil.which(program):
            raise InputError(f"{name} needs the program {program}; install alsa-utils")
        if sample_rate != int(sample_rate):
            raise InputError(f"a sound card's sample rate must be whole, not {sample_rate}")
        options = {
            "device": name.removeprefix(PREFIX) or "default",
            "file-type": "raw",
            "format": "S16_LE",
            "rate": int(sample_rate),
            "channels": channels,
            "buffer-time": _BUFFER_MICROSECONDS[program],
            "period-time": _PERIOD_MICROSECONDS,
        }
        plays, self._label = (
            program == "aplay",
            f"the sound card {options['device']} failed: {program}",
        )
        self._process = subprocess.Popen(
            [program, "--quiet", *(f"--{key}={value}" for key, value in options.items())],
            stdin=subprocess.PIPE if plays else subprocess.DEVNULL,
            stdout=subprocess.DEVNULL if plays else subprocess.PIPE,
            start_new_session=True,  # so that Ctrl-C reaches only us
        )
        self.file = cast(BinaryIO, self._process.stdin or self._process.stdout)

    def wait(self) -> None:
        """For the program's end, which must be a good one."""
        if status := self._process.wait():
            raise OSError(f"{self._label} ended with status {status}")

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(BrokenPipeError):
            self.file.close()


@contextmanager
def recording(name: str, sample_rate: float, channels: int) -> Iterator[Iterator[bytes]]:
    card = _Card("arecord", name, sample_rate, channels)

    def chunks() -> Iterator[bytes]:
        yield from file_chunks(card.file)
        card.wait()

    try:
        yield chunks()
    finally:
        card.stop()


@contextmanager
def playing(name: str, sample_rate: float, channels: int) -> Iterator[BinaryIO]:
    """At its end, it waits until all has been played."""
    card = _Card("aplay", name, sample_rate, channels)
    try:
        with suppress(BrokenPipeError), card.file:  # aplay's status tells more
            yield card.file
        card.wait()
    finally:
        card.stop()
