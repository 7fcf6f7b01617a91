"""docs/paper.md, against its generator and the results files beside it."""

import pytest
from nbmlgd.paper import claims, figures, report
from nbmlgd.paper.experiments import Measurements, campaigns

from support import ROOT

PAGE = (ROOT / "docs/paper.md").read_text()


@pytest.fixture(scope="module")
def measurements():
    runs = campaigns(ROOT / "docs/paper", quick=False, overwrite=False)
    return Measurements({key: run.points for key, run in runs.items()})


@pytest.fixture(autouse=True)
def stored_running_times(monkeypatch):
    """No results file holds the running times, so they are taken from the page."""
    row = next(line for line in PAGE.splitlines() if line.startswith("| Running times"))
    *cells, verdict = row.strip("| ").split(" | ")
    monkeypatch.setattr(claims, "_running_times", lambda: claims.Claim(*cells, verdict == "holds"))


def test_the_page_is_as_its_generator_writes_it(measurements, monkeypatch, tmp_path):
    monkeypatch.setattr(figures, "save_axes", lambda axes, path: None)
    report.write_report(measurements, tmp_path / "paper.md", tmp_path / "paper", quick=False)
    assert (tmp_path / "paper.md").read_text() == PAGE, "run nbmlgd reproduce --output docs"


def test_the_summary_names_every_claim_that_differs(measurements):
    differing = [
        claim.claim
        for claim in claims.claims(measurements)
        if not claim.holds and not claim.claim.startswith("Running times")
    ]
    expected = [
        "IISRB gains over ISRB on qc-837-726, at WER 1e-02",
        "ISRB has a floor",
        "EIHRB has a floor",
        "RS-IISRB stops at a large-distance periodic point",
        "RS-IEIHRB gains over EIHRB",
        "RS-IEIHRB needs fewer iterations than EIHRB on qc-837-726",
        "IEIHRB's mean iterations",
        "RS-IISRB gains over ISRB on qc-837-726, at WER 2e-02, with fading",
        "Integer additions",
    ]
    assert len(differing) == len(expected) and all(map(str.startswith, differing, expected))
