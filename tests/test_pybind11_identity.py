"""What the build reads from GNU Radio's compiled module."""

import subprocess

import pytest

from support import ROOT, needs_cmake

pytestmark = needs_cmake


def read_identity(folder, text):
    (folder / "module.so").write_bytes(b"\x7fELF\0__pybind11_module_cache\0\1%s\0" % text.encode())
    (folder / "read.cmake").write_text(f"""
include("{ROOT}/cmake/Pybind11Identity.cmake")
nbmlgd_read_pybind11_identity(module.so identity definitions)
file(WRITE found "${{identity}};${{definitions}}")
""")
    subprocess.run(["cmake", "-P", "read.cmake"], cwd=folder, check=True)
    return (folder / "found").read_text().split(";")


@pytest.mark.parametrize(
    ("version", "words"),
    [
        (4, "_gcc_libstdcpp_cxxabi1017"),  # Debian 12
        (4, "_libstdcpp"),  # conda-forge's 3.10.11
        (11, ""),  # conda-forge's 3.10.12
        (11, "_system_libstdcpp_gxx_abi_1xxx_use_cxx11_abi_1"),  # pybind11 3 as it comes
    ],
)
def test_the_whole_identity_is_taken(tmp_path, version, words):
    identity = f"__pybind11_internals_v{version}{words}__"
    assert read_identity(tmp_path, f"other text {identity}") == [
        identity,
        f'PYBIND11_COMPILER_TYPE="{words}"',
        'PYBIND11_STDLIB=""',
        'PYBIND11_BUILD_ABI=""',
    ]


def test_a_module_without_an_identity_leaves_the_defaults(tmp_path):
    assert read_identity(tmp_path, "nothing") == ["", ""]
