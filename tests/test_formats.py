import gzip
import pickle
import re
import subprocess
import sys
import warnings

import nbmlgd
import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from nbmlgd.codes.formats import LAYOUTS
from scipy import sparse

from layouts import SAVED_AS, saved
from support import EDITS, damaged, matrices, needs_blocks

pytestmark = pytest.mark.filterwarnings("error")

H = np.array([[1, 7, 0, 2, 0], [0, 3, 5, 0, 0], [4, 0, 6, 7, 1]])  # over GF(8)
WEIGHTS = "2 2 2 2 1\n3 2 4\n"
TEXTS = {
    "alist": "5 3 8\n2 4\n"
    + WEIGHTS
    + "1 1 3 4\n1 7 2 3\n2 5 3 6\n1 2 3 7\n3 1\n1 1 2 7 4 2\n2 3 3 5\n1 4 3 6 4 7 5 1\n",
    "padded": "5 3 8\n2 4\n"
    + WEIGHTS
    + "1 1 3 4\n1 7 2 3\n2 5 3 6\n1 2 3 7\n3 1 0 0\n"
    + "1 1 2 7 4 2 0 0\n2 3 3 5 0 0 0 0\n1 4 3 6 4 7 5 1\n",
    "rows": "5 3 8\n" + WEIGHTS + "1 0 2 5 4 1\n2 3 3 6\n1 2 3 4 4 5 5 0\n",
    "tables": "5 3 8\n" + WEIGHTS + "0 1 3\n1 2\n0 2 3 4\n0 5 1\n3 6\n2 4 5 0\n",
    "padded tables": "5 3 8\n" + WEIGHTS + "0 1 3 0\n1 2 0 0\n0 2 3 4\n0 5 1 0\n3 6 0 0\n2 4 5 0\n",
    "values": "1 7 0 2 0\n0 3 5 0 0\n4 0 6 7 1\n",
    "exponents": "0 5 -1 1 -1\n-1 3 6 -1 -1\n2 -1 4 5 0\n",
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("formats") / "matrix.bin"

    def read(data, **options):
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return nbmlgd.load_code(path, **options)

    return read


BINARIES = {
    "npy": saved(np.save, np.asfortranarray(H, ">f8")),
    "npz": saved(np.savez, H=H, other=H + 1),
    **{
        kind: saved(sparse.save_npz, sparse.coo_matrix(H).asformat(kind))
        for kind in ("csr", "csc", "coo")
    },
    "mat": saved(scipy.io.savemat, {"h": H.astype(np.uint8), "note": "text"}),
    "sparse mat": saved(scipy.io.savemat, {"A": sparse.csc_matrix(H * 1.0)}, do_compression=True),
    "mtx": saved(scipy.io.mmwrite, sparse.coo_matrix(H)),
    "dense mtx": saved(scipy.io.mmwrite, H * 1.0),
}


@pytest.mark.parametrize("layout", TEXTS)
@pytest.mark.parametrize("form", SAVED_AS)
def test_text_reads_the_same_however_it_was_saved(read, layout, form):
    assert np.array_equal(read(SAVED_AS[form](TEXTS[layout]), q=8).H.toarray(), H)


@pytest.mark.parametrize("kind", BINARIES)
def test_other_programs_files(read, kind):
    for data in (BINARIES[kind], gzip.compress(BINARIES[kind])):
        assert np.array_equal(read(data, q=8).H.toarray(), H)


@given(matrices(), st.sampled_from(LAYOUTS), st.sampled_from(["", ".gz"]))
def test_what_we_write_reads_back_without_options(tmp_path_factory, matrix, layout, ending):
    code = nbmlgd.Code(*matrix, polynomial={16: 0x19, 256: 0x187}.get(matrix[1]))
    path = tmp_path_factory.getbasetemp() / f"code.{layout}{ending}"
    if layout == "npy":  # it has no room for the field
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", nbmlgd.MatrixFileWarning)
            nbmlgd.save_code(code, path)
        assert nbmlgd.load_code(path, q=code.q, polynomial=code.polynomial) == code
    else:
        nbmlgd.save_code(code, path)
        assert nbmlgd.load_code(path) == code


def test_a_guess_gives_one_warning_that_names_the_option(read):
    text = "3 1 8\n1 1 1\n3\n1 2 2 3 3 4\n"
    with pytest.warns(nbmlgd.MatrixFileWarning, match="entries=") as caught:
        assert read(text).H.toarray().tolist() == [[4, 3, 6]]
    assert len(caught) == 1
    assert read(text, entries="values").H.toarray().tolist() == [[2, 3, 4]]
    assert read(text, entries="exponents+1").H.toarray().tolist() == [[2, 4, 3]]
    with pytest.warns(nbmlgd.MatrixFileWarning, match=r"GF\(8\).*q="):
        read(TEXTS["values"])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "no numbers"),
        (TEXTS["alist"][:-16], "line 11: the file is truncated"),
        (
            TEXTS["alist"].replace("2 3 3 5", "2 3 3 4"),
            "line 11: row 2, column 3 disagrees with the column list on line 7",
        ),
        (TEXTS["alist"].replace("3 2 4\n", "3 2 5\n"), "line 3: .*add up to 9 .* 10"),
        (TEXTS["rows"].replace("2 3 3 6", "2 3 9 6"), "line 5: column 9 is not between 1 and 5"),
        (TEXTS["rows"].replace("2 3 3 6", "2 3"), "line 5: the line has 2 numbers, but needs 4"),
        (TEXTS["rows"].replace("2 3 3 6", "2 3 3 7"), "line 5: row 2, column 3 is 7"),
        (TEXTS["rows"].replace("2 3 3 6", "2 3 3 x"), "line 5: 'x' is not a number"),
        (TEXTS["rows"].replace("5 3 8", "5 3 4096"), r"line 1: GF\(4096\).*GF\(2\) to GF\(256\)"),
        (TEXTS["rows"] + "1 2\n", "line 7: more numbers"),
        (TEXTS["values"].replace("0 3 5", "3 5"), "line 2: the row has 4 entries"),
        (TEXTS["values"].replace("0 3 5", "0 3.5 5"), "line 2: 3.5 is not a whole number"),
        (TEXTS["values"].replace("1 7 0", "x 7 0"), "line 1: 'x' is not a number"),
        (TEXTS["values"].replace("0 3 5", "0 300 5"), "line 2: row 2, column 2 is 300"),
        ("#DIV/0!,1,0,2,1\n1,2,3,0,0\n", "line 1: '#DIV/0!' is not a number"),
        ("1,,2,3\n1,2,,3\n", "line 1: a cell is empty"),
        (",0,1,2,3\n0,1,1,0,1\n", "line 2: .*index column"),
        ("1000000000 500000000 64\n2 4\n", "line 1: .*limit"),
        (
            "%%MatrixMarket matrix coordinate integer general\n9 99 1000000000000\n",
            "line 2: .*limit",
        ),
        (
            TEXTS["rows"] + "# nbmlgd-matrix version=2 q=8 polynomial=0xb entries=values",
            "version 2",
        ),
        (gzip.compress(TEXTS["rows"].encode())[:-9], "gzip"),
        (BINARIES["npy"][:-8], "truncated"),
        (BINARIES["npy"].replace(b"(3, 5), }      ", b"(99999,99999),}"), "limit"),
        (BINARIES["mat"][:-40], "damaged or truncated MATLAB"),
        (saved(np.save, np.array([[print]], object)), "never loaded"),
        (pickle.dumps(H), "neither text nor"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_bad_file_is_refused_with_its_name_the_line_and_the_cause(read, data, cause):
    with pytest.raises(ValueError, match=rf"matrix\.bin.*{cause}"):
        read(data)


def test_options_that_contradict_the_file_are_refused(read):
    with pytest.raises(ValueError, match=r"over GF\(8\), not GF\(16\)"):
        read(TEXTS["rows"], q=16)
    with pytest.raises(ValueError, match="is 0, but with entries"):
        read(TEXTS["rows"], entries="values")
    with pytest.raises(ValueError, match="built in"):
        nbmlgd.load_code("qc-837-726", q=64)
    with pytest.raises(ValueError, match="neither a file nor a built-in code.*eg-255-175"):
        nbmlgd.load_code("qc-837")


@pytest.mark.parametrize("kind", [*TEXTS, *BINARIES])
@given(EDITS)
def test_any_damage_gives_a_code_or_an_error_that_names_the_file(read, kind, edits):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", nbmlgd.MatrixFileWarning)
            code = read(damaged(BINARIES.get(kind) or TEXTS[kind].encode(), edits))
    except nbmlgd.InputError as error:
        assert re.search(r"matrix\.bin(, line \d+)?: ", str(error))
    else:
        assert not code.syndrome(code.encode(np.ones(code.k, int))).any()


@needs_blocks
def test_gr_fec_reads_our_alist_of_an_irregular_binary_code(tmp_path, rng):
    H = np.hstack([np.eye(12), rng.random((12, 18)) < 0.3]).astype(np.uint8)
    nbmlgd.save_code(code := nbmlgd.Code(H, q=2), path := tmp_path / "ours.alist")
    assert nbmlgd.load_code(path) == code
    # It has two readers. They get a process of their own, since one aborts on what it dislikes.
    script = """
from gnuradio import blocks, fec, gr
matrix, encoder = fec.ldpc_G_matrix("ours.alist"), fec.ldpc_encoder_make("ours.alist")
top, sink = gr.top_block(), blocks.vector_sink_b()
top.connect(blocks.vector_source_b([1, 1, 0, 1, 0] * 36), fec.encoder(encoder, 1, 1), sink)
top.run()
print(*sink.data())
"""
    said = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, timeout=60)
    words = np.array(said.splitlines()[-1].split(), int).reshape(10, 30)
    assert words.any() and not (words @ H.T % 2).any()


def test_our_csv_of_one_short_row_is_not_taken_for_a_header(tmp_path):
    nbmlgd.save_code(code := nbmlgd.Code([[4, 1]], q=8), tmp_path / "row.csv")
    assert nbmlgd.load_code(tmp_path / "row.csv") == code


def test_a_symmetric_matrix_market_pattern_is_mirrored(read):
    text = "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 4\n1 1\n2 1\n3 2\n3 3\n"
    assert read(text, matrix="H").H.toarray().tolist() == [[1, 1, 0], [1, 0, 1], [0, 1, 1]]


def test_we_write_the_alist_that_others_expect_and_compress_it_by_its_ending(tmp_path):
    for name in ("code.alist", "code.alist.gz"):
        nbmlgd.save_code(nbmlgd.Code(H, 8), tmp_path / name)
    plain = (tmp_path / "code.alist").read_text()
    assert plain.split("#")[0] == TEXTS["padded"]
    assert gzip.decompress((tmp_path / "code.alist.gz").read_bytes()).decode() == plain


@pytest.mark.parametrize(("q", "polynomial"), [(8, 0xD), (16, 0x13)])
def test_saving_npy_warns_if_the_entries_do_not_show_the_field(tmp_path, q, polynomial):
    with pytest.warns(nbmlgd.MatrixFileWarning, match=f"q={q}, polynomial={polynomial:#x}"):
        nbmlgd.save_code(nbmlgd.Code(H, q, polynomial), tmp_path / "code.npy")
