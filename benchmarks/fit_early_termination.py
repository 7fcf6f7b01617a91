"""Fits the constants of early_termination.cc anew, and checks those in use.

scripts/run python3 benchmarks/fit_early_termination.py [--frames N] [--codes N]

Sum-product runs in NumPy without stopping early, and records how far each frame's beliefs move.
For each code, the fit takes the highest threshold that stops one frame wrongly for each hundred
that fail anyway. A line through those thresholds gives the constants.

The constants in use came from other codes, and a rerun does not give them exactly. With
`--frames 1000 --codes 8`, least_progress came to 0.11 and narrowing_per_bit to 0.62, and
doubling_iteration hardly mattered. Each code's threshold then rests on about four frames. `auto`
made at most one wrong stop for each hundred failures on seven of the codes, and 3.7 on the
(64, 32) code over GF(64) with column weight 2. The other codes have not been run.
"""

import argparse
from typing import NamedTuple

import nbmlgd
import numpy as np
from nbmlgd.decoding.reference import schedule
from nbmlgd.paper.markdown import table
from scipy.linalg import hadamard

from fitting import constants, ebn0_for, send

IN_USE = constants("message_passing/early_termination.cc")
LIMIT = round(IN_USE.usual_iterations)
#: Wrong stops for each frame that fails anyway, and the BLER at which they are counted.
ALLOWED_LOSS, BLER = 0.01, 0.3
#: EarlyTermination::largest_move, in bits.
LARGEST_MOVE = 4
#: The arguments of peg_code: n, m, the column weight and q. The quickest come first.
CODES = [
    (400, 200, 3, 2), (200, 100, 2, 4), (200, 100, 3, 4), (100, 50, 2, 16), (100, 50, 3, 16),
    (100, 50, 4, 16), (64, 32, 2, 64), (64, 32, 3, 64), (600, 150, 4, 2), (600, 300, 6, 2),
    (400, 200, 6, 4), (300, 75, 3, 8), (300, 150, 5, 8), (400, 100, 2, 16), (300, 150, 8, 16),
    (200, 50, 4, 32), (200, 100, 2, 64), (160, 40, 2, 64), (120, 60, 4, 64), (48, 24, 2, 256),
    (48, 24, 3, 256),
]  # fmt: skip


class Run(NamedTuple):
    #: For each frame and iteration, the movement in bits for each bit of a failed check. It is
    #: infinite where the decoder makes no test.
    progress: np.ndarray
    iterations: np.ndarray
    decoded: np.ndarray

    def relative(self, doubling: float) -> np.ndarray:
        return self.progress / (1 + np.arange(LIMIT + 1) / doubling)

    def stops(self, threshold: float, doubling: float) -> np.ndarray:
        """The iterations that each frame gets."""
        below = self.relative(doubling) <= threshold
        return np.where(below.any(axis=1), below.argmax(axis=1), self.iterations)

    def highest_threshold(self, doubling: float) -> float:
        least = self.relative(doubling)[self.decoded].min(axis=1)
        allowed = ALLOWED_LOSS * (~self.decoded).sum()
        return float(np.interp(allowed, np.arange(1, len(least) + 1), np.sort(least)))


def sum_product(code: nbmlgd.Code, words: np.ndarray, llrs: np.ndarray) -> Run:
    """The decoder's own order of checks, on all frames at once. Beliefs are logarithms."""
    H, times, transform = code.H, code.field.products(), hadamard(code.q).astype(np.float32)
    frames, layers, is_adaptive = len(llrs), schedule.layers(code), code.q > 16
    beliefs = llrs.reshape(frames, code.n, -1) @ code.to_bits(np.arange(code.q)[:, None]).T
    messages = np.zeros((frames, H.nnz, code.q), np.float32)

    def update(check: int, chosen: np.ndarray) -> None:
        edges = np.arange(H.indptr[check], H.indptr[check + 1])
        places = chosen[:, None], H.indices[edges]
        times_h = np.arange(len(edges))[:, None], times[H.data[edges]]
        incoming = beliefs[places] - messages[chosen[:, None], edges]
        terms = np.empty_like(incoming)
        terms[:, times_h[0], times_h[1]] = np.exp(incoming - incoming.max(axis=2, keepdims=True))
        spectra = (terms.reshape(-1, code.q) @ transform).reshape(terms.shape).astype(float)
        spectra = spectra / spectra[..., :1] + 1e-20  # so that each can be divided out
        others = (spectra.prod(axis=1, keepdims=True) / spectra).astype(np.float32)
        replies = (others.reshape(-1, code.q) @ transform / code.q).reshape(terms.shape)
        replies = np.log(replies.clip(1e-7))[:, times_h[0], times_h[1]]
        messages[chosen[:, None], edges], beliefs[places] = replies, incoming + replies

    word, levels = beliefs.argmax(axis=2), np.zeros((frames, code.n))
    progress, last_sweep = np.full((frames, LIMIT + 1), np.inf), np.full((frames, code.m), -1)
    updates, done = np.zeros(frames, int), np.zeros(frames, int)
    failed = code.syndrome(word) != 0
    busy, sweep = failed.any(axis=1), 0
    first_test = schedule.ADAPTIVE_ITERATIONS + 1 if is_adaptive else 2
    while busy.any():
        for layer in layers:
            skips = is_adaptive & (updates < schedule.ADAPTIVE_ITERATIONS * code.m)
            period = np.where(skips, schedule.SATISFIED_PERIOD, 1)
            for check in layer:
                is_due = failed[:, check] | (sweep - last_sweep[:, check] >= period)
                update(check, chosen := np.flatnonzero(busy & is_due))
                last_sweep[chosen, check] = sweep
                updates[chosen] += 1
            if not is_adaptive and layer is not layers[-1]:
                continue
            places = np.flatnonzero(busy)[:, None], np.unique(H[layer].indices)
            places = places if is_adaptive else (busy, slice(None))
            word[places] = beliefs[places].argmax(axis=2)
            failed[busy] = code.syndrome(word[busy]) != 0
            busy &= failed.any(axis=1)
            ended = np.flatnonzero(busy & (updates >= (done + 1) * code.m))
            done[ended] += 1
            now = beliefs[ended].max(axis=2) / np.log(2)
            moved = np.abs(now - levels[ended]).clip(max=LARGEST_MOVE).sum(axis=1)
            progress[ended, done[ended]] = moved / failed[ended].sum(axis=1) / code.bits_per_symbol
            levels[ended] = now
            busy &= done < LIMIT
        sweep += 1
    progress[:, :first_test] = np.inf
    return Run(progress, -(-updates // code.m), (word == words).all(axis=1))


def loss_in_use(code: nbmlgd.Code, words: np.ndarray, llrs: np.ndarray, limit: int) -> str:
    """How many frames the real `auto` has stopped wrongly, and how many fail anyway."""
    early, full = (
        nbmlgd.Decoder(code, name, limit, llr_scale=1).decode(llrs) for name in ("auto", "fft-qspa")
    )
    is_right = (full.codewords == words).all(axis=1) & full.ok
    return f"{(is_right & ~early.ok).sum()} for {(~is_right).sum()}"


def main(frames: int, codes: int) -> None:
    rows, runs, narrowing, doubling = [], [], [], IN_USE.doubling_iteration
    for n, m, weight, q in CODES[:codes]:
        code = nbmlgd.peg_code(n, m, weight, q)
        words, llrs = send(code, ebn0_for(code, BLER), frames)
        runs.append(run := sum_product(code, words, llrs))
        narrowing.append(code.bits_per_symbol * np.log(2 / weight))
        in_use = IN_USE.least_progress * np.exp(IN_USE.narrowing_per_bit * narrowing[-1])
        real = nbmlgd.Decoder(code, llr_scale=1).decode(llrs)
        agrees = abs(run.stops(in_use, doubling) - real.iterations)[~real.ok] <= 1
        rows.append(
            [
                f"({n}, {n - m}), GF({q}), weight {weight}",
                f"{agrees.mean():.0%}",
                f"{in_use:.2g}",
                f"{run.highest_threshold(doubling):.2g}",
                *(loss_in_use(code, words, llrs, limit) for limit in (LIMIT, 4 * LIMIT)),
            ]
        )
    titles = ["code", "stops as in `auto`, within 1", "threshold in use", "fitted"]
    print(table([*titles, "wrong stops in `auto`", f"with {4 * LIMIT} iterations"], rows))

    fitted = [run.highest_threshold(doubling) for run in runs]
    slope, intercept = np.polyfit(narrowing, np.log(fitted), 1)
    print(f"\nleast_progress: {np.exp(intercept):.2g}, and {IN_USE.least_progress:g} in use")
    print(f"narrowing_per_bit: {slope:.2g}, and {IN_USE.narrowing_per_bit:g} in use")
    print(f"doubling_iteration: {doubling:g} in use. At equal loss, a failing frame's iterations:")
    for tried in (doubling / 4, doubling / 2, doubling, 2 * doubling, 4 * doubling, np.inf):
        spent = [r.stops(r.highest_threshold(tried), tried)[~r.decoded].mean() for r in runs]
        print(f"  {np.mean(spent):.1f} with {tried:g}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--frames", type=int, default=4000, help="for each code")
    parser.add_argument("--codes", type=int, default=len(CODES), help="how many, from 2")
    main(**vars(parser.parse_args()))
