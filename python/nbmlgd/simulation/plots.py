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

from .._files import replacing
from ..codes.bound import bound_bler, bound_ebn0_db
from ..codes.catalog import code_names, load_code
from .point import Point, binomial_interval

FORMATS = ("png", "pdf", "svg")
#: Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
MARKERS = "osD^P*Xph"
EBN0_LABEL = "$E_b/N_0$ (dB)"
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
        raise ValueError(f"the plot {path} must end in .{', .'.join(FORMATS)}")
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
    points = sorted(points, key=lambda point: point.ebn0_db)
    style = {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
    } | style
    seen = [p for p in points if quantity.counts(p)[0] or not quantity.is_rate]
    x, y = [p.ebn0_db for p in seen], [np.divide(*quantity.counts(p)) for p in seen]
    axes.plot(x, y, label=label, markersize=4.5, linewidth=1.3, **style)
    if not quantity.is_rate:
        return
    axes.set_yscale("log")
    if quantity.independent and seen:
        low, high = zip(*(binomial_interval(*quantity.counts(p)) for p in seen))
        axes.vlines(x, low, high, color=style["color"], linewidth=0.8)
    for p in itertools.islice(
        (p for p in points if p not in seen and p.ebn0_db > min(x, default=-np.inf)), 1
    ):
        bound = binomial_interval(0, p.frames)[1]
        axes.plot(p.ebn0_db, bound, "v", color=style["color"], markerfacecolor="none", gid="bound")


def draw_bound(axes: Axes, code_bits: int, message_bits: int, lowest: float, colour: str) -> None:
    """The normal approximation, down to the BLER `lowest`."""
    ends = (bound_ebn0_db(code_bits, message_bits, bler) for bler in (0.3, min(lowest, 0.01)))
    x = np.linspace(next(ends), next(ends), 60)
    label = f"normal approximation, {message_bits} bits in {code_bits}"
    axes.semilogy(
        x, bound_bler(code_bits, message_bits, x), "-.", color=colour, linewidth=1, label=label
    )


def require_bound(settings: dict[str, str]) -> None:
    """Raises unless the normal approximation holds for a run with these settings."""
    link = settings.get("modulation", "bpsk"), settings.get("channel", "awgn")
    if link not in (("bpsk", "awgn"), ("qpsk", "awgn")):
        raise ValueError(
            "the normal approximation is for BPSK or QPSK in Gaussian noise (awgn), "
            f"not for {link[0]} on the channel {link[1]}"
        )


def _code_bits(settings: dict[str, str], point: Point) -> int:
    if re.fullmatch("[0-9]{1,9}", settings.get("code_bits", "")):
        return int(settings["code_bits"])
    if point.code in code_names():
        code = load_code(point.code)
        if code.digest == settings.get("code_digest"):
            return code.code_bits
    raise ValueError(
        f"the results for {point.code} do not give the code's length, which the normal "
        "approximation needs; run the same `nbmlgd simulate` again, which adds it to the file"
    )


def _draw_bounds(axes: Axes, runs: Runs, first_curves: dict[int, int]) -> None:
    """One for each size of code. Several take the colours of the first curves of their sizes."""
    sizes: dict[tuple[int, int], int] = {}
    for number, index in first_curves.items():
        settings, points = runs[number]
        require_bound(settings)
        sizes.setdefault((_code_bits(settings, points[0]), points[0].message_bits), index)
    lowest = min(p.bler or p.bler_interval[1] for _, points in runs for p in points)
    for size, index in sizes.items():
        draw_bound(axes, *size, lowest, COLOURS[index % len(COLOURS)] if len(sizes) > 1 else "0.25")


def save_axes(axes: Axes, path: Path, **legend: Any) -> None:
    if any(line.get_gid() == "bound" for line in axes.lines):
        axes.plot([], [], "v", color="0.3", markerfacecolor="none", label="no errors: upper bound")
    if axes.get_yscale() == "log":  # whole decades, so that the axis has labels at both ends
        low, high = np.log10(axes.get_ylim())
        axes.set_ylim(10 ** np.floor(low), min(10 ** np.ceil(high), 1.5))
    many = len(axes.get_legend_handles_labels()[1]) > 8
    place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)} if many else {}
    axes.legend(**{"fontsize": 8.5, "framealpha": 0.95} | place | legend)
    if many:
        axes.figure.set_figwidth(axes.figure.get_figwidth() + 2)
    with replacing(path) as file:
        axes.figure.savefig(file, format=plot_format(path), dpi=150)


def plot_runs(runs: Runs, path: Path, quantity: str = "bler", bound: bool = False) -> None:
    """Plots (settings, points) of several runs. Labels say what differs; the title, the rest.

    `bound` adds the normal approximation for each size of code.
    """
    if bound and quantity != "bler":
        raise ValueError(f"the normal approximation gives the bler, not the {quantity}")
    curves: dict[tuple[int, str, str], list[Point]] = {}
    for number, (_, points) in enumerate(runs):
        for point in points:
            settings = f"{point.parameters} revision={point.revision}"
            curves.setdefault((number, point.decoder, settings), []).append(point)
    if not curves:
        raise ValueError("there are no points to plot")

    def describe(settings: dict[str, str], point: Point) -> list[str]:
        channel = {"awgn": "AWGN", "rayleigh": "block Rayleigh"}.get(point.channel, point.channel)
        return [point.code, settings.get("modulation", "bpsk").upper(), channel]

    facts = {key: describe(runs[key[0]][0], points[0]) for key, points in curves.items()}
    shared = [fact for fact in next(iter(facts.values())) if all(fact in f for f in facts.values())]
    link_options = (
        "demap",
        "csi",
        "quantizer",
        "known_noise",
        "fading_length",
        "interference_share",
        "interference_db",
    )
    words = {
        key: [*key[2].split(), *(f"{name}={runs[key[0]][0].get(name)}" for name in link_options)]
        for key in curves
    }
    axes = new_axes(", ".join(shared), QUANTITIES[quantity].label)
    for index, (key, points) in enumerate(curves.items()):
        siblings = [words[other] for other in curves if other[1] == key[1]]
        own = [word for word in words[key] if not all(word in sibling for sibling in siblings)]
        label = ", ".join([key[1].upper(), *(f for f in facts[key] if f not in shared), *own])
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
    save_axes(axes, path)
