import csv
import re

import nbmlgd
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbmlgd.simulation.campaign import Campaign
from nbmlgd.simulation.link import Link
from nbmlgd.simulation.results import Results, save_results
from nbmlgd.simulation.runner import Limits
from nbmlgd.simulation.trials import Trial
from nbmlgd.simulation.workers import open_workers

from support import EDITS, ROOT, damaged, load, small_code

STORED = ROOT / "tests" / "stored"
TEXT = (STORED / "results_v1.csv").read_text()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("results") / "run.csv"


def test_files_of_version_1_still_open_and_their_seed_gives_the_same_counts():
    stored = nbmlgd.load_results(STORED / "results_v1.csv")
    decoder = nbmlgd.Decoder(load("qc-837-726"), "iisrb")
    assert stored.points == nbmlgd.simulate(decoder, [4.4, 7], 500, 3, int(stored.settings["seed"]))
    failures = nbmlgd.load_failures(STORED / "failures_v1.npz")
    assert failures.decoder.code == decoder.code and failures.ebn0_db == 4.4
    assert np.array_equal(failures.replay(nbmlgd.Decoder(decoder.code)).codewords, failures.sent)
    assert nbmlgd.load_code(STORED / "matrix_v1.alist").digest == "cc1a76c61527f2c5"


def test_header_and_upper_bound():
    header, _, clean = csv.reader(line for line in TEXT.splitlines() if line[0] != "#")
    assert ",".join(header).startswith(
        "code,decoder,channel,ebn0_db,frames,frame_errors,undetected_errors,bit_errors,bler,ber,mean_iterations"
    )
    row = dict(zip(header, clean))
    assert (row["frame_errors"], row["rates"]) == ("0", "upper_bound")
    assert float(row["bler"]) == pytest.approx(1 - 0.025 ** (1 / 500))


def test_we_still_write_version_1_as_it_was(path):
    save_results(nbmlgd.load_results(STORED / "results_v1.csv"), path)
    assert path.read_text() == TEXT


@pytest.mark.parametrize(
    "data",
    [
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace(",", "\t").replace("ebn0_db", "EBN0_DB").encode("utf-16"),
        re.sub(
            r"(?m)^[^#].*", lambda row: row[0].replace(",", ";").replace(".", ","), TEXT
        ).encode(),
        re.sub(r"(?m)^#.*", r'"\g<0>",,,', TEXT).encode() + b",,,\n\n",
        *(TEXT.replace(",3630,", f',"3{mark}630",').encode() for mark in ",.\xa0"),
    ],
    ids=["excel", "unicode text", "european", "padded", "3,630", "3.630", "3 630"],
)
def test_a_file_saved_by_a_spreadsheet_reads_the_same(path, data):
    path.write_bytes(data)
    assert nbmlgd.load_results(path) == nbmlgd.load_results(STORED / "results_v1.csv")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT[:-4], r"line \d+: stop_reason"),
        (TEXT[:-90], r"line \d+: the row has"),
        (TEXT.replace("xi1=4", "xi1=four"), "parameters is"),
        (TEXT.replace(",500,", ",50,"), "contradict"),
        (re.sub(r"(?<=,)[0-9]{1,3}(?=,)", r"\g<0>.000", TEXT), "contradict"),
        (TEXT + TEXT.splitlines()[-1], "repeats"),
        (TEXT.replace("version: 1", "version: 2"), "version 2"),
        ("a,b\n1,2\n", "not a gr-nbmlgd results file"),
    ],
    ids=range(8),
)
def test_a_damaged_file_is_refused(path, text, cause):
    path.write_text(text)
    with pytest.raises(ValueError, match=f"run.csv: .*{cause}"):
        nbmlgd.load_results(path)


@given(st.sampled_from(["results_v1.csv", "results_v3.csv", "failures_v1.npz"]), EDITS)
def test_any_damage_gives_sound_contents_or_an_error_that_names_the_file(path, name, edits):
    path.write_bytes(damaged((STORED / name).read_bytes(), edits))
    try:
        if name.endswith("csv"):
            assert all(0 <= point.bler <= 1 for point in nbmlgd.load_results(path).points)
        else:
            assert len(nbmlgd.load_failures(path).sent) >= 3
    except nbmlgd.InputError as error:
        assert str(error).startswith(f"{path}: ")


@pytest.mark.parametrize("name", ["=SUM(1)", "+1", "-1", "@x", "#x", "'x", 'a,=b;"=c', "a\n=b"])
def test_a_name_stays_text(path, name):
    decoder = nbmlgd.Decoder(nbmlgd.Code(small_code().H, 16, name=name))
    save_results(Results({"code": name}, nbmlgd.simulate(decoder, 5, 10)), path)
    with path.open() as file:
        assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(file) for cell in row)
    results = nbmlgd.load_results(path)
    assert (results.settings["code"], results.points[0].code) == (name, name.replace("\n", " "))


def test_a_second_run_on_the_file_is_refused_while_the_first_goes_on(tmp_path):
    path, decoder = tmp_path / "run.csv", nbmlgd.Decoder(small_code(), "iisrb")
    (tmp_path / "link.csv").symlink_to(path)

    def channel(sent, power, rng):
        for name, overwrite in (("run.csv", False), ("link.csv", True)):
            with pytest.raises(ValueError, match=f"another run is writing .*{name}"):
                nbmlgd.simulate(
                    decoder, 1, 5, channel=channel, output=tmp_path / name, overwrite=overwrite
                )
        nbmlgd.simulate(decoder, 1, 5, output=tmp_path / "other.csv")
        return sent

    points = nbmlgd.simulate(decoder, 3, 1, channel=channel, output=path, workers=1)
    assert nbmlgd.load_results(path).points == points
    assert sorted(file.name for file in tmp_path.iterdir()) == ["link.csv", "other.csv", "run.csv"]


def test_a_run_does_not_replace_rows_that_came_after_it_read_the_file(tmp_path):
    path, decoder = tmp_path / "run.csv", nbmlgd.Decoder(small_code(), "iisrb")
    late = Campaign([Trial(decoder, Link(), 3.0)], Limits(5), path)
    points = nbmlgd.simulate(decoder, 1, 5, output=path)
    with open_workers(1) as workers, pytest.raises(ValueError, match="has changed .*run.csv"):
        list(late.run(workers))
    assert nbmlgd.load_results(path).points == points
