"""Where the message stands and what is sent: as options, in files, and in `nbmlgd info`."""

import os
import re
import warnings

import nbmlgd
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbmlgd.codes.formats import LAYOUTS

from layouts import SAVED_AS, table
from support import EDITS, ROOT, command, damaged, load, matrices

pytestmark = pytest.mark.filterwarnings("error")

STORED = ROOT / "tests" / "stored"
ROOMY = [layout for layout in LAYOUTS if layout != "npy"]
OPTIONS = {"info_positions": "last", "shorten": 3, "puncture": [0, 1, 9], "repeat": 40}
FLAGS = ["--info-positions", "last", "--shorten", 3, "--puncture", "0-1,9", "--repeat", 40]
PLAIN = nbmlgd.quasi_cyclic_code(2, 4, 7, q=16)
MOTHER = nbmlgd.Code(load("peg-32-16").H, 256, info_positions="last")
DERIVED = MOTHER.shorten(3).puncture([0, 1, 9]).repeat(40)


@given(matrices(), st.sampled_from(ROOMY), st.integers(0, 2**32))
def test_any_derived_code_reads_back_without_options(tmp_path_factory, matrix, layout, seed):
    rng, code = np.random.default_rng(seed), nbmlgd.Code(*matrix)
    if rng.integers(2):
        code = nbmlgd.Code(*matrix, info_positions=rng.permutation(code.info_positions))
    code = code.shorten(rng.integers(code.k) * rng.integers(2))
    if len(parity := np.setdiff1d(np.arange(code.n), code.info_positions)) > 1 and rng.integers(2):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # it may be a stopping set
            code = code.puncture(parity[:1])
    code = code.repeat(code.n + rng.integers(200) * rng.integers(2))
    nbmlgd.save_code(code, path := tmp_path_factory.getbasetemp() / f"derived.{layout}")
    found, messages = nbmlgd.load_code(path), rng.integers(0, code.q, (3, code.k))
    assert found == code and found.mother == code.mother
    assert np.array_equal(found.encode(messages), code.encode(messages))


def stored_version(path):
    if path.suffix == ".npz":
        return np.load(path)["nbmlgd_version"]
    return int(re.search(r"nbmlgd-matrix version=(\d)", path.read_text())[1])


@pytest.mark.parametrize("layout", ["alist", "csv", "mtx", "npz"])
def test_only_a_code_that_needs_version_2_gets_it(tmp_path, layout):
    path = tmp_path / f"code.{layout}"
    for code, version in ((PLAIN, 1), (PLAIN.shorten(0), 1), (MOTHER, 2), (PLAIN.shorten(1), 2)):
        nbmlgd.save_code(code, path)
        assert stored_version(path) == version


def test_npy_has_no_room(tmp_path):
    for code in (MOTHER, PLAIN.puncture([0])):
        with pytest.raises(ValueError, match="no room"):
            nbmlgd.save_code(code, tmp_path / "code.npy")
    assert not list(tmp_path.iterdir())


def test_files_of_version_2_still_open(tmp_path):
    assert DERIVED.digest == "520956bc6dfb3c62"
    for name in ("matrix_v2.alist", "matrix_v2.npz", "matrix_v2.mat"):
        assert nbmlgd.load_code(STORED / name) == DERIVED
    for form in ("crlf", "bom", "utf-16"):
        (tmp_path / form).write_bytes(SAVED_AS[form]((STORED / "matrix_v2.alist").read_text()))
        assert nbmlgd.load_code(tmp_path / form) == DERIVED
    failures = nbmlgd.load_failures(STORED / "failures_v2.npz")
    assert failures.decoder.code == DERIVED and failures.sent.shape == (3, 40)
    assert not DERIVED.syndrome(failures.sent).any()


def test_a_note_that_is_cut_short_or_newer_is_refused(tmp_path):
    text, path = (STORED / "matrix_v2.alist").read_text(), tmp_path / "code"
    for end in range(text.index("# nbmlgd-info"), len(text) - 1, 5):
        path.write_text(text[:end])
        with pytest.raises(ValueError, match="note"):
            nbmlgd.load_code(path)
    path.write_text(text.replace("version=2", "version=3"))
    with pytest.raises(ValueError, match="version 3; update"):
        nbmlgd.load_code(path)


@given(EDITS, st.sampled_from(["alist", "mat"]))
def test_a_damaged_note_gives_a_code_or_an_error_that_names_the_file(tmp_path_factory, edits, kind):
    data = (STORED / f"matrix_v2.{kind}").read_bytes()
    start = data.index(b"nbmlgd")
    (path := tmp_path_factory.getbasetemp() / "noted").write_bytes(
        data[:start] + damaged(data[start:], edits)
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", nbmlgd.MatrixFileWarning)
            code = nbmlgd.load_code(path)
    except nbmlgd.InputError as error:
        assert re.search(r"noted(, line \d+)?: ", str(error))
    else:
        assert not code.syndrome(code.encode(np.ones(code.k, int))).any()


def test_the_options_work_on_names_and_on_files(tmp_path):
    nbmlgd.save_code(load("peg-32-16"), path := tmp_path / "plain.alist")
    assert nbmlgd.load_code("peg-32-16", **OPTIONS) == nbmlgd.load_code(path, **OPTIONS) == DERIVED
    nbmlgd.save_code(MOTHER, path)
    assert nbmlgd.load_code(path, info_positions="first").info_positions.tolist() == [*range(16)]
    with pytest.raises(ValueError, match=r"matrix_v2.npz: .*shortened, so info_positions="):
        nbmlgd.load_code(STORED / "matrix_v2.npz", info_positions="first")
    with pytest.raises(ValueError, match=r"plain.alist: .*16"):
        nbmlgd.load_code(path, info_positions=[0, 1])
    with pytest.raises(ValueError, match="cannot shorten peg-32-16: .*0 to 15"):
        nbmlgd.load_code("peg-32-16", shorten=16)
    with pytest.raises(ValueError, match="built in.*circulant= is for files"):
        nbmlgd.load_code("peg-32-16", circulant=4)


def facts(*arguments, **options):
    result = command("info", *arguments, **options)
    assert result.returncode == 0, result.stderr
    return dict(re.findall(r"(?m)^(.*?): +(.*)", result.stdout)), result.stderr


def test_info_tells_what_is_sent():
    said, _ = facts("peg-32-16", *FLAGS)
    assert DERIVED.digest in said["code"] and "layout" not in said
    assert (said["n"], said["k"]) == ("40 symbols, 320 bits", "13 symbols, 104 bits")
    assert said["mother code"].startswith("n = 32, k = 16")
    assert (said["shortened"], said["message"]) == ("3 symbols, at 29-31", "at 16-28")
    assert said["punctured"] == "3 symbols, at 0-1,9" and said["repeated"].startswith("14 ")
    assert said["checks"].startswith("16, of rank 16,")


def test_info_names_the_layout_and_the_flags_for_a_file_of_any_name(tmp_path):
    path = os.fsdecode(bytes(tmp_path) + b"/c\xf3digo")
    with open(path, "w") as file:
        file.write(table([[3, -1, 6, 1, 0, -1], [5, 2, -1, 0, 0, 0]]))
    strict = {"env": os.environ | {"PYTHONIOENCODING": "utf-8:strict"}}
    said, warning = facts(path, **strict)
    assert said["code"].startswith("código") and "pass --circulant=" in warning
    said, warning = facts(path, "--circulant", 7, **strict)
    assert "2 x 6 circulants of size 7" in said["layout"] and not warning


def test_the_failing_frames_of_every_point_are_replayed_with_their_code(tmp_path):
    run = ["--code", "peg-32-16", *FLAGS, "--ebn0", "-2,-1", "--max-errors", 3, "-j", 1]
    assert command("simulate", *run, "--save-failures", tmp_path).returncode == 0
    first, second = sorted(tmp_path.iterdir())
    assert nbmlgd.load_failures(first).decoder.code == DERIVED
    assert np.load(first)["failures_version"] == 2
    replayed = command("replay", first, second).stdout
    assert replayed.count("# 0 of 3 frames are right") == 2 and second.name in replayed


def galois_array(values, q, polynomial):
    """What `Code` sees of an array from the galois package."""
    kind = type("GF", (np.ndarray,), {"order": q, "irreducible_poly": polynomial})
    return np.asarray(values).view(kind)


def test_a_galois_array_brings_its_field():
    H = nbmlgd.peg_code(24, 12, 2, q=64).H.toarray()
    theirs, right = galois_array(H, 64, 0x5B), nbmlgd.Code(H, 64, 0x5B)
    assert nbmlgd.Code(theirs) == nbmlgd.Code(theirs, 64) == nbmlgd.Code(list(theirs)) == right
    assert nbmlgd.Code(galois_array(H > 0, 2, 3), q=16).q == 16
    with pytest.warns(UserWarning, match="0x5b.*another code"):
        nbmlgd.Code(theirs, 64, 0x43)
    with pytest.raises(ValueError, match=r"GF\(64\), but q is 128"):
        nbmlgd.Code(theirs, 128)
    with pytest.raises(ValueError, match=r"GF\(3\) is not supported"):
        nbmlgd.Code(galois_array(H % 3, 3, 4))
