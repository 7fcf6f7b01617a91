"""Codes, frames and commands for the tests."""

import contextlib
import functools
import shutil
import subprocess
import sys
from pathlib import Path

import nbmlgd
import numpy as np
import pytest
from hypothesis import strategies as st

ROOT = Path(__file__).resolve().parents[1]
#: Other people's matrices, which are no part of the project.
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not (SHARED / "matrices").is_dir(), reason="no public matrices")
needs_cmake = pytest.mark.skipif(not shutil.which("cmake"), reason="needs CMake")
HAS_BLOCKS = nbmlgd._blocks.BUILT
#: For a test that uses GNU Radio in another process. In this one, `without_gnuradio` notices it.
needs_blocks = pytest.mark.skipif(not HAS_BLOCKS, reason="needs GNU Radio")

PAPER_CODES = ["qc-837-726", "qc-806-680", "qc-775-634", "eg-255-175"]
MAJORITY = [name for name, info in nbmlgd.ALGORITHMS.items() if info.family in ("soft", "hard")]
COMMAND = [sys.executable, "-m", "nbmlgd"]
#: What the file `sent` holds, beside which the fixture `cli` runs.
DATA = np.random.default_rng(1).bytes(1600)

load = functools.cache(nbmlgd.load_code)


@functools.cache
def golden_vectors(name):
    return dict(np.load(ROOT / "tests" / "vectors" / f"{name}.npz"))


def golden_cases(name):
    """Each decoder, with the codewords, success and iterations that it must give."""
    special = {"isrb-eta-511": ("isrb", {"eta": 511}), "iisrb-xi1-6.2": ("iisrb", {"xi1": 6.2})}
    vectors = golden_vectors(name)
    for case in (key[:-3] for key in vectors if key.endswith("/ok")):
        algorithm, parameters = special.get(case, (case, {}))
        expected = [vectors[f"{case}/{part}"] for part in ("codewords", "ok", "iterations")]
        yield nbmlgd.Decoder(load(name), algorithm, **parameters), expected


@functools.cache
def small_code():
    """GF(16) and column weight 4, so that every decoder works on it."""
    return nbmlgd.quasi_cyclic_code(4, 8, 17, q=16)


def sigma(code, ebn0_db):
    return (2 * code.rate * 10 ** (ebn0_db / 10)) ** -0.5


def transmit(code, ebn0_db, frames, seed=0):
    """Messages, codewords and float32 BPSK samples, with NumPy's noise."""
    rng = np.random.default_rng(seed)
    messages = rng.integers(0, code.q, (frames, code.k), np.uint8)
    words = code.encode(messages)
    samples = rng.normal(2.0 * code.to_bits(words) - 1, sigma(code, ebn0_db))
    return messages, words, samples.astype(np.float32)


def same_results(a, b):
    names = ("codewords", "ok", "iterations", "period", "stage")
    return all(np.array_equal(getattr(a, name), getattr(b, name)) for name in names)


@st.composite
def matrices(draw, max_columns=40):
    """(H, q): irregular, with more columns than rows, and at times degenerate."""
    q, n = 1 << draw(st.integers(1, 8)), draw(st.integers(2, max_columns))
    m, weight = draw(st.integers(1, n - 1)), draw(st.sampled_from([1, 2, 3, 4, 6, 12, 40]))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    H = rng.integers(1, q, (m, n)) * (rng.random((m, n)) < weight / m)
    H[0, rng.integers(n)] = 1
    if draw(st.booleans()):
        H[-1] = H[0]
    return H, q


def command(*arguments, **options):
    options = {"capture_output": True, "text": True, "timeout": 150} | options
    return subprocess.run([*COMMAND, *map(str, arguments)], **options)


EDITS = st.lists(
    st.tuples(
        st.integers(0, 999),
        st.integers(0, 6),
        st.binary(max_size=4)
        | st.sampled_from([b"0", b" ", b"\n", b"-1", b"9" * 12, b"1e400", b"\xff" * 4, b"."]),
    ),
    min_size=1,
    max_size=3,
)


def damaged(data, edits):
    for place, length, insert in edits:
        start = place * len(data) // 1000
        data = data[:start] + insert + data[start + (length or len(insert)) :]
    return data


@contextlib.contextmanager
def local_cluster(folder, count):
    """A Dask scheduler on loopback, and the processes of its workers."""
    distributed = pytest.importorskip("distributed")
    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=0, scheduler_kwargs={"dashboard": False}, **private
    ) as cluster:
        start = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        start += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
        start += [f"--local-directory={folder}"]
        workers = [subprocess.Popen(start, stderr=subprocess.DEVNULL) for _ in range(count)]
        try:
            yield cluster, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
