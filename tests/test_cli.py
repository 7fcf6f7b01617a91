import os
import resource
import subprocess

import nbmlgd
import numpy as np
import pytest
from nbmlgd.cli.values import COUNT, POSITIONS, parse_values

from support import COMMAND, ROOT, command, load, transmit

SIMULATE = ["simulate", "--code", "peg-32-16", "--max-frames", "50"]


def assert_one_line(result, status, cause):
    assert (result.returncode, len(result.stderr.splitlines())) == (status, 1), result.stderr
    assert cause in result.stderr


def rows(result):
    assert result.returncode == 0, result.stderr
    return [line.split() for line in result.stdout.splitlines() if not line.startswith("#")]


def test_a_range_includes_its_end():
    assert parse_values("4.0:5.4:0.2") == [4.0, 4.2, 4.4, 4.6, 4.8, 5.0, 5.2, 5.4]
    assert parse_values("-1:-2:-0.5,7") == [-1, -1.5, -2, 7]


def test_demo_prints_three_decoders_on_two_channels():
    table = rows(command("demo", "--frames", 2000))
    assert [row[:2] for row in table] == [
        [c, d] for c in ("awgn", "rayleigh") for d in ("isrb", "iisrb", "rs-iisrb")
    ]
    assert {row[3] for row in table} == {"2000"}
    assert int(table[0][4]) > int(table[1][4]) > int(table[2][4])


def test_simulate_shows_how_it_read_the_values_and_sweeps_parameters():
    result = command(*SIMULATE, "--ebn0", "-1,9", "--decoder", "iisrb,ems", "--xi1", "2:3:1")
    assert "2 points: -1.0 dB, 9.0 dB" in result.stdout
    assert [row[0] for row in rows(result)[::2]] == ["iisrb,xi1=2", "iisrb,xi1=3", "ems"]
    assert rows(result)[-1][5].startswith("<")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--ebn0", "four"], "'four' is not a number"),
        (["--ebn0", "5:4:1"], "never get"),
        (["--ebn0", "0:1:1e-9"], "limit of 1000"),
        (["--ebn0", "1,999"], "--ebn0 must be"),
        (["--ebn0", "1", "--decoder", "ems,bp"], "unknown algorithm 'bp'"),
        (["--ebn0", "1", "--xi1", "3"], "xi1"),
        (["--ebn0", "1", "--max-errors", "0"], "--max-errors must be"),
        (["--ebn0", "1", "--plot", "run.doc"], ".png"),
        (["--ebn0", "1", "--plot", "missing/run.png"], "no folder"),
        (["--ebn0", "1", "--modulation", "64qam", "--demap", "symbols"], "whole points"),
        (["--ebn0", "1", "--workers", "0"], "workers"),
        ([], "--ebn0"),
    ],
)
def test_bad_input_gives_one_line_before_any_work(arguments, cause, tmp_path):
    result = command(*SIMULATE, "-o", "run.csv", *arguments, cwd=tmp_path)
    assert_one_line(result, 2, cause)
    assert not result.stdout and not os.listdir(tmp_path)


def test_existing_files_are_left_untouched(tmp_path):
    path, stored = tmp_path / "run.png", (ROOT / "tests/stored/results_v1.csv").read_text()
    for text, arguments, cause in [
        (stored, [*SIMULATE, "--ebn0", 1, "-o", path], "holds a run with code_digest"),
        (stored[:-5], [*SIMULATE, "--ebn0", 1, "-o", path], "line"),
        ("mine", [*SIMULATE, "--ebn0", 1, "--plot", path], "--overwrite"),
        ("mine", ["convert", "peg-32-16", path], "--overwrite"),
        ("m" * 128, ["encode", "--code", "peg-32-16", path, path, "--overwrite"], "the input too"),
    ]:
        path.write_text(text)
        assert_one_line(command(*arguments), 2, cause)
        assert path.read_text() == text


def test_plot_takes_a_name_as_text(tmp_path):
    nbmlgd.save_code(load("peg-32-16"), code := tmp_path / r"$\bad{$.alist")
    rows(
        command(
            "simulate",
            "--code",
            code,
            "--ebn0",
            "0,9",
            "--max-frames",
            50,
            "-o",
            tmp_path / "a.csv",
        )
    )
    rows(command("plot", tmp_path / "a.csv", "-o", tmp_path / "a.svg"))
    drawing = (tmp_path / "a.svg").read_text()
    assert "upper bound" in drawing and r"$\bad{$" in drawing.replace(r"\$", "$")


def test_info():
    text = " ".join(command("info", "qc-837-726").stdout.split())
    for fact in (
        "k: 726 symbols",
        "rank 111",
        "column weights: 4",
        "row weights: 27",
        "girth: 6",
        "rs-iisrb",
    ):
        assert fact in text


@pytest.mark.parametrize(
    ("sending", "receiving"),
    [("bits", ["--hard"]), ("float32", []), ("int8", ["--format", "int8"])],
)
def test_encode_and_decode_through_pipes(sending, receiving, rng):
    data, code = rng.bytes(48 * 30), ["--code", "peg-128-64", "--packed"]
    coded = command("encode", *code, "--format", sending, input=data, text=False).stdout
    result = command("decode", *code, *receiving, input=coded, text=False)
    assert result.stdout == data and result.stderr.startswith(b"30 frames, 0 failed")


def test_decode_writes_the_whole_frames_and_reports_the_rest(tmp_path):
    messages, _, samples = transmit(code := load("peg-128-64"), 4, 3)
    (-samples).ravel()[:-5].tofile(tmp_path / "in")
    result = command("decode", "--code", code.name, "--invert", tmp_path / "in", tmp_path / "out")
    assert_one_line(result, 2, "into a frame")
    assert np.array_equal(
        np.fromfile(tmp_path / "out", np.uint8), code.to_bits(messages[:2]).ravel()
    )


def test_a_closed_pipe_or_a_full_device_gives_one_line():
    reader, writer = os.pipe()
    os.close(reader)
    with open("/dev/full", "w") as full:
        for target, cause in ((writer, "pipe was closed"), (full, "No space left")):
            result = subprocess.run(
                [*COMMAND, "info"], stdout=target, stderr=subprocess.PIPE, text=True, timeout=100
            )
            assert_one_line(result, 1, cause)
    os.close(writer)


def test_a_full_disk_leaves_the_earlier_results_whole(tmp_path):
    def fill_up():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))

    result = command(*SIMULATE, "--ebn0", "0:9:1", "-o", tmp_path / "run.csv", preexec_fn=fill_up)
    assert_one_line(result, 1, "run.csv")
    assert 2 <= len(nbmlgd.load_results(tmp_path / "run.csv").points) < 10
    assert os.listdir(tmp_path) == ["run.csv"]


def test_values_counts_and_positions_take_every_spelling():
    assert parse_values("1:3:1,2,3.0") == [1, 2, 3]
    assert [COUNT(text) for text in ("43", "0x43", "1e6")] == [43, 67, 10**6]
    assert POSITIONS("0-2, 9, 7-5") == [0, 1, 2, 9, 7, 6, 5]
