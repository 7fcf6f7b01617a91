"""The default decoder on what real receivers deliver, and with either sign."""

import numpy as np
import pmt
import pytest
from gnuradio import fec, nbmlgd

import rough_channels as rough
from flowgraphs import contents, exchange, pdu, stream, values_of
from support import load, same_results, small_code, transmit


def right(result, messages):
    return result.ok & (result.messages == messages).all(axis=1)


@pytest.mark.parametrize("case", rough.CASES, ids=lambda case: f"{case[0]}, {case[1]}")
def test_each_rough_channel_decodes(case, rng):
    _, name, ebn0_db, channel = case
    messages, samples, _ = rough.transmit(load(name), ebn0_db, channel, 30, rng)
    assert right(nbmlgd.Decoder(load(name)).decode(samples), messages).sum() >= 29


@pytest.mark.parametrize(
    ("ebn0_db", "channel"),
    [
        (6, rough.burst(0.2, 25)),
        (5, rough.impulses(0.05, 60)),
        (4, rough.offset(-3)),
        (4, rough.offset(40)),
        (4.5, rough.gain_step(-30)),
        (10, rough.fading(8, "match")),
        (11, rough.fading(8, "equalize")),
        (10, rough.fading(8, "none")),
    ],
    ids=range(8),
)
@pytest.mark.parametrize("make_code", [small_code, lambda: load("peg-32-16").repeat(96)])
def test_other_codes_and_settings_decode(make_code, ebn0_db, channel, rng):
    code = make_code()
    messages, samples, _ = rough.transmit(code, ebn0_db, channel, 20, rng)
    decoder = nbmlgd.Decoder(code)
    result = decoder.decode(samples)
    assert right(result, messages).sum() >= 19
    assert same_results(result, decoder.decode(samples * 2.0**70, threads=2))
    assert np.array_equal(decoder.decode(samples[3]).iterations, result.iterations[3])


def test_every_frame_that_its_signs_decode_is_decoded(rng):
    code = load("peg-128-64")
    messages, _, samples = transmit(code, 4, 60)
    # The wrong samples are the large ones.
    misleading = np.sign(samples) / (0.05 + np.abs(samples)) * rng.lognormal(0, 1, samples.shape)
    decoder = nbmlgd.Decoder(code)
    by_signs = right(decoder.decode(samples > 0, hard=True), messages)
    assert by_signs.sum() > 50 and right(decoder.decode(misleading), messages)[by_signs].all()


def test_llr_scale_and_a_named_algorithm_get_no_retries(rng):
    code = load("peg-128-64")
    _, samples, _ = rough.transmit(code, 3, rough.burst(0.1, 20), 10, rng)
    assert nbmlgd.Decoder(code).decode(samples).ok.all()
    for decoder in (nbmlgd.Decoder(code, llr_scale=4), nbmlgd.Decoder(code, "fft-qspa")):
        assert not decoder.decode(samples).ok.any()


def test_a_failed_frame_keeps_the_result_of_its_first_reading():
    code = load("peg-128-64")
    samples = transmit(code, -1, 5)[2]
    result = nbmlgd.Decoder(code).decode(samples)
    assert not result.ok.any()
    for frame, word, iterations in zip(samples, result.codewords, result.iterations):
        first = nbmlgd.Decoder(code, "fft-qspa", int(iterations)).decode(frame)
        assert np.array_equal(first.codewords, word)


def test_rough_samples_decode_in_the_blocks_and_the_fec_api(rng):
    code = load("peg-128-64")
    decoder, channel = nbmlgd.Decoder(code), rough.burst(0.1, 14)
    messages, samples, _ = rough.transmit(code, 3.5, channel, 8, rng)
    for data, block in [
        (samples, nbmlgd.decoder_fb(decoder)),
        (nbmlgd.quantize(samples, bits=8), nbmlgd.decoder_bb(decoder)),
        (samples, fec.decoder(nbmlgd.fec_decoder(decoder), 4, 1)),
    ]:
        assert np.array_equal(stream(data, block)[0], code.to_bits(messages).ravel())
    sent = 2.0 * nbmlgd.encode_packet(code, payload := rng.bytes(30))[None] - 1
    packet = pdu(channel(sent, 0.4, rng)[0][0].astype(np.float32))
    assert contents(exchange(nbmlgd.decoder_pdu(decoder), [packet], 1)[0][0]).tobytes() == payload


@pytest.mark.parametrize("algorithm", ["auto", "rs-iisrb", "eihrb", "ems", "fft-qspa"])
def test_each_frame_takes_the_sign_that_decodes(algorithm, rng):
    code = load("qc-837-726")
    messages, _, samples = transmit(code, 8, 12)
    flipped = rng.random(12) < 0.5
    samples[flipped] *= -1
    decoder = nbmlgd.Decoder(code, algorithm, 20)
    for result in (
        decoder.decode(samples, invert="auto"),
        decoder.decode(nbmlgd.quantize(samples), invert="auto"),
        decoder.decode(samples > 0, hard=True, invert="auto"),
    ):
        assert right(result, messages).all() and np.array_equal(result.inverted, flipped)
    assert decoder.decode(samples[flipped], invert=True).inverted.all()


def test_the_blocks_take_either_sign(rng):
    code = load("peg-128-64")
    decoder = nbmlgd.Decoder(code)
    messages, samples, _ = rough.transmit(code, 4, rough.impulses(0.01, 20), 6, rng)
    samples[::2] *= -1
    bits, tags = stream(samples, nbmlgd.decoder_fb(decoder, invert="auto"))
    assert np.array_equal(bits, code.to_bits(messages).ravel())
    assert values_of(tags, "inverted") == [True, False] * 3
    stock = fec.decoder(nbmlgd.fec_decoder(decoder, "auto"), 4, 1)
    assert np.array_equal(stream(samples, stock)[0], bits)
    soft = np.float32(2.0 * nbmlgd.encode_packet(code, payload := rng.bytes(70)) - 1)
    (out,) = exchange(nbmlgd.decoder_pdu(decoder, "auto"), [pdu(soft), pdu(-soft)], 2)
    assert [contents(m).tobytes() for m in out] == [payload] * 2
    assert [pmt.to_python(pmt.car(m))["inverted"] for m in out] == [False, True]


def test_a_code_that_hides_the_sign_refuses_to_find_it():
    decoder = nbmlgd.Decoder(load("eg-255-175"))
    for use in (
        lambda: decoder.decode(np.ones(decoder.code.code_bits), invert="auto"),
        lambda: nbmlgd.decoder_fb(decoder, invert="auto"),
        lambda: nbmlgd.decoder_pdu(decoder, "auto"),
        lambda: nbmlgd.fec_decoder(decoder, "auto"),
    ):
        with pytest.raises(ValueError, match="inverse of a codeword is a codeword too"):
            use()
    H = decoder.code.H.toarray()
    H[:, 0] = decoder.code.field.products()[2, H[:, 0]]  # now one symbol away from a codeword
    with pytest.raises(ValueError, match="so near another codeword"):
        nbmlgd.decoder_fb(nbmlgd.Decoder(nbmlgd.Code(H, 256)), invert="auto")
    with pytest.raises(TypeError, match='True, False or "auto"'):
        nbmlgd.decoder_fb(decoder, invert="yes")


@pytest.mark.parametrize("algorithm", ["auto", "ems", "min-max"])
def test_extrinsic_values_are_what_the_code_adds(algorithm):
    code = load("peg-128-64")
    _, words, samples = transmit(code, 3, 4)
    signs, decoder = 2.0 * code.to_bits(words) - 1, nbmlgd.Decoder(code, algorithm, llr_scale=1)
    result = decoder.decode(4 * samples, posteriors=True)
    assert np.allclose(result.extrinsic, result.posteriors - 4 * samples, atol=1e-4)
    assert np.mean(result.extrinsic * signs > 0) > 0.95
    assert (decoder.decode(50 * signs, posteriors=True).extrinsic * signs).min() > -0.01
    logs = 4 * samples.reshape(4, code.n, -1) @ code.to_bits(np.arange(64)[:, None]).T
    result = decoder.decode_symbols(logs, posteriors=True)
    assert np.ptp(result.posteriors - result.extrinsic - logs, axis=-1).max() < 1e-3
    assert np.allclose(np.exp(result.extrinsic).sum(axis=-1), 1, atol=1e-3)
    assert decoder.decode(samples).extrinsic is None


def test_a_short_packet_decodes_at_its_own_rate_and_reports_its_own_ebn0(rng):
    code = load("qc-837-726")
    sent = 2.0 * nbmlgd.encode_packet(code, rng.bytes(20)) - 1
    noisy = rng.normal(sent, 0.93, (12, len(sent)))
    default, told = (
        sum(nbmlgd.decode_packet(nbmlgd.Decoder(code, **known), y).ok for y in noisy)
        for known in ({}, {"llr_scale": 2 / 0.93**2})
    )
    assert default >= told >= 9
    packets = [pdu(np.float32(y)) for y in (rng.normal(sent, 0.35), 0 * sent, np.nan * sent)]
    (stats,) = exchange(nbmlgd.decoder_pdu(nbmlgd.Decoder(code)), packets, 3, ["stats"])
    assert [pmt.to_python(m)["failures"] for m in stats] == [0, 1, 2]
    expected = 10 * np.log10(len(sent) / 192 / (2 * 0.35**2))
    assert pmt.to_python(stats[0])["ebn0_db"] == pytest.approx(expected, abs=0.7)
