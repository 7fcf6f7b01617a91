"""A stream decoder that must keep up. Its speed is measured in benchmarks/weak_signals.py."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, nbmlgd

from flowgraphs import run, source, stream, tag, values_of
from support import load, transmit

#: More than any processor takes, and so little that no frame is ever short of time.
IMPOSSIBLE, EASY = 1e13, 10


def mixture(code, count):
    """Clean frames, and between them frames that fail."""
    messages, _, samples = transmit(code, 11, count)
    samples[1::2] = transmit(code, 0, count)[2][1::2]
    return code.to_bits(messages), samples


@pytest.mark.parametrize("name", ["link-384-1/2", "qc-837-726"])
def test_with_time_to_spare_nothing_changes(name):
    decoder = nbmlgd.Decoder(load(name))
    samples = mixture(decoder.code, 12)[1]
    plain, paced = (stream(samples, nbmlgd.decoder_fb(decoder, min_rate=r)) for r in (None, EASY))
    assert np.array_equal(plain[0], paced[0]) and plain[1] == paced[1]


def synced(decoder, samples, **options):
    starts = range(0, samples.size, samples.shape[1])
    block = nbmlgd.decoder_fb(decoder, sync_tag="sync", **options)
    return stream(samples, block, tags=[tag(start, "sync") for start in starts])


def likelihoods(code, samples):
    signs = 2.0 * code.to_bits(np.arange(code.q)[:, None]) - 1
    return (2 * samples.reshape(-1, code.bits_per_symbol) @ signs.T).astype(np.float32)


#: Each runs a decoder on samples, in a block that takes `min_rate`.
BLOCKS = {
    "floats": lambda d, y, **rate: stream(y, nbmlgd.decoder_fb(d, **rate)),
    "threads": lambda d, y, **rate: stream(y, nbmlgd.decoder_fb(d, threads=2, **rate)),
    "any sign": lambda d, y, **rate: stream(-y, nbmlgd.decoder_fb(d, invert="auto", **rate)),
    "sync tags": synced,
    "bytes": lambda d, y, **rate: stream(nbmlgd.quantize(y), nbmlgd.decoder_bb(d, **rate)),
    "bits": lambda d, y, **rate: stream(np.uint8(y > 0), nbmlgd.decoder_bb(d, hard=True, **rate)),
    "symbols": lambda d, y, **rate: stream(
        likelihoods(d.code, y), nbmlgd.symbol_decoder_fb(d, **rate)
    ),
}


@pytest.mark.parametrize("block", BLOCKS)
def test_no_rate_is_so_low_that_it_costs_a_frame(block):
    decoder = nbmlgd.Decoder(load("link-128-1/2"))
    samples = transmit(decoder.code, 4, 200)[2]
    bits, tags = BLOCKS[block](decoder, samples)
    assert np.mean(values_of(tags, "ok")) > 0.5 and np.mean(values_of(tags, "iterations")) > 0.5
    for rate in (EASY, 1, 0.1, 1e-2, 1e-4, 1e-6, 1e-9, 1e-30, 1e-300, 1e-308, 5e-324):
        paced = BLOCKS[block](decoder, samples, min_rate=rate)
        assert np.array_equal(paced[0], bits) and paced[1] == tags, rate


@pytest.mark.parametrize("threads", [1, 2])
def test_without_time_the_failing_frames_are_hurried_and_counted(threads):
    code, top, stats = load("link-384-1/2"), gr.top_block(), blocks.message_debug()
    bits, samples = mixture(code, 600)
    block = nbmlgd.decoder_fb(nbmlgd.Decoder(code), min_rate=IMPOSSIBLE, threads=threads)
    top.msg_connect(block, "stats", stats, "store")
    out, tags = stream(samples, block, top=top)
    ok = np.array(values_of(tags, "ok"))
    hurried = [offset // code.message_bits for offset, key, _ in tags if key == "hurried"]
    assert ok[::2].all() and np.array_equal(out.reshape(bits.shape)[::2], bits[::2])
    assert len(hurried) > 250 and not ok[hurried].any()
    # A frame that got no iteration still comes out, as its signs.
    last = out.reshape(bits.shape)[hurried[-1]]
    signs = (samples[hurried[-1]] > 0).reshape(code.n, -1)[code.info_positions]
    assert np.array_equal(last, signs.ravel())
    totals = pmt.to_python(stats.get_message(stats.num_messages() - 1))
    assert totals["hurried"] == sum(frame < totals["frames"] for frame in hurried)


@pytest.mark.parametrize("algorithm", ["rs-iisrb", "isrb", "ems", "fft-qspa", "auto"])
@pytest.mark.parametrize("q", [2, 16, 64])
def test_every_kind_of_engine_can_be_hurried(algorithm, q):
    code = nbmlgd.peg_code(120, 60, 3, q)
    noise = np.random.default_rng(0).standard_normal((400, code.code_bits), np.float32)
    block = nbmlgd.decoder_fb(nbmlgd.Decoder(code, algorithm), min_rate=IMPOSSIBLE)
    out, tags = stream(noise, block)
    assert len(out) == len(noise) * code.message_bits
    assert len(values_of(tags, "hurried")) > 300 and np.median(values_of(tags, "iterations")) <= 3


@pytest.mark.parametrize("rate", [-1, float("nan"), float("inf"), "fast"])
def test_a_rate_that_is_no_rate_is_refused(rate):
    with pytest.raises((TypeError, ValueError), match="min_rate"):
        nbmlgd.decoder_fb(nbmlgd.Decoder(load("peg-32-16")), min_rate=rate)


@pytest.mark.parametrize(("rate", "warnings"), [(IMPOSSIBLE, 1), (EASY, 0)])
def test_a_rate_that_cannot_be_had_is_named_once(capfd, rate, warnings):
    code, top = load("link-384-1/2"), gr.top_block()
    frames = source(transmit(code, 11, 10)[2], repeat=True)
    block = nbmlgd.decoder_fb(nbmlgd.Decoder(code), min_rate=rate)
    top.connect(frames, blocks.head(4, 20_000 * code.code_bits), block, blocks.null_sink(1))
    run(top)
    assert "".join(capfd.readouterr()).count("min_rate is") == warnings
