"""The Byte Framer and the Byte Deframer."""

import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr, nbmlgd
from nbmlgd._native import ByteFramer

from flowgraphs import running, stream, tag, values_of, wait_until
from support import load

DATA = np.random.default_rng(0).integers(0, 256, 70_000, np.uint8)


def framed(data, bits):
    framer = ByteFramer(bits)
    return np.concatenate([framer.push(data.tobytes()), framer.finish()])


@pytest.mark.parametrize(
    ("bits", "size", "chunk"),
    [(3630, 0, None), (3630, 888, 7), (80, 300, 1), (3630, 70_000, None), (600_001, 70_000, None)],
)
def test_the_blocks_frame_as_the_commands_do_however_the_input_is_cut(bits, size, chunk):
    frames, _ = stream(DATA[:size], nbmlgd.byte_framer_bb(bits), chunk=chunk)
    assert np.array_equal(frames, framed(DATA[:size], bits).ravel())
    deframer = nbmlgd.byte_deframer_bb(bits)
    data, tags = stream(frames, deframer, chunk=chunk and 50 * chunk)
    assert np.array_equal(data, DATA[:size]) and not tags and deframer.counts().is_whole


def test_each_loss_is_logged_tagged_and_counted(capfd):
    frames = framed(DATA[:100], 152)[1:9]
    frames[2, 60] ^= 1
    deframer = nbmlgd.byte_deframer_bb(152)
    data, tags = stream(frames, deframer, tags=[tag(152 * 5, "ok", False)])
    assert np.array_equal(data, np.r_[DATA[10:30], DATA[40:60], DATA[70:90]])
    assert tags == [(place, "lost_bytes", 10) for place in (0, 20, 40)]
    counts = deframer.counts()
    assert (counts.lost_bytes, counts.losses, counts.failed, counts.rejected) == (30, 4, 1, 1)
    log = "".join(capfd.readouterr())
    assert "start is missing" in log and "bytes 30 to 39" in log and "end is missing" in log


def test_the_frames_numbers_show_a_restart():
    tags = [tag(152 * i, "frame_number", number) for i, number in enumerate([7, 8, 2, 3, 4])]
    _, found = stream(framed(DATA[:30], 152), nbmlgd.byte_deframer_bb(152), tags=tags)
    assert values_of(found, "lost_bytes") == [-1, 20]


def test_frames_of_another_size_give_no_byte_and_a_hint(capfd):
    data, _ = stream(framed(DATA[:900], 152), nbmlgd.byte_deframer_bb(160))
    assert not len(data) and "message_bits" in "".join(capfd.readouterr())


@pytest.mark.parametrize("make", [nbmlgd.byte_framer_bb, nbmlgd.byte_deframer_bb])
def test_a_small_code_is_refused(make):
    with pytest.raises(nbmlgd.InputError, match="at least 80 message bits"):
        make(79)


def test_a_continuous_framer_gives_idle_frames_while_its_source_is_silent():
    reader, writer = os.pipe()
    top, sink, deframer = gr.top_block(), blocks.vector_sink_b(), nbmlgd.byte_deframer_bb(3630)
    source = blocks.file_descriptor_source(1, reader)
    top.connect(source, nbmlgd.byte_framer_bb(3630, continuous=True), deframer, sink)
    with running(top), open(writer, "wb", buffering=0) as pipe:
        wait_until(lambda: deframer.counts().frames > 20)
        pipe.write(b"late")
        wait_until(lambda: bytes(sink.data()) == b"late")
        pipe.write(DATA.tobytes()[:9000])
        pipe.close()
        wait_until(lambda: deframer.counts().is_whole and len(sink.data()) == 9004)
    assert bytes(sink.data()) == b"late" + DATA.tobytes()[:9000]


@pytest.mark.parametrize("quantized", [False, True])
def test_a_flowgraph_receives_what_the_command_sends(cli, quantized):
    cli("stream send --code qc-837-726 sent air.cf32 --interleave 4")
    code = load("qc-837-726")
    decoder = (
        [nbmlgd.quantizer_fb(), nbmlgd.decoder_bb(nbmlgd.Decoder(code, "iisrb"))]
        if quantized
        else [nbmlgd.decoder_fb(nbmlgd.Decoder(code))]
    )
    deframer = nbmlgd.byte_deframer_bb(code.message_bits)
    demodulator = nbmlgd.stream_demodulator_cf(code.code_bits, interleave=4)
    data, _ = stream(np.fromfile("air.cf32", np.complex64), demodulator, *decoder, deframer)
    assert data.tobytes() == Path("sent").read_bytes() and deframer.counts().is_whole


def test_the_command_receives_what_a_flowgraph_sends(cli):
    code = load("qc-837-726")
    chain = nbmlgd.byte_framer_bb(code.message_bits), nbmlgd.encoder_bb(code)
    stream(DATA[:5000], *chain, nbmlgd.stream_modulator_bc(code.code_bits))[0].tofile("air.cf32")
    assert cli("stream receive --code qc-837-726 air.cf32 got")[0] == 0
    assert Path("got").read_bytes() == DATA[:5000].tobytes()
