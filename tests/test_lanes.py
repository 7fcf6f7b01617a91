"""Message passing with a frame in each lane, and the other ways that must give the same results."""

import functools

import nbmlgd
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nbmlgd.decoding import reference

from support import load, matrices, same_results, sigma, transmit


@functools.cache
def irregular_code(q):
    """Columns of weight 0 to 12, so that some beliefs run on and others are formed anew."""
    rng, H = np.random.default_rng(q), np.zeros((40, 91), np.uint8)
    for j, weight in enumerate([0, 1, 12, 12, 9, *np.resize([2, 3, 3], 86)]):
        H[rng.choice(40, weight, replace=False), j] = rng.integers(1, q, weight)
    return nbmlgd.Code(H, q)


@functools.cache
def punctured_code(q, lift):
    """The AR4JA protograph at rate 1/2, whose heaviest columns are not sent."""
    rng = np.random.default_rng(1)

    def block(count):
        shifts = rng.choice(lift, count, replace=False)
        ones = np.isin(np.subtract.outer(np.arange(lift), np.arange(lift)) % lift, shifts)
        return ones[rng.permutation(lift)]

    protograph = [[0, 0, 1, 0, 2], [1, 1, 0, 1, 3], [1, 2, 0, 2, 1]]
    H = np.block([[block(count) for count in row] for row in protograph])
    return nbmlgd.Code(H * rng.integers(1, q, H.shape), q).puncture(range(4 * lift, 5 * lift))


def mixed_frames(code, count):
    """Clean, noisy, hopeless and blank frames in turn, so that lanes fall free at all times."""
    samples = np.stack([transmit(code, db, count, db + 9)[2] for db in (20, 5, 3, 2, 1, -5)], 1)
    samples = samples.reshape(-1, code.code_bits)[:count]
    samples[7::11] = 0
    return samples


def rows(result, chosen):
    return result.codewords[chosen], result.ok[chosen], result.iterations[chosen]


def assert_same_alone(decoder, samples):
    together = decoder.decode(samples)
    for i, frame in enumerate(samples):
        alone = decoder.decode(frame)
        assert (alone.ok, alone.iterations) == (together.ok[i], together.iterations[i])
        assert np.array_equal(alone.codewords, together.codewords[i])
    return together


@pytest.mark.parametrize(
    ("q", "algorithm"),
    [(2, "ems"), (2, "min-max"), (2, "auto"), *((q, "fft-qspa") for q in (2, 4, 8, 16))],
)
def test_a_frame_decodes_alike_alone_and_in_any_batch(each_instruction_set, q, algorithm):
    code = irregular_code(q)
    decoder, samples = nbmlgd.Decoder(code, algorithm, 20), mixed_frames(code, 150)
    together = assert_same_alone(decoder, samples)
    assert len(set(together.iterations)) > 6
    assert 20 < together.ok.sum() < 130
    assert same_results(together, decoder.decode(samples, threads=3))
    for count in (2, 5, 17, 65):
        part = decoder.decode(samples[-count:])
        assert all(
            map(np.array_equal, rows(part, slice(None)), rows(together, slice(-count, None)))
        )


@settings(max_examples=30)
@given(matrices(), st.sampled_from(["ems", "fft-qspa"]), st.integers(0, 4))
def test_lanes_take_any_matrix(each_instruction_set, matrix, algorithm, max_iterations):
    H, q = matrix
    q = min(q, 16) if algorithm == "fft-qspa" else 2
    code = nbmlgd.Code(np.where(H, (H - 1) % (q - 1) + 1, 0), q)
    assert_same_alone(nbmlgd.Decoder(code, algorithm, max_iterations), mixed_frames(code, 20))


@functools.cache
def twin_outcomes(q, algorithm):
    code = irregular_code(q)
    llrs = transmit(code, 2.5, 8)[2] * np.float32(2 / sigma(code, 2.5) ** 2)
    if q == 2:
        llrs[-2:] = np.clip(6 * llrs[-2:], -30, 30)  # beliefs saturate
    own = {} if algorithm == "fft-qspa" else {"nm": 2}
    twin = getattr(reference, algorithm.replace("-", "_"))
    return llrs, [twin(code, frame.astype(float), max_iterations=6, **own) for frame in llrs]


@pytest.mark.parametrize(
    ("q", "algorithm"), [(2, "ems"), (2, "min-max"), *((q, "fft-qspa") for q in (4, 16, 32, 256))]
)
def test_kernels_follow_their_twins_on_light_and_heavy_columns(each_instruction_set, q, algorithm):
    llrs, expected = twin_outcomes(q, algorithm)
    result = nbmlgd.Decoder(irregular_code(q), algorithm, 6, llr_scale=1).decode(llrs)
    assert result.iterations.tolist() == [outcome.iterations for outcome in expected]
    assert np.array_equal(result.codewords, [outcome.codeword for outcome in expected])
    assert result.iterations.max() > 2


@pytest.mark.parametrize("algorithm", ["ems", "fft-qspa"])
def test_posteriors_change_no_result_and_depend_on_no_neighbour(algorithm):
    code = irregular_code(2)
    decoder, samples = nbmlgd.Decoder(code, algorithm, 10), mixed_frames(code, 70)
    result = decoder.decode(samples, posteriors=True)
    assert same_results(result, decoder.decode(samples))
    alone = [decoder.decode(frame, posteriors=True).posteriors for frame in samples]
    assert np.array_equal(result.posteriors, alone)
    assert np.array_equal(result.posteriors > 0, result.codewords)


def test_every_check_adds_to_the_posteriors_even_if_one_was_enough():
    code = load("peg-128-64")
    llrs = np.full(code.code_bits, -3.0)
    llrs[0] = 1
    result = nbmlgd.Decoder(code, "fft-qspa", llr_scale=1).decode(llrs, posteriors=True)
    assert (result.ok, result.iterations) == (True, 1)
    assert (result.extrinsic < -1).all()


def test_auto_runs_min_sum_first_on_binary_codes():
    code = nbmlgd.peg_code(400, 200, 3, 2)
    samples = transmit(code, 1.5, 200)[2]
    decoder, first = nbmlgd.Decoder(code), nbmlgd.Decoder(code, "ems").decode(samples)
    assert decoder.stages == ("ems", "fft-qspa")
    assert 10 < (~first.ok).sum() < 190
    assert np.array_equal(decoder.decode(samples).decided_by, np.where(first.ok, "ems", "fft-qspa"))
    assert set(decoder.decode(samples[:9], posteriors=True).decided_by) == {"fft-qspa"}


@pytest.mark.parametrize(("q", "lift", "ebn0_db"), [(2, 256, 2.5), (4, 64, 3.5)])
@pytest.mark.parametrize("gain", [0.7, 1, 2])
def test_ems_recovers_punctured_symbols_from_weak_and_strong_llrs(q, lift, ebn0_db, gain):
    code = punctured_code(q, lift)
    _, words, samples = transmit(code, ebn0_db, 40)
    decoder = nbmlgd.Decoder(code, "ems", llr_scale=gain * 2 / sigma(code, ebn0_db) ** 2)
    assert (decoder.decode(samples).codewords != words).any(axis=1).sum() <= 2


@pytest.mark.parametrize("algorithm", ["ems", "min-max"])
def test_binary_min_sum_overrules_a_certain_bit_and_keeps_the_weakest_signs(algorithm):
    code = nbmlgd.peg_code(400, 200, 3, 2)
    _, words, samples = transmit(code, 30, 20)
    weak = nbmlgd.Decoder(code, algorithm, llr_scale=0.01).decode(samples)
    assert np.array_equal(weak.codewords, words)
    samples[:, :3] *= -1
    strong = nbmlgd.Decoder(code, algorithm, llr_scale=1000).decode(samples)
    assert np.array_equal(strong.codewords, words)
