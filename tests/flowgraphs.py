"""Runs blocks in flowgraphs, always with a timeout."""

import threading
import time
from contextlib import contextmanager

import numpy as np
import pmt
from gnuradio import blocks, gr

TIMEOUT = 60
SUFFIXES = {1: "b", 4: "f", 8: "c"}
DTYPES = {1: np.uint8, 4: np.float32, 8: np.complex64}


def run(top):
    waiter = threading.Thread(target=top.run, daemon=True)
    waiter.start()
    waiter.join(TIMEOUT)
    if waiter.is_alive():
        top.stop()
        raise AssertionError("the flowgraph did not finish")


@contextmanager
def running(top):
    top.start()
    try:
        yield
    finally:
        top.stop()
        top.wait()


def wait_until(condition):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.002)


def tag(offset, key, value=True):
    return gr.tag_utils.python_to_tag((int(offset), pmt.intern(key), pmt.to_pmt(value)))


def source(data, tags=(), repeat=False):
    data = np.ravel(data)
    values = data.view(np.uint8) if data.itemsize == 1 else data
    return getattr(blocks, f"vector_source_{SUFFIXES[data.itemsize]}")(
        values.tolist(), repeat, 1, list(tags)
    )


def stream(data, *chain, tags=(), chunk=None, top=None):
    """What comes out of a chain of blocks: the items, and (offset, key, value) of the tags."""
    top, size = top or gr.top_block(), chain[-1].output_signature().sizeof_stream_item(0)
    # A source with tags enlarges its own buffer; the copy has the default one.
    copy, sink = blocks.copy(data.itemsize), getattr(blocks, f"vector_sink_{SUFFIXES[size]}")()
    if chunk:
        copy.set_max_noutput_items(chunk)
    top.connect(source(data, tags), copy, *chain, sink)
    run(top)
    found = [(t.offset, str(t.key), pmt.to_python(t.value)) for t in sink.tags()]
    return np.array(sink.data(), DTYPES[size]), found


def values_of(tags, key):
    return [value for _, name, value in tags if name == key]


def pdu(data, **metadata):
    make = {1: pmt.init_u8vector, 4: pmt.init_f32vector}[data.itemsize]
    return pmt.cons(pmt.to_pmt(metadata), make(len(data), data.tolist()))


def exchange(block, messages, expected, ports=("out",)):
    """Posts messages, waits for `expected` on the first port, and returns those of each port."""
    top, stores = gr.top_block(), [blocks.message_debug() for _ in ports]
    for port, store in zip(ports, stores):
        top.msg_connect(block, port, store, "store")
    with running(top):
        for message in messages:
            block.to_basic_block()._post(pmt.intern("in"), message)
        wait_until(lambda: stores[0].num_messages() >= expected)
        time.sleep(0.05)  # for the other ports, and for anything that should not come
    return [[store.get_message(i) for i in range(store.num_messages())] for store in stores]


def contents(message):
    return pmt.to_python(pmt.cdr(message))
