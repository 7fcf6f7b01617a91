"""From a message size and a rate to a link code's name, field and sizes."""

import numbers
import re
from bisect import bisect_right
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from ..._checks import T, whole
from ..._errors import InputError, InputTypeError, argument

MIN_MESSAGE_BITS, MAX_MESSAGE_BITS = 32, 8192
MIN_RATE, MAX_RATE = Fraction(1, 12), Fraction(7, 8)
#: A rate is read as the nearest fraction with at most this denominator, so 1 / 3 is exactly 1/3.
_MAX_DENOMINATOR = 10**6
_RATE_PATTERN = re.compile(
    r"\s*([0-9]{1,20}\s*/\s*0*[1-9][0-9]{0,19}|[0-9]{0,20}\.?[0-9]{1,20})\s*"
)

#: The fields that can be asked for.
FIELD_SIZES = (16, 32, 64, 128, 256)
#: The rates at which the columns of FIELDS begin.
RATE_BANDS = tuple(map(Fraction, ("1/12", "1/6", "1/4", "1/3", "17/50", "1/2", "2/3", "4/5")))
#: The field, by the message bits at which a row begins. docs/link-codes.md gives the reasons.
FIELDS = {
    32: (64, 64, 64, 64, 64, 64, 64, 32),
    96: (64, 32, 32, 64, 64, 64, 64, 32),
    128: (64, 32, 32, 64, 64, 64, 128, 32),
    192: (64, 32, 32, 32, 32, 32, 32, 32),
    376: (128, 64, 64, 64, 128, 64, 64, 64),
    768: (128, 64, 64, 64, 64, 64, 32, 32),
    1024: (128, 64, 64, 64, 64, 32, 32, 16),
    2048: (64, 64, 32, 64, 64, 32, 16, 16),
    4096: (64, 64, 32, 32, 32, 16, 8, 8),
}
#: The share of the message symbols that have three checks. Smaller fields need more of them.
_HEAVY_SHARES = {8: Fraction(2, 3), 16: Fraction(9, 20), 32: Fraction(1, 4)}
_LONG_BITS, _LONG_SHARE = 768, Fraction(1, 8)
#: The same by message bits, where a tone is a symbol. A wrong tone is a wholly wrong symbol, so it
#: is the symbols of a codeword that must be many, and not its bits.
_TONE_SHARES = {32: Fraction(1, 2), 256: Fraction(3, 4)}


@dataclass(frozen=True)
class Design:
    name: str
    q: int
    #: The message symbols, the symbols of the mother code, and those that are sent.
    k: int
    n: int
    sent: int
    #: The columns of weight 3.
    heavy: int


def read_rate(rate: object) -> Fraction | None:
    """None for a number that is not finite."""
    if isinstance(rate, str):
        if not _RATE_PATTERN.fullmatch(rate):
            raise InputError(
                argument("rate") + f" must be a number or a fraction such as 1/2, not {rate!r:.60}"
            )
        return Fraction("".join(rate.split()))
    if isinstance(rate, bool) or not isinstance(rate, numbers.Real | Decimal):
        raise InputTypeError(
            argument("rate") + f" must be a number or text such as '1/2', not {rate!r:.60}"
        )
    if isinstance(rate, Fraction):
        return rate
    try:
        return Fraction(float(rate))
    except (ValueError, OverflowError):
        return None


def _asked_field(name: str, value: object) -> int:
    if (size := whole(name, value)) not in FIELD_SIZES:
        raise InputError(
            argument(name) + f" must be one of {', '.join(map(str, FIELD_SIZES))}, not {value!r}"
        )
    return size


def _row(table: dict[int, T], bits: int) -> T:
    return table[max(start for start in table if start <= bits)]


def design(
    message_bits: int, rate: float | Fraction | str, q: int | None = None, tones: int | None = None
) -> Design:
    """Checks a request, and gives the sizes of its code."""
    bits = whole("message_bits", message_bits, MIN_MESSAGE_BITS, MAX_MESSAGE_BITS)
    wanted = (read_rate(rate) or Fraction(0)).limit_denominator(_MAX_DENOMINATOR)
    if not MIN_RATE <= wanted <= MAX_RATE:
        raise InputError(
            argument("rate") + f" must be from {MIN_RATE} to {MAX_RATE}, not {rate!s:.60}"
        )

    name = f"link-{bits}-{wanted}"
    if tones is not None:
        if q not in (None, tones):
            raise InputError(
                f"a code for {tones!r} tones is over GF({tones!r}), but "
                + argument("q")
                + f" is {q!r}"
            )
        q = _asked_field("tones", tones)
        name += f"-{q}fsk"
    elif q is not None:
        q = _asked_field("q", q)
        name += f"-gf{q}"
    else:
        q = _row(FIELDS, bits)[bisect_right(RATE_BANDS, wanted) - 1]
    k = -(-bits // (q.bit_length() - 1))
    shortest = k // wanted
    sent = min(shortest + 1, shortest, key=lambda n: abs(Fraction(k, n) - wanted))
    # Below rate 1/3, further checks would only have two symbols each, which is repetition.
    n = min(sent, 3 * k)
    share = _HEAVY_SHARES.get(q, _LONG_SHARE if bits >= _LONG_BITS else 0)
    if tones is not None:
        share = _row(_TONE_SHARES, bits)
    return Design(name, q, k, n, sent, int(k * share) if n - k > 3 else 0)
