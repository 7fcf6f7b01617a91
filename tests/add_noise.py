"""A channel for a pipe of complex64 samples: it shifts their frequency and adds white noise."""

import argparse
import sys

import numpy as np

PIECE_SAMPLES = 1 << 18

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--snr-db", type=float, required=True, help="in the whole sampled band")
parser.add_argument("--cycles", type=float, default=0, help="the shift, in cycles a sample")
options = parser.parse_args()

rng, done, sigma = np.random.default_rng(0), 0, None
turns = np.exp(2j * np.pi * options.cycles * np.arange(PIECE_SAMPLES)).astype(np.complex64)
while data := sys.stdin.buffer.read(8 * PIECE_SAMPLES):
    x = np.frombuffer(data, np.complex64)
    sigma = sigma or float(np.sqrt(np.mean(np.abs(x) ** 2) / 2) * 10 ** (-options.snr_db / 20))
    x = x * turns[: len(x)] * np.complex64(np.exp(2j * np.pi * options.cycles * done))
    x += sigma * rng.standard_normal(2 * len(x), np.float32).view(np.complex64)
    sys.stdout.buffer.write(x.tobytes())
    done += len(x)
