"""A whole coded link as a flowgraph: source, encoder, channel, quantizer, decoder and counter."""

import threading
import time
from typing import Any

from . import blocks  # first, because it says why GNU Radio does not import

# isort: split
from gnuradio import blocks as stock
from gnuradio import gr

from nbmlgd.decoding.decoder import Decoder
from nbmlgd.paper.loopback import Counts, source_bits


def run_to_end(flowgraph: Any) -> float:
    """Runs a finite flowgraph so that Ctrl-C stops it, and returns the seconds that it took."""
    waiter = threading.Thread(target=gr.top_block_wait_unlocked, args=[flowgraph._impl])
    start = time.perf_counter()
    flowgraph.start()
    waiter.start()
    try:
        waiter.join()
        return time.perf_counter() - start
    finally:
        flowgraph.stop()
        waiter.join()


class Loopback(gr.top_block):  # type: ignore[misc]
    """Sends `frames` frames as BPSK over "awgn" or "rayleigh". `counter` holds the result."""

    def __init__(
        self, decoder: Decoder, channel: str, ebn0_db: float, frames: int, seed: int = 0
    ) -> None:
        super().__init__("nbmlgd loopback")
        code = decoder.code
        source = stock.vector_source_b(source_bits(seed).tolist(), repeat=True)
        head = stock.head(gr.sizeof_char, frames * code.message_bits)
        to_bpsk = stock.char_to_float(1, 0.5), stock.add_const_ff(-1)
        if channel == "awgn":
            self.channel = blocks.awgn_channel_ff(ebn0_db, code.rate, seed)
        else:
            self.channel = blocks.block_rayleigh_channel_ff(
                ebn0_db, code.rate, code.code_bits, seed=seed
            )
        self.encoder, self.quantizer = blocks.encoder_bb(code), blocks.quantizer_fb()
        self.decoder = blocks.decoder_bb(decoder)
        self.counter = blocks.error_counter_b(code.message_bits)
        self.connect(
            source,
            head,
            self.encoder,
            *to_bpsk,
            self.channel,
            self.quantizer,
            self.decoder,
            (self.counter, 1),
        )
        self.connect(head, (self.counter, 0))


def run_in_flowgraph(
    decoder: Decoder, channel: str, ebn0_db: float, frames: int, seed: int
) -> Counts:
    link = Loopback(decoder, channel, ebn0_db, frames, seed)
    seconds, counter = run_to_end(link), link.counter
    return Counts(counter.frames(), counter.frame_errors(), counter.mean_iterations(), seconds)
