"""link_code: its sizes, names, matrices and error rates."""

import itertools
import pickle
from decimal import Decimal
from fractions import Fraction

import nbmlgd
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nbmlgd.codes.graph import girth
from nbmlgd.codes.link_codes import rule
from nbmlgd.codes.link_codes.cycles import cycles_by_check

from support import load

RATES = st.floats(1 / 12, 7 / 8) | st.fractions(Fraction(1, 12), Fraction(7, 8), max_denominator=40)
#: Radios of different releases must agree. If one of these changes, the change is wrong.
DIGESTS = {
    "link-32-7/8": "e25d40d6c2d5255d",
    "link-64-1/2": "655cf90658312403",
    "link-64-1/2-gf256": "c786f78dbb92deb0",
    "link-200-1/3-gf16": "a483cddb6a9dea9d",
    "link-500-2/3-gf32": "4abea56d329fe463",
    "link-1040-1/2-gf256": "909fdf1118862c54",
    "link-300-3/4-gf128": "90054f187becd6f6",
    "link-48-1/3-64fsk": "c883b501ec7160ce",
    "link-464-1/2-64fsk": "5521126815da76f7",
    "link-464-1/2-16fsk": "12abf5c04599baa9",
    "link-96-1/12": "b54e5f167341f012",
    "link-96-7/8": "966dee5c72932f1b",
    "link-128-1/2": "7025e6cef44da810",
    "link-128-3/4": "0f211a9a851a8990",
    "link-192-1/2": "8aeaf7ab3975859e",
    "link-384-1/12": "13314f205af609ef",
    "link-384-3/14": "7842b269228a27a1",
    "link-384-2/5": "ceeed1e4ab8773be",
    "link-384-1/2": "6a9a9dcbd45897a8",
    "link-384-3/4": "f1b916800a32ff37",
    "link-800-1/6": "3c93899a436a261f",
    "link-800-1/2": "2f96416b67879b91",
    "link-1080-1/2": "9ca49fe6e94b92bb",
    "link-1080-3/4": "bb87d2c26dcfccd2",
    "link-2048-4/5": "7ac320db891faa8f",
    "link-4096-2/3": "eb751b66cb5a9188",
    "link-8192-1/3": "c7cf3682f46f9e02",
}


@pytest.mark.parametrize("name", DIGESTS)
def test_the_codes_never_change(name):
    assert load(name).digest == DIGESTS[name]


def test_the_rule_never_changes():
    sizes = [start + step for start in rule.FIELDS for step in (-1, 0) if start + step >= 96]
    assert rule.FIELDS[32] == (64, 64, 64, 64, 64, 64, 64, 32)
    plans = [rule.design(bits, Fraction(i, 240)) for bits in sizes for i in range(20, 211)]
    table = np.array([(plan.q, plan.k, plan.n, plan.sent, plan.heavy) for plan in plans], np.int64)
    assert (np.arange(len(table)) @ table).tolist() == [
        210309256,
        1523710061,
        3099971489,
        4063557530,
        461586770,
    ]


@given(st.integers(32, 8192), RATES, st.sampled_from([None, *rule.FIELD_SIZES]))
def test_the_sizes_are_the_nearest_that_whole_symbols_allow(bits, rate, q):
    plan = rule.design(bits, rate, q)
    assert q in (None, plan.q)
    width = plan.q.bit_length() - 1
    assert bits <= plan.k * width < bits + width
    misses = [abs(plan.k / (plan.sent + step) - rate) for step in (0, -1, 1)]
    assert misses[0] <= min(misses) + 1e-6
    assert rule.design(bits, plan.name.split("-")[2], q) == plan


@settings(max_examples=12, deadline=None)
@given(st.integers(96, 1200), RATES)
def test_any_code_has_its_message_first_and_decodes(bits, rate):
    code, plan = nbmlgd.link_code(bits, rate), rule.design(bits, rate)
    assert (code.name, code.q, code.k, code.n) == (plan.name, plan.q, plan.k, plan.sent)
    assert code.info_positions.tolist() == list(range(code.k))
    assert set(code.H.getnnz(axis=0)) <= {2, 3}
    ebn0_db = nbmlgd.bound_ebn0_db(code.code_bits, code.message_bits, 1e-4) + 1.5
    assert nbmlgd.simulate(nbmlgd.Decoder(code), ebn0_db, 50, workers=1)[0].frame_errors == 0


@pytest.mark.parametrize("q", rule.FIELD_SIZES)
@pytest.mark.parametrize(("bits", "rate"), [(32, "7/8"), (32, "2/3"), (50, "1/5"), (300, "3/4")])
def test_every_field_gives_a_code_that_its_name_loads(q, bits, rate):
    for code, ending in (
        (nbmlgd.link_code(bits, rate, q=q), f"gf{q}"),
        (nbmlgd.link_code(bits, rate, tones=q), f"{q}fsk"),
    ):
        assert (code.name, code.q) == (f"link-{bits}-{rate}-{ending}", q)
        assert nbmlgd.load_code(code.name) == code
        assert code.info_positions.tolist() == list(range(code.k))
        assert nbmlgd.simulate(nbmlgd.Decoder(code), 9, 50, workers=1)[0].frame_errors == 0


def test_asking_for_the_usual_field_gives_the_usual_code():
    assert load("link-384-1/2-gf64") == load("link-384-1/2")


def test_other_fields_are_refused():
    for options in ({"q": 8}, {"q": 0}, {"q": 48}, {"q": 512}, {"tones": 4}):
        with pytest.raises(ValueError, match="one of 16, 32, 64, 128, 256"):
            nbmlgd.link_code(384, 0.5, **options)
    with pytest.raises(ValueError, match=r"over GF.16., but q is 256"):
        nbmlgd.link_code(384, 0.5, q=256, tones=16)


def test_equal_requests_give_equal_names():
    halves = [0.5, Fraction(1, 2), "1/2", " 2 / 4 ", "0.50", ".5", np.float32(0.5), Decimal("0.5")]
    assert {rule.design(800.0, rate).name for rate in halves} == {"link-800-1/2"}
    for rate in map(Fraction, ("1/12", "1/3", "7/10", "7/8")):
        spellings = [rate, float(rate), np.float32(rate), str(float(rate))]
        assert {rule.design(96, each).name for each in spellings} == {f"link-96-{rate}"}


@pytest.mark.parametrize("rate", [1 / 12, 0.4372819456])
def test_its_name_loads_it_and_it_pickles(rate):
    code = nbmlgd.link_code(message_bits=100, rate=rate)
    for same in (nbmlgd.load_code(code.name), pickle.loads(pickle.dumps(code))):
        assert (same, same.name) == (code, code.name)


@pytest.mark.parametrize(
    ("bits", "rate", "cause"),
    [
        *((bits, 0.5, "from 32 to 8192") for bits in (31, 8193, 0, -800, 10**30)),
        *(
            (800, rate, "from 1/12 to 7/8")
            for rate in (0.083, 0.876, 0, 1, -0.5, "9/10", 10**400, np.nan, np.inf)
        ),
        *((800, rate, "such as 1/2") for rate in ("half", "1/0", "", "1e999999999")),
        (800.5, 0.5, "whole number"),
    ],
)
def test_others_are_refused_with_the_limits(bits, rate, cause):
    with pytest.raises(ValueError, match=cause):
        nbmlgd.link_code(bits, rate)


def test_wrong_types_and_names_are_refused():
    for arguments in (("800", 0.5), (800, None), (800, True), (800, (1, 2))):
        with pytest.raises(TypeError, match="must be a"):
            nbmlgd.link_code(*arguments)
    for name, cause in {"link-30-1/2": "32 to 8192", "link-800": "such as link-800-1/2"}.items():
        with pytest.raises(ValueError, match=cause):
            nbmlgd.load_code(name)


def test_every_cycle_of_a_complete_graph_is_listed_from_each_of_its_checks():
    checks = np.array([(0, 1), *itertools.combinations(range(5), 2)]).ravel()  # one edge twice
    lengths = (np.vstack(cycles_by_check(checks, 10**6)) >= 0).sum(axis=1)
    assert np.bincount(lengths).tolist() == [0, 0, 2 * 1, 3 * (10 + 3), 4 * (15 + 6), 5 * (12 + 6)]


@pytest.mark.parametrize(("name", "least"), [("link-384-1/2", 10), ("link-8192-1/3", 14)])
def test_cycles_are_long(name, least):
    assert girth(load(name)) >= least


def test_the_shortest_code_of_rate_three_quarters_has_few_light_words():
    code = load("link-128-3/4")
    syndromes = code.syndrome(code.to_symbols(np.eye(code.code_bits, dtype=np.uint8)))
    columns = np.append(syndromes.astype(np.int64) @ code.q ** np.arange(code.m), 0)
    # A word of five or six bits splits in ten ways into two sets of up to three with one syndrome.
    # peg_code of this size has 30 such words.
    pairs = np.array(np.triu_indices(len(columns), 1))
    sums = [columns[pairs[0]] ^ columns[pairs[1]]]
    sums += [
        sums[0][(pairs[0] > i) & (pairs[1] < code.code_bits)] ^ x for i, x in enumerate(columns)
    ]
    assert (np.diff(np.sort(np.concatenate([[0], *sums]))) == 0).sum() <= 10 * 5


@pytest.mark.parametrize(
    ("name", "allowed_db"),
    [
        ("link-32-1/2", 1.0),
        ("link-96-7/8", 1.0),
        ("link-192-1/2-gf16", 1.0),
        ("link-128-2/3-gf256", 0.85),
        ("link-192-1/2", 0.8),
        ("link-384-3/4", 0.6),
        ("link-384-3/14", 0.9),  # a part of the word is repeated
        ("link-2048-4/5", 0.6),
    ],
)
def test_it_is_near_the_bound(name, allowed_db):
    code = load(name)
    ebn0_db = nbmlgd.bound_ebn0_db(code.code_bits, code.message_bits) + allowed_db
    frames = int(8e6 * code.rate / code.message_bits)
    (point,) = nbmlgd.simulate(nbmlgd.Decoder(code), ebn0_db, frames, frames, workers=1)
    assert point.bler <= 0.01


def test_the_last_half_of_the_parity_can_be_punctured():
    code = load("link-384-1/2")
    lighter = code.puncture(range(96, 128))
    ebn0_db = nbmlgd.bound_ebn0_db(lighter.code_bits, lighter.message_bits) + 1
    assert nbmlgd.simulate(nbmlgd.Decoder(lighter), ebn0_db, 1000, workers=1)[0].bler < 0.01


def test_a_rate_of_six_decimals_is_taken_exactly():
    assert rule.design(800, 0.437281).name == "link-800-437281/1000000"
