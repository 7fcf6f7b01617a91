"""cmake/compile.sh, on which scripts/lint and NBMLGD_WERROR rely to see warnings."""

import subprocess

import pytest

from support import ROOT


@pytest.mark.parametrize(
    ("mode", "compiler", "status", "files"),
    [
        ("keep", "true", 0, {"a.o"}),
        ("refuse", "true", 0, {"a.o"}),
        ("keep", "echo careful >&2", 0, {"a.o", "a.o.warnings"}),
        ("refuse", "echo careful >&2", 1, set()),
        ("keep", "echo careful >&2; rm a.o; exit 3", 3, set()),
    ],
)
def test_warnings_are_shown_and_kept_or_refused(tmp_path, mode, compiler, status, files):
    (tmp_path / "a.o.warnings").write_text("of an earlier build")
    command = ["sh", ROOT / "cmake/compile.sh", tmp_path, mode]
    command += ["sh", "-c", f"touch a.o; {compiler}", "c++", "-o", "a.o"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=100)
    assert (result.returncode, {path.name for path in tmp_path.iterdir()}) == (status, files)
    assert ("careful" in result.stderr) == ("careful" in compiler)
