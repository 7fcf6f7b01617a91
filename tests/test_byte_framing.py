"""A byte stream in the messages of a code, with no modem between the two ends."""

import itertools
import zlib

import numpy as np
import pytest
from nbmlgd import InputError
from nbmlgd._native import ByteDeframer, ByteFramer

BITS, CAPACITY = 157, 10
DATA = np.random.default_rng(0).bytes(45)


def framed(data, bits=BITS):
    framer = ByteFramer(bits)
    return np.concatenate([framer.push(data), framer.finish()])


def deframed(frames, numbers=None, ok=None):
    """The bytes, each loss as (first, count, position), and the counts."""
    frames = np.array(frames, np.uint8)
    deframer = ByteDeframer(frames.shape[1])
    ok = np.ones(len(frames), bool) if ok is None else np.array(ok)
    data, losses = deframer.push(frames, ok, None if numbers is None else np.array(numbers))
    losses = [(each.first, each.count, each.position) for each in losses + deframer.finish()]
    return data, losses, deframer.counts()


def as_documented(offset, data, end=False, version=1, bits=BITS):
    capacity = bits // 8 - 9
    padded = len(data) < capacity
    frame = (version << 38 | end << 37 | padded << 36 | offset % 2**36).to_bytes(5, "big")
    frame += (data + b"\x80" * padded).ljust(capacity, b"\0")
    frame += zlib.crc32(b"\1" + frame).to_bytes(4, "big")
    x = [1, 0, 0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0]
    while len(x) < 8 * len(frame):
        x.append(x[-14] ^ x[-15])
    return np.pad(np.unpackbits(np.frombuffer(frame, np.uint8)) ^ x, (0, bits % 8))


def test_the_frames_are_as_the_manual_says():
    framer = ByteFramer(BITS)
    frames = [framer.push(DATA[:13]), framer.flush(2), framer.push(b"xy"), framer.finish()]
    expected = [(0, DATA[:10]), (10, DATA[10:13]), (13, b""), (13, b"xy", True), (15, b"", True)]
    assert np.array_equal(np.concatenate(frames), [as_documented(*each) for each in expected])
    assert np.array_equal(framed(DATA, 300_000)[0], as_documented(0, DATA, True, bits=300_000))
    assert ByteFramer(3630).capacity == 444
    example = np.packbits(framed(b"Hi", 96)[0]).tobytes()
    assert example.hex(" ") == "e5 01 7e 07 04 5a 71 ec 2b 45 f9 bf"


@pytest.mark.parametrize("bits", [*range(80, 105), 3630])
def test_any_length_arrives_whatever_it_ends_in(bits):
    capacity = bits // 8 - 9
    sizes = {0, 1, capacity - 1, capacity, capacity + 1, 3 * capacity}
    for size, byte in itertools.product(sizes, (b"\0", b"\x80", b"\xff")):
        data, losses, counts = deframed(framed(byte * size, bits))
        assert (data, losses, counts.is_whole) == (byte * size, [], True)


@pytest.mark.parametrize("data", [b"", b"\0" * 2000, b"\xff" * 2000], ids=len)
def test_constant_bytes_give_as_many_ones_as_zeros(data):
    assert np.abs(framed(data, 3630).mean(axis=1) - 0.5).max() < 0.05


@pytest.mark.parametrize("make", [ByteFramer, ByteDeframer])
@pytest.mark.parametrize("bits", [-1, 0, 79])
def test_a_message_without_room_for_a_byte_is_refused(make, bits):
    with pytest.raises(InputError, match=f"at least 80 message bits.*this one has {bits}"):
        make(bits)


@pytest.mark.parametrize("numbered", [False, True])
def test_every_choice_of_lost_frames_costs_their_bytes_and_names_them(numbered):
    framer = ByteFramer(BITS)
    frames = [framer.push(DATA[:23]), framer.flush(2), framer.push(DATA[23:]), framer.finish()]
    frames, edges = np.concatenate(frames), [0, 10, 20, 23, 23, 33, 43, 45, 45]
    for kept in map(np.flatnonzero, itertools.product([0, 1], repeat=len(frames))):
        data, losses, counts = deframed(frames[kept], kept if numbered else None)
        places = [place for i in kept for place in range(edges[i], edges[i + 1])]
        assert data == bytes(DATA[place] for place in places)
        named = [p for first, n, _ in losses for p in range(first, first + n if n else len(DATA))]
        assert not len(kept) or sorted(places + named) == list(range(len(DATA)))
        assert all(position == sum(p < first for p in places) for first, _, position in losses)
        assert counts.is_whole == (data == DATA)


def test_no_wrong_bit_passes_although_the_decoder_says_ok():
    frames = framed(DATA)
    for places in itertools.combinations_with_replacement(range(BITS // 8 * 8), 2):
        damaged = frames.copy()
        damaged[1, list(places)] ^= 1
        data, losses, counts = deframed(damaged)
        assert (data, losses, counts.rejected) == (DATA[:10] + DATA[20:], [(10, 10, 10)], 1)


def test_a_frame_that_the_decoder_gave_up_on_is_left_out():
    data, losses, counts = deframed(framed(DATA), ok=np.arange(6) != 0)
    assert (data, losses, counts.failed) == (DATA[10:], [(0, 10, 0)], 1)


@pytest.mark.parametrize("version", [0, 2, 3])
def test_another_version_gives_no_byte(version):
    data, _, counts = deframed([as_documented(0, b"new", True, version)])
    assert (data, counts.rejected, counts.is_whole) == (b"", 1, False)


def test_streams_may_follow_each_other_with_frames_of_zeros_between_them():
    parts = [DATA, b"", b"", DATA[:10], DATA]
    streams = [np.pad(framed(part), [(0, 2), (0, 0)]) for part in parts]
    numbers = np.concatenate([np.arange(len(each)) for each in streams])
    # Without numbers, a second empty stream looks like more of the first one's end.
    for given, ends in ((numbers, 5), (None, 4)):
        data, _, counts = deframed(np.concatenate(streams), given)
        assert data == b"".join(parts) and counts.is_whole
        assert (counts.ends, counts.rejected) == (ends, 0)


def test_a_restart_loses_the_end_of_the_stream_before_it():
    data, losses, _ = deframed([*framed(DATA)[:2], *framed(DATA)])
    assert (data, losses) == (DATA[:20] + DATA, [(20, None, 20)])


def test_the_numbers_show_a_restart_that_the_offsets_hide():
    first = [as_documented(0, DATA[:10]), as_documented(10, b""), as_documented(10, b"")]
    _, losses, _ = deframed([*first, *framed(DATA[::-1])[1:]], [0, 1, 2, 1, 2, 3, 4, 5])
    assert losses == [(10, None, 10), (0, 10, 10)]


def test_the_offset_is_followed_past_its_36_bits():
    offsets = [2**36 - 15, 2**36 - 5, 2**36 + 15]
    _, losses, _ = deframed([as_documented(offset, DATA[:10]) for offset in offsets])
    assert losses == [(0, 2**36 - 15, 0), (2**36 + 5, 10, 20), (2**36 + 25, None, 30)]
