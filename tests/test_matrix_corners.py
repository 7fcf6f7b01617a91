"""Sums of circulants, arrays of variables, SciPy's other formats, and files that were cut."""

import io
import warnings

import nbmlgd
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from support import SHARED, load, needs_shared

pytestmark = pytest.mark.filterwarnings("error::nbmlgd.MatrixFileWarning")
H = np.array([[1, 1, 0, 1, 0, 0], [0, 1, 1, 0, 1, 0], [1, 0, 1, 0, 0, 1]], float)
WIDE = np.hstack([H, H])


def loaded(folder, data, name="h.txt", **options):
    (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return nbmlgd.load_code(folder / name, **options)


def circulants(*shifts):
    return sum(np.roll(np.eye(8, dtype=int), s, axis=1) for s in shifts) + np.zeros((8, 8), int)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("0+7 2 -1 0\n6 0+3+5 1 -1\n", {"circulant": 8}),
        ("4 2 8\n0+7 2 -1 0\n6 0+3+5 1 -1", {}),
        ("# Z = 8, for 1+1 codes\r\n0 + 7,2,-,0\r\n6,0 + 3 + 5,1,-\r\n", {}),
        ("0 ⊕ 7\t2\t-1\t0\n6\t8⊕3⊕5\t1\t-1\n", {"circulant": 8}),
        ("H = [0+7 2 -1 0; 6 0+3+5 1 -1];", {"circulant": 8}),
        ('"0+7";2;-1;0\n6;"0+3+5";1;-1', {"circulant": 8}),
    ],
)
def test_sums_of_circulants_are_read(tmp_path, text, options):
    rows = [[(0, 7), (2,), (), (0,)], [(6,), (0, 3, 5), (1,), ()]]
    expected = np.block([[circulants(*shifts) for shifts in row] for row in rows])
    assert np.array_equal(loaded(tmp_path, text, **options).H.toarray(), expected)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "row 1, column 1 is a sum of circulants: pass circulant="),
        ({"q": 16}, "is a sum"),
        ({"circulant": 7}, "line 1: row 1, column 1 has a shift twice"),
    ],
)
def test_a_sum_that_cannot_be_read_is_named(tmp_path, options, cause):
    with pytest.raises(ValueError, match=cause):
        loaded(tmp_path, "0+7 2 1 0\n6 3 1 2\n", **options)


def test_a_plus_sign_is_no_sum(tmp_path):
    assert loaded(tmp_path, "+1 +1 +0 +1\n+0 +1 +1 1.0e+00\n").H.shape == (2, 4)


@needs_shared
def test_the_table_of_ccsds_gives_its_published_matrix(tmp_path):
    published = load(SHARED / "matrices" / "CCSDS_64_128.alist")
    first_rows = published.H.toarray()[::16].reshape(4, 8, 16)
    cells = [
        ["+".join(map(str, np.flatnonzero(block))) or "-" for block in row] for row in first_rows
    ]
    assert "+" in cells[0][0]
    assert loaded(tmp_path, "\n".join(map(" ".join, cells)), circulant=16) == published


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "bsr", "dia"])
def test_every_format_that_scipy_saves_loads(tmp_path, kind):
    matrix = sparse.kron(H * 2, [[0, 1], [1.5, 0]]).toarray().astype(int)
    sparse.save_npz(
        tmp_path / "h.npz",
        sparse.bsr_matrix(matrix, blocksize=(2, 3))
        if kind == "bsr"
        else sparse.coo_matrix(matrix).asformat(kind),
    )
    assert np.array_equal(nbmlgd.load_code(tmp_path / "h.npz", q=4).H.toarray(), matrix)


def matlab_5():
    codes = np.zeros((1, 2), [("name", object), ("H", object)])
    codes["H"][0, 0], codes["H"][0, 1], codes["name"] = WIDE, H, "a"
    cells = np.zeros((1, 2), object)
    cells[0, 0], cells[0, 1] = WIDE, {"H": H}
    scipy.io.savemat(buffer := io.BytesIO(), {"codes": codes, "cells": cells})
    return buffer.getvalue()


def matlab_7_3():
    h5py = pytest.importorskip("h5py")

    def classed(item, kind):
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(buffer := io.BytesIO(), "w", userblock_size=512) as file:
        wide, narrow, _ = (
            classed(file.create_dataset(f"#refs#/{key}", data=m.T), "double")
            for key, m in (("a", WIDE), ("b", H), ("c/H", H))
        )
        inner = classed(file["#refs#/c"], "struct")
        classed(
            file.create_dataset("cells", data=[[wide.ref], [inner.ref]], dtype=h5py.ref_dtype),
            "cell",
        )
        file.create_dataset("codes/H", data=[[wide.ref], [narrow.ref]], dtype=h5py.ref_dtype)
        classed(file["codes"], "struct")
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + buffer.getvalue()[128:]


@pytest.mark.parametrize("save", [matlab_5, matlab_7_3])
def test_cells_and_arrays_of_structures_are_searched(tmp_path, save):
    for variable, matrix in {"codes(1).H": WIDE, "codes(2).H": H, "cells{2}.H": H}.items():
        assert np.array_equal(loaded(tmp_path, save(), variable=variable).H.toarray(), matrix)
    with pytest.raises(ValueError, match=r"each of .*cells\{1\}.* can be a check matrix"):
        loaded(tmp_path, save())


def test_a_binary_alist_holds_only_numbers_unless_it_needs_its_note(tmp_path):
    for matrix, bare in ((H, True), (np.vstack([H, H, H]), False)):
        nbmlgd.save_code(code := nbmlgd.Code(matrix), path := tmp_path / "h.alist")
        assert "".join(path.read_text().split()).isdigit() == bare
        assert nbmlgd.load_code(path) == code


@pytest.mark.parametrize("layout", ["alist", "rows", "tables", "csv", "mtx"])
def test_our_file_cut_in_its_last_line_is_never_silently_another_code(tmp_path, layout):
    code = nbmlgd.Code(load("peg-32-16").H, 256, 0x187)
    nbmlgd.save_code(code, path := tmp_path / f"h.{layout}")
    whole = path.read_bytes()
    assert loaded(tmp_path, whole[:-1], path.name) == code
    for end in range(whole.rindex(b"\n", 0, -1) + 4, len(whole) - 1):
        with pytest.raises(ValueError, match=r"cut short|truncated|but needs"):
            loaded(tmp_path, whole[:end], path.name)


def test_a_released_matrix_market_file_without_its_newline_is_doubted(tmp_path):
    nbmlgd.save_code(load("peg-32-16"), path := tmp_path / "h.mtx")
    lines = [line for line in path.read_text().splitlines() if "nbmlgd-sum" not in line]
    with pytest.warns(nbmlgd.MatrixFileWarning, match="may be cut short"):
        loaded(tmp_path, "\n".join(lines)[:-1])


@needs_shared
@pytest.mark.parametrize(
    "name", ["beidou-88-44", "beidou-96-48", "beidou-162-81", "beidou-200-100"]
)
def test_the_codes_of_beidou_are_recognised(tmp_path, name):
    code = nbmlgd.load_code(path := SHARED / "beidou" / f"{name}.txt")
    assert (code.name, code) == (name, nbmlgd.load_code(path, "values"))
    assert nbmlgd.load_code(path, "exponents+1") != code
    np.savetxt(tmp_path / "h.csv", code.H.toarray()[::-1], "%d", ",")
    assert nbmlgd.load_code(tmp_path / "h.csv").name == name
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        np.savetxt(tmp_path / "h.csv", code.H.toarray()[:, ::-1], "%d", ",")
        assert nbmlgd.load_code(tmp_path / "h.csv").name == "h.csv"
