"""A shortened, punctured or repeated code works wherever a code does."""

import functools
import pickle

import numpy as np
import pytest
from click.testing import CliRunner
from gnuradio import fec, nbmlgd
from nbmlgd.cli import bench
from nbmlgd.simulation.link import Link
from nbmlgd.simulation.modulation import MODULATIONS

from flowgraphs import contents, exchange, pdu, stream, tag, values_of
from support import MAJORITY, command, small_code, transmit

#: Each leaves sizes that are no whole bytes.
CHANGES = {
    "shortened": {"shorten": 3},
    "punctured": {"puncture": [1, 7, 42]},  # message and parity
    "repeated": {"repeat": 101},
    "all three": {"shorten": 5, "puncture": [0, 30], "repeat": 59},
}


@functools.cache
def changed(name):
    return nbmlgd.load_code("link-128-1/2", **CHANGES[name])


@pytest.fixture(params=CHANGES)
def code(request):
    return changed(request.param)


@pytest.mark.parametrize("algorithm", MAJORITY)
def test_every_majority_logic_decoder_runs_a_part_of_a_code_or_says_why_not(algorithm):
    for part in (small_code().shorten(31), small_code().shorten(2).puncture([0, 133])):
        messages, words, samples = transmit(part, 9, 70)
        decoder = nbmlgd.Decoder(part, algorithm)
        hard = (samples > 0).astype(np.uint8)
        for result in (decoder.decode(samples), decoder.decode(hard, hard=True)):
            assert result.ok.mean() > 0.9
            assert np.array_equal(result.messages[result.ok], messages[result.ok])
            assert np.array_equal(result.codewords[result.ok], words[result.ok])
    with pytest.raises(ValueError, match="copies"):
        nbmlgd.Decoder(small_code().repeat(137), algorithm)


@pytest.mark.parametrize("algorithm", ["auto", "fft-qspa", "ems", "min-max"])
def test_a_pickled_decoder_takes_every_kind_of_input_on_any_threads(code, algorithm):
    messages, _, samples = transmit(code, 9, 70)
    decoder = pickle.loads(pickle.dumps(nbmlgd.Decoder(code, algorithm)))
    for result in (
        decoder.decode(1e-3 * samples, threads=2),
        decoder.decode(-samples, invert=True),
        decoder.decode(-samples, invert="auto"),
        decoder.decode(samples > 0, hard=True),
    ):
        assert result.ok.all() and np.array_equal(result.messages, messages)
    assert decoder.decode(samples[:0]).messages.shape == (0, code.k)
    assert not decoder.decode(0 * samples[0]).ok


def test_the_stream_blocks_count_what_is_sent(code):
    messages, words, samples = transmit(code, 8, 12)
    bits, decoder = code.to_bits(messages).ravel(), nbmlgd.Decoder(code)
    lengths = [tag(0, "packet_len", len(bits))]
    coded, tags = stream(bits, nbmlgd.encoder_bb(code), tags=lengths)
    assert np.array_equal(coded, code.to_bits(words).ravel())
    assert values_of(tags, "packet_len") == [12 * code.code_bits]
    assert np.array_equal(stream(np.packbits(bits), nbmlgd.encoder_bb(code, packed=True))[0], coded)

    logs = 8 * samples.reshape(12, code.n, -1) @ code.to_bits(np.arange(code.q)[:, None]).T
    for data, block in (
        (samples, nbmlgd.decoder_fb(decoder)),
        (nbmlgd.quantize(samples), nbmlgd.decoder_bb(decoder)),
        (coded, nbmlgd.decoder_bb(decoder, hard=True)),
        (logs.astype(np.float32), nbmlgd.symbol_decoder_fb(decoder)),
    ):
        decoded, tags = stream(data, block, chunk=100)
        assert np.array_equal(decoded, bits) and values_of(tags, "ok") == [True] * 12
    late = np.concatenate([np.ones(7, np.float32), samples.ravel()])
    block = nbmlgd.decoder_fb(decoder, sync_tag="sync", frames_per_sync=12, packed=True)
    assert np.array_equal(stream(late, block, tags=[tag(7, "sync")])[0], np.packbits(bits))


def test_the_fec_api_counts_what_is_sent(code):
    messages, words, samples = transmit(code, 8, 3)
    bits, coded = code.to_bits(messages).ravel(), code.to_bits(words).ravel()
    encoder = functools.partial(nbmlgd.fec_encoder, code)
    decoder = functools.partial(nbmlgd.fec_decoder, nbmlgd.Decoder(code))
    for data, expected, make, plain, tagged, by_message in (
        (bits, coded, encoder, fec.extended_encoder, fec.tagged_encoder, fec.async_encoder),
        (
            samples.ravel(),
            bits,
            decoder,
            fec.extended_decoder,
            fec.tagged_decoder,
            fec.async_decoder,
        ),
    ):
        assert np.array_equal(stream(data, plain(make(), None, puncpat="11"))[0], expected)
        block = tagged(make(), data.itemsize, 1, "packet_len")
        tags = [tag(0, "packet_len", len(data))]
        assert np.array_equal(stream(data, block, tags=tags)[0], expected)
        ((message,),) = exchange(by_message(make(), False), [pdu(data)], 1)
        assert np.array_equal(contents(message), expected)


def test_the_packet_blocks_share_their_format_with_python(code, rng):
    payloads = [rng.integers(0, 256, size, np.uint8) for size in (1, 11, 12, 13, 200)]
    (coded,) = exchange(nbmlgd.encoder_pdu(code), map(pdu, payloads), len(payloads))
    noisy = [rng.normal(2.0 * contents(each) - 1, 0.45).astype(np.float32) for each in coded]
    (decoded,) = exchange(nbmlgd.decoder_pdu(nbmlgd.Decoder(code)), map(pdu, noisy), len(noisy))
    for payload, bits, message in zip(payloads, coded, decoded, strict=True):
        assert np.array_equal(contents(bits), nbmlgd.encode_packet(code, payload.tobytes()))
        assert np.array_equal(contents(message), payload)


def test_the_simulator_counts_the_energy_of_what_is_sent(code):
    sent = Link(seed=1).transmit(nbmlgd.Decoder(code), 3.0, 0, 300)
    noise = sent.received - (2.0 * code.to_bits(sent.codewords) - 1)
    assert noise.var() == pytest.approx(code.code_bits / code.message_bits / 2 / 10**0.3, rel=0.02)


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_the_simulator_takes_every_modulation_and_channel(code, modulation):
    demappings = ["bits", *["symbols"] * (code.bits_per_symbol % MODULATIONS[modulation] == 0)]
    links = [{"channel": c, "demap": d} for c in ("awgn", "rayleigh") for d in demappings]
    if modulation == "bpsk":
        links += [{"known_noise": True}, {"quantizer": "fixed"}]
        links += [{"channel": "rayleigh", "csi": csi} for csi in ("match", "none")]
    for link in links:
        clear = 45 if link.get("channel") == "rayleigh" else 3 + 2 * MODULATIONS[modulation]
        low, high = nbmlgd.simulate(
            nbmlgd.Decoder(code, max_iterations=10),
            [-15, clear],
            8,
            workers=1,
            modulation=modulation,
            **link,
        )
        assert (low.frame_errors, high.frame_errors) == (8, 0), link


def test_the_commands_encode_and_decode_it(tmp_path, rng):
    code = changed("all three")
    options = ["--code", "link-128-1/2", "--shorten", 5, "--puncture", "0,30", "--repeat", 59]
    bits = rng.integers(0, 2, 5 * code.message_bits)  # they end inside a byte
    np.packbits(bits).tofile(tmp_path / "sent")
    for arguments in (
        ["encode", *options, "--packed", "--format", "float32", "sent", "soft"],
        ["convert", *options[1:], "code.alist"],
        ["decode", "--code", "code.alist", "--packed", "soft", "received"],
    ):
        result = command(*arguments, cwd=tmp_path)
        assert result.returncode == 0, result.stderr
    assert (tmp_path / "soft").stat().st_size == 5 * 4 * code.code_bits
    assert (tmp_path / "received").read_bytes() == (tmp_path / "sent").read_bytes()


def test_packed_input_that_ends_inside_a_frame_loses_no_whole_frame(tmp_path):
    options = ["--code", "link-128-1/2", "--packed", "--format", "float32"]  # 132 bits
    (tmp_path / "sent").write_bytes(b"\xff" * 17)
    result = command("encode", *options, "sent", "soft", cwd=tmp_path)
    assert "ends 4 bits into a frame of 132" in result.stderr
    with (tmp_path / "soft").open("ab") as file:
        file.write(bytes(4))
    assert command("decode", *options, "soft", "received", cwd=tmp_path).returncode == 2
    assert (tmp_path / "received").read_bytes() == b"\xff" * 16 + b"\xf0"


def test_bench_leaves_out_the_decoders_that_cannot_run_it(monkeypatch):
    monkeypatch.setattr(bench, "decoder_speed", functools.partial(bench.decoder_speed, seconds=0))
    output = CliRunner().invoke(bench.bench, ["--code", "link-96-1/4"]).output
    measured = [line.split()[0] for line in output.splitlines() if line[0] != "#"]
    assert measured == [name for name in nbmlgd.ALGORITHMS if name not in MAJORITY]
    assert "# rs-iisrb works on bits" in output
