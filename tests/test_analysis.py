"""analyze, against counting everything on small codes."""

import itertools
from collections import Counter

import nbmlgd
import numpy as np
import pytest
from nbmlgd.codes.graph import cycle_counts
from scipy import stats

from support import command, load

HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])


def cycles_by_walking(H, longest):
    m, counts = len(H), Counter()
    neighbours = [m + np.flatnonzero(row) for row in H] + [np.flatnonzero(column) for column in H.T]

    def walk(path):
        for node in neighbours[path[-1]]:
            counts[len(path)] += node == path[0] and len(path) > 2
            if node > path[0] and node not in path and len(path) < longest:
                walk([*path, node])

    for check in range(m):
        walk([check])
    return {length: counts[length] // 2 for length in range(4, longest + 1, 2)}


@pytest.mark.parametrize(
    "make",
    [
        lambda: nbmlgd.Code(HAMMING),
        lambda: load("link-96-1/2"),
        lambda: nbmlgd.peg_code(24, 14, 3, 4),
    ],
)
def test_cycles_are_counted_exactly(make):
    counts = cycle_counts(code := make(), 100)
    assert counts == cycles_by_walking(code.H.toarray(), max(counts))
    assert sum(count > 0 for count in counts.values()) >= 2


@pytest.mark.parametrize(
    "make",
    [
        lambda: nbmlgd.Code(HAMMING),
        lambda: nbmlgd.peg_code(10, 6, 2, 16),
        lambda: nbmlgd.peg_code(14, 8, 2, 8).shorten(1).puncture([12]).repeat(15),
    ],
)
def test_the_lightest_words_of_a_small_code_are_all_found(make):
    code = make()
    words = code.encode(list(itertools.product(range(code.q), repeat=code.k))[1:])
    true, found = Counter(code.to_bits(words).sum(axis=1).tolist()), nbmlgd.analyze(code, 100)
    assert list(found.spectrum.items())[:2] == sorted(true.items())[:2]
    assert not code.syndrome(found.low_weight_words).any()
    assert np.array_equal(code.to_bits(found.low_weight_words).sum(axis=1), found.weights)
    union = sum(
        count * stats.norm.sf(np.sqrt(2 * w * code.rate * 10**0.8)) for w, count in true.items()
    )
    assert found.floor([8])[0] == pytest.approx(union, rel=0.01)
    assert "not a proof" in repr(found)


def test_the_floor_is_that_of_the_undetected_errors():
    code = nbmlgd.peg_code(60, 20, 2, 8)
    (point,) = nbmlgd.simulate(nbmlgd.Decoder(code), 5, max_errors=60)
    assert 0.5 < nbmlgd.analyze(code, 1).floor(5) * point.frames / point.undetected_errors < 2


def test_the_commands_print_and_draw_it(tmp_path):
    np.savetxt(tmp_path / "h.txt", HAMMING, "%d")
    shown = command("analyze", "h.txt", "--ebn0=8", cwd=tmp_path).stdout
    assert ["3", "7", "0"] in map(str.split, shown.splitlines()) and "not a proof" in shown
    code = nbmlgd.load_code(tmp_path / "h.txt")
    points = nbmlgd.simulate(nbmlgd.Decoder(code), [3, 4], 200, output=tmp_path / "run.csv")
    with pytest.raises(ValueError, match=r"needs the code h\.txt itself"):
        nbmlgd.plot_results(points, tmp_path / "a.svg", floor=True)
    wrong = command("plot", "run.csv", "-oa.svg", "--floor", "--code=peg-32-16", cwd=tmp_path)
    assert "peg-32-16 is another code" in wrong.stderr
    assert (
        command("plot", "run.csv", "-oa.svg", "--floor", "--code=h.txt", cwd=tmp_path).stderr == ""
    )
    assert "floor of h.txt" in (tmp_path / "a.svg").read_text()
