"""Recordings as recorders write them: each is read to its end, or the loss is named."""

import bz2
import gzip
import io
import json
import lzma
import os
import signal
import struct
import subprocess
import tarfile
import warnings
import zipfile
from pathlib import Path

import nbmlgd
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbmlgd.recordings import iq, wav
from scipy.io import wavfile

from flowgraphs import wait_until
from support import COMMAND, DATA, EDITS, damaged

PCM = np.random.default_rng(2).bytes(6000)


def chunk(name, data, size=None):
    stated = len(data) if size is None else size
    return name + struct.pack("<I", stated) + data + bytes(len(data) % 2)


def layout(rate=8000):
    return chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, rate, 4 * rate, 4, 16))


def riff(*chunks, mark=b"RIFF", size=None):
    return chunk(mark, b"WAVE" + b"".join(chunks), size)


def wide(mark, size=None):
    sizes = chunk(b"ds64", struct.pack("<QQQI", 0, len(PCM) if size is None else size, 0, 0))
    samples = chunk(b"data", PCM, 2**32 - 1)
    return riff(sizes, layout(), samples, chunk(b"JUNK", bytes(402)), mark=mark, size=2**32 - 1)


PLAIN = riff(layout(), chunk(b"data", PCM))
KIWI = riff(
    layout(),
    *(chunk(b"kiwi", bytes(10)) + chunk(b"data", PCM[i : i + 2048]) for i in (0, 2048, 4096)),
)
WHOLE = {
    "RF64": wide(b"RF64"),
    "BW64": wide(b"BW64"),
    "RF64 that was never closed": wide(b"RF64", 0)[:-410],
    "KiwiSDR": KIWI,
    "a size from before the crash": riff(layout(), chunk(b"data", PCM, 400), size=436),
    "no size yet": riff(layout(), chunk(b"data", PCM, 0), size=0),
    "arecord's pipe": riff(layout(), chunk(b"data", PCM, 2**31), size=2**31 + 36),
    "notes": riff(
        chunk(b"auxi", b"odd"), layout(), chunk(b"data", PCM), chunk(b"LIST", b"a" * 999)
    ),
    "no padding": riff(chunk(b"auxi", b"odd")[:-1], layout(), chunk(b"data", PCM)),
    "an old tag": PLAIN + b"TAG" + b"title".ljust(125, b"\0"),
    "a new tag": PLAIN + b"ID3\3\0\0\0\0\x10\0" + b"x" * 2048,
    "joined": b"".join(riff(layout(), chunk(b"data", part)) for part in (PCM[:800], PCM[800:])),
}


def read(data, piece=4096):
    """The samples' bytes, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        reader = iq.IqReader((data[i : i + piece] for i in range(0, len(data), piece)), None)
        return b"".join(reader.sample_chunks()), " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("name", WHOLE)
@pytest.mark.parametrize("piece", [1, 7, 10**6])
def test_a_wav_file_gives_all_its_samples_and_nothing_else(name, piece):
    assert read(WHOLE[name], piece) == (PCM, "")


@given(st.sampled_from([PLAIN, KIWI, wide(b"RF64")[:-410]]), st.integers(1, 5900))
def test_a_wav_file_that_is_cut_anywhere_says_so(data, lacking):
    samples, warned = read(data[:-lacking])
    assert PCM.startswith(samples) and len(samples) > len(PCM) - lacking - 4
    assert "cut short" in warned


def test_what_cannot_be_read_behind_the_first_samples_is_named():
    other = riff(layout(9000), chunk(b"data", PCM))
    samples, warned = read(PLAIN + other)
    assert samples == PCM and "changes its format at byte 6,088" in warned
    samples, warned = read(KIWI[:2128] + bytes(8) + KIWI[2136:])
    assert samples == PCM[:2048] and "damaged at byte 2,128" in warned


def test_a_size_that_has_wrapped_is_followed_to_the_notes_behind_it():
    zeros = bytes(1 << 22)
    pieces = [wav.header("int16", 2, 8000, 400) + PCM[:400], *[zeros] * 1024, chunk(b"LIST", PCM)]
    assert sum(map(len, iq.IqReader(iter(pieces), None).chunks())) == 2**32 + 400


@given(st.sampled_from(list(WHOLE.values())), EDITS)
def test_any_damage_gives_samples_or_an_error(data, edits):
    data = damaged(data[:90], edits) + data[90:]
    try:
        assert len(read(data)[0]) <= len(data)
    except nbmlgd.InputError as error:
        assert "WAV" in str(error)


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (gzip.compress(PLAIN), "gzip"),
        (bz2.compress(PCM), "bzip2"),
        (lzma.compress(PCM), "xz"),
        (lzma.compress(PCM, lzma.FORMAT_ALONE), "xz"),
        (b"\x28\xb5\x2f\xfd" + PCM, "zstd"),
        (zipped({"a.cu8": PCM}), "zip"),
        (tarfile.TarInfo("a.cu8").tobuf() + PCM, "tar"),
        (b"fLaC" + PCM, "FLAC"),
        (b"RIFX" + PLAIN[4:], "big-endian"),
        (b'{\n  "global": {}}', "SigMF"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("path", ["a.cu8", "a.wav", "a"])
def test_a_file_of_another_kind_is_refused_by_name(cli, data, name, path):
    Path(path).write_bytes(data)
    status, errors = cli(f"receive {path} got")
    assert status == 2 and name in errors and not Path("got").exists()


@pytest.mark.parametrize("kind", wav.WAV_TYPES)
def test_a_wav_file_holds_the_type_that_is_asked_for(cli, received, kind):
    assert cli(f"transmit sent a.wav --format {kind}") == (0, "")
    assert wavfile.read("a.wav")[1].dtype == kind
    assert received("a.wav") == received(f"a.wav --format {kind}") == DATA


def test_raw_samples_under_another_ending_are_named_and_still_read(cli, received):
    assert "ending stands for uint8" in cli("transmit sent a.cu8 --format int16")[1]
    os.rename("a.cu8", "a.wav")
    assert received("a.wav --format int16") == DATA


@pytest.mark.parametrize("name", ["A.SIGMF-META", "a.SigMF", "a.sigmf.zip", "a.sigmf.bz2"])
def test_our_sigmf_recordings_carry_their_settings(cli, received, name):
    assert cli(f"transmit sent {name} --sps 5.5 --numbered") == (0, "")
    assert received(name) == DATA
    assert zipfile.is_zipfile(name) == name.endswith("zip")
    assert Path("A.SIGMF-DATA").exists() == name.isupper()


def recording(facts, captures=(), data=b""):
    document = {"global": {"core:datatype": "cf32_le"} | facts, "captures": list(captures)}
    Path("a.sigmf-meta").write_text(json.dumps(document))
    Path("a.sigmf-data").write_bytes(data)


def test_a_recording_without_our_extension_has_its_setting_in_its_description(received):
    text = "gr-nbmlgd bursts: bpsk, rate 1/2, 5.5 samples a symbol"
    recording({"core:description": text}, data=nbmlgd.modulate_burst(b"old", 0.5, "bpsk", 5.5))
    assert received("a") == b"old"


@pytest.mark.parametrize(
    ("facts", "cause"),
    [
        ({"core:extensions": [{"name": "nbmlgd", "version": "2.0.0"}]}, "install a newer"),
        ({"nbmlgd:samples_per_symbol": "4"}, "nbmlgd:samples_per_symbol must be"),
        ({"core:dataset": "\x1b[31mred"}, r"\x1b[31mred: No such file"),
    ],
)
def test_bad_metadata_is_named_in_plain_text(cli, facts, cause):
    recording(facts)
    status, errors = cli("receive a got")
    assert status == 2 and cause in errors


@pytest.mark.parametrize(("offset", "first"), [(0, 0), (10**6, 10**6), (10**6, 0)])
def test_captures_count_from_the_offset(cli, offset, first):
    samples = nbmlgd.modulate_burst(b"part")
    starts = [{"core:sample_start": first + s, "core:header_bytes": 44} for s in (0, 700)]
    data = bytes(44) + samples[:700].tobytes() + bytes(44) + samples[700:].tobytes()
    recording({"core:offset": offset}, starts, data)
    status, errors = cli("receive a got")
    assert errors.endswith(f"1 bursts, 0 failed, in {len(samples):,} samples\n") and status == 0


def test_a_sigmf_recording_that_is_cut_short_says_so(cli):
    cli("transmit sent a.sigmf-meta --gap 1000")
    os.truncate("a.sigmf-data", os.path.getsize("a.sigmf-data") - 800)
    assert "cut short" in cli("receive a got")[1]
    members = {name: Path(name).read_bytes() for name in ("a.sigmf-meta", "a.sigmf-data")}
    data = zipped(members)
    for bad in (data[:-900], data[:9000] + bytes(99) + data[9099:]):
        Path("b.sigmf.zip").write_bytes(bad)
        status, errors = cli("receive b.sigmf.zip got --overwrite")
        assert status == 2 and "archive" in errors


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_no_hidden_file(tmp_path, number):
    with subprocess.Popen(
        [*COMMAND, "transmit", "-", "a.sigmf-meta"],
        cwd=tmp_path,
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as run:
        os.write(run.stdin.fileno(), DATA)
        wait_until(lambda: any(path.stat().st_size for path in tmp_path.iterdir()))
        run.send_signal(number)
        assert run.wait(60) == 128 + number
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("ends", "status"), [("iq got <&- >&- 2>&-", 0), ("iq >&-", 2), ("- got <&-", 2)]
)
def test_a_closed_standard_stream_matters_only_where_it_is_needed(tmp_path, ends, status):
    nbmlgd.modulate_burst(b"hello").tofile(tmp_path / "iq")
    line = ["sh", "-c", f'"$@" receive {ends}', "sh", *COMMAND]
    result = subprocess.run(line, cwd=tmp_path, capture_output=True, timeout=60)
    assert result.returncode == status
    assert b"is closed" in result.stderr if status else (tmp_path / "got").read_bytes() == b"hello"
