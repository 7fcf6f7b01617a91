"""The simulations behind the paper's tables, figures and claims."""

import csv
import json
import math
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from .._files import replacing
from ..codes.catalog import load_code
from ..decoding.decoder import Decoder
from ..simulation.campaign import Campaign
from ..simulation.link import frame_link
from ..simulation.point import Point
from ..simulation.runner import MAX_FRAMES, Limits
from ..simulation.speed import median_seconds, noisy_frames
from ..simulation.trials import Trial

C1, C2, C3, EG = "qc-837-726", "qc-806-680", "qc-775-634", "eg-255-175"
SOFT = ("isrb", "iisrb", "rs-iisrb")
HARD = ("eihrb-init", "eihrb", "ieihrb", "rs-ieihrb")
SEED = 1
QUICK_DIVISOR = 40
#: Where the paper compares running times, and the results file that holds ours.
TIMED_EBN0_DB, _TIMES_FILE = 5.4, f"running-times_{C1}.json"


#: Algorithm, parameters other than the paper's settings, and Eb/N0 values.
Curve = tuple[str, dict[str, Any], Sequence[float]]


class Experiment(NamedTuple):
    name: str
    code: str
    curves: Sequence[Curve]
    max_frames: int
    max_errors: int = MAX_FRAMES
    channel: str = "awgn"


@cache
def published_iterations() -> list[dict[str, str]]:
    """The paper's four tables, beside an independent implementation's 4,000 frames a cell."""
    with Path(__file__).with_name("iterations.csv").open() as file:
        return list(csv.DictReader(file))


def _span(start: float, end: float, step: float) -> list[float]:
    return [round(start + i * step, 1) for i in range(round((end - start) / step) + 1)]


def experiments() -> Iterator[Experiment]:
    for code in (C1, EG):
        cells = [
            row for row in published_iterations() if row["code"] == code and row["independent"]
        ]
        yield Experiment(
            "iterations", code, [(r["algorithm"], {}, [float(r["ebn0_db"])]) for r in cells], 20_000
        )
    yield Experiment(
        "iterations-min-max", EG, [("min-max", {"nm": 16}, _span(4.0, 4.3, 0.1))], 2_000
    )
    yield Experiment("printed-settings", C1, [("ieihrb", {"c1": 10, "c3": 2}, [4.6])], 20_000)

    grids = {
        C1: _span(4.0, 5.6, 0.2),
        C2: _span(4.0, 5.2, 0.2),
        C3: _span(4.0, 5.0, 0.2),
        EG: _span(4.0, 4.7, 0.1),
    }
    for code, grid in grids.items():
        plain = ["isrb", "iisrb", *HARD[:3], *["rs-isrb"] * (code == C1)]
        further = {"eihrb": [4.8, 4.9], "ieihrb": [4.8]}  # a claim needs them down to 1e-4
        curves: list[Curve] = [
            (name, {}, grid + (further.get(name, []) if code == EG else [])) for name in plain
        ]
        yield Experiment("bler", code, curves, 10**6, 100)
        deep = grid + [5.8] * (code == C1)
        yield Experiment(
            "bler-floor", code, [(name, {}, deep) for name in ("rs-iisrb", "rs-ieihrb")], 10**7, 100
        )
    yield Experiment(
        "bler-min-max", C1, [("min-max", {"nm": 16}, _span(3.6, 4.1, 0.1))], 50_000, 100
    )
    yield Experiment(
        "bler-min-max", EG, [("min-max", {"nm": 16}, _span(3.5, 4.1, 0.1))], 20_000, 100
    )
    yield Experiment(
        "periodic", C1, [(name, {}, _span(4.2, 5.4, 0.2)) for name in SOFT[1:]], 10**6, 500
    )

    grid = _span(4.1, 4.5, 0.1)
    yield Experiment("xi1", EG, [("iisrb", {"xi1": xi1}, grid) for xi1 in range(4, 11)], 10**6, 400)
    yield Experiment(
        "xi1-fractions", EG, [("iisrb", {"xi1": x}, grid) for x in _span(6.2, 7, 0.2)], 10**6, 400
    )
    yield Experiment("xi1", C1, [("iisrb", {"xi1": xi1}, [4.6]) for xi1 in range(2, 8)], 100_000)
    yield Experiment("lam", EG, [("isrb", {"lam": lam}, [4.4]) for lam in range(4, 33, 4)], 40_000)

    names, grid = (*SOFT, *HARD[1:]), _span(11, 27, 2)
    yield Experiment(
        "rayleigh", C1, [(name, {}, grid) for name in names], 100_000, channel="rayleigh"
    )


def campaigns(folder: Path, quick: bool, overwrite: bool) -> dict[tuple[str, str], Campaign]:
    """By experiment and code, each with its results file in the folder."""
    found = {}
    for e in experiments():
        code, link = load_code(e.code), frame_link(SEED, e.channel)
        decoders = [
            (Decoder(code, name, **parameters), grid) for name, parameters, grid in e.curves
        ]
        trials = [Trial(decoder, link, ebn0_db) for decoder, grid in decoders for ebn0_db in grid]
        limits = (
            Limits(e.max_frames // QUICK_DIVISOR, e.max_errors // 2)
            if quick
            else Limits(e.max_frames, e.max_errors)
        )
        found[e.name, e.code] = Campaign(
            trials, limits, folder / f"{e.name}_{e.code}.csv", overwrite
        )
    return found


def measure_running_times(folder: Path) -> None:
    """Times the soft-reliability decoders, and stores each one's time as a multiple of IISRB's."""
    frames = noisy_frames(code := load_code(C1), TIMED_EBN0_DB, 10_000)
    seconds = median_seconds(
        {name: partial(Decoder(code, name).decode, frames) for name in SOFT}, 5
    )
    times = {name: seconds[name] / seconds["iisrb"] for name in SOFT}
    with replacing(folder / _TIMES_FILE) as file:
        file.write(json.dumps({"version": 1, "relative_times": times}).encode() + b"\n")


def stored_running_times(folder: Path) -> dict[str, float]:
    return dict(json.loads((folder / _TIMES_FILE).read_bytes())["relative_times"])


def word_error_rate(point: Point) -> float:
    """What we set beside the paper's BLER. A wrong parity symbol counts too."""
    return point.word_errors / point.frames


def crossing(curve: Sequence[Point], rate: float) -> float:
    """The Eb/N0 at which a curve first falls to this rate, or NaN if it was not followed so far."""
    for a, b in zip(curve, curve[1:]):
        above, below = word_error_rate(a), word_error_rate(b)
        if above >= rate > below > 0:
            return a.level + (b.level - a.level) * math.log(above / rate) / math.log(above / below)
    return math.nan


class Measurements:
    """Finds curves among the finished experiments."""

    def __init__(
        self, points: dict[tuple[str, str], list[Point]], running_times: dict[str, float]
    ) -> None:
        self._points, self.running_times = points, running_times

    def points(self, experiment: str, code: str) -> list[Point]:
        """With those of the experiments that continue this one."""
        names = [experiment, f"{experiment}-floor", f"{experiment}-min-max"]
        return [point for name in names for point in self._points.get((name, code), [])]

    def curve(self, code: str, algorithm: str, experiment: str = "bler") -> list[Point]:
        found = (p for p in self.points(experiment, code) if p.decoder == algorithm)
        return sorted(found, key=lambda point: point.level)

    def at(self, code: str, algorithm: str, ebn0_db: float, experiment: str = "bler") -> Point:
        return next(p for p in self.curve(code, algorithm, experiment) if p.level == ebn0_db)

    def sweep(
        self, experiment: str, code: str, parameter: str | None = None
    ) -> dict[str, list[Point]]:
        """The curves for each value of the swept parameter."""
        curves: dict[str, list[Point]] = {}
        for point in self.points(experiment, code):
            settings = dict(word.split("=") for word in point.parameters.split())
            curves.setdefault(settings[parameter or experiment], []).append(point)
        return curves
