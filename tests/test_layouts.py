"""The layouts in which other people publish matrices: each is read, doubted or refused by name."""

import hashlib
import io
import json
import re
import struct
import sys
import warnings
import zlib

import h5py
import nbmlgd
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from layout_samples import FILES, GF64, NAMES, QC, SHIFTS, SPACED, TRIPLETS, Z7, B, H, labelled, mat
from layouts import (
    SAVED_AS,
    alist,
    beidou_tables,
    circulants,
    matlab_73,
    octave,
    pchk,
    saved,
    table,
)
from support import EDITS, SHARED, damaged, matrices, needs_shared

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layouts")

    def read(data, name="matrix.bin", **options):
        (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return nbmlgd.load_code(folder / name, **options)

    return read


def same(code, matrix):
    return np.array_equal(code.H.toarray(), matrix)


@pytest.mark.parametrize("kind", FILES)
def test_each_layout_is_read_without_a_warning_however_it_was_saved(read, kind):
    data, options, matrix = FILES[kind]
    assert same(read(data, **options), matrix)
    if isinstance(data, str):
        forms = list(SAVED_AS) if kind in SPACED else ["crlf", "bom", "utf-16", "gzip"]
        for form in forms:
            if form != "decimal commas" or " " in data.split("\n")[0]:  # a lone 7,0 is two cells
                assert same(read(SAVED_AS[form](data), **options), matrix), form


INDEX = SHARED / "layouts" / "expected.json"
PUBLISHED = json.loads(INDEX.read_text()) if INDEX.exists() else {}


@needs_shared
@pytest.mark.parametrize("name", PUBLISHED)
def test_each_published_file_gives_its_digest(read, name):
    facts, data = PUBLISHED[name], (SHARED / "layouts" / name).read_bytes()
    forms = [] if b"\0" in data else ["crlf", "bom", "utf-16"]
    for content in [data, *(SAVED_AS[form](data.decode()) for form in forms)]:
        code = read(content, **facts["options"])
        assert (*code.H.shape, code.q) == (facts["m"], facts["n"], facts["q"])
        assert hashlib.sha256(code.H.toarray().tobytes()).hexdigest() == facts["sha256"]
        assert code.n == (8192 if name.startswith("AR4JA") else facts["n"])


@needs_shared
@pytest.mark.parametrize("name", ["88-44", "96-48", "162-81", "200-100"])
def test_every_beidou_code_is_read_from_any_number_of_strips(read, name):
    code = nbmlgd.load_code(SHARED / "beidou" / f"beidou-{name}.txt", entries="values")
    for strips in range(1, 7):
        assert read(beidou_tables(code.H.toarray(), strips)) == code


@given(st.integers(2, 5), st.integers(1, 9), st.integers(1, 40), st.integers(0, 2**32))
def test_any_table_of_shifts_is_expanded(read, m, more, size, seed):
    shifts = np.random.default_rng(seed).integers(-40, 400, (m, m + more)).clip(-1)
    shifts[0, 0] = 399
    header = f"{shifts.shape[1]} {m} {size}\n"
    assert same(read(header + table(shifts), "code.qc"), circulants(shifts, size))
    assert same(read(table(shifts), circulant=size), circulants(shifts, size))


@pytest.mark.parametrize("layout", ["rows", "tables"])
@pytest.mark.parametrize("shape", [(16, 8), (96, 48), (64, 8)])
def test_weights_wrapped_into_even_lines_are_no_table(read, tmp_path, layout, shape):
    code = nbmlgd.peg_code(*shape, 2, q=64)
    nbmlgd.save_code(code, tmp_path / "code", layout)
    numbers = (tmp_path / "code").read_text().split("#")[0].split()
    entries = {"rows": "exponents", "tables": "exponents+1"}[layout]
    for width in (4, 8, 16, 48, 64, 96):
        lines = [numbers[i : i + width] for i in range(3, len(numbers), width)]
        assert read(table([numbers[:3], *lines]), entries=entries) == code, width


@pytest.mark.parametrize(("header", "options"), [("6 3 7\n", {}), ("", Z7)])
def test_a_mask_punctures_its_block_columns(read, header, options):
    code = read(header + table(SHIFTS) + "\n1 0 1 1 1 1\n", **options)
    assert code == nbmlgd.Code(QC).puncture(range(7, 14)) and code.name == "matrix.bin"


WRITERS = {
    "json": lambda H: json.dumps(H.tolist(), indent=1),
    "matlab": lambda H: "H = [" + table(H).replace("\n", ";\n") + "];",
    "octave": lambda H: octave(H=H),
    "sparse octave": lambda H: octave(H=sparse.csc_matrix(H)),
}


@pytest.mark.parametrize("kind", [*WRITERS, "pchk", "transposed alist"])
@settings(max_examples=settings().max_examples // 4)
@given(matrices().filter(lambda drawn: len(drawn[0]) > 1))
def test_any_matrix_reads_back(read, kind, drawn):
    matrix, q = drawn
    if kind in WRITERS:
        assert same(read(WRITERS[kind](matrix), q=q, matrix="H"), matrix)
    elif kind == "pchk":
        assert same(read(pchk(matrix), matrix="H"), matrix > 0)
    else:
        assert same(read(alist(matrix.T, q), entries="values", matrix="transposed"), matrix)


def test_3gpps_list_gives_the_set_of_shifts_that_the_size_calls_for(read, rng):
    sets = rng.integers(0, 384, (8, 42, 52))
    places = sorted({(0, j) for j in range(8)} | {(i, j) for i in range(42) for j in (i, i + 10)})
    places = sorted(places + [(i, j) for i in range(13, 42) for j in range(4)][: 197 - len(places)])
    rows = [[i, j, *sets[:, i, j]] for i, j in places]
    merged = [["" if a[0] == b[0] else b[0], *b[1:]] for a, b in zip([[-1], *rows], rows)]
    header = "Row index;Column index;Set index ;;;;;;;\n;;0;1;2;3;4;5;6;7\n"
    for index, size in enumerate((16, 6, 5, 28, 9, 22, 13, 30)):
        shifts = np.full((42, 52), -1)
        shifts[tuple(zip(*places))] = [row[2 + index] for row in rows]
        for text in (table(rows), header + table(merged, ";")):
            assert same(read(text, circulant=size), circulants(shifts, size))
    with pytest.raises(ValueError, match="lifting sizes.*5G base graph"):
        read(table(rows), circulant=17)
    with pytest.warns(nbmlgd.MatrixFileWarning, match="cut short"):
        read(table(rows[:-1]), circulant=16)


def test_matlab_73(read, monkeypatch):
    data = matlab_73(H=H * 1.0, q=np.array([[64.0]]), s={"A": sparse.csc_matrix(H * 1.0)}, o="gf")
    assert same(read(data), H)
    assert same(read(data, variable="s.A"), H)
    with pytest.raises(ValueError, match="'gf' object"):
        read(data, variable="o")
    with h5py.File(buffer := io.BytesIO(data), "r+") as file:
        file.create_dataset("huge", (10**5, 10**5), "f8", chunks=(10, 10))
    with pytest.raises(ValueError, match="128 MiB"):
        read(buffer.getvalue())
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ValueError, match="7.3 .* needs h5py"):
        read(data)


def test_a_compressed_variable_needs_no_end_mark_but_all_its_bytes(read):
    def file(body):
        stream = zlib.compressobj()
        body = stream.compress(body) + stream.flush(zlib.Z_SYNC_FLUSH)
        return mat(H=B)[:128] + struct.pack("<II", 15, len(body)) + body

    assert same(read(file(mat(H=B)[128:])), B)
    with pytest.raises(ValueError, match="damaged"):
        read(file(mat(H=B)[128:-8]))


HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
ALL_CHECKS = (np.arange(1, 8)[:, None] >> np.arange(3) & 1) @ HAMMING % 2
GF_OBJECT = scipy.io.matlab.MatlabObject(np.ones((1, 1), [("x", "O")]), "gf")
SMALL = SHIFTS.clip(-1, 6)
DENSE = np.hstack([np.eye(20, dtype=int), np.random.default_rng(1).integers(0, 2, (20, 20))])


@pytest.mark.parametrize(
    ("data", "options", "words", "taken", "settled"),
    [
        (table(SMALL), {}, "exponents.*circulant=", (3, 6), Z7),
        (table(SHIFTS.clip(-1, 0)), {}, "circulant=", (3, 6), {"entries": "exponents"}),
        ("6 3 8\n" + table(SMALL), {}, "circulant=8.*q=8", (24, 48), {"circulant": 8}),
        ("24 12 64\n" + table(H), {}, 'field.*read_as="shifts"', H.shape, GF64),
        (table(B), Z7, 'identity.*entries="values"', (84, 168), {"entries": "values"}),
        (table(SHIFTS) + "1 1 1 1 0 0\n", Z7, "mask", (28, 42), None),
        (table([[94] * 24] * 4), {"circulant": 24}, "WiMAX", (96, 576), {"circulant": 96}),
        (alist(B.T), {}, r'"transposed".*\(24, 13\).*"H".*\(12, 1\)', B.shape, {"matrix": "H"}),
        (alist(np.tile(ALL_CHECKS, (2, 1))), {}, '"H".*"transposed"', (14, 7), {"matrix": "H"}),
        (table(H.T), GF64, '"transposed".*"generator"', H.shape, {"matrix": "transposed"}),
        (mat(G=HAMMING), {}, 'named G.*matrix="generator"', (3, 7), {"matrix": "H"}),
        ("Gen = [1 0 1; 0 1 1]", {}, 'matrix="generator"', (2, 3), {"matrix": "generator"}),
        (table(B), {"name": "code_G.txt"}, "name speaks of a generator", B.shape, {"matrix": "H"}),
        (table(DENSE), {}, "dense beside an identity", DENSE.shape, {"matrix": "H"}),
        (mat(A=B, rows=H.T), {}, 'variable="A".*rows', B.shape, {"variable": "A"}),
        (labelled(range(12)), GF64, 'skipped.*read_as="dense"', H.shape, {"read_as": "labelled"}),
        (labelled(range(11, -1, -1)), GF64, "skipped", H.shape, {"read_as": "labelled"}),
        (table(np.c_[H, range(12)]), GF64, "last column", H.shape, {"read_as": "labelled"}),
        (mat(A=B, s={"x": H}), {}, 'variable="A", but s.x', B.shape, {"variable": "A"}),
        (labelled(range(5)), GF64, 'kept.*read_as="labelled"', (5, 25), {"read_as": "dense"}),
        (table([range(7), *HAMMING]), {"q": 8}, "the columns", (3, 7), {"read_as": "labelled"}),
        (table([B.ravel()]), {}, "single check", (1, 288), {"read_as": "dense"}),
        (table(TRIPLETS * [1, 2, 1]), GF64, "23 columns empty", (12, 47), {"read_as": "triplets"}),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) and "\n" not in value else "",
)  # fmt: skip
def test_a_doubt_gives_one_warning_that_an_option_ends(read, data, options, words, taken, settled):
    with pytest.warns(nbmlgd.MatrixFileWarning, match=words) as caught:
        assert read(data, **options).H.shape == taken
    assert [warning.filename for warning in caught] == [__file__]
    if settled:
        read(data, **options | settled)


@given(matrices())
def test_a_generator_gives_the_code_that_it_spans(read, drawn):
    code = nbmlgd.Code(*drawn)
    G = code.encode(np.eye(code.k, dtype=int))
    found = read(saved(np.save, G), q=code.q, matrix="generator")
    assert found.k == code.k and not found.syndrome(G).any()


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        ("6 3 7\n" + table(SHIFTS[:2]), {}, "truncated.*3 rows.*for a table of circulant shifts"),
        ("0 0 0\n" + table(SHIFTS), {}, r"line 1: the header is \[0, 0, 0\].*circulant shifts"),
        ("1 2 3 4\n0 0 0 0\n", {"read_as": "beidou"}, "columns for 1 rows and elements for 0"),
        ("6 3 7\n" + table(SHIFTS)[:-4], {}, "line 4: the row has 5.*circulant shifts"),
        ("6 3 7\n" + table(SHIFTS) + "1 1 2 1 1 1\n", {}, "line 5: .*no mask"),
        ("6 3 7\n" + table(SHIFTS), {"circulant": 9}, "size 7, not 9"),
        ("6 3 0\n" + table(SHIFTS), {}, "size 0"),
        ("6 3 50000\n" + table(SHIFTS), {}, "150000 x 300000.*limit"),
        (table([[1] * 60] * 30), {"circulant": 4000}, "7200000 nonzero.*limit"),
        (table(SHIFTS - 1), Z7, "line 1: row 1, column 2 is -2"),
        (table(np.where(SHIFTS == 16, 383, SHIFTS)), {}, "is 383.*circulant=.*a dense table"),
        (table(SHIFTS).replace("-1", "-"), {"q": 32}, "dashes.*circulant="),
        (alist(B), Z7, "circulant= is for tables of shifts.*a binary alist"),
        (alist(B), {"variable": "H"}, "variable= is for"),
        (alist(B)[:-9], {}, "line 40: .*a binary alist"),
        (beidou_tables(H, 4)[:-50], {}, "BeiDou"),
        ("".join(beidou_tables(H, 4).splitlines(True)[:3]), {}, "table of elements.*BeiDou"),
        (beidou_tables(H, 2).replace(" 23", " 24", 1), {}, "BeiDou"),
        (table([*TRIPLETS, TRIPLETS[0]]), GF64, "line 49: .*twice.*triplets"),
        (json.dumps(H.tolist())[:-99], GF64, "never closed.*in brackets"),
        (json.dumps([H.tolist()] * 2), GF64, "not a list of rows"),
        ("[[1, 0, 1],\n [0, x, 1]]", {}, "line 2: 'x,' is not a number"),
        (str(np.eye(40, 80, dtype=int)), {}, "left out|not a list of rows"),
        ("P = [1 1; 0 1];\nH = [P eye(2)];", {}, "line 2: H is computed"),
        ("P = [1 1 1; 0 1 1];\nH = [1 0 1\n0 1 1\n1 x 0];", {}, "line 4: 'x' is not"),
        ("[1 0 1 1\n0 1 1 0\n", {}, "never closed"),
        (table([B.ravel()], "\n"), {}, "one column"),
        ("n/a 3 7\n" + table(TRIPLETS[1:]), GF64, "line 2: 'n/a' above"),
        (mat(H=B, q=90), {}, "variable q is 90"),
        ("H = [1 2 1; 2 1 1] - 1;", {}, "expression"),
        (table([NAMES]) + labelled([*range(9), 0, 1, 2]), GF64, "line 11: .*used before"),
        (pchk(B)[:-4], {}, "truncated.*Neal"),
        (b"\x80G" + pchk(B)[2:], {}, r"load the \.pchk.*\.gen"),
        (octave(H=H)[:-60], {}, "Octave's text format"),
        (octave(H=sparse.csc_matrix(B))[:-20], {}, "Octave's text format"),
        (b"Octave-1-L\0\1", {}, "-v7.*Octave's binary format"),
        (saved(scipy.io.savemat, {"H": B}, format="4"), {}, "-v7.*MATLAB 4"),
        (mat(H1=B, H2=H), {}, 'each of H1, H2 .*variable="H1"'),
        (mat(H1=B, H2=H), {"variable": "H3"}, "no real matrix named 'H3', but H1, H2"),
        (mat(a=H / 7, b=H[0]), {}, "none of a, b"),
        (mat(H=B), {"read_as": "dense"}, "read_as= is for text"),
        (mat(H=GF_OBJECT, P=B), {}, "'gf' object"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) and "\n" not in value else "",
)  # fmt: skip
def test_a_refusal_names_the_layout_and_what_did_not_fit(read, data, options, cause):
    with pytest.raises(ValueError, match=rf"(?=.*was taken for).*matrix\.bin.*({cause})"):
        read(data, **options)


def code_or_named_error(read, data, options):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", nbmlgd.MatrixFileWarning)
            code = read(data, **options)
    except nbmlgd.InputError as error:
        assert re.search(r"\.(bin|txt)(, line \d+)?: ", str(error))
    else:
        assert not code.syndrome(code.encode(np.ones(code.k, int))).any()


@settings(max_examples=settings().max_examples * 10)
@given(
    st.sampled_from(list(FILES)),
    EDITS,
    st.sampled_from([None] * 20 + [*nbmlgd.codes.formats.READ_AS]),
)
def test_any_damage_gives_a_code_or_an_error_that_names_the_file(read, kind, edits, read_as):
    data, options, _ = FILES[kind]
    data = data.encode() if isinstance(data, str) else data
    code_or_named_error(read, damaged(data, edits), {"read_as": read_as} | options)


@settings(max_examples=settings().max_examples // 20)
@given(EDITS)
def test_so_does_damage_to_hdf5(read, edits):
    data = matlab_73(H=sparse.csc_matrix(B * 1.0))
    code_or_named_error(read, data[:512] + damaged(data[512:2500], edits) + data[2500:], {})


@pytest.mark.parametrize("separator", [" ", "\n"])
@pytest.mark.parametrize("first_column", [0, 1])
@pytest.mark.parametrize("sizes", ["24 12", "12 24", "24 12 4", "4 12 24", "12 24 48", "24 12 2 4"])
def test_sizes_before_lists_of_columns_are_no_checks(read, sizes, separator, first_column):
    body = table(np.flatnonzero(row) + first_column for row in B)
    assert same(read(f"{sizes.replace(' ', separator)}\n{body}"), B)


@pytest.mark.parametrize("form", ["24\n{}", "12\n{}", "24\n13\n4\n{}", "11 24\n{}", "{}12 24\n"])
def test_a_line_that_may_state_sizes_is_not_taken_for_a_check_in_silence(read, form):
    text = form.format(table(np.flatnonzero(row) + 1 for row in B))
    with pytest.warns(nbmlgd.MatrixFileWarning, match="states sizes"):
        read(text)
    assert read(text, read_as="lists").m == text.count("\n")
