"""Draws docs/harq.png: the throughput of hybrid ARQ with a SoftBuffer, beside the bound."""

import nbmlgd
import numpy as np
from nbmlgd.simulation.plots import COLOURS, new_axes, save_axes

from common import DOCS

CODE, WORDS = "link-384-1/6", 200
#: The symbols that have been sent after each transmission.
ENDS = np.array([80, 96, 112, 128, 160, 192, 256, 320, 384])


def failures(code: nbmlgd.Code, esn0_db: float, told: bool) -> np.ndarray:
    """The share of the words that is not yet delivered after each transmission."""
    rng, sigma = np.random.default_rng(0), np.sqrt(0.5 / 10 ** (esn0_db / 10))
    words = code.encode(rng.integers(code.q, size=(WORDS, code.k)))
    decoder, parts = nbmlgd.Decoder(code, llr_scale=1 if told else None), []
    waiting, shares = np.arange(WORDS), []
    for first, end in zip([0, *ENDS], ENDS):
        samples = rng.normal(2.0 * code.to_bits(words[:, first:end]) - 1, sigma)
        gains = 10 ** rng.uniform(-1, 1, (WORDS, 1))
        parts.append((first, samples * (2 / sigma**2 if told else gains)))
        if len(waiting):
            buffer = nbmlgd.SoftBuffer(decoder)
            for start, part in parts:
                buffer.add(part[waiting], start)
            result = buffer.decode()
            waiting = waiting[~(result.ok & (result.codewords == words[waiting]).all(axis=1))]
        shares.append(len(waiting) / WORDS)
    return np.array(shares)


def bound_failures(code: nbmlgd.Code, esn0_db: float) -> np.ndarray:
    k, lengths = code.message_bits, ENDS * code.bits_per_symbol
    return np.array([nbmlgd.bound_bler(n, k, esn0_db + 10 * np.log10(n / k)) for n in lengths])


def throughput(code: nbmlgd.Code, failing: np.ndarray) -> float:
    """Message bits delivered for each code bit sent."""
    return code.k * (1 - failing[-1]) / (np.diff([0, *ENDS]) @ [1, *failing[:-1]])


def main() -> None:
    code, levels = nbmlgd.load_code(CODE), np.arange(-9.0, 4)
    axes = new_axes(f"Hybrid ARQ with {CODE}, BPSK, AWGN", "Message bits for each bit sent")
    fine = np.linspace(levels[0], levels[-1], 100)
    bound = [throughput(code, bound_failures(code, x)) for x in fine]
    axes.plot(fine, bound, "-.", color="0.25", linewidth=1, label="normal approximation")
    for told, style, label in ((True, "s--", "told gain and noise"), (False, "o-", "SoftBuffer")):
        rates = [throughput(code, failures(code, x, told)) for x in levels]
        axes.plot(levels, rates, style, color=COLOURS[told], markersize=4, label=label)
        print(f"{label:20}", *(f"{rate:.3f}" for rate in rates), flush=True)
    axes.set(xlabel="$E_s/N_0$ (dB)", ylim=(0, 0.85))
    save_axes(axes, DOCS / "harq.png")


if __name__ == "__main__":
    main()
