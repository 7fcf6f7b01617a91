"""The simulator's frames through the stream modem."""

import nbmlgd
import numpy as np
import pytest
from nbmlgd.simulation.link import frame_link

from support import command, load

STREAM = {"modem": "stream", "modulation": "qpsk", "samples_per_symbol": 2}


def decoder(name="rs-iisrb"):
    return nbmlgd.Decoder(load("qc-837-726"), name)


def test_a_frame_depends_only_on_the_seed_and_its_number():
    link = frame_link(3, "echo(db=-10)", **STREAM, interleave=4)
    together = link.modem.frames_together(decoder())
    wide = link.transmit(decoder(), 6, together - 5, 8)
    one = link.transmit(decoder(), 6, together + 1, 1)
    assert np.array_equal(wide.received[6:7], one.received) and one.received.dtype == np.int8
    ideal = frame_link(3).transmit(decoder(), 6, together - 5, 8)
    assert np.array_equal(wide.codewords, ideal.codewords)
    assert np.mean((wide.received > 0) != load("qc-837-726").to_bits(wide.codewords)) < 0.03


@pytest.mark.parametrize(("modulation", "ratio"), [("qpsk", 2), ("16qam", 2.5)])
def test_eb_counts_the_overhead(modulation, ratio):
    """The receiver's LLRs are true, and as strong as an ideal one's 0.2 to 0.4 dB lower."""
    chosen = decoder("fft-qspa")
    link = frame_link(**STREAM | {"modulation": modulation, "samples_per_symbol": ratio})
    ideal = frame_link(modulation=modulation, known_noise=True)
    levels = [(ideal, 6.6), (link, 7), (ideal, 6.82)]
    low, ours, high = (np.abs(a.transmit(chosen, db, 0, 60).received).mean() for a, db in levels)
    assert low < ours < high


def test_a_frame_that_does_not_come_out_is_an_error():
    (point,) = nbmlgd.simulate(decoder(), -30, 10, workers=1, **STREAM)
    assert (point.frame_errors, point.undetected_errors, point.iterations) == (10, 0, 0)
    assert point.ber == 0.5


def dropout(samples, times, rng):
    return samples * (np.abs(times - 60_000) > 10_000)


def test_the_frames_after_a_dropout_keep_their_numbers():
    (point,) = nbmlgd.simulate(decoder("auto"), 8, 60, channel=dropout, workers=1, **STREAM)
    assert 9 <= point.frame_errors <= 14
    assert point.failed_frames == [point.failed_frames[0] + i for i in range(point.frame_errors)]


def test_a_results_file_names_the_modem_and_resumes_only_with_it(tmp_path):
    def run(frames, **link):
        return nbmlgd.simulate(decoder(), 4.4, frames, output=tmp_path / "a.csv", workers=1, **link)

    run(20, **STREAM)
    resumed = run(70, **STREAM)
    assert resumed == nbmlgd.simulate(decoder(), 4.4, 70, workers=1, **STREAM)
    assert 0 < resumed[0].frame_errors < 70
    stored = nbmlgd.load_results(tmp_path / "a.csv")
    assert (stored.points[0].channel, stored.settings["modem"]) == ("stream modem + awgn", "stream")
    with pytest.raises(nbmlgd.InputError, match="modem stream, not None"):
        run(70, modulation="qpsk")
    with pytest.raises(nbmlgd.InputError, match="interleave 1, not 2"):
        run(70, **STREAM, interleave=2)


@pytest.mark.parametrize(
    ("link", "reason"),
    [
        ({"modem": "radio"}, "modem must be"),
        ({"modem": "ideal", "samples_per_symbol": None, "rolloff": 0.3}, "rolloff is for modem"),
        ({"known_noise": True}, "known_noise is for modem 'ideal'"),
        ({"fading_length": 4}, "fading_length is for modem 'ideal'"),
        ({"pilots": 4}, "no option 'pilots'"),
        ({"channel": "rayleigh"}, "rayleigh"),
        ({"modulation": "16fsk"}, "modulation must be"),
        ({"rolloff": 0.05}, "rolloff must be from 0.1 to 0.5"),
        ({"interleave": 0}, "interleave must be"),
        ({"interleave": 2000}, "limit is 4,194,304"),
        ({"samples_per_symbol": 1000}, "limit is 4,194,304"),
    ],
)
def test_settings_that_cannot_work_are_refused(link, reason):
    with pytest.raises(nbmlgd.InputError, match=reason):
        nbmlgd.simulate(decoder(), 5, **STREAM | link)


def test_the_command_takes_the_options_and_saves_failing_frames(tmp_path):
    start = "simulate --code qc-837-726 --decoder rs-iisrb --ebn0 4.4 --max-frames 70 -j 1".split()
    stream = "--modem stream --modulation qpsk --sps 2 --rolloff 0.3 --interleave 2".split()
    result = command(*start, *stream, "--channel", "mirrored", "--save-failures", tmp_path)
    assert result.returncode == 0 and "rolloff=0.3 interleave=2" in result.stdout, result.stderr
    link = STREAM | {"rolloff": 0.3, "interleave": 2, "channel": "mirrored"}
    (point,) = nbmlgd.simulate(decoder(), 4.4, 70, workers=1, **link)
    failures = nbmlgd.load_failures(*tmp_path.iterdir())
    assert failures.frames.tolist() == point.failed_frames != []
    assert (failures.replay(decoder()).codewords != failures.sent).any(axis=1).all()
    refused = command(*start, *stream, "--known-noise")
    assert refused.returncode and "--known-noise is for --modem 'ideal'" in refused.stderr
