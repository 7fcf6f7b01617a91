"""burst_transmitter and burst_receiver in flowgraphs."""

import functools
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, nbmlgd
from gnuradio.pdu import pdu_to_tagged_stream, tagged_stream_to_pdu
from hypothesis import given, settings
from hypothesis import strategies as st

from flowgraphs import contents, pdu, run, running, source, tag, values_of, wait_until

PORTS = ("out", "failed", "stats", "symbols")


def packet(payload, **metadata):
    return pdu(np.frombuffer(payload, np.uint8), **metadata)


def post(block, *messages, port="in"):
    for message in messages:
        block.to_basic_block()._post(pmt.intern(port), message)


def end(block):
    """What a block's sender tells it when it ends."""
    post(block, pmt.cons(pmt.intern("done"), pmt.from_long(1)), port="system")


def transmitted(transmitter, messages):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(transmitter, sink)
    post(transmitter, *messages)
    end(transmitter)
    run(top)
    return np.complex64(sink.data()), [(t.offset, str(t.key), t.value) for t in sink.tags()]


class Inbox:
    """What a receiver publishes."""

    def __init__(self, top, receiver):
        self._stores = {port: blocks.message_debug() for port in PORTS}
        for port, store in self._stores.items():
            top.msg_connect(receiver, port, store, "store")

    def count(self, port="out"):
        return self._stores[port].num_messages()

    def messages(self, port):
        store = self._stores[port]
        messages = [store.get_message(i) for i in range(store.num_messages())]
        # GNU Radio may end a block just as its last message comes.
        return [*messages, *iter(lambda: store.delete_head_nowait(pmt.intern("store")), None)]

    def payloads(self, port="out"):
        return [bytes(contents(message)) for message in self.messages(port)]

    def metadata(self, port="out"):
        return [pmt.to_python(pmt.car(message)) for message in self.messages(port)]


def received(samples, tags=(), **options):
    top, receiver = gr.top_block(), nbmlgd.burst_receiver(**options)
    top.connect(source(np.complex64(samples), tags), blocks.copy(8), receiver)
    inbox = Inbox(top, receiver)
    run(top)
    return inbox


def noisy(samples, sigma, rng):
    return samples + sigma * rng.standard_normal(2 * len(samples)).view(complex)


def test_the_transmitter_sends_the_functions_bursts_with_the_sinks_tags(rng):
    payloads = [rng.bytes(size) for size in (1, 1500, 100)]
    bursts = [nbmlgd.modulate_burst(payload, 1 / 3, "qpsk", 5.5) for payload in payloads]
    block = nbmlgd.burst_transmitter(1 / 3, "qpsk", 5.5)
    samples, tags = transmitted(block, map(packet, payloads))
    assert np.array_equal(samples, np.concatenate(bursts))
    expected, first = [], 0
    for size in map(len, bursts):
        expected += [(first, "tx_sob", True), (first, "packet_len", size)]
        expected += [((first := first + size) - 1, "tx_eob", True)]
    assert [(offset, key, pmt.to_python(value)) for offset, key, value in tags] == expected


@pytest.mark.parametrize("name", [None, "tx_pkt_len"])
def test_only_a_sinks_entries_become_tags(name):
    message = packet(b"x", tx_freq=433e6, tx_sob=False, rx_time=(1, 0.5), packet_len=1, start=3)
    _, tags = transmitted(nbmlgd.burst_transmitter(length_tag=name), [message])
    assert [key for _, key, _ in tags] == list(filter(None, ["tx_sob", name, "tx_freq", "tx_eob"]))


def test_tx_time_takes_the_form_that_uhd_reads():
    seconds, quarter = pmt.from_uint64(1_800_000_000), pmt.from_double(0.25)
    forms = [pmt.make_tuple(seconds, quarter), pmt.cons(seconds, quarter)]
    forms += [pmt.to_pmt(1_800_000_000.25), pmt.to_pmt((1_799_999_999, 1.25))]
    metadata = [pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), form) for form in forms]
    messages = [pmt.cons(each, pmt.init_u8vector(1, [7])) for each in metadata]
    _, tags = transmitted(nbmlgd.burst_transmitter(), messages)
    assert [pmt.equal(value, forms[0]) for value in values_of(tags, "tx_time")] == [True] * 4


def test_bad_messages_are_logged_and_dropped(capfd):
    bad = {
        "not a PDU": pmt.intern("hello"),
        "must hold bytes": pdu(np.zeros(4, np.float32)),
        "to 1500, not 0": packet(b""),
        "to 1500, not 1501": packet(bytes(1501)),
        "tx_time must be": packet(b"x", tx_time=-1.0),
    }
    samples, _ = transmitted(nbmlgd.burst_transmitter(), [*bad.values(), packet(b"good")])
    assert np.array_equal(samples, nbmlgd.modulate_burst(b"good"))
    log = "".join(capfd.readouterr())
    assert log.count("dropped a message") == len(bad) and all(cause in log for cause in bad)


@pytest.mark.parametrize(
    ("block", "arguments", "cause"),
    [
        ("burst_transmitter", (1 / 6, "qpsk"), "rate must be one of"),
        ("burst_transmitter", (1 / 2, "8psk"), "modulation must be"),
        ("burst_transmitter", (1 / 2, "bpsk", 1), "samples_per_symbol"),
        ("burst_receiver", (20001,), "samples_per_symbol"),
        ("burst_receiver", (4, -1), "max_iterations"),
        ("burst_receiver", (4, 50, float("nan")), "sample_rate"),
    ],
)
def test_bad_arguments_are_refused(block, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        getattr(nbmlgd, block)(*arguments)


def test_the_receiver_publishes_what_find_bursts_finds(rng):
    modes = [(1 / 2, "bpsk"), (7 / 8, "qpsk"), (1 / 6, "bpsk")]
    parts = [np.pad(nbmlgd.modulate_burst(rng.bytes(90), *mode), (777, 0)) for mode in modes]
    clean = np.concatenate(parts)
    samples = np.complex64(noisy(clean * np.exp(0.05j * np.arange(len(clean))), 0.1, rng))
    inbox, bursts = received(samples), nbmlgd.find_bursts(samples)
    names = ("mirrored", "start", "frequency", "snr_db", "rate", "modulation", "iterations")
    assert len(bursts) == 3 and inbox.payloads() == [burst.payload for burst in bursts]
    assert inbox.metadata() == [{name: getattr(b, name) for name in names} for b in bursts]
    bpsk, qpsk, _ = map(contents, inbox.messages("symbols"))
    assert len(bpsk) >= 2 * 8 * 90 and np.abs(np.abs(bpsk.real) - 1).mean() < 0.15
    assert np.abs(np.abs(qpsk.view(np.float32)) - 0.5**0.5).mean() < 0.15


def test_a_burst_that_the_streams_end_cuts_short_is_published(rng):
    burst = nbmlgd.modulate_burst(payload := rng.bytes(300))
    assert received(noisy(burst[:-400], 0.05, rng)).payloads() == [payload]
    inbox = received(samples := noisy(np.append(burst, burst[:3000]), 0.05, rng))
    assert inbox.payloads() == [payload]
    finder = nbmlgd.BurstFinder()
    _, cut = finder.push(samples) + finder.finish()
    assert inbox.payloads("failed") == [cut.payload] and len(cut.payload) == 300
    assert [each["start"] for each in inbox.metadata("failed")] == [len(burst)]
    totals = [pmt.to_python(message) for message in inbox.messages("stats")]
    assert [(each["bursts"], each["failures"]) for each in totals] == [(1, 0), (2, 1)]


def test_time_follows_the_tags_before_each_burst():
    burst = nbmlgd.modulate_burst(b"when")
    samples = np.tile(np.pad(burst, (1000, 9000 - len(burst))), 4)
    tags = [tag(0, "rx_time", (1_800_000_000, 0.9995)), tag(0, "rx_rate", 1e6)]
    tags += [tag(12_000, "rx_time", (1_800_000_007, 0.0))]  # an overflow in the second burst
    tags += [tag(30_000, "rx_rate", 2e6)]
    times = [each["rx_time"] for each in received(samples, tags).metadata()]
    assert [seconds - 1_800_000_000 for seconds, _ in times] == [1, 1, 7, 7]
    assert [part for _, part in times] == pytest.approx([0.0005, 0.0105, 0.009, 0.0185], abs=1e-12)
    first = received(samples, tags, sample_rate=1000).metadata()[0]
    assert first["rx_time"] == (1_800_000_001, pytest.approx(0.9995))


def test_without_a_rate_or_a_valid_time_bursts_have_no_time(capfd):
    samples = np.tile(np.pad(nbmlgd.modulate_burst(b"when"), 50), 2)
    for tags in ([tag(0, "rx_time", (5, 0.0))], [tag(0, "rx_time", "noon"), tag(0, "rx_rate", 1)]):
        assert ["rx_time" in each for each in received(samples, tags).metadata()] == [False] * 2
    assert "".join(capfd.readouterr()).count("sample_rate") == 1


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_a_finite_link_ends_with_every_packet_under_any_limits(seed):
    rng = np.random.default_rng(seed)
    size, sps = int(rng.choice([1, 10, 200, 1500])), rng.choice([2, 3.3, 4, 16])
    data = rng.integers(0, 256, (rng.integers(1, 4), size), np.uint8)
    transmitter, receiver = nbmlgd.burst_transmitter(0.5, "qpsk", sps), nbmlgd.burst_receiver(sps)
    copy, least = blocks.copy(8), 1 + int(data.size * sps) // 200
    for block in (transmitter, copy, receiver):
        if rng.random() < 0.6:
            block.set_max_noutput_items(max(least, int(rng.choice([1, 2, 77, 5000]))))
        if rng.random() < 0.5:
            block.set_max_output_buffer(int(rng.choice([1, 600, 100_000])))
    top, packets = gr.top_block(), tagged_stream_to_pdu(gr.types.byte_t, "length")
    top.connect(source(data), blocks.stream_to_tagged_stream(1, 1, size, "length"), packets)
    top.msg_connect(packets, "pdus", transmitter, "in")
    top.connect(transmitter, copy, receiver)
    inbox = Inbox(top, receiver)
    top.run = functools.partial(top.run, int(rng.choice([1500, 10**7])))
    run(top)
    assert inbox.payloads() == list(map(bytes, data))
    length = len(nbmlgd.modulate_burst(data[0], 0.5, "qpsk", sps))
    starts = [each["start"] for each in inbox.metadata()]
    assert starts == pytest.approx(length * np.arange(len(data)), abs=1)


def link(*between):
    top, transmitter, receiver = gr.top_block(), nbmlgd.burst_transmitter(), nbmlgd.burst_receiver()
    top.connect(transmitter, *between, receiver)
    return top, transmitter, Inbox(top, receiver)


def test_a_lone_burst_arrives_and_then_nothing_uses_the_processor():
    top, transmitter, inbox = link()
    with running(top):
        post(transmitter, packet(b"one"))
        wait_until(lambda: inbox.count() == 1)
        before = time.process_time()
        time.sleep(0.5)
        assert time.process_time() - before < 0.05
        transmitter.set_mode("3/4", "qpsk")
        post(transmitter, packet(b"two"))
        wait_until(lambda: inbox.count() == 2)
    modes = [(each["rate"], each["modulation"]) for each in inbox.metadata()]
    assert modes == [(0.5, "bpsk"), (0.75, "qpsk")] and inbox.payloads() == [b"one", b"two"]


def test_after_a_new_start_the_burst_under_way_begins_again(rng):
    gate = blocks.head(8, 20_000)
    top, transmitter, inbox = link(gate)
    post(transmitter, packet(payload := rng.bytes(1500)))
    run(top)
    gate.reset()
    gate.set_length(10**9)
    end(transmitter)
    run(top)
    assert (inbox.payloads(), inbox.metadata()[0]["start"]) == ([payload], 0)


def test_the_receiver_stops_in_an_endless_decoding_and_works_again(rng):
    top, receiver = gr.top_block(), nbmlgd.burst_receiver(4, 10**6)
    feeder = pdu_to_tagged_stream(gr.types.complex_t, "length")
    feeder.set_min_output_buffer(40_000)
    top.connect(feeder, receiver)
    inbox, hopeless = (
        Inbox(top, receiver),
        noisy(nbmlgd.modulate_burst(bytes(200), 7 / 8), 0.8, rng),
    )
    assert [burst.ok for burst in nbmlgd.BurstFinder().push(hopeless)] == [False]

    def feed(samples):
        vector = pmt.init_c32vector(len(samples), samples.tolist())
        post(feeder, pmt.cons(pmt.make_dict(), vector), port="pdus")

    with running(top):
        feed(hopeless)
        wait_until(lambda: feeder.nitems_written(0) > 0)
        time.sleep(0.3)
    assert inbox.count("stats") == 0  # the million iterations did not run to their end
    with running(top):
        feed(nbmlgd.modulate_burst(b"again"))
        wait_until(lambda: inbox.count() == 1)
    assert inbox.payloads() == [b"again"]


def test_a_new_iteration_limit_holds_for_every_mode_and_shows_in_the_totals(rng):
    bursts = [nbmlgd.modulate_burst(rng.bytes(size), "7/8") for size in (20, 100, 300)]
    for burst in bursts:
        burst[1100:] = noisy(burst[1100:], 2, rng)  # all but the preamble and the header
    top, receiver = gr.top_block(), nbmlgd.burst_receiver()
    receiver.set_max_iterations(3)
    top.connect(source(np.concatenate(bursts)), receiver)
    inbox = Inbox(top, receiver)
    run(top)
    assert [each["iterations"] for each in inbox.metadata("failed")] == [3] * 3
    assert [pmt.to_python(each)["mean_iterations"] for each in inbox.messages("stats")] == [3] * 3


@pytest.mark.parametrize(("level", "rate"), [(0.4, 1 / 3), (0.8, 7 / 8)])
def test_the_symbols_port_shows_equalized_points_whether_or_not_decoding_needed_that(
    level, rate, rng
):
    burst = np.pad(nbmlgd.modulate_burst(rng.bytes(100), rate, "qpsk"), 200).conj()
    inbox = received(np.complex64(noisy(burst + level * 1j * np.roll(burst, 9), 0.02, rng)))
    (points,) = map(np.array, map(contents, inbox.messages("symbols")))
    ideal = (np.sign(points.real) + 1j * np.sign(points.imag)) / np.sqrt(2)
    assert np.mean(np.abs(points - ideal) ** 2) < 0.01
    assert inbox.metadata()[0]["snr_db"] > 20 and inbox.metadata()[0]["mirrored"]
