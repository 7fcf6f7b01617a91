"""The PDU blocks and the FEC API."""

import functools
import zlib

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fec, gr, nbmlgd
from hypothesis import given
from hypothesis import strategies as st

from flowgraphs import contents, exchange, pdu, stream, tag
from support import load, small_code, transmit

JUNK = [
    pmt.PMT_NIL,
    pmt.intern("text"),
    pmt.cons(pmt.from_long(1), pmt.from_long(2)),
    pmt.cons(pmt.from_long(1), pmt.make_u8vector(9, 0)),
    pmt.cons(pmt.make_dict(), pmt.make_c32vector(9, 0)),
    pmt.to_pmt({"key": 1}),
    pdu(np.zeros(0, np.uint8)),
    pdu(np.zeros(3, np.float32)),
    pdu(np.zeros(nbmlgd.MAX_PAYLOAD_BYTES + 1, np.uint8)),
]


@functools.cache
def odd_code():
    """Its message is not whole bytes, nor at the start of the word."""
    return nbmlgd.quasi_cyclic_code(3, 6, 11, q=32)


def with_junk(messages):
    return [m for i, message in enumerate(messages) for m in (JUNK[i % len(JUNK)], message)]


def encode(code, payloads):
    messages = [pdu(payload, number=i) for i, payload in enumerate(payloads)]
    return [
        contents(m)
        for m in exchange(nbmlgd.encoder_pdu(code), with_junk(messages), len(messages))[0]
    ]


@pytest.mark.parametrize(
    "make_code", [lambda: load("peg-128-64"), odd_code, lambda: nbmlgd.Code([[1, 1, 0], [0, 1, 1]])]
)
def test_payloads_of_every_length_come_back_exactly(make_code, rng):
    code = make_code()
    payloads = [
        rng.integers(0, 256, size, np.uint8) for size in range(1, 3 * code.message_bits // 8 + 3)
    ]
    packets = encode(code, payloads)
    assert [len(packet) for packet in packets] == [code.packet_bits(len(p)) for p in payloads]
    noisy = [
        pdu(rng.normal(2.0 * bits - 1, 0.4).astype(np.float32) * 50, number=i)
        for i, bits in enumerate(packets)
    ]
    out, failed = exchange(
        nbmlgd.decoder_pdu(nbmlgd.Decoder(code)), with_junk(noisy), len(noisy), ("out", "failed")
    )
    assert [contents(m).tobytes() for m in out] == [p.tobytes() for p in payloads] and not failed
    assert [pmt.to_python(pmt.car(m))["number"] for m in out] == list(range(len(out)))


def test_framing_is_as_documented():
    code, payload = load("peg-32-16"), b"seventeen bytes!!"
    data = payload + zlib.crc32(b"\x01" + payload).to_bytes(4, "big")
    expected = []
    for share in np.unpackbits(np.frombuffer(data, np.uint8)).reshape(2, -1):
        word = code.to_bits(code.encode(code.to_symbols(np.pad(share, (0, 128 - len(share))))))
        positions = (8 * code.info_positions[:, None] + np.arange(8)).ravel()
        expected += np.delete(word, positions[len(share) :]).tolist()
    assert encode(code, [np.frombuffer(payload, np.uint8)])[0].tolist() == expected


def test_metadata_padding_failures_and_the_largest_payload(rng):
    code = odd_code()
    short, largest = (
        rng.integers(0, 256, size, np.uint8) for size in (10, nbmlgd.MAX_PAYLOAD_BYTES)
    )
    soft, long_soft = (1 - 2 * bits.astype(np.float32) for bits in encode(code, [short, largest]))
    assert len(soft) % 8
    soft[[0, 1, -1]] *= -0.3
    noise = rng.normal(size=len(soft)).astype(np.float32)
    inputs = [
        np.zeros_like(soft),
        noise,
        soft[:-1],
        np.pad(soft, (0, -len(soft) % 8)),
        long_soft,
    ]
    block = nbmlgd.decoder_pdu(nbmlgd.Decoder(code), invert=True)
    out, failed, stats = exchange(
        block, [pdu(x, number=i) for i, x in enumerate(inputs)], 2, ("out", "failed", "stats")
    )
    assert [contents(m).tobytes() for m in out] == [short.tobytes(), largest.tobytes()]
    assert pmt.to_python(pmt.car(out[0])) == {"number": 3, "iterations": 1, "corrected_symbols": 2}
    assert (len(failed), len(stats)) == (2, 4)
    for number, message in enumerate(failed):
        guess = nbmlgd.decode_packet(nbmlgd.Decoder(code), inputs[number], invert=True)
        assert contents(message).tobytes() == guess.payload and len(guess.payload) == len(short)
        assert pmt.to_python(pmt.car(message)) == {
            "number": number,
            "iterations": guess.iterations,
            "corrected_symbols": guess.corrected_symbols,
        }
    totals = [pmt.to_python(message) for message in stats]
    assert [(each["frames"], each["failures"]) for each in totals[:3]] == [(1, 1), (2, 2), (3, 2)]


def test_a_packet_of_good_codewords_with_a_bad_crc_fails_with_what_they_hold():
    code, first, second = load("peg-32-16"), bytes(range(24)), bytes(range(100, 124))
    halves = [np.split(nbmlgd.encode_packet(code, payload), 2) for payload in (first, second)]
    spliced = 2 * np.concatenate([halves[0][0], halves[1][1]]).astype(np.float32) - 1
    failed, out, stats = exchange(
        nbmlgd.decoder_pdu(nbmlgd.Decoder(code)), [pdu(spliced)], 1, ("failed", "out", "stats")
    )
    # With the CRC there are 28 bytes, so each codeword holds 14.
    assert [contents(m).tobytes() for m in failed] == [first[:14] + second[14:]] and not out
    assert [pmt.to_python(stats[0])[name] for name in ("frames", "failures")] == [2, 1]


@given(st.lists(st.tuples(st.integers(0, 1500), st.integers(0, 99)), min_size=20, max_size=20))
def test_random_packets_are_never_delivered_and_never_stop_the_block(cases):
    code, payload = odd_code(), np.arange(5, dtype=np.uint8)
    garbage = [
        np.random.default_rng(seed).integers(0, 2**32, size, np.uint32).view(np.float32)
        for size, seed in cases
    ]
    messages = [*map(pdu, garbage), pdu(2 * good_packet().astype(np.float32) - 1)]
    (out,) = exchange(nbmlgd.decoder_pdu(nbmlgd.Decoder(code, max_iterations=2)), messages, 1)
    assert [contents(m).tolist() for m in out] == [payload.tolist()]


@functools.cache
def good_packet():
    return encode(odd_code(), [np.arange(5, dtype=np.uint8)])[0]


@pytest.fixture(params=[small_code, odd_code])
def link(request):
    """A decoder, and six frames: message bits, code bits, samples, and our own block's output."""
    code = request.param()
    messages, words, samples = transmit(code, 1.5, 6)
    decoder = nbmlgd.Decoder(code, "auto", 2)
    ours = stream(samples, nbmlgd.decoder_fb(decoder))[0]
    assert not np.array_equal(ours, code.to_bits(messages).ravel())
    return (
        decoder,
        code.to_bits(messages).ravel(),
        code.to_bits(words).ravel(),
        samples.ravel(),
        ours,
    )


def packet_tags(data):
    """Packets of one, two and three frames."""
    frame = len(data) // 6
    return [tag(start * frame, "len", count * frame) for start, count in [(0, 1), (1, 2), (3, 3)]]


def test_stock_stream_blocks_give_our_bits(link):
    decoder, bits, coded, samples, ours = link
    for encoder in (
        fec.encoder(nbmlgd.fec_encoder(decoder.code), 1, 1),
        fec.extended_encoder(nbmlgd.fec_encoder(decoder.code), None, "11"),
    ):
        assert np.array_equal(stream(bits, encoder)[0], coded)
    for block in (
        fec.decoder(nbmlgd.fec_decoder(decoder), 4, 1),
        fec.extended_decoder(nbmlgd.fec_decoder(decoder), None, puncpat="11"),
    ):
        assert np.array_equal(stream(samples, block)[0], ours)


def test_stock_tagged_blocks_give_our_bits(link):
    decoder, bits, coded, samples, ours = link
    encoder = fec.extended_tagged_encoder(nbmlgd.fec_encoder(decoder.code), "11", "len")
    assert np.array_equal(stream(bits, encoder, tags=packet_tags(bits))[0], coded)
    block = fec.extended_tagged_decoder(nbmlgd.fec_decoder(decoder), puncpat="11", lentagname="len")
    assert np.array_equal(stream(samples, block, tags=packet_tags(samples))[0], ours)


def test_stock_async_blocks_give_our_bits(link):
    decoder, bits, coded, samples, ours = link
    for block, data, expected in [
        (fec.async_encoder(nbmlgd.fec_encoder(decoder.code), False), bits, coded),
        (fec.async_decoder(nbmlgd.fec_decoder(decoder), False), samples, ours),
    ]:
        (out,) = exchange(
            block, [pdu(part) for part in np.split(data, [len(data) // 6, len(data) // 2])], 3
        )
        assert np.array_equal(np.concatenate([contents(m) for m in out]), expected)
    frames = np.split(decoder.decode(samples.reshape(6, -1)).iterations, [1, 3])
    iterations = [pmt.to_python(pmt.car(m))["iterations"] for m in out]
    assert iterations[0] > 0 and iterations == pytest.approx([each.mean() for each in frames])


def test_stock_async_blocks_on_packed_bytes(rng):
    code, payload = load("peg-128-64"), rng.integers(0, 256, 96, np.uint8)
    ((coded,),) = exchange(
        fec.async_encoder(nbmlgd.fec_encoder(code), True, False, False), [pdu(payload)], 1
    )
    bits = np.unpackbits(contents(coded))
    assert np.array_equal(bits, stream(np.unpackbits(payload), nbmlgd.encoder_bb(code))[0])
    block = fec.async_decoder(nbmlgd.fec_decoder(nbmlgd.Decoder(code)), True, False)
    assert np.array_equal(
        contents(exchange(block, [pdu(2 * bits.astype(np.float32) - 1)], 1)[0][0]), payload
    )


def test_a_refused_size_is_not_read_and_the_next_packet_is_decoded():
    code = load("peg-128-64")
    messages, _, samples = transmit(code, 6, 1)
    encoder, decoder = nbmlgd.fec_encoder(code), nbmlgd.fec_decoder(nbmlgd.Decoder(code))
    for coder in (encoder, decoder):
        assert [coder.set_frame_size(size) for size in (0, 383, 2**32 - 256, 768)] == [
            False,
            False,
            False,
            True,
        ]

    data = np.concatenate([np.ones(100, np.float32), samples[0]])
    bits = stream(
        data,
        fec.tagged_decoder(decoder, 4, 1, "len"),
        blocks.copy(1),
        tags=[tag(0, "len", 100), tag(100, "len", 768)],
    )[0]
    assert not bits[:50].any() and np.array_equal(bits[-384:], code.to_bits(messages[0]))

    # These buffers are on the heap, where AddressSanitizer watches them.
    packed = np.packbits(code.to_bits(messages[0]))
    block = fec.async_decoder(nbmlgd.fec_decoder(nbmlgd.Decoder(code)), True, False, 49)
    # From GNU Radio 3.10.6 this block does not pass such a packet on, but stops for good.
    sent = [pdu(data[:16])] * (int(gr.minor_version()) < 6) + [pdu(samples[0])]
    assert np.array_equal(contents(exchange(block, sent, len(sent))[0][-1]), packed)
    block = fec.async_encoder(nbmlgd.fec_encoder(code), True, False, False, 49)
    assert len(contents(exchange(block, [pdu(packed[:2]), pdu(packed)], 2)[0][1])) == 96


@pytest.mark.parametrize(("flipped", "inverted"), [(1, False), (2, True)])
def test_a_packet_is_inverted_if_most_of_its_codewords_are(flipped, inverted):
    code, payload = load("peg-32-16"), bytes(range(44))
    soft = 2.0 * nbmlgd.encode_packet(code, payload).reshape(3, code.code_bits) - 1
    soft[:flipped] *= -1
    packet = nbmlgd.decode_packet(nbmlgd.Decoder(code), soft.ravel(), invert="auto")
    assert (packet.payload, packet.inverted, packet.corrected_symbols) == (payload, inverted, 0)


@pytest.mark.parametrize("punctured", [range(60, 64), range(0, 64, 9)])
def test_payloads_whose_packets_have_one_length_are_told_apart_by_their_crc(punctured, rng):
    code = nbmlgd.load_code("link-384-1/6", puncture=punctured)
    decoder, sizes = nbmlgd.Decoder(code), range(1, 200)
    assert len({(code.packet_bits(size) + 7) // 8 for size in sizes}) < len(sizes)
    for size in sizes:
        soft = 2.0 * nbmlgd.encode_packet(code, payload := rng.bytes(size)) - 1
        for given_bits in (soft, np.pad(soft, (0, -len(soft) % 8))):
            assert nbmlgd.decode_packet(decoder, given_bits).payload == payload
