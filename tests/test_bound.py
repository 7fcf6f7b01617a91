"""The normal approximation, and the commands that show it."""

import nbmlgd
import numpy as np
import pytest
from nbmlgd.simulation import plots
from nbmlgd.simulation.modulation import constellation, modulation_of
from scipy import integrate, special, stats

from support import ROOT, command

SIMULATE = ["simulate", "--code", "link-96-1/2", "--ebn0", "1,2", "--max-frames", 200, "-j", 1]


def message_bits(n, esn0_db, bler):
    """The approximation as it is printed, by adaptive quadrature over the received sample."""
    sigma = (2 * 10 ** (esn0_db / 10)) ** -0.5
    sent, other = stats.norm(1, sigma), stats.norm(-1, sigma)

    def moment(power):
        def weighted(y):
            return sent.pdf(y) * np.log2(2 * sent.pdf(y) / (sent.pdf(y) + other.pdf(y))) ** power

        return integrate.quad(weighted, 1 - 9 * sigma, 1 + 9 * sigma)[0]

    capacity = moment(1)
    dispersion = moment(2) - capacity**2
    return n * capacity - np.sqrt(n * dispersion) * stats.norm.isf(bler) + np.log2(n) / 2


@pytest.mark.parametrize(("n", "k", "bler"), [(256, 128, 1e-2), (110, 96, 1e-5), (9600, 800, 0.1)])
def test_it_solves_the_printed_formula(n, k, bler):
    ebn0_db = nbmlgd.bound_ebn0_db(n, k, bler)
    assert message_bits(n, ebn0_db + 10 * np.log10(k / n), bler) == pytest.approx(k, abs=1e-3)
    assert nbmlgd.bound_bler(n, k, ebn0_db) == pytest.approx(bler, rel=1e-4)


def test_long_codes_reach_the_shannon_limit_of_bpsk():
    assert nbmlgd.bound_ebn0_db(2 * 10**12, 10**12) == pytest.approx(0.187, abs=1e-3)


@pytest.mark.parametrize("modulation", ["8psk", "16qam", "256qam", "4fsk", "64fsk"])
def test_other_modulations_agree_with_sampling(modulation):
    parts, rng = modulation_of(modulation, True), np.random.default_rng(0)
    n, k, count = 240 * parts.bits, 120 * parts.bits, 60_000
    snr = k / 240 * 10 ** (nbmlgd.bound_ebn0_db(n, k, 1e-3, modulation) / 10)
    sent = rng.integers(1 << parts.bits, size=count)
    noise = rng.normal(0, np.sqrt(0.5), (count, parts.bins, 2)) @ [1, 1j]
    if "fsk" in modulation:
        sizes = np.abs(noise + np.sqrt(snr) * np.eye(parts.bins)[sent])
        odds = np.log(special.i0(2 * np.sqrt(snr) * sizes))
    else:
        points = np.sqrt(snr) * constellation(modulation)
        odds = -(np.abs(points[sent, None] + noise - points) ** 2)
    bits = parts.bits + (odds[np.arange(count), sent] - special.logsumexp(odds, 1)) / np.log(2)
    carried = (
        240 * bits.mean() - np.sqrt(240) * bits.std() * stats.norm.isf(1e-3) + np.log2(240) / 2
    )
    assert carried == pytest.approx(k, abs=4 * 240 * bits.std() / np.sqrt(count) + 0.5)


def test_the_curve_falls_from_one_to_zero():
    curve = nbmlgd.bound_bler(256, 128, [-np.inf, *range(-20, 30), np.inf])
    assert (curve[0], curve[-1]) == (1, 0)
    assert (np.diff(curve) <= 0).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((64, 65), "message_bits"),
        ((64, 32, 0), "bler"),
        ((64, 32, 1), "bler"),
        ((64, 1, 0.4), "hold"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        nbmlgd.bound_ebn0_db(*arguments)


def test_info_prints_it_for_what_is_sent():
    result = command("info", "peg-32-16", "--repeat", 64)
    assert f"{nbmlgd.bound_ebn0_db(512, 128):.2f} dB for a BLER of 0.01" in result.stdout


def test_simulate_and_plot_draw_it(tmp_path):
    first = command(*SIMULATE, "-o", "run.csv", "--plot", "a.svg", "--bound", cwd=tmp_path)
    second = command("plot", "run.csv", "-o", "b.svg", "--bound", cwd=tmp_path)
    assert first.stderr + second.stderr == ""
    for name in ("a.svg", "b.svg"):
        assert "normal approximation, 96 bits in 192" in (tmp_path / name).read_text()
    assert nbmlgd.load_results(tmp_path / "run.csv").points[0].code == "link-96-1/2"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "--plot"),
        (["--plot", "a.png", "--channel", "rayleigh"], "not for the channel rayleigh"),
    ],
)
def test_simulate_refuses_before_it_runs(tmp_path, options, cause):
    result = command(*SIMULATE, "--bound", *options, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr


def test_released_results_get_the_bound_if_their_code_is_known(tmp_path, monkeypatch):
    run, drawn = nbmlgd.load_results(ROOT / "tests" / "stored" / "results_v1.csv"), []
    monkeypatch.setattr(plots, "save_axes", lambda axes, _: drawn.append(axes.lines[-1]))
    plots.plot_runs([(run.settings, run.points)], tmp_path / "a.png", bound=True)
    code, (x, y) = nbmlgd.load_code(run.settings["code"]), drawn[0].get_data()
    assert y == pytest.approx(nbmlgd.bound_bler(code.code_bits, code.message_bits, x))

    for settings, quantity, cause in [
        ({"code_digest": "0"}, "bler", "do not give the code's length"),
        ({"channel": "rayleigh"}, "bler", "Gaussian noise"),
        ({}, "ber", "not the ber"),
    ]:
        with pytest.raises(ValueError, match=cause):
            plots.plot_runs([(run.settings | settings, run.points)], tmp_path, quantity, True)
