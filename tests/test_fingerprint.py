"""A run that goes on says whether the user's decoder or channel has changed, and only then."""

import os
import shutil
import subprocess
import sys

import nbmlgd
import pytest
from nbmlgd.simulation.fingerprint import fingerprints
from nbmlgd.simulation.own_code import load_from_file

from support import COMMAND, ROOT, small_code

FILE = '''
import argparse, array, collections, ctypes, dataclasses, functools, logging, pathlib, re
import threading, types
import numpy as np
from scipy import interpolate, sparse
from gnuradio import nbmlgd
import beside_mine

GAIN, UNUSED, SIZE = 1.5, 7, np.abs

@functools.cache
def helper(name, offset=0.25, *, limit=40):
    """A helper."""
    return [GAIN * x + offset for x in range(limit) if name in {"soft", "hard", "both"}]

def scaled(factor):
    return lambda x: factor * x

@dataclasses.dataclass
class Node:
    value: int
    after: object = None

@dataclasses.dataclass(slots=True)
class Tuning:
    step: float

class Base:
    @staticmethod
    def first(soft):
        return soft - 0.125

    @property
    def second(self):
        return 17

class Mine(Base):
    """A decoder."""

    name, rounds = "mine", 12

    def __init__(self, code):
        self.code, self.schedule, self.weights = code, "layered", np.array([0.5, 0.75])
        self.inner, self.scale = nbmlgd.Decoder(code, "ems", 20), scaled(3)
        self.clip, self.size = functools.partial(np.clip, a_min=-9, a_max=9), SIZE
        self.mask, self.tuning = 1 << 20000 + self.rounds, Tuning(0.3)
        self.options = argparse.Namespace(damping=0.61, lock=threading.Lock())
        self.more = types.SimpleNamespace(floor=62), types.MappingProxyType({"cap": 63})
        self.graph, self.pairs = sparse.coo_matrix([[0, 64], [1, 0]]), {(6, 5), (1, 2)}
        self.rows = collections.deque([66]), array.array("i", [67]), bytearray([68])
        self.table = interpolate.interp1d([0, 1], [0, 69]), np.poly1d([7, 0]), np.zeros(2, "i4")
        self.texts, self.taps = (pathlib.Path("a.npy"), re.compile("b+")), [1, 23]
        self.outer = nbmlgd.peg_code(8, 4, 2, 4, seed=71)
        self.resources = np.random.default_rng(), logging.getLogger(__name__), ctypes.CDLL(None)
        self.chain = last = Node(33)
        for value in range(3000):
            self.chain = Node(value, self.chain)
        last.after = self.chain

    def decode(self, soft):
        return self.inner.decode(beside_mine.used(soft) * helper("soft")[0] + 0 * self.code.n)

if __name__ == "__main__":
    n = 5
    nbmlgd.simulate(Mine(nbmlgd.load_code("link-96-1/2")), 2, 5, output="run.csv")
'''
BESIDE = "def used(x):\n    return x * 1.01\n\ndef unused(x):\n    return x * 1.02\n"


@pytest.fixture
def fingerprint_of(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def after(old="", new=""):
        assert old in FILE + BESIDE
        (tmp_path / "mine.py").write_text(FILE.replace(old, new))
        (tmp_path / "beside_mine.py").write_text(BESIDE.replace(old, new))
        sys.modules.pop("beside_mine", None)
        return fingerprints(load_from_file(f"{tmp_path}/mine.py:Mine")(small_code()))

    return after


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("(soft) * helper", "(soft) / helper"),
        ("1.5, 7", "1.6, 7"),
        ("offset=0.25", "offset=0.5"),
        ("limit=40", "limit=41"),
        ('"both"', '"none"'),
        ("0.125", "0.25"),
        ("return 17", "return 18"),
        ('"mine", 12', '"mine", 13'),
        ('"layered"', '"flooding"'),
        ("0.5, 0.75", "0.5, 0.7"),
        ('"ems", 20', '"ems", 21'),
        ('"ems", 20', '"min-max", 20'),
        ("scaled(3)", "scaled(4)"),
        ("a_max=9", "a_max=8"),
        ("np.abs", "np.square"),
        ("Node(33)", "Node(34)"),
        ("Tuning(0.3)", "Tuning(0.4)"),
        ("1.01", "1.03"),
        ("0.61", "0.6"),
        ("floor=62", "floor=6"),
        (": 63", ": 6"),
        ("[[0, 64]", "[[0, 6]"),
        ("[[0, 64]", "[[64, 0]"),
        ("(6, 5)", "(6, 4)"),
        ("[66]", "[6]"),
        ("[67]", "[6]"),
        ("[68]", "[6]"),
        ("0, 69", "0, 6"),
        ("[7, 0]", "[7, 1]"),
        ('"i4"', '"f4"'),
        ("a.npy", "b.npy"),
        ("b+", "b*"),
        ("[1, 23]", "[31, 2]"),
        ("seed=71", "seed=7"),
    ],
)
def test_it_follows_all_that_the_decoder_uses(old, new, fingerprint_of):
    assert fingerprint_of(old, new) != fingerprint_of()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("class Base:", "# A comment.\n\nclass Base:"),
        ("A helper.", "Another text."),
        ("A decoder.", "Another text."),
        ("1.5, 7", "1.5, 8"),
        ("1.02", "1.03"),
    ],
)
def test_it_ignores_what_cannot_change_a_result(old, new, fingerprint_of):
    assert fingerprint_of(old, new) == fingerprint_of()


def test_the_command_goes_on_from_a_script_without_a_false_alarm(fingerprint_of, tmp_path):
    fingerprint_of()
    options = (
        "simulate --code link-96-1/2 --decoder mine.py:Mine --ebn0 2 --max-frames 9 -o run.csv"
    )
    for seed, line in enumerate([[sys.executable, "mine.py"], [*COMMAND, *options.split()]]):
        place = {"cwd": tmp_path, "env": os.environ | {"PYTHONHASHSEED": str(seed)}}
        result = subprocess.run(line, capture_output=True, text=True, check=True, **place)
        assert "has changed" not in result.stdout + result.stderr
    assert nbmlgd.load_results(tmp_path / "run.csv").points[0].frames == 9


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the file has Python 3.11's bytecode")
def test_a_released_file_raises_no_false_alarm_and_is_then_watched_in_full(tmp_path, caplog):
    """The command wrote the file for these decoders and this channel, with --max-frames 5."""
    stored = ROOT / "tests" / "stored"
    path = shutil.copy(stored / "results_v3_own.csv", tmp_path)
    own, code = vars(load_from_file(f"{stored}/own_code.py:parts")), nbmlgd.load_code("link-96-1/2")
    run = {"channel": own["channel"], "output": path, "workers": 1}
    nbmlgd.simulate([make(code) for make in own["decoders"]], 2, 6, **run)
    assert not caplog.text and [p.frames for p in nbmlgd.load_results(path).points] == [6, 6]
    own["options"].gain = 3
    nbmlgd.simulate([make(code) for make in own["decoders"]], 2, 7, **run)
    assert "the decoder mine has changed" in caplog.text and len(caplog.records) == 1


def test_a_channel_from_the_same_function_with_another_value_is_named(tmp_path, caplog):
    def with_gain(gain):
        return lambda sent, power, rng: gain * sent + rng.normal(0, power**0.5, sent.shape)

    decoder, run = nbmlgd.Decoder(small_code()), {"output": tmp_path / "run.csv", "workers": 1}
    for frames, gain in ((2, 1), (4, 1), (6, 2)):
        assert not caplog.text
        nbmlgd.simulate(decoder, 9, frames, channel=with_gain(gain), **run)
    assert "the channel <lambda> has changed" in caplog.text
