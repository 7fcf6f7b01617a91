"""Non-binary LDPC codes for GNU Radio.

A positive soft value means bit 1, and a symbol's bits go most significant first.
"""

# This import must come first: it loads GNU Radio, or explains why that failed.
from ._loader import __version__  # isort: skip

from ._aliases import aliased_module as __getattr__  # noqa: F401
from ._native import instruction_set, instruction_sets, set_instruction_set
from .bursts import (
    MAX_BURST_BYTES,
    Burst,
    BurstFinder,
    BurstMaker,
    NumberedWriter,
    find_bursts,
    modulate_burst,
    numbered_payloads,
)
from .codes.analysis import Analysis, analyze
from .codes.bound import bound_bler, bound_ebn0_db
from .codes.catalog import code_names, load_code, save_code
from .codes.code import MAX_PAYLOAD_BYTES, Code
from .codes.constructions import euclidean_geometry_code, peg_code, quasi_cyclic_code
from .codes.formats import MatrixFileWarning
from .codes.link_codes import link_code
from .decoding.decoder import ALGORITHMS, Decoder, DecodeResult
from .decoding.packets import DecodedPacket, decode_packet, encode_packet
from .decoding.samples import demap, quantize
from .decoding.soft_buffer import SoftBuffer
from .decoding.tones import demap_tones
from .decoding.trace import TraceStep
from .flowgraph.blocks import (
    awgn_channel_cc,
    awgn_channel_ff,
    block_rayleigh_channel_cc,
    block_rayleigh_channel_ff,
    burst_receiver,
    burst_transmitter,
    decoder_bb,
    decoder_fb,
    decoder_pdu,
    demapper_cf,
    encoder_bb,
    encoder_pdu,
    error_counter_b,
    fec_decoder,
    fec_encoder,
    quantizer_fb,
    symbol_decoder_fb,
    tone_demapper_ff,
)
from .simulation import (
    Point,
    load_failures,
    load_results,
    plot_results,
    simulate,
    simulate_bursts,
    tune,
)

__all__ = [
    "ALGORITHMS",
    "MAX_BURST_BYTES",
    "MAX_PAYLOAD_BYTES",
    "Analysis",
    "Burst",
    "BurstFinder",
    "BurstMaker",
    "Code",
    "DecodeResult",
    "DecodedPacket",
    "Decoder",
    "MatrixFileWarning",
    "NumberedWriter",
    "Point",
    "SoftBuffer",
    "TraceStep",
    "__version__",
    "analyze",
    "awgn_channel_cc",
    "awgn_channel_ff",
    "block_rayleigh_channel_cc",
    "block_rayleigh_channel_ff",
    "bound_bler",
    "bound_ebn0_db",
    "burst_receiver",
    "burst_transmitter",
    "code_names",
    "decode_packet",
    "decoder_bb",
    "decoder_fb",
    "decoder_pdu",
    "demap",
    "demap_tones",
    "demapper_cf",
    "encode_packet",
    "encoder_bb",
    "encoder_pdu",
    "error_counter_b",
    "euclidean_geometry_code",
    "fec_decoder",
    "fec_encoder",
    "find_bursts",
    "instruction_set",
    "instruction_sets",
    "link_code",
    "load_code",
    "load_failures",
    "load_results",
    "modulate_burst",
    "numbered_payloads",
    "peg_code",
    "plot_results",
    "quantize",
    "quantizer_fb",
    "quasi_cyclic_code",
    "save_code",
    "set_instruction_set",
    "simulate",
    "simulate_bursts",
    "symbol_decoder_fb",
    "tone_demapper_ff",
    "tune",
]
