"""Other people's files, which the project does not contain."""

import hashlib
import json

import nbmlgd
import numpy as np
import pytest

from support import SHARED, needs_shared, sigma

pytestmark = [needs_shared, pytest.mark.filterwarnings("ignore::nbmlgd.MatrixFileWarning")]

INDEX = SHARED / "matrices" / "expected.json"
EXPECTED = json.loads(INDEX.read_text()) if INDEX.exists() else {}
CUSTOM = {"rows": "exponents", "tables": "exponents+1"}
#: Where the index has no k: n minus the rank, from an elimination that shares no code with `Code`.
MESSAGE_SYMBOLS = {
    "q8.sp.6000.4000.3000.1": 2000,
    "N64800_K48600_GF256.txt": 6075,
    "MatDeclercq_R12_GF64": 5400,
}


def beidou(name):
    return nbmlgd.load_code(SHARED / "beidou" / f"{name}.txt", entries="values")


def hex_bits(text, count):
    return np.array([int(bit) for digit in text for bit in f"{int(digit, 16):04b}"][:count])


def crc24q(bits):
    remainder = 0
    for bit in bits:
        remainder = remainder << 1 | int(bit)
        remainder ^= 0x1864CFB * (remainder >> 24)
    return remainder


@pytest.mark.parametrize("name", EXPECTED)
def test_each_file_gives_its_digest(name):
    facts = EXPECTED[name]
    differs = facts["entries"] != CUSTOM.get(facts["layout"], "values")
    code = nbmlgd.load_code(
        SHARED / "matrices" / name, entries=facts["entries"] if differs else None
    )
    assert (code.n, code.m, code.q) == (facts["n"], facts["m"], facts["q"])
    assert code.k == (facts["k"] or MESSAGE_SYMBOLS[name])
    assert hashlib.sha256(code.H.toarray().tobytes()).hexdigest() == facts["sha256"]
    word = code.encode(np.arange(code.k) % code.q)
    assert not code.syndrome(word).any()
    soft = 2.0 * code.to_bits(word) - 1
    soft[3] *= -0.3
    assert np.array_equal(nbmlgd.Decoder(code).decode(soft).codewords, word)


def test_gf4096_is_refused():
    with pytest.raises(ValueError, match=r"line 1: GF\(4096\).*GF\(2\) to GF\(256\)"):
        nbmlgd.load_code(SHARED / "matrices" / "N360_K120_GF4096.txt")


def test_beidou_codewords_are_encoded_bit_for_bit():
    lines = (SHARED / "beidou" / "codewords.txt").read_text().splitlines()
    assert len(lines) == 4
    for name, text in map(str.split, lines):
        code = beidou(name)
        word = code.to_symbols(hex_bits(text, code.code_bits))
        assert np.array_equal(code.encode(word[: code.k]), word)


def test_satellite_frames_are_encoded_and_recovered(rng):
    code = beidou("beidou-162-81")
    lines = (SHARED / "beidou" / "b2b-frames.txt").read_text().splitlines()
    bits = np.array([hex_bits(line.split()[1], 972) for line in lines])
    assert np.array_equal(code.to_bits(code.encode(code.to_symbols(bits[:, :486]))), bits)
    gains = 10 ** rng.uniform(-3, 3, (60, 1))
    result = nbmlgd.Decoder(code).decode(gains * rng.normal(2 * bits - 1, sigma(code, 2.5)))
    assert result.ok.all() and np.array_equal(code.to_bits(result.codewords), bits)
    assert [crc24q(message) for message in code.to_bits(result.messages)] == [0] * 60
