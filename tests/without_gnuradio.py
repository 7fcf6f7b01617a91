"""Where the blocks are not built, a test is skipped at its first call of GNU Radio or of a block.

So the tests of a feature can share a file, whether they use a flowgraph or not.
"""

import os
import sys
from types import ModuleType

import gnuradio.nbmlgd
import pytest
from nbmlgd import _blocks


class _Absent(ModuleType):
    def __getattr__(self, name):
        # pytest asks every global of a test file for private names, and for these.
        if name.startswith(("_", "pytest")):
            raise AttributeError(name)
        return self

    def __call__(self, *_, **__):
        if "PYTEST_CURRENT_TEST" in os.environ:
            pytest.skip("needs GNU Radio")
        return self  # a test file is making its constants

    def __mro_entries__(self, _):
        """For a test's own block, which derives from one of GNU Radio's."""
        return (type("Block", (), {"__new__": staticmethod(self)}),)


def skip_what_needs_it():
    absent = _Absent("absent")
    for name in ("pmt", "gnuradio.pdu", "gnuradio.nbmlgd.loopback"):
        sys.modules[name] = absent
    gnuradio.__getattr__ = absent.__getattr__
    for name in _blocks.NAMES:
        setattr(gnuradio.nbmlgd, name, absent)
