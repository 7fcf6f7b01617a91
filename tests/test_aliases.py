"""The module paths of earlier releases. If one fails, `_aliases.py` needs a row for it."""

import subprocess
import sys
from importlib import import_module

import nbmlgd
import pytest
from gnuradio import nbmlgd as with_blocks
from nbmlgd._aliases import ALIASES, BLOCK_MODULES

from support import HAS_BLOCKS, ROOT, needs_blocks

#: Each released module and its public names, as scripts/write-released-names finds them.
RELEASED = [
    line.split() for line in (ROOT / "tests/stored/released_names.txt").read_text().splitlines()
]


def python(program):
    subprocess.run([sys.executable, "-c", program], check=True, timeout=100)


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line[0])
def test_a_released_path_gives_the_public_object(line):
    path, *names = line
    if not HAS_BLOCKS and path.rpartition(".")[2] in BLOCK_MODULES - {"companion"}:
        pytest.skip("needs GNU Radio")
    module = import_module(path)
    for name in names:
        found = getattr(module, name)
        assert found is getattr(with_blocks, name) if name in with_blocks.__all__ else found, name


def test_the_list_has_names_that_a_module_only_imported():
    assert ["gnuradio.nbmlgd.simulation.runner", "Decoder", "Point", "simulate"] in RELEASED


@pytest.mark.parametrize("package", ["nbmlgd", "gnuradio.nbmlgd"])
def test_an_alias_gives_the_module_itself(package):
    same = {"link_codes.rule": "codes.link_codes.rule", "codes.code": "codes.code"}
    for alias, module in (ALIASES | same).items():
        found = import_module(f"{package}.{alias}")
        assert found is import_module(f"nbmlgd.{module}")
        assert found.__spec__.name == f"nbmlgd.{module}"


def test_every_module_of_the_blocks_is_known_as_one():
    files = (ROOT / "python/gnuradio/nbmlgd").glob("*.py*")
    assert {file.stem for file in files} == BLOCK_MODULES | {"__init__"}


def test_generated_flowgraphs_and_the_manual_find_their_paths_without_an_import():
    python("""
from gnuradio import nbmlgd
assert nbmlgd.simulation.runner.simulate is nbmlgd.simulate
from gnuradio.nbmlgd import reference
assert nbmlgd.catalog.remembered_code(nbmlgd.link_codes.design(96, 0.5).name).k
assert nbmlgd.companion.nested(1, [2]) == [1, 1] and reference.__all__
assert nbmlgd.flowgraph.companion is nbmlgd.companion
""")


@needs_blocks
def test_the_blocks_keep_both_their_paths():
    python(
        "import gnuradio.nbmlgd.flowgraph.blocks as a, gnuradio.nbmlgd.blocks as b; a is b or 1/0"
    )


def test_a_module_does_not_replace_the_function_of_its_name():
    python("import gnuradio.nbmlgd.cli.main; from nbmlgd.cli import main; assert callable(main)")


def test_the_released_way_to_run_the_command_works():
    command = [sys.executable, "-m", "gnuradio.nbmlgd", "--version"]
    assert nbmlgd.__version__ in subprocess.check_output(command, text=True, timeout=100)


@pytest.mark.parametrize("package", [nbmlgd, with_blocks, nbmlgd.codes.code])
def test_an_unknown_name_is_still_an_error(package):
    with pytest.raises(AttributeError, match="no attribute 'decodr'"):
        _ = package.decodr
    with pytest.raises(ModuleNotFoundError, match=f"{package.__name__}.decodr"):
        import_module(f"{package.__name__}.decodr")
