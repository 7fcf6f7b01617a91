"""The receiver shares FFTW's planner with whatever else runs in its process."""

import os
import subprocess
import sys

from support import needs_blocks

BLOCK = "from gnuradio import fft; keep = [fft.fft_vcc(n, True, [], False, {}) for n in {}]\n"
RECEIVER = "from gnuradio import nbmlgd; finder = nbmlgd.BurstFinder()\n"


def run(program, home):
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "APPDATA"), str(home))
    command = [sys.executable, "-c", program]
    done = subprocess.run(command, env=os.environ | places, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


@needs_blocks
def test_gnu_radios_wisdom_survives_a_receiver_that_comes_first(tmp_path):
    def wisdom():
        (file,) = [path for path in tmp_path.rglob("*fftw_wisdom") if path.is_file()]
        return set(file.read_text().splitlines())

    run(BLOCK.format(1, [64]), tmp_path)
    before = wisdom()
    assert "wisdom" not in run(RECEIVER + BLOCK.format(1, [32]), tmp_path)
    assert wisdom() > before


def test_the_receiver_starts_no_thread_and_leaves_the_number_of_threads_as_it_was(tmp_path):
    program = """
import ctypes, os
import numpy as np
import nbmlgd
maps = [line.split()[-1] for line in open("/proc/self/maps")]
fftw = ctypes.CDLL(next(path for path in maps if "fftw3f_threads" in path))
fftw.fftwf_init_threads()
fftw.fftwf_plan_with_nthreads(2)
threads = len(os.listdir("/proc/self/task"))
assert nbmlgd.find_bursts(nbmlgd.modulate_burst(b"x"))
assert len(os.listdir("/proc/self/task")) == threads
assert fftw.fftwf_planner_nthreads() == 2
"""
    run(program, tmp_path)
