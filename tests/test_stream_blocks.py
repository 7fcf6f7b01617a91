import numpy as np
import pmt
import pytest
from gnuradio import blocks, digital, gr, nbmlgd
from gnuradio import pdu as stock_pdu
from gnuradio.nbmlgd.loopback import Loopback

from flowgraphs import pdu, run, running, source, stream, tag, values_of, wait_until
from soak import soak
from support import load, small_code, transmit


def bpsk():
    return digital.chunks_to_symbols_bf([-1, 1], 1)


@pytest.mark.parametrize("frames", [1, 3, 65, 1000])
@pytest.mark.parametrize("algorithm", ["rs-iisrb", "fft-qspa"])
def test_finite_streams_come_out_whole_and_in_order(frames, algorithm, rng):
    code = small_code()
    bits = rng.integers(0, 2, frames * code.message_bits, np.uint8)
    channel, decoder = (
        nbmlgd.awgn_channel_ff(7, code.rate),
        nbmlgd.decoder_fb(nbmlgd.Decoder(code, algorithm)),
    )
    decoded, tags = stream(bits, nbmlgd.encoder_bb(code), bpsk(), channel, decoder)
    assert np.array_equal(decoded, bits)
    assert [t for t in tags if t[1] == "ok"] == [
        (f * code.message_bits, "ok", True) for f in range(frames)
    ]


def test_a_single_frame_does_not_wait_for_others():
    code, top, sink = load("qc-837-726"), gr.top_block(), blocks.vector_sink_b()
    messages, _, samples = transmit(code, 6, 1)
    feeder = stock_pdu.pdu_to_tagged_stream(gr.types.float_t, "length")
    top.connect(feeder, nbmlgd.decoder_fb(nbmlgd.Decoder(code)), sink)
    with running(top):
        feeder.to_basic_block()._post(pmt.intern("pdus"), pdu(samples[0]))
        wait_until(lambda: len(sink.data()) == code.message_bits)
    assert sink.data() == code.to_bits(messages[0]).tolist()


def test_a_code_of_65000_bits_streams_with_default_buffers(rng):
    code = nbmlgd.quasi_cyclic_code(4, 16, 1019, q=16)
    assert code.code_bits > 65_000
    bits = rng.integers(0, 2, 3 * code.message_bits, np.uint8)
    chain = nbmlgd.encoder_bb(code), bpsk(), nbmlgd.awgn_channel_ff(5, code.rate)
    assert np.array_equal(stream(bits, *chain, nbmlgd.decoder_fb(nbmlgd.Decoder(code)))[0], bits)


def test_every_kind_of_input_matches_the_python_decoder():
    code = small_code()
    decoder, samples = nbmlgd.Decoder(code, "auto", 3), transmit(code, 2, 40)[2]
    logs = nbmlgd.demap(
        samples[:, ::2] + 1j * samples[:, 1::2], np.arange(16) * 1j, 1, symbols=True
    )[:, ::2]
    for data, block, expected in [
        (samples, nbmlgd.decoder_fb(decoder, threads=2), decoder.decode(samples)),
        (-samples, nbmlgd.decoder_fb(decoder, invert=True), decoder.decode(samples)),
        (
            (samples > 0).view(np.uint8),
            nbmlgd.decoder_bb(decoder, hard=True),
            decoder.decode(samples > 0, hard=True),
        ),
        (logs, nbmlgd.symbol_decoder_fb(decoder), decoder.decode_symbols(logs)),
    ]:
        bits, tags = stream(data, block)
        assert np.array_equal(bits, code.to_bits(expected.messages).ravel())
        assert values_of(tags, "ok") == expected.ok.tolist() and not expected.ok.all()


def test_a_block_takes_its_own_copy_of_the_decoder():
    decoder = nbmlgd.Decoder(small_code())
    block = nbmlgd.decoder_bb(decoder)
    block.set_max_iterations(3)
    decoder.max_iterations = 7
    assert (block.max_iterations(), decoder.max_iterations) == (3, 7)


@pytest.mark.parametrize(("n", "m"), [(24, 16), (24, 12), (24, 8), (24, 4)])
def test_each_tag_arrives_once_in_its_own_frame(n, m):
    code = nbmlgd.peg_code(n, m, 2, 16)
    k = code.message_bits
    assert code.k == n - m
    places = {"first": 0, "middle": k // 2, "last": k - 1}
    tags = [tag(f * k + place, key, f) for f in range(1000) for key, place in places.items()]
    zeros, decoder = (
        np.zeros(1000 * k, np.uint8),
        nbmlgd.decoder_bb(nbmlgd.Decoder(code), hard=True),
    )
    for chain, length in [
        ([nbmlgd.encoder_bb(code)], code.code_bits),
        ([nbmlgd.encoder_bb(code), decoder], k),
    ]:
        found = stream(zeros, *chain, tags=tags)[1]
        for key in places:
            assert [(o // length, v) for o, name, v in found if name == key] == [
                (f, f) for f in range(1000)
            ]
    # The last item of a coded frame must not slip into the next message.
    tags = [tag((f + 1) * code.code_bits - 1, "last", f) for f in range(1000)]
    found = stream(
        np.ones(1000 * code.code_bits, np.float32),
        nbmlgd.decoder_fb(nbmlgd.Decoder(code, max_iterations=0)),
        tags=tags,
    )[1]
    assert [o for o, name, _ in found if name == "last"] == [(f + 1) * k - 1 for f in range(1000)]


def test_length_tags_are_rescaled():
    code = small_code()
    bits, tags = (
        np.zeros(2 * code.message_bits, np.uint8),
        [tag(0, "packet_len", 2 * code.message_bits)],
    )
    assert values_of(stream(bits, nbmlgd.encoder_bb(code), tags=tags)[1], "packet_len") == [
        2 * code.code_bits
    ]
    chain = nbmlgd.encoder_bb(code), nbmlgd.decoder_bb(nbmlgd.Decoder(code), hard=True)
    assert values_of(stream(bits, *chain, tags=tags)[1], "packet_len") == [len(bits)]


@pytest.mark.parametrize("chunk", [None, 97])
def test_after_slips_only_the_frames_that_were_hit_are_lost(chunk, rng):
    code = small_code()
    messages, _, samples = transmit(code, 7, 300)
    hit, parts, tags, position = rng.random(300) < 0.3, [], [], 0
    hit[-1] = False
    for f, frame in enumerate(samples):
        gap, cut, size = (
            rng.normal(size=rng.choice([0, 5, 1500])),
            rng.integers(1, 300),
            rng.integers(1, 200),
        )
        if hit[f]:
            frame = (
                np.delete(frame, np.s_[cut : cut + size])
                if f % 2
                else np.insert(frame, cut, np.ones(size))
            )
        tags += [
            tag(position, "gap", f),
            tag(position + len(gap), "sync", f),
            tag(position + len(gap) + 9, "inside", f),
        ]
        parts += [gap, frame]
        position += len(gap) + len(frame)
    block = nbmlgd.decoder_fb(nbmlgd.Decoder(code), sync_tag="sync")
    bits, found = stream(np.concatenate(parts).astype(np.float32), block, tags=tags, chunk=chunk)
    assert np.array_equal(code.to_symbols(bits).reshape(300, -1)[~hit], messages[~hit])
    assert np.array(values_of(found, "ok"))[~hit].all()
    for key in ("sync", "inside"):
        assert [(o // code.message_bits, v) for o, name, v in found if name == key] == [
            (f, f) for f in range(300)
        ]
    assert sorted(values_of(found, "gap")) == list(range(300))


@pytest.mark.parametrize("frames_per_sync", [3, 0])
def test_several_frames_follow_a_stock_correlators_tag(frames_per_sync, rng):
    code, word = small_code(), rng.integers(0, 2, 64)
    messages, _, samples = transmit(code, 7, 12)
    bursts = [
        np.concatenate([np.zeros(50), 2 * word - 1, burst]) for burst in samples.reshape(4, -1)
    ]
    correlator = digital.correlate_access_code_tag_ff("".join(map(str, word)), 0, "burst")
    block = nbmlgd.decoder_fb(
        nbmlgd.Decoder(code), sync_tag="burst", frames_per_sync=frames_per_sync
    )
    bits = stream(np.concatenate(bursts).astype(np.float32), correlator, block)[0]
    assert np.array_equal(bits, code.to_bits(messages).ravel())


@pytest.mark.parametrize("quantized", [False, True])
def test_statistics_port(quantized):
    code, top, store = load("qc-837-726"), gr.top_block(), blocks.message_debug()
    decoder, samples = nbmlgd.Decoder(code, "iisrb"), transmit(code, 4.4, 100)[2]
    data = nbmlgd.quantize(samples) if quantized else samples
    block = (nbmlgd.decoder_bb if quantized else nbmlgd.decoder_fb)(decoder)
    top.msg_connect(block, "stats", store, "store")
    stream(data, block, top=top)
    last, result = pmt.to_python(store.get_message(store.num_messages() - 1)), decoder.decode(data)
    assert (last["frames"], last["failures"]) == (100, (~result.ok).sum())
    assert last["mean_iterations"] == pytest.approx(result.iterations.mean())
    assert last["ebn0_db"] == pytest.approx(4.4, abs=0.4)
    assert last["snr_db"] == pytest.approx(last["ebn0_db"] + 10 * np.log10(code.rate))


def test_a_block_logs_one_hint(capfd):
    code = load("qc-837-726")
    stream(-transmit(code, 6, 200)[2], nbmlgd.decoder_fb(nbmlgd.Decoder(code, "iisrb")))
    assert "".join(capfd.readouterr()).count("invert=True") == 1


@pytest.mark.parametrize("frame_bits", [7, 100_000])
def test_error_counter_counts_whole_frames(frame_bits, rng):
    sent = rng.integers(0, 2, 350_003, np.uint8)
    wrong = rng.random(len(sent)) < 0.02
    top, counter, sinks = (
        gr.top_block(),
        nbmlgd.error_counter_b(frame_bits),
        [blocks.vector_sink_f() for _ in range(2)],
    )
    for port, data in enumerate([sent, sent ^ wrong]):
        top.connect(source(data), (counter, port))
        top.connect((counter, port), sinks[port])
    run(top)
    frames = wrong[: len(sent) // frame_bits * frame_bits].reshape(-1, frame_bits)
    assert (counter.frames(), counter.frame_errors(), counter.bit_errors()) == (
        len(frames),
        frames.any(1).sum(),
        frames.sum(),
    )
    assert [sink.data()[-1] for sink in sinks] == pytest.approx(
        [frames.mean(), frames.any(1).mean()]
    )
    counter.reset()
    assert (counter.frames(), counter.ber()) == (0, 0)


def test_setters_act_while_the_flowgraph_runs():
    link = Loopback(nbmlgd.Decoder(small_code(), "rs-iisrb"), "awgn", 7, 10**12)

    def settles_at(expected):
        link.counter.reset()
        wait_until(lambda: link.counter.frames() > 500)
        return link.counter.bler() == pytest.approx(expected, abs=0.1)

    changes = [
        (link.channel.set_ebn0_db, 0, 7),
        (link.quantizer.set_step, 2.2, 0.0625),
        (link.decoder.set_max_iterations, 0, 50),
    ]
    with running(link):
        for setter, bad, good in changes:
            setter(bad)
            wait_until(lambda: settles_at(1))
            setter(good)
            wait_until(lambda: settles_at(0))


def test_no_frame_is_lost_over_setters_locks_and_restarts():
    sent, counter, _ = soak(small_code(), 20_000, rounds=8)
    assert (counter.frames(), counter.frame_errors()) == (sent, 0)


def test_locking_in_mid_stream_keeps_the_frames_aligned():
    link = Loopback(nbmlgd.Decoder(load("qc-837-726")), "awgn", 9, 10**12)
    multiple = link.decoder.output_multiple()
    with running(link):
        for _ in range(8):
            link.lock()
            goal = link.counter.frames() + 300
            link.unlock()
            wait_until(lambda goal=goal: link.counter.frames() >= goal)
    assert link.counter.frame_errors() == 0
    assert link.decoder.output_multiple() == multiple > 3630  # so the next buffers are large too


def test_error_counter_averages_the_decoders_iterations():
    top, counter, bits = gr.top_block(), nbmlgd.error_counter_b(10), np.zeros(30, np.uint8)
    tags = [tag(offset, "iterations", count) for offset, count in [(0, 2), (10, 3), (20, 7)]]
    top.connect(source(bits), (counter, 0))
    top.connect(source(bits, tags), (counter, 1))
    run(top)
    assert counter.mean_iterations() == 4
