"""The channels of bursts."""

import pickle

import nbmlgd
import numpy as np
import pytest
from nbmlgd.simulation.channels import air

import air_cases

TIMES = np.arange(-400, 40400) / 4


def tone(cycles_per_symbol):
    return np.exp(2j * np.pi * cycles_per_symbol * TIMES)


@pytest.mark.parametrize("case", air_cases.PSK + air_cases.FSK, ids=lambda case: case.name)
def test_a_channel_survives_text_and_pickling(case):
    assert air.named_channel(str(case.channel)) == case.channel
    assert pickle.loads(pickle.dumps(case.channel)) == case.channel


def test_text_takes_settings_by_place_or_name_and_adds_channels():
    read = air.named_channel(" ccir(moderate, 37)+paths([0, 1/2], spread=1/1600) + mirrored + echo")
    assert (
        read == air.ccir("moderate", 37) + air.paths([0, 0.5], 1 / 1600) + air.mirrored + air.echo()
    )
    assert str(air.echo(-6) + air.plain) == "echo(db=-6, latest=4)"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ecco", "made of awgn.*not of 'ecco'"),
        ("echo(gain=3)", "gain.*usual settings are echo.db=-3, latest=4"),
        ("echo(1, 2, 3)", "too many"),
        ("pulse(share=2)", "share must be from 0 to 1"),
        ("ccir(awful)", "one of good, moderate"),
        ("paths([])", "number of delays"),
        *((text, "write it like") for text in ("", "echo(", "echo(1/0)", "a.b()", "echo(f(1))")),
        ("echo+" * 1000, "limit of 2000"),
    ],
)
def test_bad_text_is_refused_with_the_cause(text, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        air.named_channel(text)


def test_sampling_between_samples_is_exact_to_50_db():
    places = 100.3 + np.arange(30000) * 1.0001
    for frequency in (0, 0.1, -0.25, 0.33):
        sampled = air._sampled(np.exp(2j * np.pi * frequency * np.arange(31000)), places)
        assert np.abs(sampled - np.exp(2j * np.pi * frequency * places)).max() < 10 ** (-50 / 20)


def test_a_delay_turns_a_tone_by_its_frequency():
    late = air.delayed(tone(0.3), TIMES, 1.4)
    assert np.allclose(
        late[2000:-2000], (tone(0.3) * np.exp(-2j * np.pi * 0.42))[2000:-2000], atol=1e-3
    )


def test_fading_has_its_power_and_its_spread_to_the_end_of_a_long_burst():
    gain = air.fading(TIMES, 0.2, np.random.default_rng(0))[-20000:]
    power, frequency = (
        np.abs(np.fft.fft(gain * np.hanning(20000))) ** 2,
        np.fft.fftfreq(20000, 1 / 4),
    )
    assert np.mean(np.abs(gain) ** 2) == pytest.approx(1, rel=0.1)
    assert 2 * np.sqrt(np.average(frequency**2, weights=power)) == pytest.approx(0.2, rel=0.1)


def test_the_noise_is_that_of_the_eb_n0():
    burst = nbmlgd.modulate_burst(bytes(range(250)))
    clean, noisy = (
        air.receive(burst, 4, 2000, db, air.plain, np.random.default_rng(1), 0.1) for db in (200, 3)
    )
    eb, n0 = np.sum(np.abs(clean) ** 2) / 2000, np.mean(np.abs(noisy - clean) ** 2)
    assert 10 * np.log10(eb / n0) == pytest.approx(3, abs=0.1)
