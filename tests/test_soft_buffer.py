import nbmlgd
import numpy as np
import pytest

import rough_channels as rough
from support import load, small_code, transmit


def lost(code, parts, told, shift_db=0, frames=250):
    rng = np.random.default_rng(1)
    words = code.encode(rng.integers(code.q, size=(frames, code.k)))
    buffer = nbmlgd.SoftBuffer(nbmlgd.Decoder(code, llr_scale=1 if told else None))
    for first, count, snr_db in parts:
        sigma, gains = 10 ** (-(snr_db + shift_db) / 20), 10 ** rng.uniform(-3, 3, (frames, 1))
        samples = rng.normal(2.0 * code.to_bits(words[:, first : first + count]) - 1, sigma)
        buffer.add(samples * (2 / sigma**2 if told else gains), first_symbol=first)
    return np.count_nonzero((buffer.decode().codewords != words).any(axis=1))


@pytest.mark.parametrize(
    "parts",
    [
        [(0, 96, -0.3), (96, 48, -1.3), (144, 48, -3.3)],
        [(0, 80, 3), (80, 56, -7), (136, 56, -8)],
        [(0, 192, -7), (0, 192, -7), (0, 192, -4.5)],
        [(0, 128, 1.2), (0, 192, -30)],
    ],
)
def test_it_is_within_a_fifth_of_a_decibel_of_being_told(parts):
    code = load("link-384-1/3")
    assert 0 < lost(code, parts, told=False) <= lost(code, parts, told=True, shift_db=-0.2) < 125


@pytest.mark.parametrize("algorithm", ["auto", "rs-iisrb", "ems"])
def test_a_word_decodes_once_enough_has_come(algorithm):
    code, buffer = small_code(), nbmlgd.SoftBuffer(nbmlgd.Decoder(small_code(), algorithm))
    for seed in (0, 1):
        messages, _, (samples,) = transmit(code, 9, 1, seed)
        samples[5], samples[6] = np.nan, np.inf * samples[6]
        buffer.add(1e-20 * samples[:200])
        buffer.add(np.zeros(40), 7)
        assert not buffer.decode().ok
        buffer.add(nbmlgd.quantize(samples[200:]), first_symbol=50)
        result = buffer.decode()
        assert result.ok and np.array_equal(result.messages, messages[0])
        buffer.clear()


def sliced(x, noise, rng):
    return np.sign(rng.normal(x, np.sqrt(noise))), x


@pytest.mark.parametrize(
    "case", [*rough.CASES, ("sliced", "link-384-1/3", 4, sliced)], ids=lambda c: f"{c[0]}, {c[1]}"
)
def test_it_decodes_the_rough_samples_that_its_decoder_does(case, rng):
    _, name, ebn0_db, channel = case
    code, decoder = load(name), nbmlgd.Decoder(load(name))
    messages, samples, _ = rough.transmit(code, ebn0_db, channel, 8, rng)

    def delivered(result):
        return result.ok & (result.messages == messages).all(axis=1)

    def buffered(*parts):
        buffer = nbmlgd.SoftBuffer(decoder)
        for first, part in parts:
            buffer.add(part, first)
        return delivered(buffer.decode())

    alone, half = delivered(decoder.decode(samples)), code.n // 2
    one, two = np.split(samples, [half * code.bits_per_symbol], axis=1)
    assert alone.sum() >= 7 and buffered((0, samples))[alone].all()
    assert buffered((0, samples), (0, rng.normal(size=samples.shape)))[alone].all()
    assert buffered((0, 100 * one), (half, two)).sum() >= alone.sum() - 1


def test_what_does_not_fit_is_refused_and_changes_nothing():
    buffer = nbmlgd.SoftBuffer(nbmlgd.Decoder(small_code()))
    with pytest.raises(ValueError, match="empty"):
        buffer.decode()
    buffer.add(transmit(small_code(), 9, 1)[2][0])
    for arguments, cause in [
        ((np.ones(7),), "whole symbols"),
        ((np.ones(8), 135), "run past"),
        ((np.ones(8), -1), "first_symbol"),
        ((np.ones((2, 8)),), "shape"),
        ((np.ones(8, complex),), "real"),
    ]:
        with pytest.raises((ValueError, TypeError), match=cause):
            buffer.add(*arguments)
    assert buffer.decode().ok
