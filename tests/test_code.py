import pickle

import nbmlgd
import numpy as np
import pytest
from hypothesis import given
from nbmlgd.codes.field import Field
from nbmlgd.codes.graph import girth
from scipy import sparse

from support import PAPER_CODES, golden_vectors, load, matrices, small_code


def pivots_from_the_right(H, field):
    H, times, inverse, pivots = H.astype(np.uint8), field.products(), field.inverses(), []
    for j in reversed(range(H.shape[1])):
        if H[:, j].any():
            row = H[H[:, j].argmax()]
            H = H ^ times[times[H[:, j], inverse[row[j]]][:, None], row]
            pivots.append(j)
    return pivots


def test_gf16_has_the_textbook_powers():
    assert Field(16).powers.tolist() == [1, 2, 4, 8, 3, 6, 12, 11, 5, 10, 7, 14, 15, 13, 9]


def test_default_polynomials():
    expected = [0x3, 0x7, 0xB, 0x13, 0x25, 0x43, 0x89, 0x11D]
    assert [Field(2**r).polynomial for r in range(1, 9)] == expected


@pytest.mark.parametrize("name", PAPER_CODES)
def test_paper_codes_have_the_golden_matrices_and_codewords(name, each_instruction_set):
    code, vectors = nbmlgd.load_code(name), golden_vectors(name)
    assert name.endswith(f"-{code.n}-{code.k}")
    assert np.array_equal(code.H.toarray(), vectors["H"])
    assert np.array_equal(code.encode(vectors["sent"][:, code.info_positions]), vectors["sent"])


@given(matrices(max_columns=150))
def test_encoder_is_systematic_with_the_pivots_from_the_right(matrix):
    H, q = matrix
    code = nbmlgd.Code(H, q)
    assert set(range(code.n)) - set(code.info_positions) == set(
        pivots_from_the_right(H, code.field)
    )
    messages = np.random.default_rng(0).integers(0, q, (70, code.k))
    words = code.encode(messages)
    assert np.array_equal(words[:, code.info_positions], messages)
    assert not np.bitwise_xor.reduce(code.field.products()[H, words[:, None]], axis=2).any()


def test_more_rows_than_columns():
    code = nbmlgd.Code([[1, 1, 0], [0, 1, 1], [1, 0, 1], [0, 0, 0], [1, 1, 0]])
    assert code.encode([1]).tolist() == [1, 1, 1]


def test_syndrome_of_one_error_is_its_column():
    code = small_code()
    assert np.array_equal(code.syndrome(np.eye(code.n, dtype=int)), code.H.toarray().T)


def test_bits_go_most_significant_first():
    code = load("qc-837-726")
    assert code.to_bits([16, 3]).tolist() == [1, 0, 0, 0, 0, 0, 0, 0, 1, 1]
    assert code.to_symbols([[1, 0, 0, 0, 0, 0, 0, 0, 1, 1]]).tolist() == [[16, 3]]
    assert code.to_symbols(code.to_bits(np.zeros((0, 7), int))).shape == (0, 7)


def test_any_sparse_format_and_pickle_give_the_same_code():
    code = small_code()
    for H in (code.H.tocsc(), sparse.lil_matrix(code.H, dtype=float), code.H.todense()):
        assert nbmlgd.Code(H, 16) == code
    assert pickle.loads(pickle.dumps(code)) == code
    assert nbmlgd.Code(code.H, 16, polynomial=0x19) != code


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        (([[1, 2]], 3), ValueError, r"GF\(3\).*GF\(256\)"),
        (([[1, 2]], 512), ValueError, r"GF\(512\)"),
        (([[1, 4]], 4), ValueError, "0 to 3, not 4"),
        (([[1, 257]], 256), ValueError, "not 257"),
        (([[1, -1]], 4), ValueError, "not -1"),
        (([[1, 1.5]], 4), ValueError, "not 1.5"),
        (([[1, np.nan]], 4), ValueError, "not nan"),
        (([[1, 1j]], 4), TypeError, "real numbers"),
        (([[1, 1], [1]], 4), ValueError, "differ in length"),
        (([1, 1], 4), ValueError, "must be a matrix"),
        (([[0, 0]], 4), ValueError, "nonzero"),
        ((np.eye(3), 4), ValueError, "no message symbols"),
        (([[1, 1]], 16, 0x1F), ValueError, "0x1f.*not primitive"),
        (([[1, 1]], 16, 0x43), ValueError, "degree 4"),
        (([[1, 1]], "16"), TypeError, "q must be"),
        ((sparse.coo_matrix(([1, 1], ([0, 0], [1, 1]))), 4), ValueError, "twice"),
        ((sparse.coo_matrix((10, 10**9)), 4), ValueError, "limit"),
        ((np.ones((1, 20000)), 4), ValueError, "weight 20000; the limit"),
    ],
)
def test_bad_matrices_are_refused_with_the_cause(arguments, error, cause):
    with pytest.raises(error, match=cause):
        nbmlgd.Code(*arguments)


def test_bad_symbols_are_refused_and_never_wrap():
    code = small_code()
    for wrong in (16, 256, -1):
        with pytest.raises(ValueError, match=f"0 to 15, not {wrong}"):
            code.encode([wrong] * code.k)
    with pytest.raises(ValueError, match=f"{code.k} symbols"):
        code.encode([0] * code.n)
    with pytest.raises(ValueError, match="whole symbols"):
        code.to_symbols([0, 1, 1])


def test_built_in_codes_never_change():
    assert {name: load(name).digest for name in nbmlgd.code_names() if "peg" in name} == {
        "peg-32-16": "cc1a76c61527f2c5",
        "peg-128-64": "c1d371ff6ea6ded2",
        "peg-240-180": "236bc00383cbd0f4",
    }


def test_constructions_have_their_weights_and_girth():
    for code, column, row, shortest in [
        (nbmlgd.quasi_cyclic_code(3, 9, 31, 64, seed=2), {3}, {9}, 6),
        (nbmlgd.euclidean_geometry_code(3, q=16, seed=1), {8}, {8}, 6),
        (nbmlgd.euclidean_geometry_code(5), {32}, {32}, 6),
        (nbmlgd.peg_code(100, 50, [2, 3] * 50, 8), {2, 3}, {4, 5, 6}, 8),
    ]:
        assert set(code.H.getnnz(axis=0)) == column
        assert set(code.H.getnnz(axis=1)) <= row
        assert girth(code) >= shortest
    assert nbmlgd.peg_code(40, 20, 3, 16, seed=1) != nbmlgd.peg_code(40, 20, 3, 16, seed=2)
    with pytest.raises(ValueError, match="four-cycles"):
        nbmlgd.quasi_cyclic_code(4, 20, 7, 16)


@pytest.mark.parametrize("checks", [2, 3, 7])
def test_girth_of_a_ring(checks):
    ring = np.eye(checks) + np.roll(np.eye(checks), 1, axis=1)
    assert girth(nbmlgd.Code(ring)) == 2 * checks
    assert girth(nbmlgd.Code(ring[1:])) is None


def test_nothing_that_a_code_hands_out_can_change_it():
    code = nbmlgd.Code([[1, 2, 3]], 4)
    code.H.data[:] = 1
    assert code.H.toarray().tolist() == [[1, 2, 3]]
    for array in (code.info_positions, code.sent_positions, code.sent_factors):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 2


def test_a_pickle_from_a_later_release_is_refused():
    state = small_code().__getstate__() | {"version": 3}
    with pytest.raises(ValueError, match="version 3; update"):
        nbmlgd.Code.__new__(nbmlgd.Code).__setstate__(state)
