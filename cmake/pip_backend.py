"""What pip calls: scikit-build-core, with the blocks only if this Python has GNU Radio.

NBMLGD_BLOCKS=ON or OFF in the environment overrules that.
"""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress

from scikit_build_core import build
from scikit_build_core.build import *  # noqa: F403

Settings = dict[str, list[str] | str] | None


def _has_gnu_radio() -> bool:
    """Also one that fails to import, since CMake then says why."""
    # With these two, pip hides the environment's packages from the build.
    hiding = ("PYTHONPATH", "PYTHONNOUSERSITE")
    environment = {name: value for name, value in os.environ.items() if name not in hiding}
    program = "import importlib.util as util; assert util.find_spec('gnuradio.gr')"
    probe = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True)
    return probe.returncode == 0


if not os.environ.get("NBMLGD_BLOCKS"):
    os.environ["NBMLGD_BLOCKS"] = "ON" if _has_gnu_radio() else "OFF"
    if os.environ["NBMLGD_BLOCKS"] == "OFF":
        os.environ["NBMLGD_FOUND_NO_GNURADIO"] = "1"  # pyproject.toml puts it into the version
_WITH_BLOCKS = os.environ["NBMLGD_BLOCKS"].upper() in ("ON", "YES", "Y", "TRUE", "1")
if not _WITH_BLOCKS:
    with suppress(ImportError):  # pip installs it after it has asked what the build requires
        import pybind11

        os.environ.setdefault("pybind11_DIR", pybind11.get_cmake_dir())  # ahead of the system's
# scikit-build-core would take the compiler under Python's name for it, which ccache tells apart.
os.environ.setdefault("CXX", "c++")


def get_requires_for_build_wheel(config_settings: Settings = None) -> list[str]:
    """The blocks need GNU Radio's own pybind11. Without them, take one that knows NumPy 2."""
    own = [] if _WITH_BLOCKS else ["pybind11>=2.12"]
    return [*build.get_requires_for_build_wheel(config_settings), *own]


get_requires_for_build_editable = get_requires_for_build_wheel


def build_wheel(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    """In a folder at the top of the sources, ccache has the objects of every other such build."""
    place = os.getcwd() if os.access(".", os.W_OK) else None
    with tempfile.TemporaryDirectory(prefix="build-pip-", dir=place) as folder:
        settings = {"build-dir": folder, **(config_settings or {})}
        return build.build_wheel(wheel_directory, settings, metadata_directory)
