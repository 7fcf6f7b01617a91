"""Dependencies point one way, as docs/architecture.md says."""

import ast
import graphlib
import re
import subprocess
import sys

import nbmlgd

from support import ROOT

PACKAGE = ROOT / "python" / "nbmlgd"
#: From the top down. The folders of one layer do not import each other.
LAYERS = [
    {"cli"},
    {"paper"},
    {"simulation"},
    {"bursts", "streams"},
    {"recordings", "decoding"},
    {"codes"},
]
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imports(path):
    """The package's modules that this one imports, also inside its functions."""
    folders = list(path.relative_to(PACKAGE).parent.parts)
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = [*folders[: len(folders) + 1 - node.level], *filter(None, [node.module])]
            for alias in node.names:
                member = ".".join([*source, alias.name])
                yield member if member in MODULES else ".".join(source)


def test_the_top_of_the_package_holds_only_the_folders_and_private_modules():
    tops = {name.split(".")[0] for name in MODULES if not name.startswith("_")}
    assert tops == set().union(*LAYERS)


def test_no_python_module_imports_from_a_layer_above_or_beside_it():
    for depth, layer in enumerate(LAYERS):
        for name, path in MODULES.items():
            if (own := name.split(".")[0]) in layer:
                barred = set().union(*LAYERS[: depth + 1]) - {own}
                assert not {each.split(".")[0] for each in imports(path)} & barred, name


def test_the_imports_form_no_circle():
    graph = {name: set(imports(path)) - {name} for name, path in MODULES.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > 80


def included(path):
    """Every header that a file includes, directly or through our public ones."""
    names = set(re.findall(r'#include [<"](.*)[>"]', path.read_text()))
    public = [ROOT / "include" / name for name in names if name.startswith("gnuradio/nbmlgd/")]
    return names.union(*map(included, public))


def test_the_core_and_the_decoders_include_nothing_from_above_or_from_gnu_radio():
    for folder, above in (
        ("core", "decoders/|framing/|signal/|bursts/|streams/|blocks/|.*/decoder.h"),
        ("decoders", "framing/|signal/|bursts/|streams/|blocks/|.*/packet.h"),
        ("framing", "signal/|bursts/|streams/|blocks/|.*/burst_modem.h"),
        ("signal", "framing/|bursts/|streams/|blocks/|.*/burst_"),
        ("bursts", "streams/|blocks/"),
        ("streams", "bursts/|blocks/"),
    ):
        files = [path for path in (ROOT / "lib" / folder).rglob("*") if path.is_file()]
        assert files
        for path in files:
            banned = re.compile(f"{above}|gnuradio/(?!nbmlgd/)|pmt/|boost/|volk/")
            assert not list(filter(banned.match, included(path))), path


def test_no_module_of_the_package_imports_gnu_radio():
    names = [f"nbmlgd.{name}" for name in MODULES if not name.startswith("__")]
    program = f"import sys, {', '.join(names)}; print(*sys.modules, open('/proc/self/maps').read())"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True, timeout=100)
    assert "libnbmlgd" in loaded and not re.findall(r"\s(gnuradio|pmt)\b|libgnuradio", loaded)


def test_the_compiled_module_needs_no_library_of_gnu_radio():
    library = nbmlgd._native.__file__
    needed = subprocess.run(["ldd", library], capture_output=True, text=True, check=True).stdout
    names = [line.split()[0] for line in needed.splitlines()]
    assert any("fftw" in name for name in names)
    assert not [name for name in names if re.search("gnuradio|volk|boost", name)]
