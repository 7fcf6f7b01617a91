"""Non-binary LDPC codes for GNU Radio: the blocks, and every object of the package `nbmlgd`.

An install without the blocks has this package too, because pickles and programs name it.
"""

from typing import TYPE_CHECKING, Any

import nbmlgd as _core
from nbmlgd import *  # noqa: F403
from nbmlgd import _aliases, _blocks

if _blocks.BUILT:
    from .blocks import *  # noqa: F403

if not TYPE_CHECKING:  # a type checker follows the two stars, but not this list
    __all__ = [*_core.__all__, *_blocks.NAMES]

_aliases.adopt_loaded_modules()


def __getattr__(name: str) -> Any:
    if name in _blocks.NAMES:
        raise ImportError(f"{name} is a GNU Radio block. {_blocks.HOW_TO_GET}")
    return _aliases.submodule(__name__, name)
