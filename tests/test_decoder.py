"""What every decoder promises, whatever its algorithm."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import nbmlgd
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import load, matrices, same_results, small_code, transmit

every_algorithm = pytest.mark.parametrize("algorithm", nbmlgd.ALGORITHMS)


@every_algorithm
def test_clean_codeword_takes_zero_iterations(algorithm):
    messages, words, samples = transmit(small_code(), 100, 5)
    result = nbmlgd.Decoder(small_code(), algorithm).decode(samples)
    assert result.ok.all() and not result.iterations.any()
    assert np.array_equal(result.codewords, words) and np.array_equal(result.messages, messages)


@every_algorithm
def test_result_does_not_depend_on_neighbours_or_threads(algorithm):
    decoder = nbmlgd.Decoder(small_code(), algorithm, 10)
    samples = transmit(decoder.code, 3, 150)[2]
    whole = decoder.decode(samples)
    assert np.array_equal(decoder.decode(samples[::-1]).codewords[::-1], whole.codewords)
    with ThreadPoolExecutor(4) as pool:
        assert all(
            same_results(whole, r) for r in pool.map(decoder.decode, [samples] * 6, [1, 2, 3] * 2)
        )
    assert same_results(whole, pickle.loads(pickle.dumps(decoder)).decode(samples))


@every_algorithm
def test_gain_does_not_matter(algorithm):
    decoder = nbmlgd.Decoder(small_code(), algorithm)
    # At 4 dB the weakest decoders fail on every frame.
    weak, strong = transmit(decoder.code, 4, 100), transmit(decoder.code, 7, 20)
    messages, _, samples = map(np.concatenate, zip(weak, strong))
    plain = decoder.decode(samples)
    assert plain.ok.any() and np.array_equal(plain.messages[plain.ok], messages[plain.ok])
    for gain in (2.0**-60, 2.0**60):  # these scale a float exactly
        assert same_results(decoder.decode(samples * gain), plain)
    for gain in (0.001, 1000):  # these round it, which may tip a close decision
        scaled = decoder.decode(samples * gain)
        differs = (scaled.codewords != plain.codewords).any(axis=1)
        assert (
            differs | (scaled.ok != plain.ok) | (scaled.iterations != plain.iterations)
        ).sum() <= 1


def test_float_scaling_is_the_same_on_every_instruction_set(each_instruction_set):
    code = load("qc-837-726")
    samples = transmit(code, 4.4, 300)[2] * 0.37
    result = nbmlgd.Decoder(code, "rs-iisrb").decode(samples)
    nbmlgd.set_instruction_set("portable")
    assert same_results(result, nbmlgd.Decoder(code, "rs-iisrb").decode(samples))


@pytest.mark.parametrize("algorithm", ["rs-iisrb", "eihrb", "ems", "fft-qspa", "auto"])
def test_huge_values_saturate_and_nan_is_an_erasure(algorithm):
    decoder = nbmlgd.Decoder(small_code(), algorithm)
    _, words, samples = transmit(decoder.code, 7, 20)
    signs = 2.0 * decoder.code.to_bits(words) - 1
    for start, size in enumerate([np.inf, 3e38, 1e12, 1e4]):
        samples[:, start::20] = size * signs[:, start::20]
    samples[:, 7::50] = np.nan
    assert np.array_equal(decoder.decode(samples).codewords, words)
    assert np.array_equal(decoder.decode(signs * np.inf).codewords, words)
    assert np.array_equal(decoder.decode(signs * 1e300).codewords, words)


@every_algorithm
def test_a_frame_without_information_is_not_ok(algorithm):
    frames = np.zeros((5, small_code().code_bits), np.float32)
    frames[1], frames[2, ::2], frames[3], frames[4] = np.nan, np.nan, -0.0, -1
    for step in (None, 0.1):
        result = nbmlgd.Decoder(small_code(), algorithm, step=step).decode(frames)
        assert result.ok.tolist() == [False] * 4 + [True]


def test_step_fixes_the_quantizer():
    decoder = nbmlgd.Decoder(small_code(), "rs-iisrb", step=0.11, bits=5)
    samples = transmit(decoder.code, 3, 100)[2]
    assert same_results(decoder.decode(samples), decoder.decode(nbmlgd.quantize(samples, 0.11, 5)))


@every_algorithm
def test_hard_and_inverted_input(algorithm):
    decoder = nbmlgd.Decoder(small_code(), algorithm)
    _, words, samples = transmit(decoder.code, 8.5, 20)
    assert (decoder.decode(samples > 0, hard=True).codewords == words).all()
    assert (decoder.decode(samples < 0, hard=True, invert=True).codewords == words).all()
    assert same_results(decoder.decode(-samples, invert=True), decoder.decode(samples))
    extremes = np.where(decoder.code.to_bits(words), -128, 127)
    assert (decoder.decode(extremes, invert=True).codewords == words).all()


def test_arrays_of_any_layout_give_the_same_result():
    decoder = nbmlgd.Decoder(small_code(), "rs-iisrb")
    samples = transmit(decoder.code, 3, 6)[2]
    for data in (samples, nbmlgd.quantize(samples)):
        wide = ">f8" if data.dtype.kind == "f" else ">i4"
        unaligned = np.frombuffer(b"x" + data.tobytes(), data.dtype, offset=1).reshape(data.shape)
        forms = [
            data.tolist(),
            data.astype(wide),
            np.asfortranarray(data),
            data.repeat(2, 1)[:, ::2],
            unaligned,
        ]
        assert all(same_results(decoder.decode(form), decoder.decode(data)) for form in forms)
    assert decoder.decode(samples[0]).codewords.shape == (decoder.code.n,)
    assert decoder.decode(samples.reshape(2, 3, -1)).ok.shape == (2, 3)
    assert decoder.decode(samples[:0]).messages.shape == (0, decoder.code.k)


@pytest.mark.parametrize(
    ("value", "error", "cause"),
    [
        (200, ValueError, "-128 to 127, not 200"),
        (np.uint8(240), ValueError, "view"),
        (1j, TypeError, "complex"),
        ("1", TypeError, "numbers"),
        (True, TypeError, "hard=True"),
    ],
)
def test_bad_frames_are_refused(value, error, cause):
    with pytest.raises(error, match=cause):
        nbmlgd.Decoder(small_code()).decode(np.full(small_code().code_bits, value))


def test_frames_of_the_wrong_size_are_refused():
    for soft in ([], np.zeros((2, 543)), 1.0):
        with pytest.raises(ValueError, match="544 values"):
            nbmlgd.Decoder(small_code()).decode(soft)


@pytest.mark.parametrize(
    ("algorithm", "parameters", "error", "cause"),
    [
        ("bp", {}, ValueError, "'bp'.*rs-iisrb"),
        (None, {}, TypeError, "algorithm"),
        ("iisrb", {"zeta": 1}, ValueError, "no parameter 'zeta'; it has xi1"),
        ("auto", {"xi1": 4}, ValueError, "no parameter"),
        ("iisrb", {"xi1": 0}, ValueError, "xi1 must be from"),
        ("iisrb", {"xi1": np.nan}, ValueError, "not nan"),
        ("iisrb", {"xi1": np.pi}, ValueError, "fractions"),
        ("iisrb", {"xi1": "4"}, TypeError, "xi1 must be a number"),
        ("isrb", {"lam": 2.5}, ValueError, "whole number, not 2.5"),
        ("rs-ihrb", {"zeta": 0.5}, ValueError, "whole number"),
        ("ems", {"nm": 0}, ValueError, "nm must be from 1"),
        ("auto", {"max_iterations": -1}, ValueError, "max_iterations must be from 0"),
        ("auto", {"max_iterations": 2**32 + 5}, ValueError, "max_iterations"),
        ("auto", {"step": 0}, ValueError, "step"),
    ],
)
def test_bad_settings_are_refused(algorithm, parameters, error, cause):
    with pytest.raises(error, match=cause):
        nbmlgd.Decoder(small_code(), algorithm, **parameters)


@given(matrices(), st.sampled_from(list(nbmlgd.ALGORITHMS)), st.integers(0, 99))
def test_ok_means_a_codeword_on_any_matrix_and_any_bit_pattern(matrix, algorithm, seed):
    code = nbmlgd.Code(*matrix)
    samples = (
        np.random.default_rng(seed)
        .integers(0, 2**32, (5, code.code_bits), np.uint32)
        .view(np.float32)
    )
    samples[:, 0] = 1
    decoder = nbmlgd.Decoder(code, algorithm, 5)
    for soft in (samples, samples.view(np.int8)[:, ::4]):
        result = decoder.decode(soft)
        satisfied = ~code.syndrome(result.codewords).any(axis=1)
        assert satisfied[result.ok].all()
    if not decoder.passes_messages:  # on integers, the paper's meaning
        assert np.array_equal(result.ok, satisfied)


@pytest.mark.parametrize(
    ("spoil", "advice"),
    [
        (lambda y: -y, "invert=True"),
        (lambda y: (y > 0).astype(np.uint8), "hard=True"),
        (lambda y: nbmlgd.quantize(100 * y), "saturated"),
    ],
)
def test_a_plain_cause_of_failure_gets_one_hint(spoil, advice, caplog):
    decoder = nbmlgd.Decoder(load("qc-837-726"), "rs-iisrb")
    samples = transmit(decoder.code, 4.5, 40)[2]
    for frames in (samples, transmit(decoder.code, 2, 40)[2]):
        decoder.decode(frames)
    assert not caplog.records
    for _ in range(3):
        decoder.decode(spoil(samples))
    assert len(caplog.records) == 1 and advice in caplog.text


def test_the_hint_for_a_needless_inversion_is_to_drop_it(caplog):
    nbmlgd.Decoder(small_code(), "iisrb").decode(transmit(small_code(), 7, 40)[2], invert=True)
    assert "set invert=False" in caplog.text


def test_the_simulator_gives_no_hints(caplog):
    saturating = nbmlgd.Decoder(small_code(), "iisrb", 2, step=1e-3)
    (point,) = nbmlgd.simulate(saturating, 0, 40, workers=1)
    assert point.frame_errors == 40 and not caplog.records
