"""The module paths of earlier releases."""

import subprocess
import sys
from importlib import import_module

import pytest
from gnuradio import nbmlgd
from gnuradio.nbmlgd._aliases import ALIASES


@pytest.mark.parametrize(
    ("alias", "module"), [*ALIASES.items(), ("link_codes.rule", "codes.link_codes.rule")]
)
def test_an_alias_gives_the_module_itself(alias, module):
    found = import_module(f"gnuradio.nbmlgd.{alias}")
    assert found is import_module(f"gnuradio.nbmlgd.{module}")
    assert found.__spec__.name == f"gnuradio.nbmlgd.{module}"


def test_generated_flowgraphs_and_the_manual_find_their_paths_without_an_import():
    program = """
from gnuradio import nbmlgd
from gnuradio.nbmlgd import reference
assert nbmlgd.catalog.remembered_code(nbmlgd.link_codes.design(96, 0.5).name).k
assert nbmlgd.companion.nested(1, [2]) == [1, 1] and reference.__all__
"""
    assert subprocess.run([sys.executable, "-c", program], timeout=100).returncode == 0


def test_an_unknown_name_is_still_an_error():
    with pytest.raises(AttributeError, match="no attribute 'decodr'"):
        _ = nbmlgd.decodr
