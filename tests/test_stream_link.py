"""The Stream Demodulator's output in the Quantizer, the decoder blocks and the Pattern Checker."""

import numpy as np
import pytest
from gnuradio import blocks, gr, nbmlgd

from flowgraphs import run, stream, tag, values_of
from support import load


def received(code, modulation, count, snr_db, rng):
    """The samples of a Pattern Source's frames, from some way in."""
    top, sink = gr.top_block(), blocks.vector_sink_c()
    head = blocks.head(1, count * code.message_bits)
    modulator = nbmlgd.stream_modulator_bc(code.code_bits, modulation, 2)
    source, encoder = nbmlgd.pattern_source_b(code.message_bits), nbmlgd.encoder_bb(code)
    top.connect(source, head, encoder, modulator, sink)
    run(top)
    iq = np.array(sink.data()[3000:])
    deviation = np.sqrt(np.mean(np.abs(iq) ** 2) / 10 ** (snr_db / 10))
    return (0.01j * (iq + rng.normal(0, deviation, (len(iq), 2)) @ [1, 1j])).astype(np.complex64)


@pytest.mark.parametrize(("modulation", "snr_db"), [("qpsk", 9.5), ("64qam", 22.5)])
def test_every_decoder_takes_it_with_and_without_the_quantizer(modulation, snr_db, rng):
    code, count = load("qc-837-726"), {"qpsk": 8, "64qam": 22}[modulation]
    iq = received(code, modulation, count, snr_db, rng)
    soft, tags = stream(iq, nbmlgd.stream_demodulator_cf(code.code_bits, modulation, 2))
    numbers, tags = values_of(tags, "frame_number"), [tag(*each) for each in tags]
    assert len(numbers) > 3 and numbers[0] > 0
    for name in nbmlgd.ALGORITHMS:
        decoder = nbmlgd.Decoder(code, name)
        for chain in (
            [nbmlgd.decoder_fb(decoder)],
            [nbmlgd.quantizer_fb(), nbmlgd.decoder_bb(decoder)],
        ):
            bits, found = stream(soft, *chain, tags=tags)
            places = [(at, value) for at, key, value in found if key == "frame_number"]
            assert places == [(i * code.message_bits, n) for i, n in enumerate(numbers)], name
            stream(bits, checker := nbmlgd.pattern_checker_b(code.message_bits))
            assert (checker.frames(), checker.bit_errors()) == (len(numbers), 0), name


def test_the_checker_counts_the_short_frames_that_a_gap_costs(rng):
    code = load("peg-32-16")
    iq = received(code, "qpsk", 60_000 // code.code_bits, 12, rng)
    demodulator = nbmlgd.stream_demodulator_cf(code.code_bits, "qpsk", 2)
    checker = nbmlgd.pattern_checker_b(code.message_bits)
    decoder = nbmlgd.decoder_fb(nbmlgd.Decoder(code))
    _, tags = stream(np.delete(iq, slice(25_000, 35_001)), demodulator, decoder, checker)
    assert checker.lost() == demodulator.lost() > 0 and not tags
    assert checker.frames() == demodulator.frames() > 2 * checker.frame_errors()


def scaled_frames(code, rng, count=24):
    """Noisy frames, and factors of which some are far from the truth, and some 0 for no tag."""
    bits = code.to_bits(code.encode(rng.integers(0, code.q, (count, code.k))))
    soft = (2.0 * bits - 1 + rng.normal(0, 0.72, bits.shape)).astype(np.float32)
    return soft, np.resize([4, 4, 0.25, 0, 0, 64], count)


def through_block(decoder, soft, scales, gap=0, **options):
    size = soft.shape[1] + gap
    tags = [tag(i * size + gap, "llr_scale", float(s)) for i, s in enumerate(scales) if s]
    tags += [tag(i * size + gap, "start") for i in range(len(soft))]
    block = nbmlgd.decoder_fb(decoder, sync_tag="start" if gap else None, **options)
    block.set_max_iterations(20)
    bits, found = stream(np.pad(soft, ((0, 0), (gap, 0))).ravel(), block, tags=tags)
    return bits.tolist(), values_of(found, "iterations")


def through_function(code, name, soft, settings):
    results = [nbmlgd.Decoder(code, name, 20, **own).decode(y) for y, own in zip(soft, settings)]
    bits = np.ravel([code.to_bits(result.messages) for result in results])
    return bits.tolist(), [int(result.iterations) for result in results]


@pytest.mark.parametrize("name", ["auto", "fft-qspa", "ems", "bp-osd"])
@pytest.mark.parametrize("gap", [0, 5])
def test_each_frame_is_decoded_with_the_scale_in_its_tag(name, gap, rng):
    soft, scales = scaled_frames(code := load("peg-128-64"), rng)
    settings = [{"llr_scale": scale} if scale else {} for scale in scales]
    expected = through_function(code, name, soft, settings)
    assert expected != through_function(code, name, soft, [{}] * len(soft))
    assert through_block(nbmlgd.Decoder(code, name), soft, scales, gap) == expected
    assert through_block(nbmlgd.Decoder(code, name), -soft, scales, gap, invert=True) == expected


@pytest.mark.parametrize(
    ("name", "own"),
    [("fft-qspa", {"llr_scale": 3}), ("rs-iisrb", {}), ("iisrb", {"step": 0.0625})],
)
def test_the_tag_changes_nothing_for_majority_logic_or_a_given_scale(name, own, rng):
    soft, scales = scaled_frames(code := load("peg-128-64"), rng)
    expected = through_function(code, name, soft, [own] * len(soft))
    assert through_block(nbmlgd.Decoder(code, name, **own), soft, scales) == expected


def test_a_tag_that_is_no_scale_or_not_on_a_first_value_is_passed_over(rng):
    soft, _ = scaled_frames(code := load("peg-128-64"), rng, 6)
    values, size = ["4", -1.0, np.nan, np.inf, 0.0], code.code_bits
    tags = [tag(i * size, "llr_scale", value) for i, value in enumerate(values)]
    tags += [tag(size + 1, "llr_scale", 1e-3), tag(5 * size + 1, "llr_scale", 1e-3)]
    bits, _ = stream(soft.ravel(), nbmlgd.decoder_fb(nbmlgd.Decoder(code, "auto", 20)), tags=tags)
    assert bits.tolist() == through_function(code, "auto", soft, [{}] * 6)[0]
