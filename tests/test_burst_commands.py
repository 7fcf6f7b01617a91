"""`nbmlgd transmit` and `receive`."""

import json
import os
import pty
import subprocess
import tarfile
from concurrent.futures import ThreadPoolExecutor

import nbmlgd
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbmlgd.cli.burst_table import payload_text
from scipy.io import wavfile

from support import COMMAND, DATA, command


def samples_of(data=DATA):
    return np.concatenate([nbmlgd.modulate_burst(part) for part in (data[:1500], data[1500:])])


def test_a_pipe_gives_a_file_back_with_a_line_for_each_burst(rng):
    data = rng.bytes(45_001)
    sender = subprocess.Popen(
        [*COMMAND, "transmit", "--format=wav"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )
    with sender, ThreadPoolExecutor() as pool:
        pool.submit(lambda: (sender.stdin.write(data), sender.stdin.close()))
        result = command("receive", stdin=sender.stdout, text=False)
    lines = result.stderr.decode().splitlines()
    assert (result.returncode, result.stdout) == (0, data)
    assert len(lines) == 33 and lines[-1].startswith("# 31 bursts, 0 failed")


@pytest.mark.parametrize("size", [0, 1, 1499, 1500, 1501, 3000])
def test_any_size_comes_back(cli, received, tmp_path, size, rng):
    (tmp_path / "sent").write_bytes(data := rng.bytes(size))
    assert cli("transmit sent iq --rate 0.75 --modulation QPSK --sps 2.5") == (0, "")
    assert received("--sps 2.5 iq") == data


@pytest.mark.parametrize(
    ("kind", "ending", "zero", "scale"),
    [
        ("float32", "cf32", 0, 1),
        ("int16", "cs16", 0, 32767),
        ("int8", "cs8", 0, 127),
        ("uint8", "cu8", 127.5, 127),
    ],
)
def test_raw_formats_go_by_flag_or_ending(cli, received, tmp_path, kind, ending, zero, scale):
    assert cli(f"transmit sent iq --format {kind}") == cli(f"transmit sent iq.{ending}") == (0, "")
    assert (tmp_path / "iq").read_bytes() == (tmp_path / f"iq.{ending}").read_bytes()
    assert np.abs(np.fromfile("iq", kind) - zero - scale * samples_of().view("f4")).max() < 0.51
    assert received(f"--format {ending} iq") == received(f"iq.{ending}") == DATA


def test_wav_files_open_elsewhere_and_come_from_elsewhere(cli, received):
    cli("transmit sent iq.wav --sample-rate 96e3 --gap 70000")
    rate, parts = wavfile.read("iq.wav")
    assert (rate, parts.shape) == (96_000, (len(samples_of()) + 140_000, 2))
    assert received("iq.wav") == DATA
    turned = np.complex64(samples_of() * np.exp(0.02j * np.pi * np.arange(len(samples_of()))))
    pairs = turned.view("f4").reshape(-1, 2)
    for values in (pairs, np.float64(pairs), np.uint8(128 + 99 * pairs), np.int32(1e9 * pairs)):
        wavfile.write("other", 8000, values)
        assert received("other") == DATA
    titles, first = cli("receive other x")[1].splitlines()[:2]
    assert dict(zip(titles[1:].split(), first.split()))["offset_hz"] == "+80.0"


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf-data", "a.sigmf", "a.sigmf.gz"])
def test_sigmf_recordings_come_back(cli, received, tmp_path, name):
    assert cli(f"transmit sent {name} --format int16 --sample-rate 2.4e6") == (0, "")
    assert received(name) == DATA
    if "-" in name:
        assert received("a") == DATA
        meta = (tmp_path / "a.sigmf-meta").read_bytes()
    else:
        with tarfile.open(name) as archive:
            meta = archive.extractfile("a/a.sigmf-meta").read()
    facts = json.loads(meta)["global"]
    assert (facts["core:datatype"], facts["core:sample_rate"]) == ("ci16_le", 2.4e6)


def write_meta(folder, captures=(), encoding="utf-8", **facts):
    document = {"global": {f"core:{k}": v for k, v in facts.items()}, "captures": list(captures)}
    (folder / "a.sigmf-meta").write_text(json.dumps(document), encoding)


@pytest.mark.parametrize(
    ("datatype", "dtype", "zero"),
    [
        ("cf64_le", "<f8", 0),
        ("cf32_be", ">f4", 0),
        ("ci32_be", ">i4", 0),
        ("cu16_le", "<u2", 2**15),
    ],
)
def test_other_recorders_sigmf_is_read(received, tmp_path, datatype, dtype, zero):
    data = (9000 * samples_of().view("f4") + zero).astype(dtype).tobytes()
    cut = 2 * 5000 * np.dtype(dtype).itemsize
    (tmp_path / "a.dat").write_bytes(b"abc" + data[:cut] + b"defgh" + data[cut:] + b"i")
    captures = [{"core:sample_start": s, "core:header_bytes": n} for s, n in ((0, 3), (5000, 5))]
    write_meta(
        tmp_path, captures, "utf-8-sig", datatype=datatype, dataset="a.dat", trailing_bytes=1
    )
    assert received("a.sigmf-meta") == DATA


@pytest.mark.parametrize(
    ("facts", "cause"),
    [
        ({"datatype": "cu8", "metadata_only": True}, "without samples"),
        ({}, "core:datatype must be"),
        ({"datatype": "cu8", "num_channels": 2}, "2 channels"),
        ({"datatype": "cu8", "sample_rate": "fast"}, "core:sample_rate"),
        ({"datatype": "cu8", "dataset": "../sent"}, "same folder"),
        ({"datatype": "cu8"}, "a.sigmf-data: No such file"),
    ],
)
def test_bad_sigmf_is_named(cli, tmp_path, facts, cause):
    write_meta(tmp_path, **facts)
    status, errors = cli("receive a.sigmf-meta got")
    assert status == 2 and cause in errors


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("transmit sent new --rate 1/6 --modulation qpsk", "rate must be one of"),
        ("transmit sent new --payload-bytes 1501", "--payload-bytes"),
        ("transmit sent new --sps 1", "--samples-per-symbol must"),
        ("transmit sent new --format mp3", "--format must be"),
        ("transmit sent new.wav --format int8", "a WAV file holds"),
        ("transmit sent new.sigmf --format wav", "a SigMF recording holds"),
        ("transmit sent new.cf32.gz", "compressed with gzip"),
        ("transmit sent new.FLAC", "a FLAC file"),
        ("receive iq old --overwrite --numbered --keep-failed", "cannot place"),
        ("transmit sent --format sigmf", "name an output file"),
        ("transmit sent old", "--overwrite"),
        ("transmit sent sent --overwrite", "the input too"),
        ("receive iq old --overwrite --sps 8", "pass --format int16"),
        ("receive iq old --overwrite --format int16", "pass --samples-per-symbol 8"),
        ("receive mono.wav old --overwrite", "has 1 channel, but"),
        ("receive cut.sigmf old --overwrite", "not a tar archive"),
    ],
)
def test_a_mistake_is_named_and_costs_no_file(cli, tmp_path, line, cause):
    (tmp_path / "old").write_bytes(b"old")
    (tmp_path / "cut.sigmf").write_bytes(DATA)
    wavfile.write("mono.wav", 8000, np.zeros(9, np.int16))
    cli("transmit sent iq --format int16 --sps 8 --payload-bytes 100")
    status, errors = cli(line)
    assert status == 2 and cause in errors.splitlines()[-1]
    assert (tmp_path / "old").read_bytes() == b"old" and not list(tmp_path.glob("new*"))


def test_a_failed_burst_is_reported_and_left_out(cli, tmp_path):
    samples = samples_of()
    samples[20_000:60_000] = 0
    (tmp_path / "iq").write_bytes(samples.tobytes() + b"\0")
    status, errors = cli("receive iq got")
    assert (status, (tmp_path / "got").read_bytes()) == (1, DATA[1500:])
    assert "2 bursts, 1 failed" in errors and "ends inside a sample" in errors
    assert cli("receive iq all --keep-failed")[0] == 1
    assert (tmp_path / "all").read_bytes()[1500:] == DATA[1500:]


def test_noise_gives_a_warning_and_no_bytes(cli, tmp_path, rng):
    rng.standard_normal(40_000, np.float32).tofile("iq")
    status, errors = cli("receive iq got")
    assert (status, (tmp_path / "got").read_bytes()) == (0, b"") and "found no burst" in errors
    assert cli("transmit sent bursts")[0] == cli("receive bursts got")[0] == 0
    assert "got exists" in cli("receive bursts got")[1]


def test_a_receiver_that_is_given_a_modulation_names_its_own_option(cli):
    cli("transmit sent iq --modulation 16fsk")
    assert "pass --tones 16" in cli("receive iq got --modulation 16fsk")[1]
    assert "leave it out" in cli("receive iq got --modulation qpsk")[1]


@given(st.binary() | st.text().map(str.encode))
def test_shown_payloads_are_printable_and_lose_nothing(payload):
    text = payload_text(payload)
    assert text.isprintable()
    assert text[1:-1].encode().decode("unicode_escape").encode("latin-1") == payload


def test_a_terminal_gets_progress_and_no_raw_bytes(tmp_path):
    nbmlgd.modulate_burst("\x1b]0;title\a [bold]Grüße[/bold]".encode()).tofile(tmp_path / "iq")
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "LC_ALL": "C.UTF-8"}
    ends = {"stdout": terminal, "stderr": terminal, "capture_output": False}
    assert command("receive", tmp_path / "iq", env=environment, **ends).returncode == 0
    shown = os.read(screen, 1 << 16).decode()
    for end in (screen, terminal):
        os.close(end)
    assert r'"\x1b]0;title\x07 [bold]Grüße[/bold]"' in shown and "\a" not in shown
    assert "0:00:0" in shown


def test_the_demo_sends_bursts():
    lines = command("demo", "--frames", 10).stdout.splitlines()
    assert lines[-1] == "# 4 of 4 bursts arrived" and '"Burst 4 of 4"' in lines[-2]
    assert '"On 64 tones."' in lines[lines.index("# the FSK burst arrived") - 1]


def test_a_wav_header_is_the_one_that_scipy_writes(cli, tmp_path):
    cli("transmit sent iq.wav")
    wavfile.write("again.wav", *wavfile.read("iq.wav"))
    assert (tmp_path / "iq.wav").read_bytes()[:44] == (tmp_path / "again.wav").read_bytes()[:44]


def test_a_given_sample_rate_replaces_the_files_in_the_seconds(cli):
    cli("transmit sent iq.wav --sample-rate 8000")
    start = len(nbmlgd.modulate_burst(DATA[:1500]))
    for option, rate in (("", 8000), ("--sample-rate 1000", 1000)):
        second = cli(f"receive iq.wav got --overwrite {option}")[1].splitlines()[2]
        assert second.split()[:2] == [str(start), f"{start / rate:.6f}"]


def test_an_archive_from_macos_is_read(cli, received):
    cli("transmit sent a.sigmf")
    with tarfile.open("a.sigmf", "a") as archive:
        archive.add("sent", "a/._a.sigmf-meta")
    assert received("a.sigmf") == DATA
