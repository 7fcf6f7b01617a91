"""The Pattern Source and the Pattern Checker."""

import numpy as np
import pytest
from gnuradio import blocks, gr, nbmlgd

from flowgraphs import run, source, stream, tag

WORD = 2**64 - 1


def split_mix(index):
    z = (index + 1) * 0x9E3779B97F4A7C15 & WORD
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & WORD
    z = (z ^ z >> 27) * 0x94D049BB133111EB & WORD
    return z ^ z >> 31


def frame(number, size):
    """As the manual describes it."""
    words = [split_mix(number << 32 | i) for i in range(-(-size // 64))]
    bits = np.unpackbits(np.array(words, "<u8").view(np.uint8), bitorder="little")[:size]
    copies = max((c for c in range(1, 16, 2) if 64 * c <= size), default=0)
    for i in range(32 * copies):
        bits[i * (size // (32 * copies))] = (number * 0x9E3779B1 ^ split_mix(i // 32)) >> i % 32 & 1
    return bits


def frames(numbers, size):
    return np.array([frame(number, size) for number in numbers])


def counts(checker):
    return checker.frames(), checker.frame_errors(), checker.bit_errors(), checker.lost()


def check(received, numbers=(), chunk=None):
    size = received.shape[1]
    checker = nbmlgd.pattern_checker_b(size)
    tags = [tag(i * size, "frame_number", number) for i, number in enumerate(numbers)]
    assert len(stream(received.ravel(), checker, tags=tags, chunk=chunk)[0]) == len(received)
    return counts(checker)


@pytest.mark.parametrize("size", [1, 63, 64, 191, 192, 3630, 70_001])
def test_the_pattern_is_as_the_manual_says(size):
    assert split_mix(0) == 0xE220A8397B1DCDAF  # SplitMix64's first value
    top, sink, head = gr.top_block(), blocks.vector_sink_b(), blocks.head(1, 3 * size)
    top.connect(nbmlgd.pattern_source_b(size), head, sink)
    for _ in range(2):  # each start begins with frame 0
        head.reset(), sink.reset()
        run(top)
        assert np.array_equal(sink.data(), frames(range(3), size).ravel())


#: A late start, two losses, a restart of which frames 0 and 1 are missed, and one more loss.
NUMBERS = [*range(70_000, 70_006), *range(70_009, 70_015), *range(75_015, 75_021), 2, 3, 4, 6, 7]
LOST = 3 + 5000 + 1


@pytest.mark.parametrize(
    ("size", "tagged"),
    [(size, True) for size in (1, 7, 63, 64, 200, 3630)]
    + [(size, False) for size in (64, 65, 128, 200, 3630, 70_001)],
)
@pytest.mark.parametrize("share", [0, 0.03, 0.3])
def test_errors_and_losses_are_counted_apart(size, tagged, share, rng):
    flips = rng.random((len(NUMBERS), size)) < share
    # The first frames have errors, and so have those on both sides of each loss.
    flips[[2, 3, 8, 9, 14, 15, 19, 20, 22]] = False
    flips[[0, 6], 0] = True
    found = check(frames(NUMBERS, size) ^ flips, NUMBERS * tagged, chunk=1000)
    assert found == (len(NUMBERS), flips.any(axis=1).sum(), flips.sum(), LOST)


def test_it_joins_where_every_frame_has_many_errors(rng):
    flips = rng.random((4, 3630)) < 0.15
    assert check(frames([9, 10, 500, 501], 3630) ^ flips) == (4, 4, flips.sum(), 489)


def test_the_bits_overrule_tags_that_count_from_elsewhere():
    assert check(frames([1000, 1001, 1004, 1005], 100), [7, 8, 11, 12]) == (4, 0, 0, 2)


def test_the_count_goes_on_past_its_32_bits():
    numbers = [2**32 - 2, 2**32 - 1, 2**32 + 1]
    received = frames([number % 2**32 for number in numbers], 100)
    assert check(received) == check(received, numbers) == (3, 0, 0, 1)


@pytest.mark.parametrize("size", [64, 100, 3630])
def test_noise_and_constant_frames_are_errors_and_no_losses(size, rng):
    received = frames(range(300), size)
    received[5:290] = rng.integers(0, 2, (285, size))
    received[[6, 7]] = [[0], [1]]
    assert check(received) == (300, 285, (received != frames(range(300), size)).sum(), 0)


def test_a_tag_starts_a_frame_and_the_ports_give_the_totals():
    received = frames([4, 5, 8], 20)
    received[1, :2] ^= 1
    tags = [tag(7 + 20 * i, "frame_number", number) for i, number in enumerate([4, 5, 8])]
    top, checker = gr.top_block(), nbmlgd.pattern_checker_b(20)
    top.connect(source(np.append(np.ones(7, np.uint8), received), tags), checker)
    sinks = [blocks.vector_sink_f() for _ in range(3)]
    for port, sink in enumerate(sinks):
        top.connect((checker, port), sink)
    run(top)
    shown = [sink.data() for sink in sinks]
    assert np.allclose(shown, [[0, 2 / 40, 2 / 60], [0, 1 / 2, 1 / 3], [0, 0, 2]])
    checker.reset()
    assert counts(checker) == (0, 0, 0, 0)


@pytest.mark.parametrize("make", [nbmlgd.pattern_source_b, nbmlgd.pattern_checker_b])
@pytest.mark.parametrize("size", [0, -1, 2**25 + 1])
def test_a_bad_size_is_refused(make, size):
    with pytest.raises(nbmlgd.InputError, match="message_bits must be from 1"):
        make(size)
