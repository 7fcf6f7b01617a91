"""Long work stops when it is told to."""

import os
import select
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, nbmlgd
from nbmlgd.bursts.numbering import Piece

from flowgraphs import pdu, running, source, wait_until
from support import COMMAND, load, transmit


@contextmanager
def interrupted_within(function):
    """Sends Ctrl-C once signals have been handled five times in the Python function of this name.

    A compiled call that never looks for signals lets only one through, when it is over.
    """
    seen = []

    def handle(_, frame):
        seen.append(frame.f_code.co_name)
        if seen.count(function) == 5:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGVTALRM, handle)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.02, 0.02)
    try:
        with pytest.raises(KeyboardInterrupt):
            yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


@pytest.mark.parametrize("algorithm", ["rs-iisrb", "isrb", "ems", "fft-qspa"])
@pytest.mark.parametrize("threads", [1, 2])
def test_an_endless_decoding_stops_and_leaves_the_decoder_fit(algorithm, threads, rng):
    decoder = nbmlgd.Decoder(load("qc-837-726"), algorithm, 10**6)
    noise = rng.normal(size=(300, 4185))
    with interrupted_within("_run"):
        decoder.decode(noise, threads)
    assert decoder.decode(transmit(decoder.code, 8, 3)[2]).ok.all()


def test_long_calls_on_large_arrays_stop(rng):
    code = load("eg-255-175")
    # Zeros take no memory until they are written to.
    with interrupted_within("encode"):
        code.encode(np.zeros((5 * 10**6, code.k), np.uint8))
    with interrupted_within("syndrome"):
        code.syndrome(np.zeros((10**6, code.n), np.uint8))
    with interrupted_within("demap"):
        nbmlgd.demap(np.zeros(10**6, np.complex64), rng.normal(size=256), 1)


def test_a_flowgraph_stops_in_the_middle_of_a_hopeless_batch_and_starts_again(rng):
    code, top, sink = load("qc-837-726"), gr.top_block(), blocks.vector_sink_b()
    samples = source(rng.normal(size=100 * code.code_bits).astype(np.float32))
    block = nbmlgd.decoder_fb(nbmlgd.Decoder(code, "fft-qspa", 10**6), threads=2)
    top.connect(samples, block, sink)
    with running(top):
        wait_until(lambda: samples.nitems_written(0) >= 2 * code.code_bits)
        time.sleep(0.1)
    assert not sink.data()

    messages, _, clean = transmit(code, 8, 3)
    samples.set_data(clean.ravel().tolist())
    with running(top):
        wait_until(lambda: len(sink.data()) == 3 * code.message_bits)
    assert np.array_equal(sink.data(), code.to_bits(messages).ravel())


def test_a_flowgraph_stops_between_queued_packets_and_keeps_the_rest(rng):
    code, top, store = load("peg-128-64"), gr.top_block(), blocks.message_debug()
    block = nbmlgd.decoder_pdu(nbmlgd.Decoder(code, max_iterations=500))
    noise = pdu(rng.normal(size=code.packet_bits(200)).astype(np.float32))
    top.msg_connect(block, "failed", store, "store")
    for _ in range(500):
        block.to_basic_block()._post(pmt.intern("in"), noise)
    with running(top):
        wait_until(store.num_messages)
    waiting = block.to_basic_block().nmsgs(pmt.intern("in"))
    assert waiting > 0

    block.set_max_iterations(0)
    with running(top):
        wait_until(lambda: store.num_messages() == 500)


def test_a_signal_that_interrupts_no_read_still_ends_the_wait_for_a_pipe():
    program = """
import signal, sys, threading
from nbmlgd.recordings.byte_stream import file_chunks
signal.signal(signal.SIGTERM, lambda *_: sys.exit(7))
threading.Timer(0.3, lambda: signal.pthread_kill(threading.get_ident(), signal.SIGTERM)).start()
next(file_chunks(sys.stdin.buffer))
"""
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE) as run:
        assert run.wait(60) == 7


@pytest.mark.parametrize(
    ("line", "number"),
    [
        ("receive --numbered bursts.cf32 -", signal.SIGTERM),
        ("receive --numbered bursts.cf32 fifo", signal.SIGINT),
        ("transmit --payload-bytes 1 zeros fifo", signal.SIGHUP),
        ("encode --code peg-32-16 --packed zeros -", signal.SIGTERM),
        ("convert qc-837-726 fifo --layout csv", signal.SIGTERM),
    ],
)
def test_one_signal_ends_a_command_whose_reader_has_stalled(tmp_path, line, number):
    (tmp_path / "zeros").write_bytes(bytes(100_000))
    # Its size leaves `receive` a gap of 100 MB to fill, also after the signal.
    payload = Piece(7, 0, 10**8, b"abc").payload(), Piece(7, 10**6, 10**8, b"abc").payload()
    np.concatenate([nbmlgd.modulate_burst(each) for each in payload]).tofile(
        tmp_path / "bursts.cf32"
    )
    os.mkfifo(tmp_path / "fifo")
    arguments = [*COMMAND, *line.split(), *["--window=0"] * ("receive" in line)]
    with (
        open(tmp_path / "fifo", "r+b", buffering=0) as pipe,
        open(tmp_path / "fifo", "wb") as output,
        subprocess.Popen(
            arguments,
            cwd=tmp_path,
            env=os.environ | {"PYTHONUNBUFFERED": ""},
            stdout=output,
            stderr=output,
            preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
        ) as run,
    ):
        try:
            wait_until(lambda: not select.select([], [pipe], [], 0)[1])
            run.send_signal(number)
            assert run.wait(100) == 128 + number
        finally:
            run.kill()
