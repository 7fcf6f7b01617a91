"""Bad input raises an InputError that names its arguments, and a command names their flags."""

import pickle
import re

import nbmlgd
import numpy as np
import pytest
from nbmlgd._errors import message_of, naming

from support import ROOT, load, small_code


@pytest.mark.parametrize(
    ("call", "arguments"),
    [
        (lambda: nbmlgd.Decoder(small_code(), max_iterations=1.5), ["max_iterations"]),
        (lambda: nbmlgd.Decoder(small_code(), max_iterations=-1), ["max_iterations"]),
        (lambda: nbmlgd.Decoder(small_code(), "résumé"), ["algorithm"]),
        (lambda: nbmlgd.Decoder(small_code(), "ems", größe=1), ["größe"]),
        (lambda: nbmlgd.Decoder(small_code(), "iisrb", xi1=np.pi), ["xi1", "xi2", "zeta"]),
        (lambda: nbmlgd.Decoder(small_code()).decode([1.0]), ["soft"]),
        (lambda: nbmlgd.Code([[1, 1]], 16, 0x11), ["polynomial"]),
        (lambda: nbmlgd.load_code("peg-32-16", circulant=3), ["circulant"]),
        (lambda: nbmlgd.link_code(96, 2), ["rate"]),
        (lambda: load("peg-32-16").packet_bits(0), ["payload_bytes"]),
    ],
)
def test_an_error_from_python_or_from_cpp_names_its_arguments(call, arguments):
    with pytest.raises(nbmlgd.InputError) as caught:
        call()
    assert isinstance(caught.value, ValueError) and not isinstance(caught.value, TypeError)
    copy = pickle.loads(pickle.dumps(caught.value))  # as from a worker
    assert list(copy.arguments) == arguments and str(copy) == str(caught.value)


def test_a_wrong_type_is_still_a_type_error():
    with pytest.raises(TypeError) as caught:
        nbmlgd.Decoder(small_code(), max_iterations="5")
    assert isinstance(caught.value, nbmlgd.InputError)
    assert caught.value.arguments == ("max_iterations",)


def test_only_the_names_of_arguments_are_spelled_anew():
    message = "my `q`=3 q.txt: " + naming("pass the `q`, or `other`") + " q"
    assert message == "my `q`=3 q.txt: pass the q, or other q"
    assert message_of(UserWarning(message)).spelled({"q": "--q"}) == (
        "my `q`=3 q.txt: pass --q, or other q"
    )


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ("decode --code peg-32-16 --max-iterations -1 sent out", "--max-iterations must be from"),
        ("decode --code peg-32-16 --decoder \udcff sent out", "unknown algorithm"),
        ("construct peg out --n 9 --m 3 --column-weight 0 --q 4", "--column-weight must be"),
        ("transmit sent out --sample-rate 8k --center 9k", "at this --sample-rate, --center must"),
        ("simulate --code peg-32-16 --probability 0.1", "needs --ebn0, not --probability"),
        ("simulate --burst 0 --ebn0 1", "--burst must be"),
        ("simulate --burst 9 --ebn0 1 --channel echo(rate=1)", "argument 'rate'"),
    ],
)
def test_a_command_names_its_own_flags(cli, line, text):
    status, errors = cli(line)
    assert status == 2 and text in errors and errors.count("\n") == 1


def test_a_warning_names_flags_too_but_a_files_name_stays(cli, tmp_path):
    (tmp_path / "(q=`q`).txt").write_text("1 2 0 3 0 0\n0 1 1 0 0 3\n3 0 0 0 2 1\n")
    status, errors = cli("info (q=`q`).txt")
    assert status == 0 and "warning: (q=`q`).txt: " in errors and "pass --q=" in errors


@pytest.mark.parametrize("kind", [ValueError, TypeError])
def test_a_bug_is_not_reported_as_bad_input(cli, monkeypatch, kind):
    def broken(*_):
        raise kind("operands could not be broadcast together")

    monkeypatch.setattr("nbmlgd.codes.formats.reading.to_matrix", broken)
    with pytest.raises(kind, match="^operands") as caught:
        cli(f"info {ROOT / 'tests/stored/matrix_v1.alist'}")
    assert type(caught.value) is kind


def test_no_check_raises_a_plain_error_which_would_give_a_traceback():
    plain = [
        f"{path.name}: {line.strip()}"
        for path in (ROOT / "python").rglob("*.py")
        for line in path.read_text().splitlines()
        if re.search(r"raise (ValueError|TypeError)\b", line)
    ]
    assert not plain
