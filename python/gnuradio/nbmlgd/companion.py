"""What the definitions in grc/ call while Companion evaluates a flowgraph."""

from collections.abc import Sequence
from typing import Any

from nbmlgd.bursts.modem import BurstMaker
from nbmlgd.bursts.settings import Rate, mode_number
from nbmlgd.codes.code import Code


def offer_as_code(namespace: dict[str, Any], block_id: str, code: Code) -> Code:
    """Lets the name `code`, which our blocks' fields start with, stand for the only Code block.

    The name goes among this one flowgraph's built-ins, so that a variable called `code` wins.
    """
    fallback = namespace["__builtins__"] = dict(namespace["__builtins__"])
    fallback["_code_blocks"] = blocks = {*fallback.get("_code_blocks", ()), block_id}
    fallback["code"] = code
    if len(blocks) > 1:
        del fallback["code"]
    return code


def is_burst_mode(rate: Rate, modulation: str) -> bool:
    try:
        mode_number(rate, modulation)
    except (TypeError, ValueError):
        return False
    return True


def fits_band(modulation: str, samples_per_symbol: float, **band: Any) -> bool:
    """Raises the reason if not. A rate of 0 is one that is not given."""
    given = {name: value for name, value in band.items() if value}
    BurstMaker(1 / 2, modulation, None if "symbol_rate" in given else samples_per_symbol, **given)
    return True


def nested(item: object, sizes: Sequence[int]) -> object:
    """Lists of these sizes around `item`: the shape of a FEC definition with Parallelism."""
    return [nested(item, sizes[1:])] * sizes[0] if sizes else item
