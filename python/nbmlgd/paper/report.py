"""Writes the page that sets our measurements beside the paper's."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from .._files import replacing
from ..codes.catalog import load_code
from ..simulation.point import Point
from .claims import CRITERIA, Claim, claims
from .complexity import complexity_tables
from .experiments import EG, QUICK_DIVISOR, SEED, Measurements, published_iterations
from .figures import draw_figures
from .markdown import table

_INDEPENDENT_FRAMES = 4000
_VERDICTS = {True: "holds", False: "**differs**", None: "too few frames"}

_INTRODUCTION = """\
Use this page to see how closely our majority-logic decoders match the paper that defines them:
C. Xiong and Z. Yan, "Improved Iterative Hard- and Soft-Reliability Based Majority-Logic
Decoding Algorithms for Non-Binary Low-Density Parity-Check Codes", IEEE Transactions on Signal
Processing, 2014. The manual's page on the algorithms defines the decoders and their
parameters."""

# True of a full run. A test holds the verdicts on which this rests.
_FINDINGS = """\
**What holds.** The improved decoders, IISRB and IEIHRB, need fewer iterations than ISRB and
EIHRB, and a weaker signal until they reach their error floor. IISRB's floor comes mostly from
periodic points near the codeword. Re-selection takes both floors on `qc-837-726` below 1e-5. The
paper's values of `lam` and `xi1` are the best or nearly so, Min-Max leads by about as much as the
paper says, and IISRB keeps its gain with fading.

**What differs.** Three gains in dB and one saving of iterations are larger than the paper's, and
RS-IISRB stops less often at a periodic point far from the codeword. The floors of ISRB and EIHRB
are higher. IEIHRB fits the paper's table for `qc-837-726` only with [other parameters](#settings)
than the printed ones. One count of additions does not follow from the paper's own formula. Our
IISRB is much further ahead of ISRB in speed, and re-selection saves no measurable time."""

_SETTINGS = f"""\
All runs use BPSK, random messages, seed {SEED}, at most 50 iterations, and each decoder's
default parameters for the code. Majority logic gets the paper's 6-bit quantizer, and Min-Max
gets floats. The paper prints no matrices, so ours have only its lengths, dimensions, fields and
weights.

The default parameters are the ones that the paper prints, with one exception. For IEIHRB and
RS-IEIHRB on the three quasi-cyclic codes, it prints `c1=10` or `11` and `c3=2`. With our
quantized values, those need far more iterations than the paper's own Table IV shows. They fit
that table only if the quantized values are odd integers, on a scale twice as large as ours. We
took `c1=1` and `c3=12`, which the paper prints for `eg-255-175`, because those fit the table on
our scale. So the agreement of these two decoders on these codes is no independent check.
Parameters that the paper does not give were not tuned.

Where the paper gives a block error rate, this page gives the word error rate (WER). That is the
share of frames with any wrong symbol, parity included (`word_errors` in the results files). Each
measurement of it runs until at least 100 messages are wrong, or else to a limit. That is 1e7
frames for RS-IISRB and RS-IEIHRB, 1e6 for the other majority-logic decoders, and 5e4 or 2e4 for
Min-Max. The bars in the figures are 95% confidence intervals.

With block Rayleigh fading, the fading length is one codeword, as in the paper: one gain holds for
all 4,185 samples of a frame of `qc-837-726`. The receiver knows the gain, and divides by it before
the quantizer. Each of these measurements has 1e5 frames."""

_CLAIMS = """\
A floor is an error rate that falls only slowly as the signal grows. A periodic point is a wrong
decision that the decoder keeps coming back to. Its distance is small if fewer than θ = 8
symbols are wrong, and large otherwise.

Where the paper names no error rate or Eb/N0 for a claim, the row says at which we took it."""


def _paragraphs(text: str) -> str:
    return "\n\n".join(
        textwrap.fill(part, 100, break_on_hyphens=False) for part in text.split("\n\n")
    )


def _summary(found: list[Claim], quick: bool) -> str:
    counts = Counter(claim.holds for claim in found)
    text = f"Of the {len(found)} [claims](#claims) that we measure, {counts[True]} hold and "
    text += f"{counts[False]} differ."
    if counts[None]:
        text += f" The other {counts[None]} have too few frames."
    return text if quick else f"{text}\n\n{_FINDINGS}"


def _standard_errors(point: Point, independent: float) -> float:
    """How far our mean lies from the independent one, which is rounded to two decimals."""
    variance = point.iterations_deviation**2 * (1 / point.frames + 1 / _INDEPENDENT_FRAMES)
    return abs(point.mean_iterations - independent) / math.sqrt(variance + 0.01**2 / 12)


def _iteration_tables(m: Measurements) -> Iterator[str]:
    rows = published_iterations()
    cells = [
        (row, m.at(row["code"], row["algorithm"], float(row["ebn0_db"]), "iterations"))
        for row in rows
    ]
    distances = [
        _standard_errors(p, float(row["independent"])) for row, p in cells if row["independent"]
    ]
    changes = [
        p.mean_iterations / float(row["paper"]) - 1 for row, p in cells if row["independent"]
    ]
    yield _paragraphs(
        "Each cell gives our mean number of iterations, and then the paper's in brackets. "
        "Our majority-logic means, over "
        f"{cells[1][1].frames:,} frames a cell, differ from the paper's by {min(changes):+.0%} to "
        f"{max(changes):+.0%}. Against an independent implementation with {_INDEPENDENT_FRAMES:,} "
        f"frames a cell, {sum(x <= 2 for x in distances)} of the {len(distances)} cells "
        "lie within two "
        f"standard errors, and the farthest is {max(distances):.1f} away. Our Min-Max (nm = 16) "
        "updates its checks one after another, which takes fewer iterations than updating all at "
        "once. The paper does not say which it does."
    )
    for number in dict.fromkeys(row["table"] for row in rows):
        own = [(row, point) for row, point in cells if row["table"] == number]
        text = {
            (r["ebn0_db"], r["algorithm"]): f"{p.mean_iterations:.2f} ({r['paper']})"
            for r, p in own
        }
        levels, algorithms = (list(dict.fromkeys(keys)) for keys in zip(*text))
        yield f"### Table {number}: {own[0][0]['code']}"
        yield table(
            ["Eb/N0 (dB)", *map(str.upper, algorithms)],
            [[level, *(text.get((level, name), "") for name in algorithms)] for level in levels],
        )


def write_report(m: Measurements, path: Path, folder: Path, quick: bool) -> None:
    """The figures go into `folder`, which lies beside `path`."""
    found = list(claims(m))
    verdicts = [[*claim[:3], _VERDICTS[claim.holds]] for claim in found]
    origin = f"`nbmlgd reproduce{' --quick' * quick} --output FOLDER` writes this page"
    origin += f", with 1/{QUICK_DIVISOR} of the frames and half the errors stated below" * quick
    parts = [
        "# The paper, reproduced",
        _paragraphs(_INTRODUCTION),
        "## Summary",
        _paragraphs(_summary(found, quick)),
        "## Settings",
        _paragraphs(
            f"{origin}. Its figures and results files are in `{folder.name}/`.\n\n{_SETTINGS}"
        ),
        "## Claims",
        _paragraphs(f"{_CLAIMS} {CRITERIA}"),
        table(["claim", "paper", "ours", "verdict"], verdicts),
        "## Mean iterations",
        *_iteration_tables(m),
        "## Figures",
        *(
            f"![{title}]({folder.name}/{file.name})"
            for file, title in draw_figures(m, folder).items()
        ),
        "## Complexity",
        "These tables count each decoder's operations by the paper's formulas.\n"
        "`nbmlgd reproduce --complexity CODE` prints them for any code.",
        complexity_tables(load_code(EG)),
    ]
    with replacing(path) as file:
        file.write(("\n\n".join(parts) + "\n").encode())
