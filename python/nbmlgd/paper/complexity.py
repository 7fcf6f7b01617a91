"""The paper's counts of operations, as formulas and for any code."""

import re
from collections.abc import Mapping

from ..codes.code import Code
from .markdown import literal, table

# A space multiplies. In the paper, a code has M checks of weight ρ and N symbols of weight γ.
_INITIALIZATION = {
    "": ("IA", "IM", "IC", "ID", "floor"),
    "ISRB": ("N r q", "N q", "M N (q-1) (3 ρ-6)", "0", "0"),
    "IISRB": ("N r q", "N q + N γ ρ", "N γ (ρ-2)", "0", "0"),
    "RS-IISRB": ("N r q", "N q + N γ ρ", "N γ (ρ-2) + N (r-1)", "0", "0"),
    "EIHRB": ("N q (r+2)", "0", "N q", "N q", "N q"),
    "IEIHRB": ("N q (r+2)", "0", "N q", "N q", "N q"),
    "RS-IEIHRB": ("N q (r+2)", "0", "N q + N (r-1)", "N q", "N q"),
}
_IMPROVED = ("2 N γ - M", "2 N γ", "N γ", "N γ")
_RESELECTING = ("2 N γ - M + 2 γ", "2 N γ + γ", "2 N γ + N + 2", "5 N + 3 N γ")
_ITERATION = {
    "": ("FA", "FM", "IA", "IC"),
    "ISRB": ("2 N γ - M", "2 N γ", "N γ + N q", "2 N q - 2 N"),
    "IISRB": _IMPROVED,
    "RS-IISRB": _RESELECTING,
    "EIHRB": ("3 N γ - 2 M", "3 N γ", "2 N γ + N q", "2 N q - 2 N + N γ"),
    "IEIHRB": _IMPROVED,
    "RS-IEIHRB": _RESELECTING,
}
STEPS: dict[str, Mapping[str, tuple[str, ...]]] = {
    "Initialization": _INITIALIZATION,
    "One iteration": _ITERATION,
}


def operations(code: Code, step: str) -> dict[str, list[int]]:
    """Each algorithm's counts. An irregular code counts with its mean weights."""
    edges = code.H.nnz
    sizes = {
        "N": code.n,
        "M": code.m,
        "r": code.bits_per_symbol,
        "q": code.q,
        "γ": edges / code.n,
        "ρ": edges / code.m,
    }

    def value(formula: str) -> int:
        return int(
            round(eval(re.sub(r"(?<=[\w)]) (?=[\w(])", "*", formula), {"__builtins__": {}}, sizes))
        )

    return {name: [value(formula) for formula in row] for name, row in STEPS[step].items() if name}


def complexity_tables(code: Code) -> str:
    parts = [
        "A column's first letter is F for an operation in the finite field, or I for one on\n"
        "integers. The second is A for addition, M for multiplication, C for comparison or D for\n"
        "division. A code over GF(q), q = 2^r, has N symbols of weight γ and M checks of weight ρ."
    ]
    for step, formulas in STEPS.items():
        titles, rows = formulas[""], [[name, *row] for name, row in formulas.items() if name]
        counts = [[name, *(f"{x:,}" for x in row)] for name, row in operations(code, step).items()]
        parts += [
            table([step, *titles], rows),
            table([f"{step}, {literal(code.name)}", *titles], counts),
        ]
    return "\n\n".join(parts)
