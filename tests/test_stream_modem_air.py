"""Streams through what two radios and the air do, drawn at random and from GNU Radio's models."""

import numpy as np
import pytest
from gnuradio import channels, nbmlgd
from scipy import fft

from flowgraphs import stream
from test_stream_modem import BITS, error_share, frames_for, heard, sent

#: The Es/N0 at which each modulation is tried. It is where codes of a middling rate work.
SNR_DB = {"bpsk": -1, "qpsk": 3, "8psk": 9, "16qam": 11, "64qam": 17, "256qam": 22}


def information(llrs, bits):
    """What a decoder gets from each LLR, in bits."""
    return 1 - np.mean(np.logaddexp(0, llrs * (1 - 2.0 * bits))) / np.log(2)


def ideal_information(modulation, snr_db, rng):
    points, b = nbmlgd.simulation.modulation.constellation(modulation), BITS[modulation]
    labels = rng.integers(len(points), size=60_000 // b)
    llrs = nbmlgd.demap(heard(points[labels], snr_db, rng), points, 10 ** (-snr_db / 10))
    return information(llrs, (labels[:, None] >> np.arange(b)[::-1] & 1).ravel())


def delayed(samples, delay):
    size = fft.next_fast_len(len(samples) + 200)
    return fft.ifft(fft.fft(samples, size) * np.exp(-2j * np.pi * fft.fftfreq(size) * delay))[
        : len(samples)
    ]


def turn(rng):
    return np.exp(2j * np.pi * rng.random())


def echo(x, t, rng):
    return (x + 0.3 * turn(rng) * delayed(x, rng.uniform(1, 8) / t[1])) / np.hypot(1, 0.3)


#: Each with the dB that it may cost, and in the order in which they happen.
IMPAIRMENTS = {
    "echo": (echo, 1.1),
    "drift": (lambda x, t, rng: x * np.exp(1j * np.pi * rng.uniform(-3e-7, 3e-7) * t**2), 0.1),
    "phase noise": (
        lambda x, t, rng: x * np.exp(1j * rng.normal(0, 0.0015 * t[1] ** 0.5, len(x)).cumsum()),
        0.3,
    ),
    "mixer": (lambda x, t, rng: x + 3 * x.std() * turn(rng) + 0.06 * turn(rng) * x.conj(), 0.2),
}


@pytest.mark.parametrize("seed", range(36))
def test_any_setting_and_any_two_impairments_cost_little(seed):
    rng = np.random.default_rng(seed)
    modulation, sps = list(SNR_DB)[seed % 6], 2.001 * 10 ** rng.uniform(0, 1) ** 2
    rolloff, snr_db = rng.uniform(0.1, 0.5), SNR_DB[modulation]
    bits = frames_for(70_000, frame_bits := int(10 ** rng.uniform(2, 4)), rng, modulation)
    center, search = rng.uniform(-1, 1) * (sps / 2 - 0.95), rng.choice([0.05, 0.15])
    air = {"sample_rate": sps, "symbol_rate": 1, "rolloff": rolloff}
    # The transmitter's clock is off, and so is its frequency.
    own = sps * (1 + rng.uniform(-2e-4, 2e-4))
    x = sent(bits, modulation, own, rolloff=rolloff)[rng.integers(int(4000 * sps)) :]
    t = np.arange(len(x)) / sps
    x = x * turn(rng) * np.exp(2j * np.pi * (center + rng.uniform(-1, 1) * search) * t)
    loss_db = 0.35
    for index in sorted(rng.choice(len(IMPAIRMENTS), 2, replace=False)):
        impair, cost_db = list(IMPAIRMENTS.values())[index]
        x, loss_db = impair(x, t, rng), loss_db + cost_db
    x = heard(x, snr_db, rng)
    if rng.random() < 0.5:
        x, center = x.conj(), -center
    frames = nbmlgd.demodulate_stream(
        x, frame_bits, modulation, **air, center=center, search=search
    )
    settled = frames.numbers >= np.ceil(len(bits) * 24_000 / 70_000)
    assert settled.sum() == len(bits) - np.ceil(len(bits) * 24_000 / 70_000)
    got = information(frames.llrs[settled], bits[frames.numbers[settled]])
    assert got > ideal_information(modulation, snr_db - loss_db, rng) - 0.005  # its own spread


def test_a_carrier_is_followed_out_of_the_search_and_found_there_again(rng):
    bits = frames_for(400_000, 4000, rng)
    x = sent(bits, sps=4)
    x = x * np.exp(1j * np.pi * 8e-7 * (np.arange(len(x)) / 4) ** 2)
    x = heard(np.delete(x, np.s_[1_200_000:1_200_777]), 12, rng)
    frames = nbmlgd.demodulate_stream(x, 4000)
    assert frames.locks[0].frequency * 4 == pytest.approx(0.33, abs=0.01)
    assert len(frames) >= len(bits) - 4 and error_share(frames, bits) < 1e-3


def test_interleaving_spreads_a_fade_over_the_frames(rng):
    code = nbmlgd.load_code("link-832-1/2")
    words = code.encode(rng.integers(code.q, size=(96, code.k)))
    lost = {}
    for interleave in (1, 32):
        x = sent(code.to_bits(words), interleave=interleave)
        x[70_000:78_000] = 0
        got = nbmlgd.demodulate_stream(
            heard(x, 6, rng), code.code_bits, "qpsk", 2, interleave=interleave
        )
        decoded = nbmlgd.Decoder(code, llr_scale=1).decode(got.llrs).codewords
        lost[interleave] = 96 - np.all(decoded == words[got.numbers], axis=1).sum()
    assert lost[1] >= 4 and lost[32] == 0


STOCK_CHANNELS = {
    "offsets": lambda: channels.channel_model(0.15, 0.01, 1.0005, [0.6 - 0.8j], 7),
    "echoes": lambda: channels.channel_model(
        0.15, -0.01, 0.9999, [0.8, 0, 0, 0.4j, 0, 0, 0, 0.2], 7
    ),
    "fading": lambda: channels.fading_model(8, 2e-5, True, 4, 7),
    "dynamic": lambda: channels.dynamic_channel_model(
        1e6, 0.01, 100, 0.5, 5e3, 8, 2, True, 30, [0, 2.5], [1, 0.3], 8, 0.05, 7
    ),
    "impairments": lambda: channels.impairments(-40, 0.05, 0.05, 0, 0.002, 0.1, 0.1, 0),
}


@pytest.mark.parametrize("name", STOCK_CHANNELS)
def test_gnu_radios_own_channels_are_survived(name, rng):
    code = nbmlgd.load_code("link-832-1/2")
    words = code.encode(rng.integers(code.q, size=(60, code.k)))
    samples = stream(np.pad(sent(code.to_bits(words), sps=4), 100), STOCK_CHANNELS[name]())[0]
    frames = nbmlgd.demodulate_stream(samples, code.code_bits)
    decoded = nbmlgd.Decoder(code, llr_scale=1).decode(frames.llrs).codewords
    assert np.all(decoded == words[frames.numbers], axis=1).sum() >= 59
