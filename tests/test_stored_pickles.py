"""Objects that earlier releases pickled."""

import pickle

import nbmlgd
import numpy as np
import pytest

from support import ROOT


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((ROOT / "tests/stored/objects_v1.pickle").read_bytes())


def test_the_code_and_the_decoder_are_the_same(stored):
    decoder = stored["decoder"]
    assert stored["code"] == decoder.code == nbmlgd.peg_code(24, 12, 3, 16)
    assert (decoder.algorithm, decoder.max_iterations) == ("rs-iisrb", 20)
    assert decoder.parameters["xi1"] == 3


def test_a_result_has_every_field_of_today(stored):
    today = stored["decoder"].decode(stored["samples"])
    for name, value in vars(today).items():
        assert np.array_equal(getattr(stored["result"], name), value), name


def test_points_equal_those_of_today(stored):
    assert stored["points"] == nbmlgd.simulate(stored["decoder"], [3, 4], 300)


def test_the_second_releases_objects_open_whole_and_its_recording_decodes():
    stored = pickle.loads((ROOT / "tests/stored/objects_v2.pickle").read_bytes())
    code, derived, decoder = stored["code"], stored["derived"], stored["decoder"]
    assert code == nbmlgd.link_code(96, 1 / 2)
    assert derived == decoder.code == code.shorten(2).puncture([code.n - 3])
    today = decoder.decode(2.0 * derived.to_bits(stored["result"].codewords) - 1)
    for name, value in vars(today).items():
        assert np.array_equal(getattr(stored["result"], name), value), name
    assert stored["packet"].ok and stored["packet"].payload == b"stored"
    assert [(point.frames, point.bler) for point in stored["points"]] == [(50, 0.32)]

    burst, (again,) = stored["burst"], nbmlgd.find_bursts(stored["samples"], 2)
    assert (burst.payload, burst.length, burst.mirrored) == (b"stored", again.length, False)
    assert again.payload == b"stored" and burst.frequency_hz is None
    assert np.allclose(
        nbmlgd.modulate_burst(b"stored", 3 / 4, "qpsk", 2), stored["samples"], atol=1e-7
    )
