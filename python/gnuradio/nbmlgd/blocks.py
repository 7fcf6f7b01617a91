"""The GNU Radio blocks. These functions check the arguments; the blocks themselves are C++."""

from typing import Any

from nbmlgd import _native
from nbmlgd._checks import flag, instance, random_seed, real, whole
from nbmlgd._errors import InputTypeError
from nbmlgd._native import Format
from nbmlgd.codes.code import Code
from nbmlgd.decoding.decoder import Decoder, compiled_decoder, sign_choice
from nbmlgd.decoding.samples import (
    BITS,
    STEP,
    constellation_points,
    listed_points,
    native_quantizer,
)

from ._loader import native_blocks
from .burst_blocks import burst_receiver, burst_transmitter
from .stream_blocks import stream_demodulator_cf, stream_modulator_bc

__all__ = [
    "awgn_channel_cc",
    "awgn_channel_ff",
    "block_rayleigh_channel_cc",
    "block_rayleigh_channel_ff",
    "burst_receiver",
    "burst_transmitter",
    "byte_deframer_bb",
    "byte_framer_bb",
    "decoder_bb",
    "decoder_fb",
    "decoder_pdu",
    "demapper_cf",
    "encoder_bb",
    "encoder_pdu",
    "error_counter_b",
    "fec_decoder",
    "fec_encoder",
    "pattern_checker_b",
    "pattern_source_b",
    "quantizer_fb",
    "stream_demodulator_cf",
    "stream_modulator_bc",
    "symbol_decoder_fb",
    "tone_demapper_ff",
]


def _code(code: Code) -> _native.Code:
    return instance("code", code, Code)._native


def _decoder(decoder: Decoder) -> _native.Decoder:
    return compiled_decoder(decoder, "a block")


def _key(name: str, key: str | None) -> str:
    return "" if key is None else instance(name, key, str)


def encoder_bb(
    code: Code, length_tag: str | None = "packet_len", packed: bool = False
) -> native_blocks.encoder_bb:
    """Message bits to code bits, one per byte. The value of `length_tag` tags is rescaled.

    With `packed`, the input is whole bytes, most significant bit first.
    """
    return native_blocks.encoder_bb(
        _code(code), _key("length_tag", length_tag), flag("packed", packed)
    )


def quantizer_fb(
    step: float = STEP, bits: int = BITS, invert: bool = False
) -> native_blocks.quantizer_fb:
    """Float to int8, as `quantize` does. `set_step` works while it runs."""
    return native_blocks.quantizer_fb(native_quantizer(step, bits, invert))


def _channel(
    ebn0_db: float,
    rate: float,
    seed: int,
    bits_per_sample: float = 1,
    block_length: int = 0,
    csi: str = "none",
) -> _native.Channel:
    return _native.Channel(
        real("ebn0_db", ebn0_db),
        real("rate", rate),
        random_seed(seed),
        0,
        real("bits_per_sample", bits_per_sample),
        block_length,
        instance("csi", csi, str),
    )


def awgn_channel_ff(ebn0_db: float, rate: float, seed: int = 0) -> native_blocks.channel_block:
    """Adds Gaussian noise to samples of unit energy that carry `rate` information bits each.

    A seed, 0 included, always gives the same noise. `set_ebn0_db` works while it runs.
    """
    return native_blocks.channel_block(_channel(ebn0_db, rate, seed), complex_samples=False)


def awgn_channel_cc(
    ebn0_db: float, rate: float, seed: int = 0, bits_per_sample: float = 1
) -> native_blocks.channel_block:
    """`awgn_channel_ff` for complex samples that carry `bits_per_sample` code bits each."""
    channel = _channel(ebn0_db, rate, seed, bits_per_sample)
    return native_blocks.channel_block(channel, complex_samples=True)


def block_rayleigh_channel_ff(
    ebn0_db: float, rate: float, block_length: int, csi: str = "equalize", seed: int = 0
) -> native_blocks.channel_block:
    """`awgn_channel_ff` after a gain h that holds for `block_length` samples, tagged as `gain`.

    `csi` says what comes out: "equalize" y / h, "match" h y, "none" y.
    """
    channel = _channel(ebn0_db, rate, seed, 1, whole("block_length", block_length, 1), csi)
    return native_blocks.channel_block(channel, complex_samples=False)


def block_rayleigh_channel_cc(
    ebn0_db: float,
    rate: float,
    block_length: int,
    csi: str = "equalize",
    seed: int = 0,
    bits_per_sample: float = 1,
) -> native_blocks.channel_block:
    """`block_rayleigh_channel_ff` for complex samples and gains."""
    length = whole("block_length", block_length, 1)
    channel = _channel(ebn0_db, rate, seed, bits_per_sample, length, csi)
    return native_blocks.channel_block(channel, complex_samples=True)


def _stream_decoder(
    decoder: Decoder,
    kind: Format,
    *,
    sync_tag: str | None = None,
    frames_per_sync: int = 1,
    length_tag: str | None = "packet_len",
    invert: bool | str = False,
    threads: int = 1,
    packed: bool = False,
    min_rate: float | None = None,
) -> native_blocks.stream_decoder:
    return native_blocks.stream_decoder(
        _decoder(decoder),
        kind,
        _key("sync_tag", sync_tag),
        whole("frames_per_sync", frames_per_sync),
        _key("length_tag", length_tag),
        sign_choice(invert),
        whole("threads", threads),
        flag("packed", packed),
        0 if min_rate is None else real("min_rate", min_rate),
    )


def decoder_bb(
    decoder: Decoder, *, hard: bool = False, **options: Any
) -> native_blocks.stream_decoder:
    """int8 soft bits, or a slicer's 0 and 1 with `hard`, to message bits, one per byte.

    Each frame's first bit is tagged `ok` and `iterations`, and `failed` if it did not decode. The
    port `stats` publishes running totals. `set_max_iterations` works while it runs. The options:

    sync_tag=None: frames start at each tag with this key; items outside frames are skipped.
    frames_per_sync=1: how many frames follow each such tag; 0 for all that fit before the next.
    length_tag="packet_len": the value of tags with this key is rescaled.
    invert=False: the source has the opposite sign. With "auto", each frame takes whichever sign
        decodes, and the tag `inverted` says which.
    threads=1: how many threads decode.
    packed=False: the output is whole bytes, most significant bit first.
    min_rate=None: input items a second to sustain whatever comes in, by spending less on the
        frames that fail. Those are tagged `hurried`. Results then depend on timing.
    """
    return _stream_decoder(
        decoder, Format.hard_bits if flag("hard", hard) else Format.int8, **options
    )


def decoder_fb(decoder: Decoder, **options: Any) -> native_blocks.stream_decoder:
    """Float soft bits at any gain to message bits. The options are those of `decoder_bb`.

    A tag `llr_scale` on a frame's first value says what turns that frame into LLRs. Message passing
    then estimates no noise, unless the decoder has its own `llr_scale` or `step`.
    """
    return _stream_decoder(decoder, Format.float32, **options)


def symbol_decoder_fb(decoder: Decoder, **options: Any) -> native_blocks.stream_decoder:
    """q float log-likelihoods per symbol to message bits, by message passing.

    The options are those of `decoder_bb`, but for `invert`.
    """
    if "invert" in options:
        raise InputTypeError("symbol_decoder_fb has no option 'invert': likelihoods have no sign")
    return _stream_decoder(decoder, Format.likelihoods, **options)


def demapper_cf(
    constellation: Any,
    noise_power: float | None = None,
    symbols: bool = False,
    pre_diff_code: bool = True,
    length_tag: str | None = "packet_len",
) -> native_blocks.demapper_cf:
    """`demap` as a block, whose LLRs agree with it to about five digits.

    Without a `noise_power` it estimates one from the last 8,192 points, which must come at the
    constellation's own size. `noise_power()` gives it, and `set_noise_power` works while it runs.
    """
    points = constellation_points(constellation, flag("pre_diff_code", pre_diff_code))
    return native_blocks.demapper_cf(
        listed_points(points),
        None if noise_power is None else real("noise_power", noise_power),
        points.shape[1],
        flag("symbols", symbols),
        _key("length_tag", length_tag),
    )


def tone_demapper_ff(
    tones: int, symbols: int, length_tag: str | None = "packet_len"
) -> native_blocks.tone_demapper_ff:
    """`demap_tones` as a block, on frames of `symbols` times `tones` floats."""
    sizes = whole("tones", tones), whole("symbols", symbols)
    return native_blocks.tone_demapper_ff(*sizes, _key("length_tag", length_tag))


def error_counter_b(frame_bits: int) -> native_blocks.error_counter_b:
    """Compares sent bits (input 0) with decoded bits (input 1), over whole frames.

    Read `frames()`, `frame_errors()`, `bits()`, `bit_errors()`, `ber()`, `bler()` and
    `mean_iterations()`, or connect the optional outputs: BER and BLER so far, once per frame.
    """
    return native_blocks.error_counter_b(whole("frame_bits", frame_bits))


def byte_framer_bb(message_bits: int, continuous: bool = False) -> native_blocks.byte_framer_bb:
    """A byte stream to the messages of a code, one bit per byte, for the encoder.

    With `continuous` it never waits for its input, and gives idle frames instead.
    """
    size = whole("message_bits", message_bits)
    return native_blocks.byte_framer_bb(size, flag("continuous", continuous))


def byte_deframer_bb(message_bits: int) -> native_blocks.byte_deframer_bb:
    """A decoder's messages, one bit per byte, back to the bytes of `byte_framer_bb`.

    Lost bytes are left out and logged, and the byte after them is tagged `lost_bytes`. `counts()`
    has the totals, and their `is_whole` says whether everything has arrived.
    """
    return native_blocks.byte_deframer_bb(whole("message_bits", message_bits))


def pattern_source_b(message_bits: int) -> native_blocks.pattern_source_b:
    """Endless frames of a pattern that `pattern_checker_b` knows, one bit per byte."""
    return native_blocks.pattern_source_b(whole("message_bits", message_bits))


def pattern_checker_b(message_bits: int) -> native_blocks.pattern_checker_b:
    """Compares decoded frames with the pattern, from any frame on.

    It knows them by their `frame_number` tags and, from 64 bits on, by their bits. Read `frames()`,
    `frame_errors()`, `bits()`, `bit_errors()`, `ber()` and `bler()`, which are of the frames that
    came, and `lost()`. The optional outputs give BER, BLER and lost frames so far, once per frame.
    """
    return native_blocks.pattern_checker_b(whole("message_bits", message_bits))


def encoder_pdu(code: Code) -> native_blocks.encoder_pdu:
    """Payload bytes on port `in` to code bits, one per byte, on port `out`."""
    return native_blocks.encoder_pdu(_code(code))


def decoder_pdu(decoder: Decoder, invert: bool | str = False) -> native_blocks.decoder_pdu:
    """Float soft bits on port `in` to payload bytes on `out`, or on `failed` if the CRC fails."""
    return native_blocks.decoder_pdu(_decoder(decoder), sign_choice(invert))


def fec_encoder(code: Code) -> Any:
    """An encoder object for one stock `fec` block."""
    return native_blocks.fec_encoder(_code(code))


def fec_decoder(decoder: Decoder, invert: bool | str = False) -> Any:
    """A decoder object for one stock `fec` block. It takes floats."""
    return native_blocks.fec_decoder(_decoder(decoder), sign_choice(invert))
