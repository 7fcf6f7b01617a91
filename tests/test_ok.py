"""`ok` means that the word is the one sent, as far as the input can show."""

import nbmlgd
import numpy as np
import pytest

from support import load, small_code, transmit

ALGORITHMS = ["auto", "rs-iisrb", "isrb", "ems", "min-max", "fft-qspa"]
some_algorithms = pytest.mark.parametrize("algorithm", ALGORITHMS)


@some_algorithms
@pytest.mark.parametrize("filling", [0, np.nan, 1e-42])
def test_a_frame_with_fewer_samples_than_message_bits_is_not_ok(algorithm, filling):
    code = small_code()
    frames = np.full((4, code.code_bits), filling, np.float32)
    for frame, present in zip(frames, (1, 2, 100, code.message_bits - 1)):
        frame[:present] = -1
    assert not nbmlgd.Decoder(code, algorithm).decode(frames).ok.any()


@pytest.mark.parametrize("algorithm", ["auto", "fft-qspa"])
def test_a_third_of_a_frame_may_be_erased(algorithm, rng):
    code = load("peg-128-64")
    messages, _, samples = transmit(code, 20, 10)
    samples[rng.random(samples.shape) < 1 / 3] = 0
    result = nbmlgd.Decoder(code, algorithm).decode(samples)
    assert result.ok.all() and np.array_equal(result.messages, messages)


@some_algorithms
@pytest.mark.parametrize("gain", [1e-36, 1e-20, 1e20, 1e37, np.finfo(np.float32).max])
def test_extreme_gains_decode_to_the_right_word(algorithm, gain):
    messages, _, samples = transmit(small_code(), 8, 3)
    result = nbmlgd.Decoder(small_code(), algorithm).decode(samples.clip(-1, 1) * np.float32(gain))
    assert result.ok.all() and np.array_equal(result.messages, messages)


@some_algorithms
def test_input_that_the_arithmetic_rounds_away_is_not_ok(algorithm):
    code = small_code()
    samples = transmit(code, 4, 5)[2]
    decoders = [nbmlgd.Decoder(code, algorithm, step=3.7)]
    results = [decoders[0].decode(samples), nbmlgd.Decoder(code, algorithm).decode(samples * 1e-42)]
    if decoders[0].passes_messages:
        logs = samples.reshape(5, code.n, -1) @ code.to_bits(np.arange(16)[:, None]).T
        results.append(nbmlgd.Decoder(code, algorithm).decode_symbols(1e-9 * logs))
        results.append(nbmlgd.Decoder(code, algorithm).decode(nbmlgd.quantize(samples, 3.7)))
    if algorithm in ("ems", "min-max", "fft-qspa"):
        results.append(nbmlgd.Decoder(code, algorithm, llr_scale=1e-9).decode(samples))
    assert not any(result.ok.any() for result in results)


@pytest.mark.parametrize("name", ["qc-837-726", "qc-806-680", "qc-775-634"])
def test_the_wrong_sign_is_not_ok_although_a_codeword_lies_near(name):
    code = load(name)
    result = nbmlgd.Decoder(code, llr_scale=30).decode(-transmit(code, 20, 3)[2])
    assert not result.ok.any()


@pytest.mark.parametrize("dtype", ["<i2", "<f8", "i1"])
@pytest.mark.parametrize("length", [128, 384])
def test_another_type_read_as_floats_is_not_ok(dtype, length):
    code = load("peg-128-64").repeat(length)
    samples = transmit(code, 4, 24)[2] * (30 if dtype == "i1" else 1000)
    data = samples.astype(dtype).view(np.float32).reshape(-1, code.code_bits)
    assert not nbmlgd.Decoder(code, max_iterations=10).decode(data).ok.any()


def test_a_slicers_bits_taken_for_soft_ones_are_not_ok():
    code = load("peg-32-16").repeat(96)
    bits = code.to_bits(transmit(code, 4, 9)[1])
    assert not nbmlgd.Decoder(code).decode(bits - 1.0).ok.any()


def test_a_constant_word_is_ok_unless_an_offset_explains_it():
    code = load("qc-837-726")
    messages, words, samples = transmit(code, 6, 5)
    zeros = nbmlgd.Decoder(code).decode(samples - 2.0 * code.to_bits(words))
    assert zeros.ok.all() and not zeros.codewords.any()
    assert np.array_equal(nbmlgd.Decoder(code).decode(samples - 3).messages, messages)


def test_a_textbook_code_still_corrects_every_single_error():
    code = nbmlgd.Code([[1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 1, 1]])
    result = nbmlgd.Decoder(code).decode(1 - np.eye(5, dtype=int), hard=True)
    assert result.ok.all() and result.codewords.all()


@pytest.mark.parametrize("q", [2, 4, 8, 16, 32, 64, 128, 256])
def test_majority_logic_on_floats_is_judged_on_every_field(q, each_instruction_set):
    code = nbmlgd.quasi_cyclic_code(4, 8, 37, q)
    _, words, samples = transmit(code, 9, 4)
    samples[2:] = 0
    samples[2, : code.message_bits - 1] = samples[3, 1 - code.message_bits :] = -1
    result = nbmlgd.Decoder(code, "iisrb").decode(samples)
    assert result.ok.tolist() == [True, True, False, False]
    assert np.array_equal(result.codewords[:2], words[:2]) and not result.codewords[2:].any()


def test_majority_logic_on_integers_keeps_the_papers_meaning():
    zeros = np.zeros(small_code().code_bits, np.int8)
    assert nbmlgd.Decoder(small_code(), "iisrb").decode(zeros).ok
    assert not nbmlgd.Decoder(small_code()).decode(zeros).ok


def test_hints_blame_a_quantizer_only_where_there_is_one(caplog, rng):
    code = small_code()
    nbmlgd.Decoder(code, max_iterations=2).decode(rng.normal(size=(9, 544)).clip(-0.1, 0.1))
    assert not caplog.records
    nbmlgd.Decoder(code).decode(nbmlgd.quantize(0.015 * transmit(code, 5, 9)[2]))
    assert "rounds most samples to zero" in caplog.text
