"""Where the modem's commands read and write samples: by --format, the name and the content."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import NamedTuple

import click

from .._checks import Array, choice
from ..recordings import iq, sigmf
from ..recordings.byte_stream import file_chunks
from ..recordings.foreign import refuse_name
from ..recordings.sample_types import SAMPLE_TYPES
from ..recordings.sigmf_metadata import Description
from ..recordings.wav import WAV_TYPES
from .air import Air
from .pipes import reading, require_target, writing
from .process import warn

_FORMATS = (*SAMPLE_TYPES, "wav", "sigmf")
#: The sample rate of a WAV file, if the user names none.
_AUDIO_RATE = 48_000


def _format(_context: click.Context, _option: click.Parameter, name: str | None) -> str | None:
    return name and choice("--format", iq.FORMAT_BY_NAME.get(name.lower(), name.lower()), _FORMATS)


format_option = click.option(
    "--format",
    "kind",
    metavar=f"[{'|'.join(_FORMATS)}]",
    callback=_format,
    help="Of the samples; uint8 is an RTL-SDR's.  [default: by the file, else float32]",
)


class Source(NamedTuple):
    reader: iq.IqReader
    #: The user's settings, and those that the recording adds.
    air: Air
    #: In bytes; None for a live stream.
    size: int | None
    files: list[os.stat_result]
    #: Whether the recording says that its payloads are numbered.
    numbered: bool = False


@contextmanager
def open_source(name: str, kind: str | None, air: Air) -> Iterator[Source]:
    """A SigMF recording's metadata gives its format, unless only its samples are named."""
    lacks_ending = not os.path.exists(name) and os.path.exists(sigmf.files_of(name)[0])
    is_raw = name.lower().endswith(sigmf.DATA) and kind is not None
    if kind == "sigmf" or (lacks_ending and name != "-") or (sigmf.is_sigmf(name) and not is_raw):
        if name == "-":
            raise ValueError("a SigMF recording cannot come through a pipe; name its file")
        with sigmf.open_recording(name) as (metadata, chunks, size, files):
            if metadata.real:
                raise ValueError("its samples are real, but the receiver takes complex ones")
            reader = iq.IqReader(chunks, metadata.kind, metadata.real)
            air = air.completed(sample_rate=metadata.sample_rate, **metadata.settings)
            numbered = metadata.settings.get("numbered", False)
            yield Source(reader, air, size, [path.stat() for path in files], numbered)
        return
    with reading(name) as file:
        named = iq.format_by_ending(name)
        if named == "wav" and kind in SAMPLE_TYPES:  # its header decides, if it has one
            reader = iq.IqReader(file_chunks(file), None, otherwise=kind)
        else:
            reader = iq.IqReader(file_chunks(file), kind or named)
        if reader.wav:
            reader.wav.require_channels((2,), "IQ samples take two")
            air = air.completed(sample_rate=reader.wav.sample_rate or None)
        status = os.fstat(file.fileno())
        yield Source(
            reader, air, status.st_size if stat.S_ISREG(status.st_mode) else None, [status]
        )


class Target:
    """Refuses what cannot be written when it is made, and opens nothing before `write`."""

    def __init__(self, name: str, kind: str | None, air: Air) -> None:
        named = iq.format_by_ending(name)
        self._name, self._is_sigmf = name, kind == "sigmf" or sigmf.is_sigmf(name)
        self._is_wav = kind == "wav" or (named == "wav" and not self._is_sigmf)
        raw = [each for each in (kind, named) if each is not None and each in SAMPLE_TYPES]
        self._kind = raw[0] if raw and kind != "wav" else "int16" if self._is_wav else "float32"
        self.air = air.completed(sample_rate=_AUDIO_RATE) if self._is_wav else air
        if name == "-" and (self._is_sigmf or sys.stdout.isatty()):
            raise ValueError(
                "name an output file" + ", or pipe the output on" * (not self._is_sigmf)
            )
        if self._is_sigmf and self._is_wav:
            raise ValueError(f"a SigMF recording holds {', '.join(SAMPLE_TYPES)}, not wav")
        if self._is_wav and self._kind not in WAV_TYPES:
            raise ValueError(f"a WAV file holds {', '.join(WAV_TYPES)}, not {self._kind}")
        if not self._is_sigmf:
            refuse_name(name)
            if named in SAMPLE_TYPES and kind not in (None, named):
                warn(f"{name} is written as {kind}, but its ending stands for {named}")

    def require_free(self, overwrite: bool, *inputs: os.stat_result) -> None:
        for path in map(str, sigmf.files_of(self._name)) if self._is_sigmf else [self._name]:
            require_target(path, overwrite, *inputs)

    def write(self, parts: Iterable[Array], mode: str, numbered: bool = False) -> None:
        """A SigMF recording notes the `mode` in words, and the settings for a receiver."""
        air = self.air
        if self._is_sigmf:
            settings = asdict(air) | {"samples_per_symbol": air.sps, "numbered": numbered}
            text = f"gr-nbmlgd bursts: {mode}, {air.sps:g} samples a symbol"
            description = Description(self._kind, False, air.sample_rate, text, settings)
            sigmf.write_recording(self._name, parts, description)
            return
        with writing(self._name) as file:
            if self._is_wav:
                iq.write_wav(file, parts, self._kind, 2, round(air.sample_rate or _AUDIO_RATE))
            else:
                iq.write_raw(file, parts, self._kind)
