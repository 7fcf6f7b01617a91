"""The search by ordered statistics, its candidates, and the CRC's choice among them."""

import itertools

import numpy as np
import pytest
from gnuradio import nbmlgd
from nbmlgd.decoding import reference

from flowgraphs import contents, exchange, pdu
from support import SHARED, load, same_results, sigma, transmit


def wrong(result, messages):
    return (result.messages != messages).any(axis=-1)


def likelihoods(code, samples, ebn0_db):
    bits = code.to_bits(np.arange(code.q)[:, None])
    return 2 / sigma(code, ebn0_db) ** 2 * samples.reshape(len(samples), code.n, -1) @ bits.T


CODES = {
    "link": (lambda: load("link-96-1/2"), 1.5),
    "two checks": (lambda: nbmlgd.link_code(32, 3 / 4, q=256), 2.5),
    "binary": (lambda: nbmlgd.peg_code(96, 48, 3, 2), 2),
    "shortened": (lambda: load("link-192-1/2").shorten(25), 2),
    "punctured": (lambda: load("link-96-1/2").puncture(range(28, 32)), 2),
    "repeated": (lambda: load("link-64-1/6"), 0.5),
}


@pytest.mark.parametrize("symbols", [False, True])
@pytest.mark.parametrize("name", CODES)
def test_it_ends_on_a_codeword_and_loses_fewer_frames(name, symbols):
    code, ebn0_db = CODES[name][0](), CODES[name][1]
    messages, _, samples = transmit(code, ebn0_db, 1000)
    plain, searched = (
        decoder.decode_symbols(likelihoods(code, samples, ebn0_db))
        if symbols
        else decoder.decode(samples)
        for decoder in (nbmlgd.Decoder(code), nbmlgd.Decoder(code, "bp-osd"))
    )
    share = 1 if name == "two checks" else 0.85  # there, sum-product is all but exact
    assert wrong(searched, messages).sum() < share * wrong(plain, messages).sum()
    assert np.array_equal(searched.codewords[plain.ok], plain.codewords[plain.ok])
    assert not code.syndrome(searched.codewords[searched.decided_by == "osd"]).any()


def tone_frames(code, esn0_db, count, rng):
    words = code.encode(rng.integers(0, code.q, (count, code.k)))
    noise = rng.standard_normal((2, *words.shape, code.q)) / 2**0.5
    signal = 10 ** (esn0_db / 20) * (np.arange(code.q) == words[..., None])
    return words, nbmlgd.demap_tones((noise[0] + signal) ** 2 + noise[1] ** 2)


def test_deep_candidates_hold_most_words_that_tones_have_lost(rng):
    code = nbmlgd.link_code(114, 1 / 2, q=64)
    words, frames = tone_frames(code, 7.4, 1000, rng)
    lost = (nbmlgd.Decoder(code).decode_symbols(frames).codewords != words).any(axis=1)
    result = nbmlgd.Decoder(code, "bp-osd", depth=128).decode_symbols(frames[lost], candidates=256)
    listed = (result.candidates == words[lost, None]).all(axis=2).any(axis=1)
    assert lost.sum() > 20 and listed.mean() > 0.75


def test_a_neighbour_of_the_sent_word_does_not_end_the_search(rng):
    code = nbmlgd.link_code(384, 1 / 2, q=64)
    words, frames = tone_frames(code, 6.8, 200, rng)
    result = nbmlgd.Decoder(code, "bp-osd").decode_symbols(frames)
    searched = result.decided_by == "osd"
    assert searched.sum() > 10 and result.iterations[searched].min() >= 4


@pytest.mark.parametrize("q", [2, 16])
def test_the_candidates_of_a_tiny_code_are_its_likeliest_words(q):
    code = nbmlgd.peg_code(24, 14, 3, 2) if q == 2 else nbmlgd.peg_code(6, 3, 2, q)
    words = code.encode(list(itertools.product(range(q), repeat=code.k)))
    samples = transmit(code, 1, 50)[2]
    result = nbmlgd.Decoder(code, "bp-osd", llr_scale=2).decode(samples, candidates=2)
    fits = 2 * samples @ code.to_bits(words).T
    assert np.array_equal(result.candidates[:, 0], words[fits.argmax(axis=1)])
    second = (result.candidates[:, 1] == words[fits.argsort(axis=1)[:, -2]]).all(axis=1)
    leads = np.diff(np.sort(fits, axis=1)[:, -2:])[second]
    assert second.mean() > 0.9 and np.allclose(
        np.diff(result.candidate_costs)[second], leads, atol=1e-3
    )


@pytest.mark.parametrize("invert", [False, "auto"])
@pytest.mark.parametrize("name", ["link", "punctured", "repeated"])
def test_candidates_are_different_codewords_in_order(name, invert):
    code = CODES[name][0]()
    messages, _, samples = transmit(code, 3, 6)
    given = samples.reshape(2, 3, -1) * (-1 if invert else 1)
    result = nbmlgd.Decoder(code, "bp-osd").decode(given, candidates=16, invert=invert)
    assert result.candidates.shape == (2, 3, 16, code.n)
    assert np.array_equal(code.encode(result.candidate_messages), result.candidates)
    assert np.array_equal(result.candidate_messages[..., 0, :].reshape(6, -1), messages)
    assert np.array_equal(result.candidates[..., 0, :], result.codewords) and result.ok.all()
    assert (np.diff(result.candidate_costs) >= 0).all()
    assert all(len(np.unique(words, axis=0)) == 16 for words in result.candidates[0])


@pytest.mark.parametrize("name", ["link-48-1/2", "link-32-1/2-gf16"])
def test_the_kernel_finds_what_its_twin_finds(name):
    code = load(name)
    llrs = 2 * transmit(code, 0.5, 60)[2] / sigma(code, 0.5) ** 2
    failed = [frame for frame in llrs if not reference.fft_qspa(code, frame, 4).ok][:10]
    twins = [reference.bp_osd(code, frame, 0, 6) for frame in failed]
    best = nbmlgd.instruction_set()
    try:
        for instructions in nbmlgd.instruction_sets():
            nbmlgd.set_instruction_set(instructions)
            result = nbmlgd.Decoder(code, "bp-osd", 0, llr_scale=1, depth=6).decode(failed)
            assert len(failed) == 10 and np.array_equal(
                result.codewords, [t.codeword for t in twins]
            )
            assert list(result.iterations) == [t.iterations for t in twins]
    finally:
        nbmlgd.set_instruction_set(best)


def test_a_frame_depends_on_no_neighbour_and_no_thread():
    code = load("link-96-1/2")
    samples, decoder = transmit(code, 0.5, 60)[2], nbmlgd.Decoder(code, "bp-osd")
    together = decoder.decode(samples, candidates=8)
    backwards = decoder.decode(samples[::-1], 2, candidates=8)
    assert np.array_equal(together.candidates, backwards.candidates[::-1])
    assert np.array_equal(together.ok, backwards.ok[::-1])


def test_ok_tells_most_wrong_words_and_noise():
    code = load("link-128-1/2")
    messages, _, samples = transmit(code, 1.5, 4000)
    decoder = nbmlgd.Decoder(code, "bp-osd")
    result = decoder.decode(samples)
    bad = wrong(result, messages)
    assert (bad & result.ok).sum() <= bad.sum() / 4 and (~bad & ~result.ok).sum() <= 2 * bad.sum()
    noise = np.random.default_rng(0).standard_normal((1000, code.code_bits))
    assert not decoder.decode(noise).ok.any() and not decoder.decode(0 * noise[:3]).ok.any()


def test_a_long_code_is_not_searched():
    code = load("link-1080-1/2")
    samples, decoder = transmit(code, 0.5, 10)[2], nbmlgd.Decoder(code, "bp-osd")
    result = decoder.decode(samples, candidates=3)
    assert decoder.plan() == nbmlgd.Decoder(code).plan()
    assert same_results(result, nbmlgd.Decoder(code).decode(samples))
    assert (result.candidates == result.codewords[:, None]).all()
    assert np.isinf(result.candidate_costs[:, 1:]).all()


def test_bad_requests_are_refused():
    code = load("link-96-1/2")
    with pytest.raises(ValueError, match="need bp-osd"):
        nbmlgd.Decoder(code).decode(np.ones(code.code_bits), candidates=2)
    for count in (-1, 5000):
        with pytest.raises(ValueError, match="candidates"):
            nbmlgd.Decoder(code, "bp-osd").decode(np.ones(code.code_bits), candidates=count)
    with pytest.raises(ValueError, match="depth"):
        nbmlgd.Decoder(code, "bp-osd", depth=0)


@pytest.mark.parametrize(("size", "deviation"), [(10, 0.93), (41, 0.86)])
def test_the_crc_of_a_packet_chooses_among_the_candidates(size, deviation):
    code, rng = load("link-128-1/2"), np.random.default_rng(0)
    payload = rng.bytes(size)
    bits = nbmlgd.encode_packet(code, payload)
    received = rng.normal(2.0 * bits - 1, deviation, (300, len(bits))).astype(np.float32)
    decoder = nbmlgd.Decoder(code, "bp-osd")
    plain, chosen = (
        [nbmlgd.decode_packet(each, samples) for samples in received]
        for each in (nbmlgd.Decoder(code), decoder)
    )
    assert all(packet.payload == payload for packet in chosen if packet.ok)
    assert sum(not p.ok for p in chosen) < sum(not p.ok for p in plain) / 4
    saved = [samples for samples, a, b in zip(received, plain, chosen) if b.ok and not a.ok]
    (out,) = exchange(nbmlgd.decoder_pdu(decoder), map(pdu, saved), len(saved))
    assert [bytes(contents(message)) for message in out] == [payload] * len(saved)


@pytest.mark.skipif(not (SHARED / "q65").is_dir(), reason="no recordings of Q65")
def test_the_candidates_hold_the_transmissions_of_q65():
    stored = np.load(SHARED / "q65" / "messages.npz")
    code = nbmlgd.Code(stored["H"], q=64, info_positions="first").puncture([13, 14])
    decoder = nbmlgd.Decoder(code, "bp-osd")
    result = decoder.decode_symbols(nbmlgd.demap_tones(stored["energies"]), candidates=16)
    assert (result.candidates == stored["sent"][:, None]).all(axis=2).any(axis=1).sum() >= 7
