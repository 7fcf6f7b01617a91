"""Numbered payloads and lines: nothing is lost in silence."""

import io
import itertools
import os
import re
import subprocess
import tempfile
import zlib
from pathlib import Path

import nbmlgd
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbmlgd.bursts.numbering import Piece, numbered_payloads, read_piece
from nbmlgd.bursts.payloads import cut
from nbmlgd.bursts.reassembly import NumberedWriter

from support import COMMAND, DATA, command


def payloads_of(data, size, pipe=False):
    if pipe:
        reader, writer = os.pipe()
        os.write(writer, data)
        os.close(writer)
    with open(reader, "rb") if pipe else tempfile.TemporaryFile() as file:
        if not pipe:
            os.pwrite(file.fileno(), data, 0)
        return list(numbered_payloads(file, size))


def written(payloads, window=None, **options):
    lines = []
    with tempfile.TemporaryFile() as file:
        writer = NumberedWriter(file, lines.append, window, **options)
        for payload in payloads:
            writer.add(payload)
        assert writer.finish() == (not lines)
        file.seek(0)
        return file.read(), "\n".join(lines)


def named(report):
    ranges = re.findall(r"bytes (\d+) to (\d+) are missing", report)
    return [byte for first, last in ranges for byte in range(int(first), int(last) + 1)]


def test_the_format_is_as_the_manual_gives_it():
    stored = bytes.fromhex("f94e 01 2cf24d 0000000003 0000000005") + b"lo"
    assert payloads_of(b"hello", 3)[1] == stored
    assert read_piece(stored) == Piece(0x2CF24D, 3, 5, b"lo")
    assert payloads_of(b"hello", 3, pipe=True)[0][6:] == bytes(5) + b"\xff" * 5 + b"hel"


@given(st.data(), st.integers(1, 90), st.booleans(), st.sampled_from([None, 200]))
def test_each_byte_is_in_its_place_or_is_named(drawn, size, pipe, window):
    data = bytes(range(1, size + 1))
    sent = payloads_of(data, 7, pipe) + ([] if pipe else payloads_of(data, 11))
    arrived = drawn.draw(st.lists(st.sampled_from(sent), min_size=1, max_size=30))
    pieces = list(map(read_piece, arrived))
    there = {p.offset + i for p in pieces for i in range(len(p.data))}
    ended = any(piece.size for piece in pieces)
    length = size if ended else max(there) + 1
    copy, report = written(arrived, window)
    assert copy == bytes(data[i] * (i in there) for i in range(length))
    assert named(report) == sorted(set(range(length)) - there)
    assert (f"from {length} on" in report) == (not ended)


@pytest.mark.parametrize(("late", "lost"), [(5, []), (6, [2, 3])])
def test_a_pipe_waits_for_its_window_and_no_longer(late, lost):
    sent = payloads_of(DATA[:40], 2)
    sent.insert(1 + late, sent.pop(1))
    copy, report = written([payload for payload in sent for _ in range(2)], window=5)
    assert named(report) == lost
    assert copy == bytes(0 if i in lost else byte for i, byte in enumerate(DATA[:40]))


def test_a_pipe_gets_each_byte_as_soon_as_those_before_it_are_there():
    writer = NumberedWriter(file := io.BytesIO(), print, window=9)
    a, b, c = payloads_of(b"abc", 1)
    for payload, expected in ((a, b"a"), (c, b"a"), (b, b"abc")):
        writer.add(payload)
        assert file.getvalue() == expected


@pytest.mark.parametrize("window", [None, 9])
def test_transfers_follow_each_other_and_never_mix(window):
    one, two = payloads_of(b"first", 2), payloads_of(b"other", 2)
    assert written([p for pair in zip(one, two) for p in pair] + one, window) == (b"firstother", "")
    one, two = payloads_of(b"same", 2, pipe=True), payloads_of(b"same", 2, pipe=True)
    assert written(one + two, window) == (b"samesame", "")
    copy, report = written([one[0], *two, *one[1:]], window)
    assert (
        copy == b"sasame" and "at once" in report and "2 bytes are missing before byte 2" in report
    )


def pieces_of(data, size, number=7):
    """As a sender makes them that gives every file the same number."""
    starts = range(0, len(data), size)
    return [Piece(number, i, len(data), data[i : i + size]).payload() for i in starts]


def test_files_that_end_in_their_own_crc_get_different_numbers():
    images = [body + zlib.crc32(body).to_bytes(4, "little") for body in (DATA[:99], DATA[99:198])]
    sent = [each for image in images for each in nbmlgd.numbered_payloads(io.BytesIO(image), 10)]
    assert written(sent) == (b"".join(images), "")


def test_a_number_from_a_crc_is_still_read():
    stored = ["f94e0110a6860000000000000000000568656c", "f94e0110a686000000000300000000056c6f"]
    assert written(map(bytes.fromhex, stored)) == (b"hello", "")


def test_a_file_is_sent_from_where_its_reader_stands(tmp_path):
    (tmp_path / "file").write_bytes(DATA)
    with open(tmp_path / "file", "rb") as file:
        file.read(10)
        assert written(nbmlgd.numbered_payloads(file)) == (DATA[10:], "")


@given(
    st.lists(st.text("ab", min_size=1, max_size=9).map(str.encode), min_size=2, max_size=4),
    st.lists(st.integers(1, 4), min_size=4, max_size=4),
    st.sampled_from([None, 0, 50]),
)
def test_files_that_share_a_number_arrive_whole_and_once(files, sizes, window):
    sent = [each for data, size in zip(files, sizes) for each in pieces_of(data, size)]
    copy, report = written(sent, window)
    assert copy == b"".join(dict.fromkeys(files))
    assert report.count("disagree") == len(set(files)) - 1 and "missing" not in report


@pytest.mark.parametrize("window", [None, 50])
def test_whatever_is_lost_of_two_files_with_one_number_neither_gets_the_others_bytes(window):
    files = b"abcd", b"ABCD"
    for kept in itertools.product(itertools.product([0, 1], repeat=4), repeat=2):
        if not any(map(min, *kept)):  # no byte came twice, so nothing can tell the files apart
            continue
        sent = [list(itertools.compress(pieces_of(f, 1), k)) for f, k in zip(files, kept)]
        copy, report = written(sent[0] + sent[1], window)
        doubted = {int(x) for x in re.findall(r"bytes (\d+) to \1 may be another", report)}
        for i, (byte, own) in enumerate(zip(copy, b"".join(files), strict=True)):
            assert byte == own or i in doubted or (byte == 0 and i in named(report))
        assert "disagree about its byte" in report and not (doubted and window is None)
        assert all(copy[i] == files[0][i] for i in range(4) if kept[0][i])


def test_a_repeat_heals_the_right_one_of_two_files_with_one_number():
    one, two = pieces_of(b"abcdef", 2), pieces_of(b"ABCDEF", 2)
    assert written(one[1:] + two[1:] + one + two)[0] == b"abcdefABCDEF"
    two = pieces_of(b"longer one", 2)
    assert written([p for pair in zip(one, two) for p in pair] + two[3:])[0] == b"abcdeflonger one"


def test_streams_that_share_a_number_follow_each_other():
    def stream(data):
        pieces = [Piece(7, i, None, data[i : i + 2]) for i in range(0, len(data), 2)]
        return [each.payload() for each in (*pieces, Piece(7, len(data), len(data), b""))]

    assert written(stream(b"abcd") + stream(b"abCDEF") + stream(b"xy"))[0] == b"abcdabCDEFxy"
    assert written(stream(b"abcd")[:-1] + stream(b"ABCDEF"))[0] == b"abcdABCDEF"


@pytest.mark.parametrize("window", [None, 0, 9])
@pytest.mark.parametrize(
    ("offset", "size"), [(0, 2**40 - 2), (2**39, None), (2**39, 2**40 - 2), (2**39, 2**39 + 3)]
)
def test_a_stray_burst_costs_no_zeros_and_no_other_file(window, offset, size):
    stray, sent = Piece(9, offset, size, b"!!!").payload(), pieces_of(b"abcd", 2)
    copy, report = written([stray, *sent], window)
    assert copy == b"!!!abcd" and "limit of 268435456" in report
    assert written([sent[0], stray, sent[1]], 9 if window == 0 else window)[0] == b"abcd!!!"


@pytest.mark.parametrize("window", [None, 0, 9])
def test_a_stream_is_followed_from_a_late_start_and_across_jumps(window):
    def stream(*offsets, **options):
        pieces = (Piece(7, x, None, b"%d" % (x % 10)).payload() for x in offsets)
        return written(pieces, window, **options)

    copy, report = stream(10**10, 10**10 + 1, 10**10 + 3)
    assert copy == b"01\x003" and "its byte 10000000000 is byte 0 of" in report
    assert named(report) == [2]
    assert stream(0, 1, 10**11 + 9, 2, 3)[0] == b"01923"
    assert stream(3, 7, max_fill=3)[0] == b"\0\0\x003\0\0\x007"
    assert stream(4, 9, max_fill=3)[0] == b"49"


@pytest.mark.parametrize("window", [None, 9])
def test_a_file_far_longer_than_the_limit_arrives_whole(window):
    assert written(pieces_of(DATA, 7), window, max_fill=10) == (DATA, "")


def test_gaps_and_differences_are_found_across_pages(rng):
    data = rng.integers(1, 256, 300_000, np.uint8).tobytes()
    sent = pieces_of(data, 1400)
    kept = [each for i, each in enumerate(sent) if not 40 <= i < 100]
    copy, report = written(rng.permutation(np.array(kept, object)))
    assert copy == data[:56_000] + bytes(84_000) + data[140_000:]
    assert report == "bytes 56000 to 139999 are missing; zeros stand in their place"
    other = data[:131_073] + b"\0" + data[131_074:]
    copy, report = written(sent + pieces_of(other, 999))
    assert copy == data + other and "about its byte 131073," in report


def test_old_transfers_are_closed_and_forgotten():
    sent = [Piece(i % 600, 1, 2, b"%c" % (65 + i // 600)).payload() for i in range(1800)]
    copy, report = written(sent)
    assert copy == b"\0A" * 600 + b"\0B" * 600 + b"\0C" * 600
    assert named(report) == list(range(0, 3600, 2))


def test_other_payloads_are_named_and_left_out():
    (good,) = payloads_of(b"good", 9)
    copy, report = written([b"plain", good[:2] + b"\2" + good[3:], good + b"!", good])
    assert copy == b"good"
    assert all(cause in report for cause in ("not numbered", "version 2", "behind the end"))
    assert written(payloads_of(b"", 9)) == written(payloads_of(b"", 9, pipe=True)) == (b"", "")
    assert "every byte is missing" in written([])[1]


@pytest.mark.parametrize(("size", "cause"), [(9 << 20, "grew"), (5 << 20, "shrank")])
def test_a_file_that_changes_while_it_is_sent_is_an_error(size, cause):
    with tempfile.TemporaryFile() as file, pytest.raises(ValueError, match=cause):
        file.truncate(6 << 20)
        for _ in numbered_payloads(file):
            os.truncate(file.fileno(), size)


@pytest.mark.parametrize("lost", range(4))
def test_the_commands_name_any_lost_burst(cli, lost):
    assert cli("transmit sent iq --numbered --payload-bytes 400") == (0, "")
    samples = np.fromfile("iq", np.complex64).reshape(4, -1)
    samples[lost, :600] = 0
    samples.tofile("iq")
    status, errors = cli("receive iq got --numbered")
    first, end = 400 * lost, 400 * (lost + 1)
    assert (status, named(errors)) == (1, list(range(first, end)))
    assert Path("got").read_bytes() == DATA[:first] + bytes(400) + DATA[end:]
    cli("transmit sent again --numbered --modulation qpsk")
    Path("iq").write_bytes(samples.tobytes() + Path("again").read_bytes())
    assert cli("receive iq healed --numbered")[0] == 0 and Path("healed").read_bytes() == DATA
    assert "pass --numbered" in cli("receive iq plain")[1]


def test_pipes_name_a_lost_last_burst():
    iq = command("transmit", "--numbered", input=DATA, text=False).stdout
    samples = np.frombuffer(iq, np.complex64).copy()
    samples[nbmlgd.find_bursts(samples)[1].start :][:600] = 0
    result = command("receive", "--numbered", input=samples.tobytes(), text=False)
    assert (result.returncode, result.stdout) == (1, DATA[:1484] + bytes(116))
    assert b"bytes 1484 to 1599 are missing" in result.stderr


@given(st.lists(st.text("ab\n").map(str.encode)), st.integers(1, 9))
def test_lines_are_cut_alike_however_they_come(chunks, size):
    lines = b"".join(chunks).splitlines(keepends=True)
    expected = [line[i : i + size] for line in lines for i in range(0, len(line), size)]
    assert list(cut(chunks, size, lines=True)) == expected


@pytest.mark.parametrize("options", [[], ["--numbered"]])
def test_each_line_passes_two_live_pipes_at_once(options):
    pipes = {"stdout": subprocess.PIPE, "bufsize": 0}
    with (
        subprocess.Popen(
            [*COMMAND, "transmit", "--lines", *options], stdin=subprocess.PIPE, **pipes
        ) as sender,
        subprocess.Popen([*COMMAND, "receive", *options], stdin=sender.stdout, **pipes) as receiver,
        sender.stdin,
    ):
        for line in (b"T=21.5\n", b"\n", b"T=21.7\n"):
            sender.stdin.write(line)
            assert receiver.stdout.readline() == line
        sender.stdin.close()
        assert receiver.wait(60) == 0


def test_an_interruption_names_the_rest_and_a_full_disk_does_not(cli, tmp_path):
    cli("transmit sent iq --numbered")
    assert "missing" not in cli("receive iq /dev/full --numbered")[1]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "receive", "--numbered"], **pipes) as run, run.stdin:
        run.stdin.write(Path("iq").read_bytes()[:-40_000])
        run.stdin.flush()
        assert run.stdout.read(1484) == DATA[:1484]
        run.terminate()
        assert run.stdout.read() == bytes(116)
        assert named(run.stderr.read().decode()) == list(range(1484, 1600))


def test_the_command_leaves_out_a_gap_that_is_over_its_limit(cli):
    cli("transmit sent iq --numbered --payload-bytes 400")
    np.fromfile("iq", np.complex64).reshape(4, -1)[2:].tofile("late")
    status, errors = cli("receive late got --numbered --max-fill 799")
    assert status == 1 and "its byte 800 is byte 0 of the output" in errors
    assert Path("got").read_bytes() == DATA[800:]
