"""Error-rate plots, fit for print: every curve has its own marker as well as its own colour."""

import itertools
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from .._checks import choice
from .._errors import InputError
from .._files import replacing
from ..codes.analysis import Analysis, analyze
from ..codes.bound import bound_bler, bound_ebn0_db
from ..codes.catalog import code_names, load_code, named_code
from ..codes.code import Code
from ..decoding.decoder import ALGORITHMS
from .point import Point, binomial_interval
from .styles import COLOURS, MARKERS

FORMATS = ("png", "pdf", "svg")
EBN0_LABEL = "$E_b/N_0$ (dB)"
#: Probabilities that span more than this factor get a logarithmic axis.
_LOGARITHMIC_SPAN = 20
#: The settings that a label names if curves differ in them.
_LINK_OPTIONS = (
    "demap",
    "csi",
    "quantizer",
    "known_noise",
    "fading_length",
    "interference_share",
    "interference_db",
    "samples_per_symbol",
    "rolloff",
    "interleave",
)
#: The settings and the points of each run.
Runs = Sequence[tuple[dict[str, str], Sequence[Point]]]


class Quantity(NamedTuple):
    label: str
    #: A point's events and trials.
    counts: Callable[[Point], tuple[int, int]]
    #: Whether the events are independent, so that a binomial interval holds.
    independent: bool = True
    is_rate: bool = True


QUANTITIES = {
    "bler": Quantity("Block error rate", lambda p: (p.frame_errors, p.frames)),
    "ber": Quantity("Bit error rate", lambda p: (p.bit_errors, p.frames * p.message_bits), False),
    "iterations": Quantity("Mean iterations", lambda p: (p.iterations, p.frames), False, False),
}


def plot_format(path: Path) -> str:
    ending = path.suffix.lower()[1:]
    if ending not in FORMATS:
        raise InputError(f"the plot {path} must end in .{', .'.join(FORMATS)}")
    return ending


def new_axes(title: str, ylabel: str, size: tuple[float, float] = (6.4, 4.6)) -> Axes:
    figure = Figure(size, layout="constrained")
    FigureCanvasAgg(figure)
    axes = figure.add_subplot(xlabel=EBN0_LABEL, ylabel=ylabel)
    axes.set_title(literal(title), fontsize=11, wrap=True)
    axes.grid(which="major", color="0.82", linewidth=0.6)
    axes.grid(which="minor", color="0.93", linewidth=0.4)
    axes.set_axisbelow(True)
    return axes


def literal(text: str) -> str:
    """Keeps Matplotlib from reading a user's text as mathematics, or hiding it from the legend."""
    return (" " * text.startswith("_") + text).replace("$", r"\$")


def draw_curve(
    axes: Axes, points: Sequence[Point], quantity: Quantity, label: str, index: int, **style: Any
) -> None:
    """Rates get 95% intervals. The first point with no events shows its bound as a triangle."""
    # From the worst channel to the best.
    points = sorted(points, key=lambda p: -p.level if p.ebn0_db is None else p.level)
    style = {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
    } | style
    seen = [p for p in points if quantity.counts(p)[0] or not quantity.is_rate]
    x, y = [p.level for p in seen], [np.divide(*quantity.counts(p)) for p in seen]
    axes.plot(x, y, label=label, markersize=4.5, linewidth=1.3, **style)
    if not quantity.is_rate:
        return
    axes.set_yscale("log")
    if quantity.independent and seen:
        low, high = zip(*(binomial_interval(*quantity.counts(p)) for p in seen))
        axes.vlines(x, low, high, color=style["color"], linewidth=0.8)
    later = points[points.index(seen[0]) :] if seen else points
    for p in itertools.islice((p for p in later if p not in seen), 1):
        bound = binomial_interval(0, p.frames)[1]
        axes.plot(p.level, bound, "v", color=style["color"], markerfacecolor="none", gid="bound")


def draw_bound(
    axes: Axes,
    code_bits: int,
    message_bits: int,
    lowest: float,
    colour: str,
    modulation: str = "bpsk",
) -> None:
    """The normal approximation, down to the BLER `lowest`."""
    sizes = code_bits, message_bits
    ends = (bound_ebn0_db(*sizes, bler, modulation) for bler in (0.3, min(lowest, 0.01)))
    x = np.linspace(next(ends), next(ends), 60)
    label = f"normal approximation, {message_bits} bits in {code_bits}"
    label += f", {modulation.upper()}" * (modulation != "bpsk")
    axes.semilogy(
        x, bound_bler(*sizes, x, modulation), "-.", color=colour, linewidth=1, label=label
    )


def _of_bursts(settings: dict[str, str]) -> bool:
    return "payload_bytes" in settings


def require_bound(settings: dict[str, str]) -> None:
    """Raises unless the normal approximation holds for a run with these settings."""
    if _of_bursts(settings):
        raise InputError("the normal approximation is for a code's frames, not for bursts")
    if (channel := settings.get("channel", "awgn")) != "awgn":
        raise InputError(
            f"the normal approximation is for Gaussian noise (awgn), not for the channel {channel}"
        )


def _code_bits(settings: dict[str, str], point: Point) -> int:
    if re.fullmatch("[0-9]{1,9}", settings.get("code_bits", "")):
        return int(settings["code_bits"])
    if point.code in code_names():
        code = load_code(point.code)
        if code.digest == settings.get("code_digest"):
            return code.code_bits
    raise InputError(
        f"the results for {point.code} do not give the code's length, which the normal "
        "approximation needs; run the same `nbmlgd simulate` again, which adds it to the file"
    )


def _draw_bounds(axes: Axes, runs: Runs, first_curves: dict[int, int]) -> None:
    """A bound for each code size and modulation. If several, each has its first curve's colour."""
    sizes: dict[tuple[int, int, str], int] = {}
    for number, index in first_curves.items():
        settings, points = runs[number]
        require_bound(settings)
        modulation = settings.get("modulation", "bpsk").replace("qpsk", "bpsk")
        sizes.setdefault(
            (_code_bits(settings, points[0]), points[0].message_bits, modulation), index
        )
    lowest = min(p.bler or p.bler_interval[1] for _, points in runs for p in points)
    for (n, k, modulation), index in sizes.items():
        colour = COLOURS[index % len(COLOURS)] if len(sizes) > 1 else "0.25"
        draw_bound(axes, n, k, lowest, colour, modulation)


def require_floor(settings: dict[str, str]) -> None:
    link = settings.get("modulation", "bpsk"), settings.get("channel", "awgn")
    if _of_bursts(settings) or link not in (("bpsk", "awgn"), ("qpsk", "awgn")):
        raise InputError(
            "the floor is estimated for a code's frames as BPSK or QPSK in Gaussian noise"
        )


def analyses_of(runs: Runs, known: Sequence[Code] = ()) -> list[Analysis]:
    """One for each code in these runs. A code from a file must be among those `known`."""
    codes = {code.digest: code for code in known}
    wanted: dict[Code, None] = {}
    for settings, points in (run for run in runs if run[1]):
        require_floor(settings)
        name, digest = points[0].code, settings.get("code_digest")
        if digest not in codes and (named := named_code(name)):
            codes[named.digest] = named
        if digest not in codes:
            raise InputError(
                f"the floor needs the code {name} itself"
                + "".join(f", and {code.name} is another code" for code in known)
                + ": give --code, or floor=analyze(code)"
            )
        wanted[codes[digest]] = None
    return [analyze(code) for code in wanted]


def _draw_floor(axes: Axes, runs: Runs, curves: list[int], analysis: Analysis) -> None:
    """`curves` has each curve's run. A floor has the colour of its code's first curve."""
    digest, name = analysis.code.digest, analysis.code.name
    own = [number for number in curves if runs[number][0].get("code_digest", digest) == digest]
    if not own:
        raise InputError(f"no results are for {name}, whose floor was given")
    require_floor(runs[own[0]][0])
    if not analysis.spectrum:
        raise InputError(f"the search found no codeword of {name}, so there is no floor to draw")
    levels = [point.level for number in own for point in runs[number][1]]
    x = np.linspace(min(levels), max(levels) + 0.5, 40)
    colour, label = COLOURS[curves.index(own[0]) % len(COLOURS)], f"floor of {name}, from a search"
    axes.semilogy(x, analysis.floor(x), ":", color=colour, linewidth=1.3, label=literal(label))


def _covers_a_line(legend: Legend, axes: Axes) -> bool:
    axes.figure.draw_without_rendering()
    box = legend.get_window_extent()
    paths = (line.get_path().transformed(line.get_transform()) for line in axes.lines)
    return any(
        box.count_contains(path.vertices) or path.intersects_bbox(box, filled=False)
        for path in paths
    )


def save_axes(axes: Axes, path: Path, **legend: Any) -> None:
    if any(line.get_gid() == "bound" for line in axes.lines):
        axes.plot([], [], "v", color="0.3", markerfacecolor="none", label="no errors: upper bound")
    if axes.get_yscale() == "log":  # whole decades, so that the axis has labels at both ends
        low, high = np.log10(axes.get_ylim())
        axes.set_ylim(10 ** np.floor(low), min(10 ** np.ceil(high), 1.5))
    legend = {"fontsize": 8.5, "framealpha": 0.95} | legend
    inside = axes.legend(**legend)
    if len(inside.get_texts()) > 8 or ("loc" not in legend and _covers_a_line(inside, axes)):
        axes.legend(**{"loc": "upper left", "bbox_to_anchor": (1.01, 1)} | legend)
        axes.figure.set_figwidth(axes.figure.get_figwidth() + 2)
    with replacing(path) as file:
        axes.figure.savefig(file, format=plot_format(path), dpi=150)


def _facts(settings: dict[str, str], point: Point) -> list[str]:
    """What was sent, and through what."""
    if point.ebn0_db is None:
        damage = "erasures" if point.channel == "erasure" else "errors"
        return [point.code, f"{settings.get('per', 'bit')} {damage}"]
    sent = [point.code]
    if _of_bursts(settings):
        sent = [f"{settings['payload_bytes']} bytes", f"rate {settings.get('rate')}"]
    channel = {"awgn": "AWGN", "rayleigh": "block Rayleigh"}.get(point.channel, point.channel)
    return [*sent, settings.get("modulation", "bpsk").upper(), channel]


def _axes_for(runs: Runs, title: str, quantity: str) -> Axes:
    points = [point for _, each in runs for point in each]
    lost = quantity == "bler" and all(_of_bursts(settings) for settings, _ in runs)
    axes = new_axes(title, "Share of bursts lost" if lost else QUANTITIES[quantity].label)
    if any(point.ebn0_db is None for point in points):
        if any(point.ebn0_db is not None for point in points):
            raise InputError("results by Eb/N0 and results by probability need separate plots")
        axes.set_xlabel("Probability")
        levels = [point.level for point in points]
        if 0 < min(levels) * _LOGARITHMIC_SPAN < max(levels):
            axes.set_xscale("log")
    return axes


def plot_runs(
    runs: Runs,
    path: Path,
    quantity: str = "bler",
    bound: bool = False,
    floors: Sequence[Analysis] = (),
) -> None:
    """Plots several runs. The title has what all curves share, and the labels what differs.

    `bound` adds the normal approximation for each size of code. `floors` go with their codes.
    """
    choice("quantity", quantity, QUANTITIES)
    if bound and quantity != "bler":
        raise InputError(f"the normal approximation gives the bler, not the {quantity}")
    if floors and quantity != "bler":
        raise InputError(f"the floor is one of the bler, not of the {quantity}")
    curves: dict[tuple[int, str, str], list[Point]] = {}
    for number, (_, points) in enumerate(runs):
        for point in points:
            settings = f"{point.parameters} revision={point.revision}"
            curves.setdefault((number, point.decoder, settings), []).append(point)
    if not curves:
        raise InputError("there are no points to plot")

    facts = {key: _facts(runs[key[0]][0], points[0]) for key, points in curves.items()}
    shared = [fact for fact in next(iter(facts.values())) if all(fact in f for f in facts.values())]
    words = {
        key: [*key[2].split(), *(f"{name}={runs[key[0]][0].get(name)}" for name in _LINK_OPTIONS)]
        for key in curves
    }
    axes = _axes_for(runs, ", ".join(shared), quantity)
    for index, (key, points) in enumerate(curves.items()):
        siblings = [other for other in curves if other[1] == key[1]]
        # A label leaves out the settings that follow from its channel and modulation.
        alike = [words[other] for other in siblings if facts[other][-2:] == facts[key][-2:]]
        own = [
            word
            for word in words[key]
            if not all(word in each for each in alike)
            or (word in key[2].split() and not all(word in words[other] for other in siblings))
        ]
        name = key[1].upper() if key[1] in ALGORITHMS else key[1]
        details = [*(fact for fact in facts[key] if fact not in shared), *own]
        label = ", ".join([name] * (not details or not _of_bursts(runs[key[0]][0])) + details)
        draw_curve(
            axes,
            points,
            QUANTITIES[quantity],
            literal(label),
            index,
            linestyle=("-", "--", ":")[index // len(COLOURS) % 3],
        )
    if bound:
        numbers = [key[0] for key in curves]
        _draw_bounds(axes, runs, {number: numbers.index(number) for number in numbers})
    for analysis in floors:
        _draw_floor(axes, runs, [key[0] for key in curves], analysis)
    save_axes(axes, path)
