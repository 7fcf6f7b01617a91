"""Each quantitative claim of the paper, against our measurement."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..codes.catalog import load_code
from ..simulation.point import Point, binomial_interval
from .complexity import operations
from .experiments import (
    C1,
    C2,
    C3,
    EG,
    SOFT,
    TIMED_EBN0_DB,
    Measurements,
    crossing,
    word_error_rate,
)

CRITERIA = (
    "A gain in dB holds if it is within a quarter of the paper's figure, or within 0.03 dB. A "
    "saving of iterations holds within 5 percentage points. An error rate holds within a factor of "
    '2, or of 3 where the paper says "around". A best setting holds if no other has 10% fewer '
    "errors. The running times compare our kernels as well as the algorithms, because only IISRB "
    "and RS-IISRB decode many frames at once. Those two differ by less than the timing's precision."
)


class Claim(NamedTuple):
    claim: str
    paper: str
    ours: str
    #: None if the run had too few frames to say.
    holds: bool | None


def _rate_text(events: int, point: Point) -> str:
    return (
        f"{events / point.frames:.1e}"
        if events
        else f"< {binomial_interval(0, point.frames)[1]:.1e}"
    )


def _gain(
    m: Measurements,
    code: str,
    better: str,
    worse: str,
    rate: float,
    paper: float,
    experiment: str = "bler",
) -> Claim:
    gain = crossing(m.curve(code, worse, experiment), rate) - crossing(
        m.curve(code, better, experiment), rate
    )
    text = f"{better.upper()} gains over {worse.upper()} on {code}, at WER {rate:.0e}"
    text += ", with fading" * (experiment == "rayleigh")
    if math.isnan(gain):
        return Claim(text, f"{paper} dB", "no crossing", None)
    return Claim(text, f"{paper} dB", f"{gain:.2f} dB", abs(gain - paper) <= max(0.03, paper / 4))


def _savings(
    m: Measurements, code: str, better: str, worse: str, experiment: str = "iterations"
) -> dict[float, float]:
    pairs = zip(m.curve(code, better, experiment), m.curve(code, worse, experiment))
    return {a.level: 100 * (1 - a.mean_iterations / b.mean_iterations) for a, b in pairs}


def _saving(
    m: Measurements,
    code: str,
    better: str,
    worse: str,
    at: float | None,
    paper: int,
    experiment: str = "iterations",
) -> Claim:
    savings = _savings(m, code, better, worse, experiment)
    saving = savings[at] if at else sum(savings.values()) / len(savings)
    where = f"at {at} dB" if at else "over its table"
    text = f"{better.upper()} needs fewer iterations than {worse.upper()} on {code}, {where}"
    return Claim(
        text + ", with fading" * (experiment == "rayleigh"),
        f"{paper}%",
        f"{saving:.0f}%",
        abs(saving - paper) <= 5,
    )


def _rate(text: str, events: int, point: Point, paper: float, factor: float) -> Claim:
    holds = paper / factor <= events / point.frames <= paper * factor
    return Claim(
        text,
        f"{paper:.1e}",
        _rate_text(events, point),
        holds if paper * point.frames >= 3 else None,
    )


def _floor_near(m: Measurements, algorithm: str) -> Claim:
    point = m.at(C1, algorithm, 5.0)
    return _rate(
        f"{algorithm.upper()} has a floor on {C1} around this, taken at 5.0 dB",
        point.word_errors,
        point,
        1e-3,
        3,
    )


def _floor_below(m: Measurements, algorithm: str) -> Claim:
    tail = m.curve(C1, algorithm)[-3:]
    ours = ", ".join(f"{_rate_text(p.word_errors, p)} at {p.level} dB" for p in tail)
    low, high = binomial_interval(tail[-1].word_errors, tail[-1].frames)
    holds = True if high < 1e-5 else False if low > 1e-5 else None
    return Claim(f"{algorithm.upper()} takes the floor on {C1} below this", "1e-05", ours, holds)


def _best(m: Measurements, code: str, parameter: str, at: float, paper: str) -> Claim:
    sweep = m.sweep(parameter, code)
    rates = {
        value: word_error_rate(p) for value, curve in sweep.items() for p in curve if p.level == at
    }
    best = min(rates, key=rates.__getitem__)
    ours = best if best == paper else f"{best}: WER {rates[best]:.1e}, against {rates[paper]:.1e}"
    return Claim(
        f"The best {parameter} on {code}, taken at {at} dB",
        paper,
        ours,
        rates[best] >= 0.9 * rates[paper],
    )


def _ordered(text: str, points: list[Point]) -> Claim:
    rates = [word_error_rate(point) for point in points]
    ours = " > ".join(_rate_text(p.word_errors, p) for p in points)
    holds = all(a > b for a, b in zip(rates, rates[1:]))
    return Claim(
        text, "yes", ours if holds else ours.replace(" > ", ", "), holds if rates[0] else None
    )


def _running_times(times: dict[str, float]) -> Claim:
    ours = " : ".join(f"{times[name] / times['iisrb']:.2f}" for name in SOFT)
    holds = times["rs-iisrb"] < times["iisrb"] < times["isrb"]
    return Claim(
        f"Running times of ISRB : IISRB : RS-IISRB on {C1} at {TIMED_EBN0_DB} dB fall in this "
        "order",
        "1.14 : 1.00 : 0.99",
        ours,
        holds,
    )


def _soft_claims(m: Measurements) -> Iterator[Claim]:
    yield _best(m, EG, "lam", 4.4, "16")
    yield _best(m, EG, "xi1", 4.4, "7")
    yield _best(m, C1, "xi1", 4.6, "4")
    places = [crossing(curve, 3e-3) for curve in m.sweep("xi1-fractions", EG, "xi1").values()]
    spread = max(places) - min(places)
    yield Claim(
        f"xi1 from 6.2 to 7 makes little difference on {EG}, taken as under 0.03 dB",
        "very small",
        f"{spread:.3f} dB",
        None if math.isnan(sum(places)) else spread < 0.03,
    )
    yield _gain(m, EG, "iisrb", "isrb", 1e-3, 0.15)
    yield _saving(m, EG, "iisrb", "isrb", 4.7, 10)
    yield _gain(m, EG, "min-max", "rs-iisrb", 1e-3, 0.4)
    yield _gain(m, C1, "iisrb", "isrb", 1e-2, 0.2)
    yield _gain(m, C1, "min-max", "rs-iisrb", 1e-3, 0.6)
    for algorithm in SOFT[1:]:
        least = min(_savings(m, C1, algorithm, "isrb").values())
        yield Claim(
            f"{algorithm.upper()} needs fewer iterations than ISRB on {C1}, at every point "
            "of its table",
            "at least 20%",
            f"at least {least:.1f}%",
            least >= 20,
        )
    yield _running_times(m.running_times)


def _floor_claims(m: Measurements) -> Iterator[Claim]:
    for algorithm in ("isrb", "iisrb", "eihrb"):
        yield _floor_near(m, algorithm)
    for algorithm in ("rs-iisrb", "rs-ieihrb"):
        yield _floor_below(m, algorithm)
    yield _ordered(
        "IISRB's floor falls with the column weight, 4, 5 and 6, taken at 5.0 dB",
        [m.at(code, "iisrb", 5.0) for code in (C1, C2, C3)],
    )
    yield _ordered(
        "Re-selection alone helps, and both changes help more: ISRB, RS-ISRB, RS-IISRB on "
        f"{C1} at 5.0 dB",
        [m.at(C1, name, 5.0) for name in ("isrb", "rs-isrb", "rs-iisrb")],
    )
    yield _ordered(
        f"In the floor, IEIHRB is worse than EIHRB on {C1}, taken at 5.4 dB",
        [m.at(C1, name, 5.4) for name in ("ieihrb", "eihrb")],
    )
    for algorithm, large, small in (("iisrb", 1.2e-3, 4e-3), ("rs-iisrb", 2e-4, 7e-5)):
        point = m.at(C1, algorithm, 4.8, "periodic")
        text = f"{algorithm.upper()} stops at a %s-distance periodic point on {C1} at 4.8 dB"
        yield _rate(text % "large", point.periodic_large, point, large, 2)
        yield _rate(text % "small", point.periodic_small, point, small, 2)
        point = m.at(C1, algorithm, 5.2, "periodic")
        ours = f"{point.periodic_small} of {point.word_errors} errors"
        holds = 2 * point.periodic_small > point.word_errors if point.word_errors >= 10 else None
        yield Claim(
            f"Small-distance periodic points make most of {algorithm.upper()}'s floor, "
            "taken at 5.2 dB",
            "yes",
            ours,
            holds,
        )


def _hard_claims(m: Measurements) -> Iterator[Claim]:
    yield _gain(m, EG, "ieihrb", "eihrb", 1e-4, 0.07)
    yield _gain(m, EG, "ieihrb", "eihrb", 1e-3, 0.05)
    yield _gain(m, EG, "rs-ieihrb", "ieihrb", 1e-3, 0.05)
    yield _gain(m, EG, "rs-ieihrb", "eihrb", 1e-3, 0.1)
    yield _saving(m, EG, "ieihrb", "eihrb", 4.7, 25)
    yield _saving(m, EG, "rs-ieihrb", "eihrb", None, 30)
    yield _saving(m, C1, "rs-ieihrb", "eihrb", None, 20)
    printed = m.at(C1, "ieihrb", 4.6, "printed-settings").mean_iterations
    yield Claim(
        f"IEIHRB's mean iterations on {C1} at 4.6 dB, with the printed c1=10 and c3=2",
        "8.29",
        f"{printed:.2f}",
        abs(printed / 8.29 - 1) <= 0.05,
    )


def claims(m: Measurements) -> Iterator[Claim]:
    yield from _soft_claims(m)
    yield from _floor_claims(m)
    yield from _hard_claims(m)
    for algorithm in SOFT[1:]:
        yield _gain(m, C1, algorithm, "isrb", 2e-2, 0.2, "rayleigh")
    yield _saving(m, C1, "rs-iisrb", "isrb", 23.0, 5, "rayleigh")
    additions = operations(load_code(EG), "Initialization")["EIHRB"][0]
    yield Claim(
        f"Integer additions to initialize the EIHRB family on {EG}, by the paper's own formula",
        "522,750",
        f"{additions:,}",
        additions == 522_750,
    )
