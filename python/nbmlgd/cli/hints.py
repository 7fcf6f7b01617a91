"""A decoder's hints, with the flags of `nbmlgd decode` in place of Python's arguments."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from .process import warn

#: The words are those of lib/decoders/input/diagnosis.cc.
_FLAGS = {
    "set invert=True": "pass --invert",
    'set invert=False, or invert="auto"': "leave --invert out, and pass --auto-invert",
    'invert="auto"': "--auto-invert",
    "set hard=True": "pass --hard",
    "llr_scale": "--llr-scale",
}


@contextmanager
def hints_as_warnings() -> Iterator[None]:
    def show(record: logging.LogRecord) -> bool:
        hint = record.getMessage()
        for words, flag in _FLAGS.items():
            hint = hint.replace(words, flag)
        warn(hint)
        return False

    logger = logging.getLogger("gnuradio.nbmlgd")
    logger.addFilter(show)
    try:
        yield
    finally:
        logger.removeFilter(show)
