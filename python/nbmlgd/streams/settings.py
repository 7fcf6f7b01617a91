"""Turns a user's settings into what the compiled stream modem takes, which checks their limits."""

from .. import _native
from .._band import make_band
from .._checks import choice, real, whole

CONSTELLATIONS = {each.name: each for each in _native.Constellation.all()}
ROLLOFF, SAMPLES_PER_SYMBOL = 0.2, 4
#: The share of a stream's symbols that carry its frames.
DATA_SHARE = _native.StreamModulator.data_symbols / _native.StreamModulator.period_symbols


def stream_settings(
    frame_bits: int,
    modulation: str,
    samples_per_symbol: float | None,
    sample_rate: float | None,
    symbol_rate: float | None,
    center: float,
    rolloff: float,
    interleave: int,
) -> _native.StreamSettings:
    name = modulation.lower() if isinstance(modulation, str) else modulation
    return _native.StreamSettings(
        whole("frame_bits", frame_bits),
        CONSTELLATIONS[choice("modulation", name, CONSTELLATIONS)],
        make_band(SAMPLES_PER_SYMBOL, samples_per_symbol, sample_rate, symbol_rate, center, False),
        real("rolloff", rolloff),
        whole("interleave", interleave),
    )
