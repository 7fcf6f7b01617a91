"""The simulator's rough channels, and decoders' revisions in results files."""

import shutil

import nbmlgd
import numpy as np
import pytest
from nbmlgd.simulation.link import frame_link
from nbmlgd.simulation.source import Frames

from support import ROOT, command, load

STORED = ROOT / "tests" / "stored"


def noise_of(link, first=0, count=200):
    decoder = nbmlgd.Decoder(load("peg-128-64"))
    sent = link.transmit(decoder, 100, first, count)
    return sent.received - (2.0 * decoder.code.to_bits(sent.codewords) - 1)


@pytest.mark.parametrize("channel", ["impulses", "bursts"])
def test_interference_has_its_share_and_power_and_depends_on_the_frame_alone(channel):
    link = frame_link(channel=channel, interference_share=0.125, interference_db=13)
    noise = noise_of(link)
    hit = np.abs(noise) > 1e-3
    assert (hit.mean(), np.mean(noise[hit] ** 2)) == pytest.approx((0.125, 10**1.3), rel=0.03)
    spans = np.array([np.ptp(np.flatnonzero(frame)) for frame in hit])
    assert (spans < 96).all() == (channel == "bursts") and len(set(hit.argmax(axis=1))) > 15
    assert np.array_equal(noise_of(link, 37, 2), noise[37:39])


@pytest.mark.parametrize("length", [1, 50])
def test_a_gain_holds_for_the_fading_length(length):
    decoder = nbmlgd.Decoder(load("peg-128-64"))
    link = frame_link(channel="rayleigh", csi="none", fading_length=length)
    gains = np.abs(link.transmit(decoder, 200, 0, 100).received).reshape(-1, length)
    assert np.ptp(gains, axis=1).max() < 1e-5 and np.mean(gains**2) == pytest.approx(1, abs=0.1)
    assert np.median(np.abs(np.diff(gains[:, 0]))) > 0.2


@pytest.mark.parametrize("modulation", ["bpsk", "16qam"])
@pytest.mark.parametrize(
    "link",
    [{"channel": "bursts"}, {"channel": "impulses"}, {"channel": "rayleigh", "fading_length": 7}],
)
def test_a_receiver_that_knows_the_channel_gets_true_llrs(link, modulation):
    decoder = nbmlgd.Decoder(load("peg-128-64"))
    sent = frame_link(known_noise=True, modulation=modulation, **link).transmit(decoder, 2, 0, 200)
    toward = sent.received * (2.0 * decoder.code.to_bits(sent.codewords) - 1)
    claimed = np.mean(1 / (1 + np.exp(np.abs(toward).clip(0, 50))))
    assert np.mean(toward < 0) == pytest.approx(claimed, rel=0.03)


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        ({"fading_length": 8}, "for the channel 'rayleigh'"),
        ({"channel": "rayleigh", "fading_length": 0}, "fading_length must be"),
        ({"interference_db": 3}, "impulses and bursts"),
        ({"channel": "bursts", "interference_share": 10}, "from 0 to 1"),
        ({"channel": "bursts", "interference_db": np.nan}, "from -100 to 100"),
    ],
)
def test_bad_channels_are_refused(link, cause):
    with pytest.raises(ValueError, match=cause):
        frame_link(**link)


def test_a_run_resumes_only_on_the_same_rough_channel(tmp_path):
    run = ["simulate", "--code", "peg-128-64", "--decoder", "auto,iisrb", "--ebn0", 4]
    run += ["--max-frames", 20, "--channel", "impulses", "-o", tmp_path / "run.csv"]
    assert command(*run).returncode == 0
    assert nbmlgd.load_results(tmp_path / "run.csv").points[0].frame_errors == 0
    assert "interference_db 20.0, not 3.0" in command(*run, "--interference-db", 3).stderr


def test_rows_of_a_changed_decoder_are_kept_apart_and_majority_logic_resumes(tmp_path):
    path = shutil.copy(STORED / "results_v1_auto.csv", tmp_path)
    before = nbmlgd.load_results(path).points
    run = ["simulate", "--code", "qc-837-726", "--decoder", "iisrb,auto", "--ebn0", 4.4]
    result = command(*run, "--max-frames", 200, "-o", path, "--plot", tmp_path / "run.svg")
    assert "keeps 1 row from revision 1 of auto" in result.stdout
    resumed, old, new = nbmlgd.load_results(path).points
    assert old == before[1] and (old.revision, old.frames) == (1, 100)
    assert [resumed, new] == [
        nbmlgd.simulate(nbmlgd.Decoder(load("qc-837-726"), name), 4.4, 200)[0]
        for name in ("iisrb", "auto")
    ]
    assert (resumed.revision, new.revision) == (1, nbmlgd.ALGORITHMS["auto"].revision) != (1, 1)


def test_files_of_version_2_still_open():
    points = nbmlgd.load_results(STORED / "results_v2.csv").points
    assert [(p.decoder, p.revision, p.frames) for p in points] == [
        ("iisrb", 1, 200),
        ("auto", 1, 100),
        ("auto", 2, 200),
    ]


def test_interference_on_complex_samples_has_its_power_in_both_parts_together():
    link = frame_link(
        channel="impulses", modulation="qpsk", interference_share=1, interference_db=10
    )
    sent = link.modem.send(nbmlgd.Decoder(load("peg-128-64")), Frames(0, 100, 0, 50))
    samples = link.channel(sent).samples - sent.modulation.modulate(sent.code, sent.codewords)
    assert [samples.real.var(), samples.imag.var()] == pytest.approx([5, 5], rel=0.05)
