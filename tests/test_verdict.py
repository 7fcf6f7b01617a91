"""The table in cpp/verdict_test.cc. It needs only headers, so it is compiled here."""

import os
import shutil
import subprocess

import pytest

from support import ROOT

COMPILER = shutil.which(os.environ.get("CXX", "c++"))


@pytest.mark.skipif(not COMPILER, reason="no C++ compiler")
def test_the_verdict_follows_its_table(tmp_path):
    program, source = tmp_path / "verdict_test", ROOT / "tests" / "cpp" / "verdict_test.cc"
    options = ["-std=c++17", f"-I{ROOT / 'lib'}", f"-I{ROOT / 'include'}"]
    subprocess.run([COMPILER, *options, source, "-o", program], check=True)
    result = subprocess.run([program], capture_output=True, text=True)
    assert result.returncode == 0 and " passed, 0 failed" in result.stdout, result.stdout
