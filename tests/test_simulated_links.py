"""The simulator's discrete channels, tones and bursts."""

import nbmlgd
import numpy as np
import pytest
from nbmlgd.simulation import workers
from nbmlgd.simulation.channels import air
from nbmlgd.simulation.channels.table import CHANNELS
from nbmlgd.simulation.link import frame_link
from scipy import special

from support import ROOT, command, load, small_code


def plain(code=None):
    """Decides each symbol by itself."""
    return nbmlgd.Decoder(code or small_code(), "fft-qspa", 0)


@pytest.mark.parametrize("per", ["bit", "symbol"])
@pytest.mark.parametrize("channel", ["erasure", "symmetric"])
def test_a_discrete_channel_hits_with_its_probability(channel, per):
    code, link = small_code(), frame_link(channel=channel, per=per, demap="bits")
    sent = link.transmit(plain(), 0.2, 0, 500)
    hit = sent.received != 2.0 * code.to_bits(sent.codewords) - 1
    assert set(np.unique(sent.received)) == ({-1, 0, 1} if channel == "erasure" else {-1, 1})
    symbols = hit.reshape(500, code.n, 4)
    assert (hit if per == "bit" else symbols.any(axis=2)).mean() == pytest.approx(0.2, rel=0.03)
    if per == "symbol":
        assert hit.mean() == pytest.approx(0.2 if channel == "erasure" else 0.2 * 8 / 15, rel=0.03)
    assert np.array_equal(link.transmit(plain(), 0.2, 77, 3).received, sent.received[77:80])


@pytest.mark.parametrize("known_noise", [False, True])
@pytest.mark.parametrize(
    ("channel", "per", "mild", "hopeless"),
    [
        ("erasure", "bit", 0.22, 0.6),
        ("erasure", "symbol", 0.2, 0.6),
        ("symmetric", "bit", 0.03, 0.15),
        ("symmetric", "symbol", 0.1, 0.45),
    ],
)
def test_decoders_correct_a_discrete_channel(channel, per, mild, hopeless, known_noise):
    run = {"channel": channel, "per": per, "known_noise": known_noise, "max_frames": 40}
    points = nbmlgd.simulate(nbmlgd.Decoder(small_code()), probability=[0, mild, hopeless], **run)
    assert [(p.probability, p.ebn0_db, p.bler) for p in points] == [
        (0, None, 0),
        (mild, None, 0),
        (hopeless, None, 1),
    ]
    assert (
        nbmlgd.simulate(nbmlgd.Decoder(small_code(), "ihrb"), probability=0.005, **run)[0].bler == 0
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channel": "erasure", "ebn0_db": 3}, "needs probability, not ebn0_db"),
        ({"probability": 0.1}, "needs ebn0_db, not probability"),
        ({}, "needs ebn0_db"),
        ({"channel": "erasure", "probability": 1.5}, "from 0 to 1"),
        ({"channel": "erasure", "probability": np.nan}, "from 0 to 1"),
        ({"per": "symbol", "ebn0_db": 3}, "per is for"),
        ({"channel": "symmetric", "probability": 0.1, "modulation": "qpsk"}, "no modulation"),
        ({"channel": "echo(db=-3)", "ebn0_db": 3}, "is for bursts"),
        ({"modulation": "64fsk", "demap": "symbols", "ebn0_db": 3}, "whole points"),
    ],
)
def test_what_does_not_fit_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        nbmlgd.simulate(plain(), **options)


@pytest.mark.parametrize("known_noise", [False, True])
@pytest.mark.parametrize("channel", [*CHANNELS, lambda x, power, rng: x + rng.random(x.shape)])
def test_on_every_channel_a_frame_does_not_depend_on_its_range(channel, known_noise):
    link = frame_link(channel=channel, known_noise=known_noise)
    whole, part = (link.transmit(plain(), 0.2, *span).received for span in ((0, 70), (62, 5)))
    assert np.array_equal(whole[62:67], part) and not np.array_equal(whole[:5], part)


def test_an_unknown_option_is_named():
    with pytest.raises(TypeError, match="no option 'fading'"):
        nbmlgd.simulate(plain(), 3, channel="rayleigh", fading=8)


def test_a_run_by_probability_resumes_plots_and_replays(tmp_path):
    run = [
        "simulate",
        "--code=link-96-1/2",
        "--channel=erasure",
        "--per=symbol",
        "--probability=0.3,0.5",
    ]
    for frames, name in ((20, "a"), (60, "a"), (60, "b")):
        options = [
            f"--max-frames={frames}",
            f"-o{name}.csv",
            f"--plot={name}.svg",
            f"--save-failures={name}",
        ]
        assert command(*run, *options, cwd=tmp_path).stderr == ""
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()
    assert "Probability" in (tmp_path / "a.svg").read_text()
    failures = nbmlgd.load_failures(max((tmp_path / "a").iterdir()))
    assert (failures.probability, failures.ebn0_db) == (0.5, None)
    with pytest.raises(ValueError, match="separate plots"):
        nbmlgd.plot_results(
            [tmp_path / "a.csv", ROOT / "tests/stored/results_v2.csv"], tmp_path / "c.png"
        )


def test_files_of_version_3_still_open_and_their_seed_gives_the_same_counts():
    stored = nbmlgd.load_results(ROOT / "tests" / "stored" / "results_v3.csv")
    decoder = nbmlgd.Decoder(load("qc-837-726"), "iisrb")
    again = nbmlgd.simulate(
        decoder, None, 100, probability=[0.01, 0.02], channel="symmetric", per="symbol"
    )
    assert stored.version == 3 and stored.points == again


@pytest.mark.parametrize("known_noise", [False, True])
@pytest.mark.parametrize("fading", [False, True])
@pytest.mark.parametrize("tones", [4, 16])
def test_tones_without_a_code_have_the_error_rate_of_theory(tones, fading, known_noise):
    link = {"channel": "rayleigh", "fading_length": 1} if fading else {}
    (point,) = nbmlgd.simulate(
        plain(), 5, 300, 300, modulation=f"{tones}fsk", known_noise=known_noise, **link
    )
    snr, j = 10**0.5 * small_code().rate * np.log2(tones), np.arange(1, tones)
    terms = 1 / (1 + j + j * snr) if fading else np.exp(-snr * j / (j + 1)) / (j + 1)
    wrong = np.sum((-1) ** (j + 1) * special.comb(tones - 1, j) * terms)
    assert point.ber == pytest.approx(wrong * tones / 2 / (tones - 1), rel=0.06)


@pytest.mark.parametrize("channel", ["awgn", "rayleigh", "impulses", "bursts"])
@pytest.mark.parametrize("modulation", ["8fsk", "16fsk", "256fsk"])
def test_any_decoder_takes_any_tones_on_any_channel(modulation, channel):
    decoders = [nbmlgd.Decoder(small_code(), name) for name in ("auto", "rs-iisrb")]
    points = nbmlgd.simulate(decoders, 35, 8, modulation=modulation, channel=channel, workers=1)
    assert [point.frame_errors for point in points] == [0, 0]


def test_tones_come_near_their_bound():
    code = load("link-480-1/2-64fsk")
    bound = nbmlgd.bound_ebn0_db(code.code_bits, code.message_bits, 0.05, "64fsk")
    at, above = nbmlgd.simulate(
        nbmlgd.Decoder(code), [bound, bound + 0.8], 100, 20, modulation="64fsk"
    )
    assert at.bler > 0.05 > above.bler


def test_bursts_give_the_same_counts_on_any_number_of_cores_and_resume(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_START_SECONDS", 0)
    run = {"payload_bytes": 20, "rate": 0.67, "modulation": "QPSK", "output": tmp_path / "run.csv"}
    nbmlgd.simulate_bursts([3, 12], 7, channel="echo(-20)", workers=1, **run)
    points = nbmlgd.simulate_bursts([3, 12], 30, channel=air.echo(db=-20), workers=3, **run)
    assert points == nbmlgd.simulate_bursts(
        [3, 12], 30, channel="echo(-20)", workers=1, **run | {"output": None}
    )
    assert points[0].bler > 0.3 and points[1].bler == 0 and points[0].code == "burst-20-2/3"
    assert nbmlgd.load_results(tmp_path / "run.csv").points == points
    with pytest.raises(ValueError, match=r"with channel echo.db=-20, latest=4., not awgn"):
        nbmlgd.simulate_bursts(3, 30, **run)


def test_a_burst_that_never_arrives_is_lost_with_half_its_bits():
    def silence(x, t, rng):
        return 0 * x

    (point,) = nbmlgd.simulate_bursts(20, 5, channel=silence, workers=1)
    assert (point.channel, point.bler, point.ber, point.undetected_errors) == ("silence", 1, 0.5, 0)


def test_the_command_sends_bursts(tmp_path):
    run = [
        "simulate",
        "--burst=30",
        "--ebn0=1,9",
        "--max-frames=10",
        "--channel=drift(1e-7) + ramp(1)",
    ]
    assert command(*run, "-orun.csv", "--plot=run.svg", cwd=tmp_path).stderr == ""
    assert [point.bler for point in nbmlgd.load_results(tmp_path / "run.csv").points] == [1, 0]
    assert "Share of bursts lost" in (tmp_path / "run.svg").read_text()
    for option, cause in {
        "--code=peg-32-16": "--code is for",
        "--rate=1/5": "rate must be one of",
    }.items():
        assert cause in command(*run, option).stderr
