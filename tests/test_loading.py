"""An install that cannot work says what to do."""

import subprocess
import sys
from pathlib import Path

from gnuradio import nbmlgd

SITE = Path(nbmlgd.__file__).parents[2]


def last_words(folders, *flags):
    program = f"import sys; sys.path[:0] = {list(map(str, folders))}; from gnuradio import nbmlgd"
    result = subprocess.run(
        [sys.executable, *flags, "-c", program], capture_output=True, text=True, timeout=100
    )
    return result.stderr.splitlines()[-1]


def test_a_python_without_gnu_radio_is_told_what_to_do(tmp_path):
    (tmp_path / "gnuradio").mkdir()  # an install may share its folder with GNU Radio
    (tmp_path / "gnuradio/nbmlgd").symlink_to(SITE / "gnuradio/nbmlgd")
    assert "--system-site-packages" in last_words([tmp_path], "-I", "-S")


def test_a_numpy_that_gnu_radio_cannot_use_is_named(tmp_path):
    (tmp_path / "numpy.py").touch()
    assert "pip uninstall numpy" in last_words([tmp_path])
