"""What `receive` can tell of an input that gave no payload."""

from dataclasses import replace

from .._checks import Array
from ..recordings import iq
from ..recordings.sample_types import SAMPLE_TYPES
from .air import Air

#: How much of an input's start is kept, to try other settings on.
HEAD_BYTES = 1 << 20


def _decodes(samples: Array, air: Air) -> bool:
    finder = air.finder()
    return any(burst.ok for burst in finder.push(samples) + finder.finish())


def other_setting(head: bytes, reader: iq.IqReader, air: Air) -> str:
    """The setting under which the input's start gives a payload, if there is one."""
    for kind in SAMPLE_TYPES if reader.kind in SAMPLE_TYPES else ():
        if kind != reader.kind and _decodes(iq.raw_samples(head, kind), air):
            return f"the input decodes as {kind}, not as {reader.kind}; pass --format {kind}"
    for sps in range(2, 17):
        if sps != air.sps and _decodes(reader.convert(head), replace(air, samples_per_symbol=sps)):
            return f"the input decodes at {sps} samples a symbol; pass --samples-per-symbol {sps}"
    return ""
