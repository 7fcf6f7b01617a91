"""One small matrix in each layout that we read."""

import json
import re

import nbmlgd
import numpy as np
import scipy.io
from scipy import sparse

from layouts import alist, beidou_tables, circulants, octave, pchk, saved, table

H = nbmlgd.peg_code(24, 12, 2, q=64, seed=1).H.toarray().astype(int)
B = (H > 0).astype(int)
SHIFTS = np.array([[3, -1, 16, 1, 0, -1], [5, 2, -1, 0, 0, 0], [-1, 4, 1, 1, -1, 0]])
QC = circulants(SHIFTS, 7)
TRIPLETS = np.column_stack([*np.nonzero(H), H[H > 0]])
LISTS = [np.flatnonzero(row) for row in B]
GF64, Z7 = {"q": 64}, {"circulant": 7}
ONE_LINE = table(H).strip().replace("\n", ";")
NAMES = [f"c{j}" for j in range(24)]


def mat(**variables):
    return saved(scipy.io.savemat, variables)


def labelled(labels, rows=H):
    return table([label, *row] for label, row in zip(labels, rows))


#: Text whose words are separated by spaces: the content, its options and its matrix.
SPACED = {
    "shifts": (table(SHIFTS), Z7, QC),
    "shifts after columns, rows and size": ("6 3 7\n\n" + table(SHIFTS), {}, QC),
    "shifts after rows, columns and size": ("3 6 7\n" + table(SHIFTS), {}, QC),
    "shifts after sizes on three lines": ("6\n3\n7\n" + table(SHIFTS), {}, QC),
    "shifts after the expanded size": ("42 21 7\n" + table(SHIFTS), {}, QC),
    "shifts after their size alone": ("7\n" + table(SHIFTS), {}, QC),
    "shifts after their shape": ("3 6\n" + table(SHIFTS), Z7, QC),
    "shifts with all columns sent": ("6 3 7\n" + table(SHIFTS) + "\n1 1 1 1 1 1\n", {}, QC),
    "shifts with dashes": (table(SHIFTS).replace("-1", "-"), Z7, QC),
    "shifts from 1": (table(SHIFTS + 1), Z7 | {"entries": "exponents+1"}, QC),
    "shifts as triplets": (
        table((i, j, s) for (i, j), s in np.ndenumerate(SHIFTS) if s >= 0),
        Z7,
        QC,
    ),
    "an array code": (
        "5 3 5\n0 0 0 0 0\n0 1 2 3 4\n0 2 4 1 3\n",
        {},
        circulants([[0] * 5, range(5), [0, 2, 4, 1, 3]], 5),
    ),
    "beidou, one strip": (beidou_tables(H, 1), {}, H),
    "beidou, four strips": (beidou_tables(H, 4), {}, H),
    "beidou, filled with zeros": (beidou_tables(H, 3, height=5), {}, H),
    "beidou, a short strip": (beidou_tables(H, 3, height=5).replace(" 0 0 0 0", ""), {}, H),
    "beidou, from 1": (beidou_tables(H, 2, base=1), {}, H),
    "beidou, after its size": ("24 12 64\n" + beidou_tables(H, 1), {}, H),
    "beidou, side by side": (table([*c, *row[c]] for row, c in zip(H, LISTS)), {}, H),
    "labels last": (table(np.c_[H, range(12)]), GF64 | {"read_as": "labelled"}, H),
    "alist, rows first": (alist(B.T[:, :11]), {}, B[:11]),
    "alist, non-binary and rows first": (alist(H.T, 64), {"entries": "values"}, H),
    "alist, header the other way": (alist(B).replace("24 12", "12 24", 1), {}, B),
    "alist without its field": (
        alist(H, 64).replace(" 64\n", "\n", 1),
        GF64 | {"entries": "values"},
        H,
    ),
    "dense after its size": ("12 24\n" + table(H), GF64, H),
    "dense after its size and field": ("24 12 64\n" + table(H), GF64, H),
    "exponents with -Inf": ("0 -Inf 1 2\n-Inf 0 0 1\n", {"q": 4}, [[1, 0, 2, 3], [0, 1, 1, 2]]),
    "triplets from 0": (table(TRIPLETS), GF64, H),
    "triplets from 1": (table(TRIPLETS + np.array([1, 1, 0])), GF64, H),
    "triplets after their count": ("12 24 48\n" + table(TRIPLETS), GF64, H),
    "triplets after their field": ("24 12 64\n" + table(TRIPLETS), {}, H),
    "pairs": (table(TRIPLETS[:, :2]), {}, B),
    "lists": (table(row + 1 for row in LISTS), {}, B),
    "lists, after their sizes": ("24\n12\n" + table(row + 1 for row in LISTS), {}, B),
}
#: Files with a syntax of their own.
OTHERS = {
    "shifts under a title with their size": ("Z = 7\n" + table(SHIFTS), {}, QC),
    "bits": (table(B).replace(" ", ""), {}, B),
    "a title of two words": ("Matrix H\n0 1 1\n1 0 1\n", {}, [[0, 1, 1], [1, 0, 1]]),
    "a 5G in the name": (table(SHIFTS), Z7 | {"name": "5G_g8.txt"}, QC),
    "beidou over two pages": (
        "index = [{}ICD 1.0\n23\n{}]\nelement = [{}{}]".format(
            *re.findall(r"(?:.*\n){3}", beidou_tables(H, 2))
        ),
        {},
        H,
    ),
    "shifts after the code's size": ("42 21\n" + table(SHIFTS), Z7, QC),
    "markdown": (table((["", *row, ""] for row in SHIFTS), " | "), Z7, QC),
    "latex": (table(SHIFTS, " & ").replace("\n", " \\\\\n"), Z7, QC),
    "print-pchk": (labelled([f"{i}:" for i in range(12)], LISTS), {}, B),
    "json": (json.dumps(H.tolist()), GF64, H),
    "json, indented": (json.dumps(H.tolist(), indent=2), GF64, H),
    "json of strings": (json.dumps(H.astype(str).tolist()), GF64, H),
    "json of floats": (json.dumps({"q": 64.0, "H": (H * 1.0).tolist()}), {}, H),
    "triplets under their size": ("Code 24 12\n" + table(TRIPLETS), GF64, H),
    "json of booleans": (json.dumps((H > 0).tolist()), {}, B),
    "json object": (json.dumps({"name": "a [1]", "q": 64, "H": H.tolist(), "k": [1, 2]}), {}, H),
    "json of shifts": (json.dumps({"Z": 7, "base": SHIFTS.tolist()}), {}, QC),
    "numpy's repr": (repr(H.astype(np.uint8)), GF64, H),
    "numpy's print": (str(H), GF64, H),
    "tuples": (str(tuple(map(tuple, H.tolist()))), GF64, H),
    "rows in brackets": (json.dumps(H.tolist())[1:-1], GF64, H),
    "c": ("int H[12][24] = " + str(H.tolist()).translate({91: "{", 93: "}"}) + ";", GF64, H),
    "mat2str": (f"[{ONE_LINE}]", GF64, H),
    "mat2str without brackets": (ONE_LINE, GF64, H),
    "matlab with commas": (f"[{ONE_LINE}];".replace(" ", ","), GF64, H),
    "matlab script": (
        "function H = f(x)\nG = [1 0 1; 0 1 1];\nH = gf([ % 1 2\n"
        + table(H).replace(" 0 ", " ...\n 0 ", 3)
        + "], 6);\n",
        {},
        H,
    ),
    "beidou in brackets": (
        "index = [{}]\nelement = [{}]".format(*re.findall(r"(?:.*\n){3}", beidou_tables(H, 4))),
        {},
        H,
    ),
    "R's write.csv": (
        table([['""', *NAMES]], ",") + labelled([f'"{i}"' for i in range(1, 13)]).replace(" ", ","),
        GF64,
        H,
    ),
    "R's write.table": (table([NAMES]) + labelled(range(1, 13)), GF64, H),
    "pandas": ((table([["", *range(24)]]) + labelled(range(12))).replace(" ", ","), GF64, H),
    "pandas' print": (table([range(24)]) + labelled(range(12)), GF64, H),
    "pandas, filtered": (
        (table([["", *NAMES]]) + labelled(range(0, 24, 2))).replace(" ", "\t"),
        GF64,
        H,
    ),
    "words for labels": (table([["check", *NAMES]]) + labelled(NAMES), GF64, H),
    "words beside numbers": (table([["row", *range(24)]]) + labelled(range(12)), GF64, H),
    "pchk": (pchk(B), {}, B),
    "octave": (octave(H=H, q=64), {}, H),
    "octave, sparse": (octave(A=sparse.csc_matrix(H), ans=np.zeros((0, 0)), rate=0.5), GF64, H),
    "octave, bool": (octave(A=H > 0, noise=H / 7), {}, B),
    "octave, integers": (octave(A=H.astype(np.uint8), v=H[:1]), GF64, H),
    "octave, a structure": (octave(code={"H": H, "q": 64}, q=4), {}, H),
    "octave, chosen": (octave(H=B, other=H), GF64 | {"variable": "other"}, H),
    "mat, one possible": (mat(A=B, G=1 - B, I=np.eye(5), v=H[0], x=H / 7, big=H * 99, e=[]), {}, B),
    "mat, chosen": (mat(H=B, H2=H, q=64), {"variable": "H2"}, H),
    "mat, a structure": (mat(code={"H": sparse.csc_matrix(H * 1.0), "q": 64, "by": "us"}), {}, H),
    "mat, a cell": (mat(all=np.array([B, 3], object)), {"variable": "all{1}"}, B),
    "mat, shifts": (mat(base=SHIFTS, Z=7), {}, QC),
    "mat, another q": (mat(H=B, q=90), {"q": 2}, B),
    "mat, sparse and logical from Octave": (
        mat(A=sparse.csc_matrix(B > 0)).replace(b"\x05\x02\0\0", b"\x09\x02\0\0", 1),
        {},
        B,
    ),
    "npy, shifts": (saved(np.save, SHIFTS), Z7, QC),
    "npz, chosen": (saved(np.savez, a=B, b=H), GF64 | {"variable": "b"}, H),
    "mtx, unsigned": (saved(scipy.io.mmwrite, sparse.csr_matrix(H.astype(np.uint8))), GF64, H),
}  # fmt: skip
FILES = SPACED | OTHERS
