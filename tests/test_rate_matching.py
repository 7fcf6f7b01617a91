"""Shortened, punctured and repeated codes, and where the message stands."""

import pickle

import nbmlgd
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import load, matrices, small_code, transmit

DERIVED = {
    "shortened": lambda code: code.shorten(20),
    "punctured parity": lambda code: code.puncture(range(code.n - 6, code.n)),
    "punctured message": lambda code: code.puncture([0, 9]),
    "repeated": lambda code: code.repeat(2 * code.n + 7),
    "all three": lambda code: code.shorten(7).puncture([3, 100]).repeat(300).puncture([5, 299]),
}


@pytest.fixture(params=DERIVED.values(), ids=DERIVED)
def derived(request):
    return request.param(load("peg-128-64"))


def test_each_change_sends_what_it_says(rng):
    code = small_code()
    message = rng.integers(0, code.q, code.k)
    message[-5:] = 0
    word = code.encode(message)
    short = code.shorten(5)
    assert np.array_equal(short.encode(message[:-5]), np.delete(word, code.info_positions[-5:]))
    assert (short.n, short.k, short.message_bits) == (code.n - 5, code.k - 5, 4 * (code.k - 5))
    holed = short.puncture([2, short.n - 1])
    assert np.array_equal(
        holed.encode(message[:-5]), np.delete(short.encode(message[:-5]), [2, -1])
    )
    assert holed.info_positions[:4].tolist() == [0, 1, -1, 2] and holed.mother is code
    long = code.repeat(2 * code.n + 3)
    copies = np.resize(word, long.n)
    assert np.array_equal(long.encode(message), code.field.products()[long.sent_factors, copies])
    assert (long.sent_factors[: code.n] == 1).all() and (long.sent_factors[code.n :] > 1).all()
    assert long.rate == code.k / long.n and (long.H != code.H).nnz == 0


def test_the_factors_of_copies_never_change():
    digests = [
        nbmlgd.Code([[1, 1, 1, 1, 1, 1, 1, 1, 1]], q).repeat(400).digest
        for q in (2, 4, 16, 64, 256)
    ]
    assert digests == [
        "e744da1d80ee664d",
        "64f6cf91649b10d0",
        "9173cfe158b10fed",
        "7783df9b217ec2ba",
        "b3b6a3cbfcb3f6bf",
    ]


def test_a_change_of_nothing_gives_an_equal_code():
    code = small_code()
    for same in (code.shorten(0), code.puncture([]), code.repeat(code.n)):
        assert same == code and same.mother is same
    assert code.shorten(2).shorten(3) == code.shorten(5)
    assert len({code, *(make(code) for make in DERIVED.values())}) == len(DERIVED) + 1


def test_words_meet_their_checks_and_survive_pickling(derived):
    messages, words, _ = transmit(derived, 3, 70)
    assert not derived.syndrome(words).any()
    sent = derived.info_positions >= 0
    assert np.array_equal(words[:, derived.info_positions[sent]], messages[:, sent])
    assert derived.syndrome(words[0] ^ np.eye(derived.n, dtype=np.uint8)).any(axis=1).all()
    copy = pickle.loads(pickle.dumps(derived))
    assert (copy, copy.name, copy.mother) == (derived, derived.name, derived.mother)


@pytest.mark.parametrize("algorithm", ["auto", "fft-qspa", "ems", "min-max"])
def test_message_passing_decodes_what_is_sent(derived, algorithm):
    messages, words, samples = transmit(derived, 4.5, 20)
    decoder = nbmlgd.Decoder(derived, algorithm)
    logs = 2 * samples.reshape(20, derived.n, -1) @ derived.to_bits(np.arange(64)[:, None]).T
    for result in (
        decoder.decode(samples),
        decoder.decode(nbmlgd.quantize(samples)),
        decoder.decode_symbols(logs),
        soft := decoder.decode(samples, posteriors=True),
    ):
        assert result.ok.all() and np.array_equal(result.messages, messages)
        assert np.array_equal(result.codewords, words)
    assert np.mean((soft.posteriors > 0) == derived.to_bits(words)) > 0.995


def test_multiplied_copies_gain_over_plain_ones():
    code = load("peg-32-16").repeat(96)
    plain = code.sending(code.k, code.sent_positions, np.ones(code.n, int))
    lost = [
        (nbmlgd.Decoder(c, "fft-qspa").decode(transmit(c, 1, 150)[2]).ok == 0).sum()
        for c in (code, plain)
    ]
    assert 2 * lost[0] < lost[1]


def test_majority_logic_runs_on_a_part_of_a_code_and_refuses_multiplied_copies():
    for code in (small_code().shorten(30), small_code().puncture([0, 135])):
        messages, _, samples = transmit(code, 7, 70)
        for soft in (samples, nbmlgd.quantize(samples)):
            assert np.array_equal(nbmlgd.Decoder(code, "rs-iisrb").decode(soft).messages, messages)
    with pytest.raises(ValueError, match="multiplied copies.*use auto"):
        nbmlgd.Decoder(small_code().repeat(200), "rs-iisrb")
    assert nbmlgd.Decoder(small_code().repeat(200)).stages == ("fft-qspa",)


def test_a_word_with_a_shortened_symbol_set_is_not_ok():
    code = small_code()
    word = code.encode(np.eye(code.k, dtype=int)[-1])
    samples = 2.0 * code.to_bits(np.delete(word, code.info_positions[-1])) - 1
    for algorithm in ("auto", "rs-iisrb"):
        assert not nbmlgd.Decoder(code.shorten(1), algorithm).decode(samples).ok


@pytest.mark.parametrize(
    ("change", "error", "cause"),
    [
        (lambda c: c.shorten(64), ValueError, "count must be from 0 to 63"),
        (lambda c: c.puncture([128]), ValueError, "0 to 127, not 128"),
        (lambda c: c.puncture([-1]), ValueError, "not -1"),
        (lambda c: c.puncture(range(10**12)), ValueError, "not 128"),
        (lambda c: c.puncture([3, 3]), ValueError, "3 twice"),
        (lambda c: c.puncture(3), TypeError, "list of positions"),
        (lambda c: c.puncture(np.ones(128, bool)), TypeError, "list of positions"),
        (lambda c: c.puncture(range(64)), ValueError, "no redundancy"),
        (lambda c: c.repeat(127), ValueError, "length must be from 128 to 262144"),
    ],
)
def test_bad_changes_are_refused(change, error, cause):
    with pytest.raises(error, match=cause):
        change(load("peg-128-64"))


def test_puncturing_that_loses_the_message_is_refused_and_a_stopping_set_is_named():
    H = [[1, 1, 1, 0, 0, 0], [1, 1, 0, 1, 0, 0], [0, 0, 1, 1, 1, 0], [0, 0, 1, 0, 1, 1]]
    with pytest.raises(ValueError, match="sent alike"):
        nbmlgd.Code(H, 4).puncture([0, 1])
    H[0][0] = 2
    with pytest.warns(UserWarning, match="stopping set"):
        code = nbmlgd.Code(H, 4).puncture([0, 1])
    assert not code.syndrome(code.encode([1, 2])).any()


@given(matrices(12), st.randoms())
def test_positions_are_taken_exactly_if_they_can_carry_a_message(matrix, random):
    plain = nbmlgd.Code(*matrix)
    positions = random.sample(range(plain.n), plain.k)
    # They can if no codeword is zero on all of them: with those columns fixed, one word is left.
    pinned = np.vstack([matrix[0], np.eye(plain.n, dtype=int)[positions]])
    if nbmlgd.Code(np.pad(pinned, ((0, 0), (0, 1))), plain.q).k > 1:
        with pytest.raises(ValueError, match="cannot carry a message"):
            nbmlgd.Code(*matrix, info_positions=positions)
        return
    code = pickle.loads(pickle.dumps(nbmlgd.Code(*matrix, info_positions=positions)))
    messages, words, samples = transmit(code, 100, 3)
    assert np.array_equal(words[:, positions], messages) and not plain.syndrome(words).any()
    assert np.array_equal(nbmlgd.Decoder(code).decode(samples).messages, messages)
    assert (code == plain) == (positions == plain.info_positions.tolist())


def test_the_message_can_stand_first_or_last():
    H = [[1, 2, 3, 0, 1], [0, 1, 1, 1, 2]]
    assert nbmlgd.Code(H, 4, info_positions="first").info_positions.tolist() == [0, 1, 2]
    assert nbmlgd.Code(H, 4, info_positions="last").info_positions.tolist() == [2, 3, 4]
    for wrong, cause in [
        ("middle", "first, last"),
        ([0, 1], "lists 2.*has 3"),
        ([0, 1, 5], "0 to 4"),
    ]:
        with pytest.raises(ValueError, match=cause):
            nbmlgd.Code(H, 4, info_positions=wrong)


def test_packets_of_every_length_come_back(derived, rng):
    decoder = nbmlgd.Decoder(derived)
    for size in [*range(1, 100, 3), 1500]:
        bits = nbmlgd.encode_packet(derived, payload := rng.bytes(size))
        assert len(bits) == derived.packet_bits(size)
        packet = nbmlgd.decode_packet(decoder, rng.normal(2.0 * bits - 1, 0.5))
        assert (packet.payload, packet.ok) == (payload, True)
    assert np.diff([derived.packet_bits(size) for size in range(1, 400)]).min() >= 8
