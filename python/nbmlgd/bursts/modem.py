"""From payloads to IQ samples, and back."""

import threading
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._checks import Array, choice, floats, numeric, real, whole
from ..codes.link_codes.rule import read_rate
from ..decoding.packets import Payload, payload_bytes
from .codes import burst_format, mode_rate

MAX_BURST_BYTES: int = _native.BurstFormat.max_payload_bytes
#: Each mode's modulation and rate, by its number in the header.
MODES = [(mode.modulation, mode_rate(mode)) for mode in _native.burst_modes()]
MODULATIONS = tuple(dict.fromkeys(modulation for modulation, _ in MODES))

Rate = float | Fraction | str


def mode_number(rate: Rate, modulation: str) -> int:
    """A rate may be rounded to two decimals, as in 0.67."""
    name = modulation.lower() if isinstance(modulation, str) else modulation
    choice("modulation", name, MODULATIONS)
    wanted, rates = read_rate(rate), [each for kind, each in MODES if kind == name]
    for each in rates:
        if wanted is not None and abs(each - wanted) < 0.0051:
            return MODES.index((name, each))
    raise ValueError(f"with {name}, rate must be one of {', '.join(map(str, rates))}, not {rate}")


def modulate_burst(
    payload: Payload, rate: Rate = 1 / 2, modulation: str = "bpsk", samples_per_symbol: float = 4
) -> Array:
    """One burst for 1 to 1,500 bytes, as complex64 samples whose magnitudes stay under 1.

    `modulation` is "bpsk" or "qpsk". `rate` is 1/3, 1/2, 2/3, 3/4 or 7/8, or for BPSK also 1/6.
    `samples_per_symbol` is from 2 to 16, and need not be whole.
    """
    mode, sps = mode_number(rate, modulation), real("samples_per_symbol", samples_per_symbol)
    return _native.BurstModulator(burst_format(), mode, sps).modulate(payload_bytes(payload))


@dataclass(frozen=True)
class Burst:
    """A received burst."""

    #: The best guess, if the burst is not `ok`.
    payload: bytes
    #: Where the first sample of `modulate_burst` lies in the stream.
    start: int
    #: In cycles per sample.
    frequency: float
    #: Es/N0 of the payload's symbols.
    snr_db: float
    rate: float
    modulation: str
    #: Summed over the payload's codewords.
    iterations: int
    #: In samples.
    length: int
    #: Whether the CRC holds.
    ok: bool = True


def _burst(found: _native.Burst) -> Burst:
    modulation, rate = MODES[found.mode]
    names = ("payload", "start", "frequency", "snr_db", "iterations", "length", "ok")
    facts = {name: getattr(found, name) for name in names}
    return Burst(rate=float(rate), modulation=modulation, **facts)


class BurstFinder:
    """Finds the bursts in a stream that comes in pieces, however it is cut.

    It gives every burst with a good header, so look at each one's `ok`.
    """

    def __init__(self, samples_per_symbol: float = 4, max_iterations: int = 50) -> None:
        sps = real("samples_per_symbol", samples_per_symbol)
        limit = whole("max_iterations", max_iterations)
        self._native = _native.BurstDemodulator(burst_format(), sps, limit)
        self._lock = threading.Lock()

    def push(self, iq: ArrayLike) -> list[Burst]:
        """Takes the next complex samples, and returns the bursts that end in them."""
        samples = numeric("iq", iq, "iufc")
        if samples.ndim != 1:
            raise ValueError(f"iq must be one list of samples, but has shape {samples.shape}")
        if samples.dtype.kind in "iu" and samples.size:
            raise TypeError(
                f"iq holds {samples.dtype}, not complex samples. If I and Q take turns, pass "
                "iq.astype(numpy.float32).view(numpy.complex64)"
            )
        with self._lock:
            return list(map(_burst, self._native.push(floats(samples, np.complex64))))

    def finish(self) -> list[Burst]:
        """Returns the bursts that the stream's end has cut short. A new stream may follow."""
        with self._lock:
            return list(map(_burst, self._native.finish()))


def find_bursts(
    iq: ArrayLike, samples_per_symbol: float = 4, max_iterations: int = 50
) -> list[Burst]:
    """The bursts in these complex samples whose CRC holds, in the order of their starts.

    Gain, phase, timing and a DC offset do not matter, and the frequency may be off by a tenth of
    the symbol rate. Each burst's header gives its length, rate and modulation.
    """
    finder = BurstFinder(samples_per_symbol, max_iterations)
    found = [burst for burst in finder.push(iq) + finder.finish() if burst.ok]
    return sorted(found, key=lambda burst: burst.start)
