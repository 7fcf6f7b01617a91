"""Bursts reach the air through models of the radios' sinks, and what lock() costs on the way.

A model turns what its sink has been given so far into what is on the air.
"""

import time

import numpy as np
import pytest
import yaml
from gnuradio import blocks, filter, gr, nbmlgd

from flowgraphs import running, wait_until
from support import ROOT
from test_burst_blocks import Inbox, packet, post

RADIO = {"sample_rate": 1e6, "symbol_rate": 50e3, "center": 100e3}
AUDIO = {"sample_rate": 48e3, "symbol_rate": 9600, "center": 12e3, "real": True}
HACKRF_BUFFER, PLUTO_BUFFER = 131_072, 32_768
ALSA_PERIOD, ALSA_START = 480, 7680


def whole_units(size, least=0):
    """It takes whole buffers or periods, and after a pause it waits for `least` samples."""

    def model(stream, pauses):
        sent, start = [stream[:0]], 0
        for end in (pause // size * size for pause in [*pauses, len(stream)]):
            if end - start >= least:
                sent.append(np.pad(stream[start:end], (0, 5000)))
                start = end
        return np.concatenate(sent)

    return model


def given(settings, payloads, *between):
    """What the sink has got, where the stream paused, and its tags. Each PDU comes alone."""
    top, transmitter = gr.top_block(), nbmlgd.burst_transmitter(**settings)
    real, pauses = settings.get("real"), []
    sink = blocks.vector_sink_f() if real else blocks.vector_sink_c()
    pace = blocks.throttle(4 if real else 8, 4 * settings["sample_rate"])
    top.connect(transmitter, *between, pace, sink)

    def ends():
        return [tag.offset + 1 for tag in sink.tags() if str(tag.key) == "tx_eob"]

    with running(top):
        for count, payload in enumerate(payloads, 1):
            post(transmitter, packet(payload))
            wait_until(lambda count=count: len(ends()) == count)
            if not settings.get("continuous"):
                pauses.append(ends()[-1])
        enough = ends()[-1] + (ALSA_START if real else HACKRF_BUFFER) * (not pauses)
        wait_until(lambda: sink.nitems_read(0) >= enough)
    tags = [(tag.offset, str(tag.key)) for tag in sink.tags()]
    return np.array(sink.data(), np.float32 if real else np.complex64), pauses, tags


SINKS = {
    "HackRF, padded": (whole_units(HACKRF_BUFFER), RADIO, {"pad_to": HACKRF_BUFFER}),
    "HackRF, continuous": (whole_units(HACKRF_BUFFER), RADIO, {"continuous": True}),
    "Pluto": (whole_units(PLUTO_BUFFER), RADIO, {"pad_to": PLUTO_BUFFER, "gap": 7}),
    "ALSA": (whole_units(ALSA_PERIOD, ALSA_START), AUDIO, {"continuous": True}),
}


@pytest.mark.parametrize("sizes", [[5], [150, 1, 450]], ids=["alone", "several"])
@pytest.mark.parametrize("name", SINKS)
def test_every_burst_leaves_whole_only_with_the_manuals_setting(name, sizes, rng):
    (model, band, setting), payloads = SINKS[name], [rng.bytes(size) for size in sizes]
    bursts = [nbmlgd.modulate_burst(payload, **band).tobytes() for payload in payloads]
    for settings in (band | setting, band):
        air = model(*given(settings, payloads)[:2]).tobytes()
        assert all(burst in air for burst in bursts) == (settings != band)


def test_the_tags_that_uhd_follows_enclose_each_burst_and_its_silence():
    payloads = [b"one", b"the other"]
    stream, _, tags = given(RADIO | {"gap": 100, "pad_to": 1000, "lead_in": 0.01}, payloads)
    starts, ends = ([at for at, key in tags if key == name] for name in ("tx_sob", "tx_eob"))
    assert [*starts, len(stream)] == [0, *(end + 1 for end in ends)]
    for payload, sent in zip(payloads, np.split(stream, starts[1:])):
        burst = nbmlgd.modulate_burst(payload, **RADIO, lead_in=0.01)
        assert np.array_equal(sent, np.pad(burst, (0, 100 + -(len(burst) + 100) % 1000)))


@pytest.mark.parametrize("gap", [0, 200])
def test_a_gap_pushes_a_bursts_tail_out_of_a_filter(gap):
    stream, _, _ = given(RADIO | {"gap": gap}, [b"tail"], filter.fir_filter_ccf(1, [0] * 200 + [1]))
    assert np.array_equal(stream[200:], nbmlgd.modulate_burst(b"tail", **RADIO)) == bool(gap)


def test_the_example_feeds_its_hackrf_without_pauses():
    graph = yaml.safe_load((ROOT / "examples/burst_link.grc").read_text())
    (block,) = (each for each in graph["blocks"] if each["id"] == "nbmlgd_burst_transmitter")
    assert [block["name"], "0", "radio_sink", "0"] in graph["connections"]
    assert block["parameters"]["continuous"] == "True"


class Valve(gr.basic_block):
    """Lets `allowed` more samples through."""

    def __init__(self, allowed):
        gr.basic_block.__init__(self, "valve", [np.complex64], [np.complex64])
        self.allowed = allowed

    def general_work(self, inputs, outputs):
        count = min(len(inputs[0]), len(outputs[0]), self.allowed)
        outputs[0][:count] = inputs[0][:count]
        self.allowed -= count
        self.consume(0, count)
        time.sleep(0.002 * (not count))
        return count


@pytest.mark.parametrize(("size", "arrives"), [(10, False), (1000, True)])
def test_lock_costs_the_samples_in_the_buffers_and_an_unfinished_burst_begins_again(size, arrives):
    top, transmitter, receiver = gr.top_block(), nbmlgd.burst_transmitter(), nbmlgd.burst_receiver()
    before, length = len(nbmlgd.modulate_burst(b"before")), len(nbmlgd.modulate_burst(bytes(size)))
    valve, inbox = Valve(before + length // 4), Inbox(top, receiver)
    top.connect(transmitter, valve, receiver)
    post(transmitter, packet(b"before"), packet(bytes(size)))
    with running(top):
        wait_until(lambda: inbox.count() == 1 and not valve.allowed)
        wait_until(lambda: arrives or transmitter.nitems_written(0) == before + length)
        top.lock()
        valve.allowed = 10**9
        top.unlock()
        post(transmitter, packet(b"after"))
        wait_until(lambda: inbox.count() == 2 + arrives)
    assert inbox.payloads() == [b"before", *[bytes(size)] * arrives, b"after"]
    assert inbox.metadata()[-1]["start"] == length * arrives
