"""The C++ tests in tests/cpp, each built when its turn comes."""

import os
import subprocess
from pathlib import Path

import nbmlgd
import pytest

from support import ROOT

BUILD = Path(nbmlgd.__file__).parents[2]
PROGRAMS = sorted(path.stem for path in (ROOT / "tests/cpp").glob("*_test.cc"))


@pytest.mark.skipif(not (BUILD / "CMakeCache.txt").exists(), reason="needs a build tree")
@pytest.mark.timeout(900)
@pytest.mark.parametrize("name", PROGRAMS)
def test_program_passes(name):
    # A sanitizer that is loaded for Python is not for the compiler, and the programs link it.
    environment = {key: value for key, value in os.environ.items() if key != "LD_PRELOAD"}
    for command in (["cmake", "--build", BUILD, "--target", name], [BUILD / "tests" / name]):
        subprocess.run(command, env=environment, check=True)
