"""Decoding to a syndrome."""

import nbmlgd
import numpy as np
import pytest

from support import load, sigma, small_code


def any_words(code, ebn0_db, frames):
    rng = np.random.default_rng(0)
    words = rng.integers(0, code.q, (frames, code.n), np.uint8)
    return words, rng.normal(2.0 * code.to_bits(words) - 1, sigma(code, ebn0_db)).astype(np.float32)


@pytest.mark.parametrize("algorithm", nbmlgd.ALGORITHMS)
def test_every_decoder_finds_the_word_of_a_syndrome(algorithm):
    code = small_code()
    words, samples = any_words(code, 9, 150)
    decoder, syndromes = nbmlgd.Decoder(code, algorithm), code.syndrome(words)
    for given, options in (
        (samples, {}),
        (-samples, {"invert": True}),
        (np.clip(100 * samples, -128, 127).astype(np.int8) // 4, {}),
        (samples > 0, {"hard": True}),
    ):
        result = decoder.decode(given, syndrome=syndromes, **options)
        assert result.ok.mean() > 0.95 and np.array_equal(
            result.codewords[result.ok], words[result.ok]
        )
    assert np.array_equal(result.messages, result.codewords[:, code.info_positions])
    assert np.array_equal(decoder.decode(samples[0], syndrome=syndromes[0]).codewords, words[0])


@pytest.mark.parametrize(
    "change",
    [lambda c: c, lambda c: c.shorten(5), lambda c: c.puncture([0, 30]), lambda c: c.repeat(50)],
)
def test_derived_codes_likelihoods_beliefs_and_candidates(change):
    code = change(load("link-96-1/2"))
    words, samples = any_words(code, 5, 20)
    decoder, syndromes = nbmlgd.Decoder(code, "bp-osd"), code.syndrome(words)
    by_bit = decoder.decode(samples, syndrome=syndromes, posteriors=True, candidates=3)
    logs = 4 * samples.reshape(20, code.n, -1) @ code.to_bits(np.arange(code.q)[:, None]).T
    by_symbol = decoder.decode_symbols(logs, syndrome=syndromes, posteriors=True)
    assert np.array_equal(by_bit.codewords, words) and np.array_equal(by_symbol.codewords, words)
    assert by_bit.ok.all() and by_symbol.ok.all()
    assert ((by_bit.posteriors > 0) == code.to_bits(words)).mean() > 0.999
    assert (by_symbol.posteriors.argmax(axis=2) == words).mean() > 0.99
    assert (code.syndrome(by_bit.candidates) == syndromes[:, None]).all()


def test_a_sparse_source_comes_back_from_its_syndrome_alone():
    code = load("link-384-1/2")
    bits = np.random.default_rng(0).random((50, code.code_bits)) < 0.04
    words = code.to_symbols(bits.astype(np.uint8))
    result = nbmlgd.Decoder(code).decode(0 * bits, hard=True, syndrome=code.syndrome(words))
    assert result.ok.all() and np.array_equal(result.codewords, words)


def test_one_syndrome_serves_all_frames():
    code = load("link-96-1/2")
    word = any_words(code, 5, 1)[0][0]
    samples = np.tile(2.0 * code.to_bits(word) - 1, (2, 3, 1))
    assert (
        nbmlgd.Decoder(code).decode(samples, syndrome=code.syndrome(word)).codewords == word
    ).all()


def test_a_syndrome_that_no_word_has_is_refused():
    code = load("qc-837-726")
    words, samples = any_words(code, 6, 3)
    decoder, syndromes = nbmlgd.Decoder(code), code.syndrome(words)
    assert np.array_equal(decoder.decode(samples, syndrome=syndromes).codewords, words)
    syndromes[2, 0] ^= 1
    with pytest.raises(ValueError, match="no word has the syndrome of frame 2: only 111 of"):
        decoder.decode(samples, syndrome=syndromes)
    for bad in (syndromes[:2], syndromes[:, 1:], 0, syndromes + 32):
        with pytest.raises(ValueError, match="syndrome must"):
            decoder.decode(samples, syndrome=bad)
