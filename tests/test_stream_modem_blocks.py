"""The stream modem's two blocks."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, nbmlgd

from flowgraphs import contents, run, running, source, stream, values_of, wait_until
from test_stream_modem import frames_for, heard, noise, sent


@pytest.mark.parametrize(("frame_bits", "chunk"), [(3, None), (999, 100), (70_001, None)])
def test_the_blocks_give_what_the_functions_do(frame_bits, chunk, rng):
    air = {
        "modulation": "16qam",
        "sample_rate": 2.5,
        "symbol_rate": 1,
        "center": 0.2,
        "interleave": 2,
    }
    bits = frames_for(max(6000, frame_bits), frame_bits, rng, "16qam")
    samples, _ = stream(bits, nbmlgd.stream_modulator_bc(frame_bits, **air), chunk=chunk)
    assert np.allclose(samples, nbmlgd.modulate_stream(bits, **air), atol=1e-5)
    samples = heard(samples, 22, rng)
    soft, tags = stream(samples, nbmlgd.stream_demodulator_cf(frame_bits, **air), chunk=chunk)
    frames = nbmlgd.demodulate_stream(samples, frame_bits, **air)
    assert len(frames) == len(bits) and np.array_equal(soft, frames.soft.ravel())
    assert values_of(tags, "frame_number") == frames.numbers.tolist()
    assert values_of(tags, "snr_db") == frames.snr_db.tolist()
    assert np.allclose(
        np.repeat(values_of(tags, "llr_scale"), frame_bits) * soft, frames.llrs.ravel()
    )
    assert {offset for offset, _, _ in tags} == set(range(0, bits.size, frame_bits))


def test_the_ports_give_the_lock_and_the_points(rng):
    samples = np.delete(sent(frames_for(40_000, 1000, rng), sps=4), np.s_[60_000:70_000])
    samples = heard(samples * np.exp(2j * np.pi * 0.005 * np.arange(len(samples))), 20, rng)
    top, stats, points = gr.top_block(), blocks.message_debug(), blocks.message_debug()
    receiver = nbmlgd.stream_demodulator_cf(1000, sample_rate=4e3, symbol_rate=1e3)
    top.connect(source(samples, repeat=True), receiver, blocks.null_sink(4))
    top.msg_connect(receiver, "stats", stats, "store")
    top.msg_connect(receiver, "symbols", points, "store")
    with running(top):
        wait_until(lambda: receiver.lost() and points.num_messages() > 1)
    reports = [pmt.to_python(stats.get_message(i)) for i in range(stats.num_messages())]
    locked = next(report for report in reports if report["locked"])
    assert locked["frequency_hz"] == pytest.approx(20, abs=0.2)
    assert locked["snr_db"] == pytest.approx(20, abs=1.5) and receiver.locks()[0].locks > 1
    assert np.median(np.abs(contents(points.get_message(0)))) == pytest.approx(1, abs=0.05)


def test_noise_gives_no_frame_and_one_warning(rng, capfd):
    assert len(stream(noise(300_000, rng), nbmlgd.stream_demodulator_cf(100, "qpsk", 2))[0]) == 0
    assert "".join(capfd.readouterr()).count("no sync word within the search") == 1


def test_inputs_of_unequal_lengths_add_up_as_in_the_function(rng):
    samples = sent(frames_for(60_000, 1000, rng))
    inputs = [heard(part, 3, rng) for part in (samples[:70_000], samples[5000:])]
    top, sink = gr.top_block(), blocks.vector_sink_f()
    receiver = nbmlgd.stream_demodulator_cf(1000, "qpsk", 2, inputs=2)
    for port, own in enumerate(inputs):
        top.connect(source(own), (receiver, port))
    top.connect(receiver, sink)
    run(top)
    assert np.array_equal(
        sink.data(), nbmlgd.demodulate_stream(inputs, 1000, "qpsk", 2).soft.ravel()
    )


def test_it_goes_on_when_an_input_stalls(rng):
    bits = frames_for(400_000, 4000, rng)
    top, receiver = gr.top_block(), nbmlgd.stream_demodulator_cf(4000, "qpsk", 2, inputs=2)
    top.connect(source(sent(bits)), (receiver, 0))
    top.connect(nbmlgd.burst_transmitter(), (receiver, 1))  # it never gets a payload
    top.connect(receiver, blocks.null_sink(4))
    with running(top):
        wait_until(lambda: receiver.frames() == len(bits))
    assert receiver.lost() == 0
