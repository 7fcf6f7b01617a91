"""What the scripts that fit the decoders' constants share."""

import re
from pathlib import Path
from types import SimpleNamespace

import nbmlgd
import numpy as np

DECODERS = Path(__file__).resolve().parents[1] / "lib" / "decoders"


def constants(source: str) -> SimpleNamespace:
    """The numbers that a C++ file names, so that no script has a copy of its own."""
    lines = re.findall(r"constexpr \w+ (\w+ = .*);", (DECODERS / source).read_text())
    pairs = re.findall(r"(\w+) = ([\d.e-]+)(?:,|$)", "\n".join(lines), re.MULTILINE)
    return SimpleNamespace(**{name: float(value) for name, value in pairs})


def send(
    code: nbmlgd.Code, ebn0_db: float, frames: int, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Random codewords, and their true LLRs after BPSK in Gaussian noise."""
    rng, variance = np.random.default_rng(seed), 1 / (2 * code.rate * 10 ** (ebn0_db / 10))
    words = code.encode(rng.integers(0, code.q, (frames, code.k)))
    samples = rng.normal(2.0 * code.to_bits(words) - 1, np.sqrt(variance))
    return words, (2 * samples / variance).astype(np.float32)


def ebn0_for(code: nbmlgd.Code, bler: float) -> float:
    """About where sum-product loses this share of the frames."""
    decoder, low, high = nbmlgd.Decoder(code, "fft-qspa", llr_scale=1), -1.0, 8.0
    for _ in range(7):
        words, llrs = send(code, middle := (low + high) / 2, round(20 / bler), seed=1)
        lost = (decoder.decode(llrs).codewords != words).any(axis=1).mean()
        low, high = (middle, high) if lost > bler else (low, middle)
    return (low + high) / 2
