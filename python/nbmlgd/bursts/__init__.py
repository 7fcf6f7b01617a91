"""Bursts as IQ samples. docs/bursts.md describes their use, and docs/burst-format.md their form."""

from .modem import MAX_BURST_BYTES, Burst, BurstFinder, BurstMaker, find_bursts, modulate_burst

__all__ = ["MAX_BURST_BYTES", "Burst", "BurstFinder", "BurstMaker", "find_bursts", "modulate_burst"]
