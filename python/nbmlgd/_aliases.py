"""The module paths that pickles, generated flowgraphs and users' programs may name."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

#: Each released path below the package, and the module behind it. A folder's modules follow it.
ALIASES = {
    "blocks": "flowgraph.blocks",
    "bound": "codes.bound",
    "bursts.iq_files": "recordings.iq",
    "bursts.sigmf": "recordings.sigmf",
    "catalog": "codes.catalog",
    "code": "codes.code",
    "companion": "flowgraph.companion",
    "constructions": "codes.constructions",
    "decoder": "decoding.decoder",
    "field": "codes.field",
    "formats": "codes.formats",
    "graph": "codes.graph",
    "link_codes": "codes.link_codes",
    "loopback": "flowgraph.loopback",
    "packets": "decoding.packets",
    "reference": "decoding.reference",
    "repetition": "codes.repetition",
    "sample_files": "recordings.streams",
    "samples": "decoding.samples",
    "simulation.interference": "simulation.channels.interference",
    "soft_files": "recordings.soft_bits",
    "wav": "recordings.wav",
}
_PACKAGE = __name__.rpartition(".")[0]


def _target(name: str) -> str | None:
    for alias, module in ALIASES.items():
        if f"{name}.".startswith(f"{_PACKAGE}.{alias}."):
            return name.replace(f"{_PACKAGE}.{alias}", f"{_PACKAGE}.{module}", 1)
    return None


class _AliasImporter(MetaPathFinder, Loader):
    """Gives the very same module under its alias, so that no class exists twice."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _target(name) else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(str(_target(module.__name__)))


def aliased_module(name: str) -> ModuleType:
    """The package's `__getattr__`, for paths such as `nbmlgd.catalog` that nothing has imported."""
    if name not in ALIASES:
        raise AttributeError(f"module {_PACKAGE!r} has no attribute {name!r}")
    return import_module(f"{_PACKAGE}.{name}")


# It goes first, so that it also wins over files that an earlier install has left.
sys.meta_path.insert(0, _AliasImporter())
