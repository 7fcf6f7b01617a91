"""`nbmlgd decode` on every format of soft bits."""

import io
import struct
import wave

import nbmlgd
import numpy as np
import pytest
import scipy.io.wavfile
from hypothesis import given
from nbmlgd.cli.streams import decoding_format
from nbmlgd.recordings import soft_bits

from support import EDITS, command, damaged, load, transmit

CODE = load("peg-128-64")
MESSAGES, _, SAMPLES = transmit(CODE, 4, 12)
RAW = {
    "float32": SAMPLES.tobytes(),
    "float64": SAMPLES.astype(float).tobytes(),
    "int16": np.rint(1000 * SAMPLES).astype("<i2").tobytes(),
    "int8": np.rint(25 * SAMPLES).astype("i1").tobytes(),
    "uint8": np.rint(25 * SAMPLES + 128).astype("u1").tobytes(),
}


def pcm(width, channels=1):
    values = np.rint(SAMPLES.ravel() / 5 * 2 ** (8 * width - 1)).astype("<i4") + 128 * (width == 1)
    with wave.open(file := io.BytesIO(), "wb") as writer:
        writer.setparams((channels, width, 48000, 0, "NONE", ""))
        writer.writeframes(values.view("u1").reshape(-1, 4)[:, :width].tobytes())
    return file.getvalue()


def float_wav(dtype):
    scipy.io.wavfile.write(file := io.BytesIO(), 8000, (SAMPLES.ravel() / 5).astype(dtype))
    return file.getvalue()


def read(data, kind=None, piece=1001):
    pieces = (data[i : i + piece] for i in range(0, len(data), piece))
    reader = soft_bits.SoftBitReader(pieces, kind)
    whole = b"".join(reader.chunks())
    return reader.values(whole[: len(whole) // reader.item_bytes * reader.item_bytes])


def decode(data, *options):
    return command("decode", "--code", "peg-128-64", *options, input=data, text=False)


@pytest.mark.parametrize("kind", ["float64", "int16", "uint8", None])
def test_each_format_decodes_from_a_pipe(kind):
    result = decode(RAW[kind], "--format", kind) if kind else decode(pcm(2))
    assert result.stdout == CODE.to_bits(MESSAGES).tobytes()
    assert result.stderr.startswith(b"12 frames, 0 failed, ")


def test_wav_files_read_as_recorders_write_them():
    plain = pcm(2)
    streamed = plain[:40] + b"\xff" * 4 + plain[44:]
    annotated = plain[:36] + b"LIST\3\0\0\0abc\0" + plain[36:] + b"id3 \2\0\0\0ab"
    layout = struct.pack("<HHIIHHHHIH14x", 0xFFFE, 1, 48000, 96000, 2, 16, 22, 16, 4, 1)
    extensible = plain[:16] + struct.pack("<I", 40) + layout + plain[36:]
    for data in (
        pcm(1),
        plain,
        pcm(3),
        pcm(4),
        float_wav("f4"),
        float_wav("f8"),
        streamed,
        annotated,
        extensible,
    ):
        assert np.allclose(read(data), SAMPLES.ravel() / 5, atol=0.004)
        assert np.array_equal(read(data, "wav", 7), read(data))


@pytest.mark.parametrize(
    ("data", "kind", "cause"),
    [
        (pcm(2, channels=2), None, "2 channels"),
        (pcm(2), "int16", "pass --format wav"),
        (pcm(2)[:30], "wav", "cut short"),
        (pcm(2)[:20] + b"\7" + pcm(2)[21:], "wav", "save it as PCM"),
        (RAW["int16"], "wav", "not a WAV file"),
        (b"\x93NUMPY" + bytes(99), None, "NumPy"),
    ],
    ids=range(6),
)
def test_a_file_that_holds_no_soft_bits_is_refused(data, kind, cause):
    with pytest.raises(ValueError, match=cause):
        read(data, kind)


@pytest.mark.filterwarnings("ignore:the WAV file")
@given(EDITS)
def test_any_damage_to_a_wav_header_gives_samples_or_an_error(edits):
    data = pcm(2)
    try:
        assert len(read(damaged(data[:44], edits) + data[44:], "wav")) <= len(data)
    except nbmlgd.InputError as error:
        assert "WAV" in str(error)


@pytest.mark.parametrize("actual", RAW)
def test_another_format_is_found_by_decoding_and_by_its_looks(actual):
    decoder = nbmlgd.Decoder(CODE)
    for named in RAW:
        other = None if named == actual else actual
        assert soft_bits.likely_format(RAW[actual], named) == other
    named = "float32" if actual != "float32" else "int8"
    assert decoding_format(RAW[actual], named, decoder, False) == actual


def test_the_command_names_the_format_that_a_file_has(tmp_path):
    refused = decode(RAW["int16"], "-", tmp_path / "out")
    assert refused.returncode == 2 and b"pass --format int16" in refused.stderr
    assert not (tmp_path / "out").exists()
    misaligned = decode(RAW["int16"][2:] + bytes(2), "--max-iterations", 2)
    assert b"looks like int16" in misaligned.stderr and b"6 failed" in misaligned.stderr
    assert misaligned.stderr.count(b"warning") == 1


def test_auto_invert():
    flipped = SAMPLES * np.float32([[1], [1], [-1]] * 4)
    result = decode(flipped.tobytes(), "--auto-invert")
    assert result.stdout == CODE.to_bits(MESSAGES).tobytes() and b"4 inverted" in result.stderr
    assert "is a codeword too" in command("info", "eg-255-175").stdout


@pytest.mark.parametrize(
    ("samples", "flags", "advice"),
    [
        (-SAMPLES, [], b"pass --invert, or --auto-invert if"),
        (SAMPLES, ["--invert"], b"leave --invert out, and pass --auto-invert if"),
        (np.float32(SAMPLES > 0), ["--decoder", "iisrb"], b"pass --hard."),
        (SAMPLES, ["--decoder", "fft-qspa", "--llr-scale", 0.1], b"leave --llr-scale out"),
    ],
)
def test_a_hint_names_the_commands_flags(samples, flags, advice):
    warning, _counts = decode(samples.tobytes(), *flags).stderr.splitlines()
    assert warning.startswith(b"nbmlgd: warning: ") and advice in warning and b"=" not in warning
