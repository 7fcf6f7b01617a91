"""Prints the golden vectors as text, for cpp/core_test.cc."""

import numpy as np

from support import PAPER_CODES, golden_cases, golden_vectors, load


def print_list(array):
    print(array.size, *np.ravel(array).astype(int).tolist())


for name in PAPER_CODES:
    code, cases = load(name), list(golden_cases(name))
    print(code.n, code.q, len(cases))
    for array in (code.H.indptr, code.H.indices, code.H.data, golden_vectors(name)["soft"]):
        print_list(array)
    for decoder, expected in cases:
        settings = decoder.parameters
        print(decoder.algorithm, len(settings), *(f"{k} {v}" for k, v in settings.items()))
        for array in expected:
            print_list(array)
