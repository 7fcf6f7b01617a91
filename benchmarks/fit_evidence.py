"""Measures what the constants of evidence.cc stand for, beside the values in use.

scripts/run python3 benchmarks/fit_evidence.py [--frames N] [PART...]

The leads and correlations are computed here in NumPy, from the words that the decoders end on,
whether those were `ok` or not. llr_limit, retry_margin and cost_of_an_error are choices, which
nothing here fits.

A rerun does not give the constants exactly. With `--frames 4000`:
- The line through the true words' leads gave 12 for parity_per_margin and -2.2 for margin_deficit.
  The margin in use is 4 to 5 bits under those leads up to 70 parity bits, meets them at 96, and is
  1.7 over them at 132.
- The slacks in use were more than enough. sharp_share came to 0.55, from bits' true LLRs, and
  correlation_deviations to about 2.3.
- Of 20,000 frames of noise, 10 reached least_margin. One reached full_margin, at 15 parity bits.
- largest_overruled() caught all 44 wrong words, on the two codes that had any.
That size says nothing about per_redundancy or search_slack, or about rates of a few in a million.
"""

import argparse

import nbmlgd
import numpy as np
from nbmlgd.paper.markdown import table

from fitting import constants, ebn0_for, send

IN_USE = constants("input/evidence.cc")
SHORT_CODES = ["link-96-7/8", "link-96-3/4", "link-128-2/3", "link-96-1/2", "link-128-1/2"]
#: The share of the right frames that a margin, and then the test behind it, may refuse.
RARELY, HARDLY_EVER = 0.01, 0.001


def parity_bits(code: nbmlgd.Code) -> int:
    return code.code_bits - code.message_bits


def towards(code: nbmlgd.Code, words: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """The samples, positive where they agree with the words."""
    return samples * (2.0 * code.to_bits(words) - 1)


def information(llrs: np.ndarray) -> np.ndarray:
    """The sum of log2(2 P(bit)), from LLRs that are positive where they agree."""
    return (1 - np.log2(1 + np.exp(-llrs.clip(-IN_USE.llr_limit, IN_USE.llr_limit)))).sum(axis=1)


def leads(code: nbmlgd.Code, agreeing: np.ndarray) -> np.ndarray:
    unit = agreeing / np.abs(agreeing).mean(axis=1, keepdims=True)
    best = np.max([information(unit * scale) for scale in 2 ** np.arange(0, 7, 0.25)], axis=0)
    return best - code.message_bits


def correlation(agreeing: np.ndarray) -> np.ndarray:
    """information_against_noise() of each frame."""
    return agreeing.shape[1] / 2 * np.log2(1 + agreeing.mean(axis=1) ** 2 / agreeing.var(axis=1))


def noise(code: nbmlgd.Code, frames: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal((frames, code.code_bits), np.float32)


def true_words(frames: int) -> None:
    """The least that frames which decode to the sent word show, at a BLER of 0.01."""
    rows = []
    for code in map(nbmlgd.load_code, SHORT_CODES):
        words, llrs = send(code, ebn0_for(code, 0.01), frames)
        right = (nbmlgd.Decoder(code, "fft-qspa").decode(llrs).codewords == words).all(axis=1)
        agreeing, parity = towards(code, words, llrs)[right], parity_bits(code)
        margin = min(IN_USE.full_margin, parity / IN_USE.parity_per_margin - IN_USE.margin_deficit)
        needed = code.message_bits + margin
        scale = 2 * agreeing.mean(axis=1, keepdims=True) / agreeing.var(axis=1, keepdims=True)
        claimed = information(np.abs(agreeing)) - code.message_bits
        rows.append(
            [
                parity,
                margin,
                np.quantile(leads(code, agreeing), RARELY),
                needed - np.quantile(information(scale * agreeing), HARDLY_EVER),
                needed - np.quantile(correlation(agreeing), HARDLY_EVER),
                np.quantile(claimed, HARDLY_EVER) / parity,
            ]
        )
    titles = ["parity bits", "affordable margin", f"lead of all but {RARELY:.0%}"]
    titles += ["information_slack", "correlation_slack", "sharp_share"]
    print(table(titles, [[f"{x:.3g}" for x in row] for row in rows]))
    parities, _, least, *needs = np.transpose(rows)
    slope, intercept = np.polyfit(parities, least, 1)
    found = {"parity_per_margin": 1 / slope, "margin_deficit": -intercept}
    found |= dict(zip(titles[3:], (needs[0].max(), needs[1].max(), needs[2].min())))
    for name, value in found.items():
        print(f"{name}: {value:.2g}, and {getattr(IN_USE, name):g} in use")


def margins(frames: int) -> None:
    """How many frames of noise end on a codeword with a lead of least_margin, or full_margin."""
    rows, tried = [], (0, IN_USE.least_margin, IN_USE.full_margin)
    for code in map(nbmlgd.load_code, SHORT_CODES):
        words = nbmlgd.Decoder(code).decode(samples := noise(code, frames)).codewords
        found = leads(code, towards(code, words, samples))[~code.syndrome(words).any(axis=1)]
        rows.append([parity_bits(code), len(found), *((found >= each).sum() for each in tried)])
    titles = ["parity bits", f"codewords in {frames:,} frames"]
    print(table([*titles, *(f"lead of {each:g}" for each in tried)], rows))


def deviations(frames: int) -> None:
    """How far under its mean the correlation of one true frame in 160 lies."""
    rows = []
    for code in map(nbmlgd.load_code, SHORT_CODES):
        agreeing = towards(code, *send(code, ebn0_db := ebn0_for(code, 0.1), frames))
        s2, count = 2 * code.rate * 10 ** (ebn0_db / 10), code.code_bits
        deviation = np.log2(np.e) * np.sqrt(count * s2 * (1 + s2 / 2)) / (1 + s2)
        under = count / 2 * np.log2(1 + s2) - np.quantile(correlation(agreeing), 1 / 160)
        rows.append([f"`{code.name}`", f"{under / deviation:.2f}", IN_USE.correlation_deviations])
    print(table(["code", "correlation_deviations", "in use"], rows))


def overruled(frames: int) -> None:
    """The codewords of majority logic that overrule a sample above largest_overruled()."""
    rows = []
    for code in map(nbmlgd.load_code, SHORT_CODES):
        words, llrs = send(code, ebn0_for(code, 0.01) + 1.5, 10 * frames)
        soft = nbmlgd.quantize(llrs / np.abs(llrs).mean(axis=1, keepdims=True))
        result = nbmlgd.Decoder(code, "rs-iisrb", 6).decode(soft)
        right = (result.codewords == words).all(axis=1)
        wrong = np.flatnonzero(result.ok & ~right)
        better = nbmlgd.Decoder(code, "fft-qspa").decode(llrs[wrong]).codewords
        avoidable = wrong[(better == words[wrong]).all(axis=1)]
        worst = -towards(code, result.codewords, llrs).min(axis=1) / np.abs(llrs).mean(axis=1)
        is_long = parity_bits(code) >= IN_USE.few_parity_bits
        limit = IN_USE.always + is_long * IN_USE.per_redundancy * (1 - code.rate)
        caught = f"{(worst[avoidable] > limit).sum()} of {len(avoidable)}"
        rows.append(
            [f"`{code.name}`", f"{limit:.2g}", caught, f"{(worst[right] > limit).mean():.0%}"]
        )
    print(
        table(["code", "limit in use", "wrong words that sum-product avoids", "right words"], rows)
    )


def search(frames: int) -> None:
    """What search_slack lets through."""
    code = nbmlgd.load_code("link-128-1/2")
    passed = nbmlgd.Decoder(code, "bp-osd").decode(noise(code, frames)).ok.sum()
    print(f"`bp-osd` calls {passed} of {frames:,} frames of noise `ok` on `{code.name}`.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (true_words, margins, deviations, overruled, search)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--frames", type=int, default=20_000, help="for each code")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    for part in map(parts.__getitem__, given.parts or parts):
        print(f"\n{part.__doc__}\n")
        part(given.frames)
