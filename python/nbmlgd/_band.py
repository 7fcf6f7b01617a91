"""Turns a user's rates and frequencies into what both compiled modems take."""

import math

from . import _checks, _native
from ._checks import flag
from ._errors import InputError, naming


def hertz(name: str, value: float, sample_rate: float | None) -> float:
    if sample_rate is None:
        raise InputError(naming(f"`{name}` needs the `sample_rate`"))
    return _checks.real(name, value)


def make_band(
    default: float,
    samples_per_symbol: float | None,
    sample_rate: float | None,
    symbol_rate: float | None,
    center: float,
    real: bool,
) -> _native.Band:
    """Without a `symbol_rate`, the samples a symbol are as given, or else the `default`."""
    is_given = samples_per_symbol is not None
    sps = _checks.real("samples_per_symbol", samples_per_symbol) if is_given else default
    center = hertz("center", center, sample_rate) if _checks.real("center", center) else 0
    if symbol_rate is not None:
        symbol_rate = hertz("symbol_rate", symbol_rate, sample_rate)
    if sample_rate is None:
        band = _native.Band.per_symbol(sps)
    else:
        sample_rate = _checks.real("sample_rate", sample_rate)
        band = _native.Band.in_hertz(sample_rate, 1 if symbol_rate is None else symbol_rate, center)
    if symbol_rate is None:
        band.samples_per_symbol = sps
    elif is_given and not math.isclose(sps, band.samples_per_symbol, rel_tol=1e-6):
        raise InputError(
            naming(
                f"`sample_rate` and `symbol_rate` give {band.samples_per_symbol:g} samples a "
                f"symbol, so leave out the `samples_per_symbol` of {sps:g}"
            )
        )
    band.real = flag("real", real)
    if band.real and not center:
        raise InputError(
            naming("real audio needs the `sample_rate` and a `center` above 0, such as 1500 Hz")
        )
    return band


def search_in_cycles(search: float | None, band: _native.Band) -> float | None:
    return (
        None
        if search is None
        else hertz("search", search, band.sample_rate or None) / band.sample_rate
    )
