import csv
import dataclasses
import signal
import subprocess
import threading

import numpy as np
import pytest
from gnuradio import nbmlgd
from gnuradio.nbmlgd.loopback import Loopback
from nbmlgd.paper.complexity import operations
from nbmlgd.paper.experiments import published_iterations
from nbmlgd.simulation import frames, trials
from nbmlgd.simulation.campaign import Campaign
from nbmlgd.simulation.link import frame_link
from nbmlgd.simulation.modulation import MODULATIONS, constellation
from nbmlgd.simulation.point import binomial_interval
from nbmlgd.simulation.results import Results, save_results
from nbmlgd.simulation.runner import Limits
from scipy import stats

from flowgraphs import run, wait_until
from support import COMMAND, command, load, local_cluster, small_code


def decoder(algorithm="rs-iisrb", **parameters):
    return nbmlgd.Decoder(small_code(), algorithm, **parameters)


def test_counts_are_those_of_decoding_the_frames_one_by_one():
    chosen = nbmlgd.Decoder(nbmlgd.peg_code(32, 16, 3, 2), "iisrb")
    (point,) = nbmlgd.simulate(chosen, 2, max_errors=300, seed=3)
    sent = frame_link(3).transmit(chosen, 2.0, 0, point.frames)
    result = chosen.decode(sent.received)
    bit_errors = (result.messages != sent.messages).sum(axis=1)
    distance = (result.codewords != sent.codewords).sum(axis=1)
    assert bit_errors[-1] and point.stop_reason == "max_errors"
    assert (point.frame_errors, point.bit_errors) == (
        np.count_nonzero(bit_errors),
        bit_errors.sum(),
    )
    assert point.undetected_errors == (result.ok & (distance > 0)).sum() > 0
    assert point.periodic_small == ((result.period > 0) & (distance > 0) & (distance < 8)).sum() > 0
    assert point.periodic_large == ((result.period > 0) & (distance >= 8)).sum()
    assert point.mean_iterations == pytest.approx(result.iterations.mean())
    assert point.iterations_deviation == pytest.approx(result.iterations.std())
    assert point.failed_frames == np.flatnonzero(distance).tolist()


@pytest.mark.parametrize(
    "link", [{}, {"channel": "rayleigh"}, {"modulation": "16qam", "demap": "symbols"}]
)
def test_a_seed_gives_the_same_counts_on_any_number_of_cores(link):
    runs = [
        nbmlgd.simulate(decoder("auto"), [-1, 2.5], 1500, 40, seed, workers=workers, **link)
        for seed, workers in ((1, 1), (1, 5), (2, 1))
    ]
    assert runs[0] == runs[1] != runs[2]


def test_all_decoders_see_the_same_noise():
    quantized, plain = (
        frame_link(1).transmit(decoder(name), 3.0, 10, 5) for name in ("ihrb", "ems")
    )
    assert np.array_equal(quantized.received, nbmlgd.quantize(plain.received))


@pytest.mark.parametrize(
    ("link", "theory"),
    [
        ({}, lambda snr: stats.norm.sf(np.sqrt(2 * snr))),
        ({"modulation": "qpsk"}, lambda snr: stats.norm.sf(np.sqrt(2 * snr))),
        (
            {"modulation": "16qam", "demap": "symbols"},
            lambda snr: 0.75 * stats.norm.sf(np.sqrt(0.8 * snr)),
        ),
        (
            {"channel": "rayleigh", "known_noise": True},
            lambda snr: (1 - np.sqrt(snr / (1 + snr))) / 2,
        ),
        (
            {"channel": "rayleigh", "modulation": "qpsk"},
            lambda snr: (1 - np.sqrt(snr / (1 + snr))) / 2,
        ),
    ],
)
def test_without_iterations_the_ber_is_that_of_theory(link, theory):
    (point,) = nbmlgd.simulate(decoder("fft-qspa", max_iterations=0), 6, 6000, 6000, **link)
    assert point.ber == pytest.approx(theory(10**0.6 * small_code().rate), rel=0.06)


@pytest.mark.parametrize("link", [{"csi": "match"}, {"csi": "none"}, {}, {"modulation": "qpsk"}])
def test_known_noise_gives_calibrated_llrs_under_fading(link):
    sent = frame_link(channel="rayleigh", known_noise=True, **link).transmit(
        decoder("ems"), 3.0, 0, 500
    )
    wrong = (sent.received > 0) != small_code().to_bits(sent.codewords)
    assert wrong.mean() == pytest.approx(stats.logistic.sf(np.abs(sent.received)).mean(), rel=0.02)


@pytest.mark.parametrize(("channel", "ebn0_db"), [("awgn", 4.6), ("rayleigh", 15)])
def test_a_flowgraph_and_the_simulator_agree(channel, ebn0_db):
    chosen = nbmlgd.Decoder(load("qc-837-726"), "iisrb")
    run(link := Loopback(chosen, channel, ebn0_db, 10_000))
    low, high = binomial_interval(link.counter.frame_errors(), link.counter.frames())
    (point,) = nbmlgd.simulate(chosen, ebn0_db, 20_000, 20_000, channel=channel)
    assert link.counter.frames() == 10_000
    assert low < point.bler_interval[1] and point.bler_interval[0] < high


@pytest.mark.parametrize(
    "row",
    [r for r in published_iterations() if r["ebn0_db"] == "4.8"],
    ids=lambda r: r["algorithm"],
)
def test_mean_iterations_agree_with_the_independent_implementation(row):
    (point,) = nbmlgd.simulate(nbmlgd.Decoder(load(row["code"]), row["algorithm"]), 4.8, 2000, 2000)
    error = point.iterations_deviation * (1 / 2000 + 1 / 4000) ** 0.5
    assert point.mean_iterations == pytest.approx(
        float(row["independent"]), abs=3.5 * error + 0.005
    )


def test_complexity_formulas_give_the_papers_counts():
    assert operations(load("eg-255-175"), "One iteration")["RS-IISRB"] == [7937, 8176, 8417, 13515]
    assert operations(load("eg-255-175"), "Initialization")["ISRB"] == [
        522240,
        65280,
        696417750,
        0,
        0,
    ]


def test_tuning_recovers_from_a_bad_start():
    result = nbmlgd.tune(decoder("iisrb", xi1=12), bler=0.05, errors=100)
    assert result.gain_db > 0.5 and 1.5 <= result.decoder.parameters["xi1"] <= 3


RUN = [
    "simulate",
    "--code",
    "qc-837-726",
    "--decoder",
    "iisrb,rs-iisrb",
    "--ebn0",
    "4.4,5",
    "--seed",
    "1",
    "--max-frames",
    "60000",
]


def test_ctrl_c_and_resume_give_the_same_file(tmp_path):
    whole, resumed = tmp_path / "whole.csv", tmp_path / "resumed.csv"
    assert command(*RUN, "-o", whole).returncode == 0
    with subprocess.Popen(
        [*COMMAND, *RUN, "-o", resumed, "-j", "1"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background job ignores Ctrl-C, and its children would inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stdout if line.startswith("  rs-iisrb"))
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
        assert "the same command" in process.stderr.read()
    assert sum(p.stop_reason != "unfinished" for p in nbmlgd.load_results(resumed).points) == 3
    assert "Resuming" in command(*RUN, "-o", resumed).stdout
    assert resumed.read_text() == whole.read_text()


def test_raising_the_limits_goes_on_in_the_middle_of_a_point(tmp_path):
    run = ["simulate", "--code", "peg-32-16", "--ebn0", "1", "--save-failures"]
    for errors, name in ((7, "a"), (30, "a"), (30, "b")):
        assert not command(
            *run, tmp_path / name, "--max-errors", errors, "-o", tmp_path / f"{name}.csv"
        ).returncode
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()
    a, b = (nbmlgd.load_failures(next((tmp_path / name).iterdir())) for name in "ab")
    assert np.array_equal(a.frames, b.frames) and np.array_equal(a.received, b.received)
    assert (a.replay(a.decoder).codewords != a.sent).any(axis=1).all() and len(a.frames) >= 30
    with (tmp_path / "a.csv").open() as file:
        assert next(csv.DictReader(line for line in file if line[0] != "#"))["frame_errors"] == "30"


def test_a_cluster_that_loses_a_worker_gives_the_same_counts(tmp_path):
    chosen, settings = nbmlgd.Decoder(load("qc-837-726"), "isrb"), ([4.6, 5.2], 60_000, 300, 1)
    with local_cluster(tmp_path, 2) as (cluster, workers):
        killed_at = []

        def kill_one():
            wait_until(lambda: len(cluster.scheduler.transition_log) > 60)
            workers[0].kill()
            killed_at.append(len(cluster.scheduler.transition_log))

        wait_until(lambda: len(cluster.scheduler.workers) == 2)
        threading.Thread(target=kill_one, daemon=True).start()
        points = nbmlgd.simulate(chosen, *settings, scheduler=cluster.scheduler_address)
        assert killed_at[0] < len(cluster.scheduler.transition_log) - 20
    assert list(map(dataclasses.astuple, points)) == list(
        map(dataclasses.astuple, nbmlgd.simulate(chosen, *settings))
    )


def test_counts_do_not_depend_on_the_batches_within_a_task(monkeypatch):
    (whole,) = nbmlgd.simulate(decoder(), 3, 200, 20, workers=1)
    monkeypatch.setattr(frames, "_BATCH_ITEMS", 5 * small_code().code_bits)
    (batched,) = nbmlgd.simulate(decoder(), 3, 200, 20, workers=1)
    assert whole.frame_errors == 20
    assert (batched, batched.failed_frames) == (whole, whole.failed_frames)


@pytest.mark.parametrize("events", [0, 1, 17, 50])
def test_the_interval_is_clopper_and_pearsons(events):
    expected = stats.binomtest(events, 50).proportion_ci(0.95, "exact")
    assert binomial_interval(events, 50) == pytest.approx(tuple(expected))


@pytest.mark.parametrize("name", MODULATIONS)
def test_neighbouring_points_differ_in_one_bit(name):
    points = constellation(name)
    distances = np.abs(points[:, None] - points) + 9 * np.eye(len(points))
    neighbours = np.argwhere(distances < 1.01 * distances.min())
    assert {bin(a ^ b).count("1") for a, b in neighbours} == {1}
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)


def test_a_run_does_not_resume_under_lower_limits(tmp_path):
    planned, path = [trials.Trial(decoder(), frame_link(), 0.0)], tmp_path / "run.csv"
    settings = Campaign(planned, Limits()).settings
    save_results(Results(settings, nbmlgd.simulate(decoder(), 0, 10, workers=1)), path)
    assert Campaign(planned, Limits(10, 10), path).points[0].frame_errors == 10
    for limits in (Limits(9, 10), Limits(10, 9)):
        with pytest.raises(ValueError, match="higher limits"):
            Campaign(planned, limits, path)
