"""The modem in hertz: any ratio of rates, a wide search, audio and the lead-in."""

import numpy as np
import pytest
from gnuradio import nbmlgd
from hypothesis import given, settings
from hypothesis import strategies as st


def noisy(samples, bursts_energy, bits, ebn0_db, rng):
    deviation = np.sqrt(bursts_energy / bits / 10 ** (ebn0_db / 10) / 2)
    noise = rng.standard_normal(len(samples) * (1 + np.iscomplexobj(samples)), np.float32)
    return samples + np.float32(deviation) * noise.view(samples.dtype)


def energy(burst):
    return np.sum(np.abs(burst) ** 2, dtype=float)


def mix(bursts, starts, margin=0):
    stream = np.zeros(max(s + len(b) for b, s in zip(bursts, starts)) + margin, bursts[0].dtype)
    for burst, start in zip(bursts, starts):
        stream[start : start + len(burst)] += burst
    return stream


@settings(max_examples=30)
@given(st.floats(0.31, 3), st.floats(-1, 1), st.floats(0, 1), st.floats(-1, 1), st.integers(0, 99))
def test_any_ratio_center_and_search_work(digits, place, width, offset, seed):
    rng, sps = np.random.default_rng(seed), 10**digits
    room = (sps - 1.35) / 2 * 1000
    center = place * room
    search = width * min(room - abs(center), 6000)
    rates, sent_at = {"sample_rate": sps * 1000, "symbol_rate": 1000}, center + offset * search
    burst = nbmlgd.modulate_burst(b"any ratio", **rates, center=sent_at)
    start = int(rng.uniform(0, 200) * sps)
    stream = noisy(mix([burst], [start]), energy(burst), 72, 12, rng)
    (found,) = nbmlgd.find_bursts(stream, **rates, center=center, search=search)
    assert (found.payload, found.length) == (b"any ratio", len(burst))
    assert found.frequency_hz == pytest.approx(sent_at, abs=1)
    assert found.seconds == pytest.approx(start / sps / 1000, abs=0.4e-3)
    assert abs(found.drift_hz_per_s) < 10 and not found.mirrored


def test_the_highest_ratio_works():
    air = {"sample_rate": 2e6, "symbol_rate": 100, "center": -3e5}
    (found,) = nbmlgd.find_bursts(nbmlgd.modulate_burst(b"x", 7 / 8, **air), **air, search=300)
    assert found.payload == b"x"


def sensors(rng, rates, centers, levels_db):
    payloads = [rng.bytes(int(rng.integers(20, 60))) for _ in centers]
    bursts = [
        np.float32(10 ** (level / 20)) * nbmlgd.modulate_burst(payload, **rates, center=center)
        for payload, center, level in zip(payloads, centers, levels_db)
    ]
    starts = np.sort(rng.integers(0, len(bursts[0]) // 2, len(centers)))
    return payloads, noisy(mix(bursts, starts), energy(bursts[0]), 8 * len(payloads[0]), 8, rng)


def test_bursts_at_once_come_each_once_in_order_however_the_stream_is_cut(rng):
    rates = {"sample_rate": 250e3, "symbol_rate": 9600}
    payloads, stream = sensors(rng, rates, [31e3, -52e3, 0, 46e3, -15e3], [0, 12, 3, 6, 0])
    found = nbmlgd.find_bursts(stream, **rates, search=60e3)
    assert [burst.payload for burst in found] == payloads

    finder, pieces = nbmlgd.BurstFinder(**rates, search=60e3), []
    for piece in np.split(stream, np.sort(rng.integers(0, len(stream), 300))):
        settled = finder.settled
        pieces += (new := finder.push(piece))
        assert all(burst.start >= settled for burst in new)
    assert sorted(pieces, key=lambda burst: burst.start) == found  # the last one needs no finish()
    assert pieces == sorted(found, key=lambda burst: burst.start + burst.length)


def test_no_frequency_of_a_wide_search_gives_a_burst_twice_or_never():
    rates = {"sample_rate": 48e3, "symbol_rate": 2400}
    centers = np.linspace(-3000, 3000, 97)
    stream = np.concatenate([nbmlgd.modulate_burst(b"again", **rates, center=c) for c in centers])
    found = nbmlgd.find_bursts(stream, **rates, search=3000)
    assert [burst.frequency_hz for burst in found] == pytest.approx(list(centers), abs=1)


def test_one_payload_on_two_frequencies_is_two_bursts_but_its_image_is_none(rng):
    rates = {"sample_rate": 96e3, "symbol_rate": 4800}
    one, other = (nbmlgd.modulate_burst(b"both", **rates, center=c) for c in (11e3, 25e3))
    stream = noisy(one + other + np.float32(0.03) * one.conj(), energy(one), 32, 60, rng)
    found = nbmlgd.find_bursts(stream, **rates, search=30e3)
    assert sorted(round(burst.frequency_hz, -2) for burst in found) == [11e3, 25e3]


@pytest.mark.parametrize("sample_rate", [8000, 11025, 44100, 192000])
def test_audio_goes_both_ways(sample_rate, rng):
    air = {"sample_rate": sample_rate, "symbol_rate": 1600, "center": 1500}
    audio = nbmlgd.modulate_burst(b"x" * 100, modulation="qpsk", **air, real=True)
    assert audio.dtype == np.float32 and np.abs(audio).max() < 1
    heard = noisy(np.pad(audio, 999), energy(audio), 800, 4, rng)
    for samples in (heard + 0.5, np.int16(heard / np.abs(heard).max() * 30000)):
        (found,) = nbmlgd.find_bursts(samples, **air | {"center": 1400}, search=300)
        assert found.payload == b"x" * 100 and found.frequency_hz == pytest.approx(1500, abs=1)


def test_a_lead_in_is_signal_that_the_burst_can_do_without():
    air = {"sample_rate": 48000, "symbol_rate": 1600, "center": 1500, "real": True}
    plain, led = (nbmlgd.modulate_burst(b"vox", **air, lead_in=s) for s in (0, 0.25))
    assert len(led) - len(plain) == 12000
    assert led[200:12200].reshape(25, -1).std(axis=1).min() > 0.8 * plain.std()
    assert [b.start for b in nbmlgd.find_bursts(led, **air)] == pytest.approx([12000], abs=3)
    assert [burst.payload for burst in nbmlgd.find_bursts(led[11000:], **air)] == [b"vox"]


def test_pieces_make_up_the_burst():
    maker = nbmlgd.BurstMaker(sample_rate=1e6, symbol_rate=1200, center=1e5)
    pieces = list(maker.pieces(b"long"))
    assert len(pieces) > 5 and np.array_equal(np.concatenate(pieces), maker.samples(b"long"))


RATES = {"sample_rate": 48000, "symbol_rate": 9600}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"symbol_rate": 9600}, "symbol_rate needs the sample_rate"),
        ({"center": 1500}, "center needs the sample_rate"),
        ({"sample_rate": 8000, "symbol_rate": 9600}, "from 0.4 Hz to 4000 Hz"),
        ({"sample_rate": 2.4e6, "symbol_rate": 100}, "from 2 to 20000"),
        ({"sample_rate": -1, "symbol_rate": 100}, "sample_rate must be from"),
        (RATES | {"symbol_rate": float("nan")}, "symbol_rate must be above 0"),
        (RATES | {"samples_per_symbol": 4}, "give 5 samples a symbol"),
        (RATES | {"center": 20000}, "from -17520 Hz to 17520 Hz"),
        (RATES | {"center": float("nan")}, "center must be"),
        (RATES | {"real": True}, "needs the sample_rate and a center"),
        (RATES | {"real": True, "center": 1500}, "from 6480 Hz to 17520 Hz"),
        (RATES | {"real": True, "center": 9e3, "symbol_rate": 2e4}, "holds only 24000 Hz"),
    ],
)
def test_bands_that_cannot_work_are_refused_with_their_limit(given, words):
    for make in (nbmlgd.BurstMaker, nbmlgd.BurstFinder):
        with pytest.raises(ValueError, match=words):
            make(**given)
    for make in (nbmlgd.burst_transmitter, nbmlgd.burst_receiver):
        with pytest.raises(ValueError, match=words):
            make(**given)


def test_other_settings_that_cannot_work_are_refused_with_their_limit():
    with pytest.raises(ValueError, match="search must be from 0 to 14000 Hz"):
        nbmlgd.BurstFinder(**RATES, center=10e3, search=15e3)
    with pytest.raises(ValueError, match="search must be from 0 to 7000 Hz"):
        nbmlgd.find_bursts(np.zeros(9), **RATES, center=7e3, search=8e3)
    with pytest.raises(ValueError, match="500 symbol rates, which is 100000 Hz"):
        nbmlgd.BurstFinder(sample_rate=2.4e6, symbol_rate=200, search=1e6)
    with pytest.raises(ValueError, match="real_time needs the sample_rate"):
        nbmlgd.BurstFinder(real_time=True)
    with pytest.raises(ValueError, match="lead_in must be from 0"):
        nbmlgd.modulate_burst(b"x", **RATES, lead_in=-1)
    with pytest.raises(ValueError, match="BurstMaker.pieces"):
        nbmlgd.modulate_burst(bytes(1500), samples_per_symbol=20000)
    with pytest.raises(TypeError, match="real audio"):
        nbmlgd.find_bursts(np.zeros(9, complex), **RATES, center=7e3, real=True)
