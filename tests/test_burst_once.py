"""Every burst that can be sent arrives, and once. header_sweep.py tries all the headers."""

import functools
import zlib

import nbmlgd
import numpy as np
import pytest
from nbmlgd.bursts import codes
from nbmlgd.bursts.settings import ALL_MODES
from scipy import fft

from header_sweep import SIZES, faults

PSK = [number for number, mode in ALL_MODES.items() if not mode.tones]
FSK = [number for number, mode in ALL_MODES.items() if mode.tones]


def crc(value, length):
    return zlib.crc32(b"\1" + value.to_bytes(length, "big"))


@functools.cache
def psk_heads(number):
    """The preamble's word, and each size's first 120 symbols of header."""

    def bits(size):
        value = (fields := number << 11 | size) << 15 | crc(fields, 2) & 0x7FFF
        return [value >> shift & 63 for shift in (24, 18, 12, 6, 0)]

    code = codes.header_code()
    signs = 2.0 * code.to_bits(code.encode([bits(size) for size in SIZES]))[:, :120] - 1
    start = 128 * {0: 4, 1: 2}.get(number, 1)
    first = np.sign(codes.burst_format().symbols(number, np.zeros(1, np.uint8)).real)
    return first[start - 128 : start], signs * signs[0] * first[start : start + 120]


def highest(scores, count):
    return [SIZES[i] for i in np.argsort(-scores, kind="stable")[:count]]


@pytest.mark.parametrize("number", PSK)
def test_psk_headers_that_look_like_something_else_arrive(number):
    word, headers = psk_heads(number)
    likeness = (headers @ word[:120] / 120) ** 2
    assert likeness.max() < 0.18  # half of the share at which the receiver tries no header
    shifted = fft.ifft(fft.fft(headers, 256) * fft.fft(word, 256).conj())
    sizes = [
        *highest(likeness, 4),
        *highest(np.abs(shifted).max(axis=1), 1),  # the search's threshold
        *highest(np.abs(headers.sum(axis=1)), 1),  # a DC offset
        *highest(np.abs(fft.fft(headers, 512)).max(axis=1), 1),  # a carrier
    ]
    assert faults(number, sizes, False) + faults(number, sizes, True) == []


@pytest.mark.parametrize("number", FSK)
def test_fsk_headers_that_keep_to_few_tones_arrive(number):
    tones, counts = ALL_MODES[number].tones, []
    for size in SIZES:
        word, header = (number - tones) << 11 | size, []
        for _ in range({16: 32, 64: 16}[tones]):
            header.append((word := crc(word, 4)) % tones)
        counts.append(np.bincount(header).max())
    sizes = highest(np.array(counts), 2)
    assert faults(number, sizes, False) + faults(number, sizes, True) == []


def test_a_header_near_the_preamble_is_never_lost_by_chance():
    assert faults(4, [12] * 100, True) == []  # BPSK at rate 3/4


def everything(samples, **settings):
    finder = nbmlgd.BurstFinder(**settings)
    return finder.push(samples) + finder.finish()


def test_a_perfect_recording_gives_no_failed_burst():
    assert faults(7, [32] * 1000, False) == []  # QPSK at rate 1/2


def limited(samples):
    return np.sign(samples.view(np.float32)).view(samples.dtype)


DISTORTIONS = {
    "clean": lambda x: x,
    "clipped": lambda x: np.clip(4 * x.view(np.float32), -1, 1).view(x.dtype),
    "limited": limited,
    "image": lambda x: x + np.float32(0.4) * x.conj(),
    "only I": lambda x: x.real.astype(x.dtype),
}


@pytest.mark.parametrize("distortion", DISTORTIONS)
@pytest.mark.parametrize(
    ("modulation", "sps", "center", "real"),
    [
        ("bpsk", 10, -3.045, False),
        ("bpsk", 2.53, 0.333, False),
        ("qpsk", 4, 0.916, False),
        ("bpsk", 16.6, 5.133, True),
        ("qpsk", 15.06, 6.442, True),
        ("16fsk", 50.5, 14, False),
    ],
)
def test_images_aliases_and_clipping_give_no_second_copy(modulation, sps, center, real, distortion):
    rates, sent = {"sample_rate": sps, "symbol_rate": 1, "real": real}, [b"first", b"second"]
    maker = nbmlgd.BurstMaker(1 / 2, modulation, **rates, center=center)
    samples = DISTORTIONS[distortion](np.concatenate([maker.samples(each) for each in sent]))
    band = {"center": sps / 4, "search": sps / 4} if real else {"search": sps / 2}
    found = everything(samples, **rates, **band, tones=16 if "fsk" in modulation else None)
    assert [(burst.payload, burst.ok) for burst in found] == [(each, True) for each in sent]


@pytest.mark.parametrize("sps", [2, 3.3, 8])
def test_a_burst_at_half_the_sample_rate_is_not_found_on_both_sides(sps):
    burst = nbmlgd.modulate_burst(b"edge", samples_per_symbol=sps)
    burst[::2] *= -1
    found = everything(burst, sample_rate=sps, symbol_rate=1, search=sps / 2)
    assert [(each.payload, each.ok) for each in found] == [(b"edge", True)]


def test_a_burst_outside_the_search_comes_at_most_once():
    rates = {"sample_rate": 16, "symbol_rate": 1}
    assert (
        len(everything(nbmlgd.modulate_burst(b"far", **rates, center=6.3), **rates, search=5)) < 2
    )


def test_two_bursts_that_are_clipped_together_come_once_each():
    rates, sent = {"sample_rate": 20, "symbol_rate": 1}, {1.3: b"one", 3.75: b"two"}
    both = sum(nbmlgd.modulate_burst(sent[center], **rates, center=center) for center in sent)
    found = everything(both / np.maximum(np.abs(both), 0.1), **rates, search=8)
    assert sorted((each.payload, each.ok) for each in found) == [(b"one", True), (b"two", True)]


def test_a_weaker_sender_in_the_same_time_slot_gets_every_attempt(rng):
    rates = {"sample_rate": 8, "symbol_rate": 1}
    strong = nbmlgd.modulate_burst(one := rng.bytes(60), **rates, center=-1.7)
    weak = nbmlgd.modulate_burst(other := rng.bytes(60), 1 / 2, **rates, center=2.1)
    fading = np.cos(np.arange(len(weak)) * (8 / len(weak)))  # its sign changes in the payload
    found = nbmlgd.find_bursts(strong + 0.3 * fading * weak, **rates, search=3)
    assert {burst.payload for burst in found} == {one, other}
