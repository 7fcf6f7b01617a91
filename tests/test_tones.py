"""demap_tones and its block."""

import numpy as np
import pytest
from gnuradio import blocks, gr, nbmlgd
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from nbmlgd.decoding.tones import joined_likelihoods
from scipy.special import i0e, logsumexp

from flowgraphs import run
from support import SHARED, load


def noise(rng, *shape):
    return rng.normal(0, np.sqrt(0.5), (*shape, 2)).view(complex)[..., 0]


def tone_bins(sent, tones, snr, rng, fading=False):
    gains = noise(rng, *sent.shape, 1) if fading else 1
    return noise(rng, *sent.shape, tones) + np.sqrt(snr) * gains * np.eye(tones)[sent]


def information(likelihoods, sent):
    """The bits in a symbol, for a decoder that trusts these likelihoods."""
    right = np.take_along_axis(likelihoods, sent[..., None], -1)[..., 0]
    return np.log2(likelihoods.shape[-1]) + np.mean(right - logsumexp(likelihoods, -1)) / np.log(2)


@pytest.mark.parametrize("fading", [False, True])
@pytest.mark.parametrize(
    ("tones", "symbols", "snr"),
    [(4, 300, 3), (16, 200, 5), (64, 150, 6), (64, 24, 6), (256, 60, 8), (16, 7000, 5)],
)
def test_it_is_nearly_as_good_as_being_told_the_channel(tones, symbols, snr, fading):
    rng = np.random.default_rng(0)
    sent = rng.integers(tones, size=(7000 // symbols, symbols))
    sizes = np.abs(tone_bins(sent, tones, snr, rng, fading))
    x = 2 * np.sqrt(snr) * sizes
    told = sizes**2 * snr / (1 + snr) if fading else x + np.log(i0e(x))
    share = information(nbmlgd.demap_tones(sizes**2), sent) / information(told, sent)
    assert share > (0.95 if symbols < 100 else 0.98)


def test_summed_bins_are_recognised():
    rng = np.random.default_rng(1)
    sent = rng.integers(64, size=(20, 100))
    energies = sum(np.abs(tone_bins(sent, 64, 1.5, rng, fading=True)) ** 2 for _ in range(8))
    told = information(energies * 1.5 / 2.5, sent)
    assert information(nbmlgd.demap_tones(energies), sent) > 0.96 * told


def carrier(bins, rng):
    bins[..., [3, 9]] += 300


def carrier_like_the_signal(bins, rng):
    bins[..., 3] += 4


def keyed_carrier(bins, rng):
    bins[:, ::3, 5] += 40


def pulse(bins, rng):
    bins[:, 10:20] += 100 * noise(rng, *bins[:, 10:20].shape)


def gain_step(bins, rng):
    bins[:, 70:] *= 10


def sloping_filter(bins, rng):
    bins *= np.geomspace(1, 30, bins.shape[-1])


@pytest.mark.parametrize("tones", [16, 64])
@pytest.mark.parametrize(
    "impair", [carrier, carrier_like_the_signal, keyed_carrier, pulse, gain_step, sloping_filter]
)
def test_frames_decode_through(impair, tones):
    code, rng = load(f"link-464-1/2-{tones}fsk"), np.random.default_rng(2)
    sent = code.encode(rng.integers(tones, size=(30, code.k)))
    bins = tone_bins(sent, tones, 8, rng)
    impair(bins, rng)
    result = nbmlgd.Decoder(code).decode_symbols(nbmlgd.demap_tones(np.abs(bins) ** 2))
    assert (result.codewords == sent).all()


def test_a_carrier_does_not_win_and_a_pulse_says_little():
    rng = np.random.default_rng(3)
    sent = rng.integers(10, 64, size=(20, 100))
    bins = tone_bins(sent, 64, 30, rng)
    carrier(bins, rng), pulse(bins, rng)
    likelihoods = nbmlgd.demap_tones(np.abs(bins) ** 2)
    assert (likelihoods[:, 20:].argmax(-1) == sent[:, 20:]).mean() > 0.995
    assert information(likelihoods[:, 10:20], sent[:, 10:20]) > -0.3


@pytest.mark.parametrize("gain", [1e-200, 1e-30, 1, 1e30, 1e200])
@pytest.mark.parametrize("snr", [10, 1e5, 1e12, np.inf])
def test_any_gain_and_a_strong_signal_decode_even_a_message_that_is_mostly_zeros(gain, snr):
    code, rng = load("link-384-1/2-64fsk"), np.random.default_rng(4)
    sent = code.encode(rng.integers(64, size=code.k) * (np.arange(code.k) < 8))
    energies = gain * np.abs(np.eye(64)[sent] + noise(rng, code.n, 64) / np.sqrt(snr)) ** 2
    result = nbmlgd.Decoder(code).decode_symbols(nbmlgd.demap_tones(energies))
    assert result.ok and (result.codewords == sent).all()


def test_noise_and_carriers_alone_are_not_ok():
    code, rng = load("link-144-1/2-64fsk"), np.random.default_rng(5)
    bins = noise(rng, 200, code.n, 64)
    bins[100:, :, 0] += 20
    assert not nbmlgd.Decoder(code).decode_symbols(nbmlgd.demap_tones(np.abs(bins) ** 2)).ok.any()


@settings(max_examples=150, deadline=None)
@given(
    arrays.arrays(
        np.float32,
        st.tuples(st.integers(0, 70), st.integers(2, 20)),
        elements=st.floats(0, width=32) | st.sampled_from([0, 1, np.nan]),
    )
)
def test_any_energies_give_finite_likelihoods(energies):
    likelihoods = nbmlgd.demap_tones(energies)
    assert np.isfinite(likelihoods).all() and (likelihoods.max(-1) == 0).all()
    assert not likelihoods[~np.isfinite(energies).all(-1)].any()


@pytest.mark.parametrize(
    ("energies", "cause"),
    [
        (np.ones(64), "symbols, tones"),
        (np.ones((9, 1)), "2 to 4096"),
        (-np.ones((9, 4)), "in dB"),
        (np.ones((9, 4), complex), "abs.bins"),
    ],
)
def test_other_input_is_refused(energies, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        nbmlgd.demap_tones(energies)


def test_two_tones_join_into_a_symbol_with_the_first_on_top():
    parts = np.array([[0, 1], [0, 10], [0, 2], [0, 20]])
    assert joined_likelihoods(parts, 2).tolist() == [[0, 10, 1, 11], [0, 20, 2, 22]]


def test_the_block_gives_what_the_function_does():
    rng = np.random.default_rng(6)
    energies = np.float32(np.abs(tone_bins(rng.integers(64, size=(3, 400)), 64, 8, rng)) ** 2)
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    graph.connect(
        blocks.vector_source_f(energies.ravel()),
        blocks.copy(4),
        nbmlgd.tone_demapper_ff(64, 400),
        sink,
    )
    run(graph)
    assert np.array_equal(sink.data(), nbmlgd.demap_tones(energies).ravel())
    with pytest.raises(ValueError, match="symbols must be from 1"):
        nbmlgd.tone_demapper_ff(64, 0)


@pytest.mark.skipif(not (SHARED / "q65").is_dir(), reason="no recordings of Q65")
def test_real_transmissions_of_q65_decode():
    stored = np.load(SHARED / "q65" / "messages.npz")
    code = nbmlgd.Code(stored["H"], q=64, info_positions="first").puncture([13, 14])
    result = nbmlgd.Decoder(code).decode_symbols(nbmlgd.demap_tones(stored["energies"]))
    right = (result.codewords == stored["sent"]).all(axis=1)
    assert right.sum() >= 7 and (result.ok == right).all()
    searcher = nbmlgd.Decoder(code, "bp-osd", depth=200)
    found = searcher.decode_symbols(nbmlgd.demap_tones(stored["energies"][~right])).codewords
    assert right.sum() + (found == stored["sent"][~right]).all(axis=1).sum() >= 8
