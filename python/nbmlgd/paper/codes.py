"""The paper's quasi-cyclic codes, and the decoder settings for its four codes."""

import numpy as np

from ..code import Code
from ..constructions import circulant_positions, sparse_matrix
from ..field import Field

_BY_DIGEST = {
    "eb06d0a3e89ee8ae": {"xi1": 4, "lam": 4, "zeta": 32},  # qc-837-726
    "b19d03445f687383": {"xi1": 4, "lam": 5, "zeta": 32},  # qc-806-680
    "6ff2fd12d53a9b63": {"xi1": 5, "lam": 6, "zeta": 32},  # qc-775-634
    "7dc5e40c5852be0a": {"xi1": 7, "lam": 8, "zeta": 16},  # eg-255-175
}


def reed_solomon_qc_code(column_weight: int) -> Code:
    """An array of 31 x 31 circulants over GF(32), with the sizes of the paper's C1, C2 and C3."""
    field = Field(32)
    a, b = np.indices((column_weight, 31 - column_weight))
    rows, columns = circulant_positions(field.logarithms[field.powers[b + column_weight - a] ^ 1], 31)
    return Code(sparse_matrix(field.powers[columns % 31], rows, columns), 32)


def paper_settings(code: Code, algorithm: str) -> dict[str, float]:
    """The parameters of a majority-logic algorithm on one of the four codes; else nothing."""
    if not (own := _BY_DIGEST.get(code.digest)):
        return {}
    table: dict[str, dict[str, float]] = {
        "isrb": {"lam": 16, "zeta": 512},
        "iisrb": {"xi1": own["xi1"], "xi2": 1, "zeta": 32},
        "ihrb": {"lam": own["lam"], "zeta": 2},
        "eihrb-init": {"c1": 4, "c2": 15, "zeta": 4},
        "eihrb": {"c1": 4, "c2": 15, "zeta": 4},
        "ieihrb": {"c1": 1, "c2": 63, "c3": 12, "zeta": own["zeta"]},
    }
    settings = table.get(algorithm.removeprefix("rs-"), {})
    if not algorithm.startswith("rs-"):
        settings.pop("zeta", None)
    return settings
