"""Bursts as IQ samples. docs/bursts.md describes their use, and docs/burst-format.md their form."""

from .modem import MAX_BURST_BYTES, Burst, BurstFinder, BurstMaker, find_bursts, modulate_burst
from .numbering import numbered_payloads
from .reassembly import NumberedWriter

__all__ = [
    "MAX_BURST_BYTES",
    "Burst",
    "BurstFinder",
    "BurstMaker",
    "NumberedWriter",
    "find_bursts",
    "modulate_burst",
    "numbered_payloads",
]
