"""Loads GNU Radio and the compiled blocks, and turns the usual failures into advice."""

import sys
from importlib import import_module
from pathlib import Path

from nbmlgd import _blocks

if not _blocks.BUILT:
    raise ImportError(_blocks.HOW_TO_GET)
if not _blocks.FOLDER.samefile(Path(__file__).parent):
    raise ImportError(
        f"gr-nbmlgd is installed twice, and {_blocks.FOLDER} hides {Path(__file__).parent} in "
        "part. Uninstall one of them."
    )

try:
    # Our blocks and FEC objects derive from classes in these two.
    import_module("gnuradio.gr")
    import_module("gnuradio.fec")
except (ImportError, AttributeError) as error:
    # With the wrong NumPy, the error itself says only that initialization failed.
    if any(word in f"{error} {error.__cause__}".lower() for word in ("numpy", "_array_api")):
        advice = (
            "GNU Radio needs the NumPy that it was built with. If pip has installed another, "
            "remove it with `pip uninstall numpy`"
        )
    else:
        advice = (
            "Install GNU Radio 3.10 and use the Python that has it, usually /usr/bin/python3. Make "
            "virtual environments with `/usr/bin/python3 -m venv --system-site-packages`"
        )
    raise ImportError(
        f"GNU Radio does not import in {sys.executable} ({error}). {advice}."
    ) from None

try:
    from . import _native_blocks as native_blocks
except ImportError as error:
    if "unknown base type" in str(error):
        advice = (
            "They were built with another pybind11 or compiler than GNU Radio. Build them again "
            "with the system's g++ and pybind11 (Debian: pybind11-dev)"
        )
    else:
        advice = "Build and install them again for this Python and this GNU Radio"
    raise ImportError(f"gr-nbmlgd's compiled blocks do not load ({error}). {advice}.") from None

__all__ = ["native_blocks"]
