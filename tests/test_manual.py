"""Runs the manual's code, and follows its links."""

import re
import subprocess
import sys

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = {
    page.name: re.findall(r"```(python|bash)\n(.*?)```", page.read_text(), re.S) for page in PAGES
}


@pytest.mark.parametrize("page", [name for name, blocks in BLOCKS.items() if blocks])
def test_code_runs(page, tmp_path):
    for language, text in BLOCKS[page]:
        program = (
            [sys.executable, "-c"] if language == "python" else ["bash", "-eo", "pipefail", "-c"]
        )
        # The tests already run inside the build tree's environment.
        text = text.replace("scripts/run ", "")
        result = subprocess.run(
            [*program, text], cwd=tmp_path, capture_output=True, text=True, timeout=150
        )
        assert (result.returncode, "warning" in result.stderr.lower()) == (0, False), (
            text + result.stderr
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
