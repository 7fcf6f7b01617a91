"""The decoders and the channel of results_v3_own.csv, which holds their fingerprints."""

import argparse

from gnuradio import nbmlgd
from scipy import sparse

OPTIONS = argparse.Namespace(gain=2)


class Mine:
    name = "mine"

    def __init__(self, code):
        self.code, self.graph, self.inner = code, sparse.eye(3), nbmlgd.Decoder(code, "ems")

    def decode(self, soft):
        return self.inner.decode(nbmlgd.quantize(soft) * float(OPTIONS.gain))


class Sub(nbmlgd.Decoder):
    def __init__(self, code):
        super().__init__(code, "iisrb")
        self.sign = 1

    def decode(self, soft):
        return super().decode(soft * self.sign)


def laplace(sent, noise_power, rng):
    return sent + rng.laplace(0, (noise_power / 2) ** 0.5, sent.shape)


parts = argparse.Namespace(decoders=[Mine, Sub], channel=laplace, options=OPTIONS)
