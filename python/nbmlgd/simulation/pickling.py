"""Copies a trial, with the user's decoder and channel, to a worker in another process."""

import dataclasses
import functools
import io
import pickle
import random
import sys
import threading
import types
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from .._errors import InputTypeError
from ..codes.code import Code
from ..decoding.decoder import Decoder
from .own_decoder import added_attributes
from .trials import Trial

try:
    import cloudpickle
except ImportError:  # older joblibs bring their own, and newer ones depend on it
    from joblib.externals import cloudpickle

_CACHED_FUNCTION = type(functools.cache(int))
#: `dataclasses` compares these by identity, and cloudpickle before 3.0 would copy them.
_MARKERS = {id(v): k for k, v in vars(dataclasses).items() if type(v).__module__ == "dataclasses"}
#: cloudpickle has one list of the modules that it copies, for all threads.
_registering = threading.Lock()
#: Unpickling a large code builds its encoder, which takes seconds and much memory.
_load_code = functools.lru_cache(maxsize=4)(pickle.loads)


def _restore(item: Code | Decoder, state: tuple[dict[str, Any], dict[str, Any]]) -> None:
    item.__setstate__(state[0])
    vars(item).update(state[1])


def _cached(function: Any, settings: dict[str, Any]) -> Any:
    return functools.lru_cache(**settings)(function)


def _new_generator(kind: type[Any]) -> np.random.Generator:
    return np.random.Generator(kind())


def _generator_behind(module: Any) -> Any:
    """The object whose methods are the functions of `random` or `np.random`."""
    return module.random.__self__


def _pickles_as(item: object, base: type) -> bool:
    methods = ("__getstate__", "__setstate__", "__reduce__", "__reduce_ex__")
    return all(getattr(type(item), name, None) is getattr(base, name) for name in methods)


class _Writer(cloudpickle.CloudPickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, copied: Collection[str], refused: Collection[str]) -> None:
        super().__init__(file)
        self._copied, self._refused = {"__main__", *copied}, refused
        self._codes: dict[int, tuple[Code, bytes]] = {}

    def persistent_id(self, item: object) -> bytes | None:
        """A code is pickled apart, so that a worker can keep it from one trial to the next."""
        if type(item) is not Code or added_attributes(item):
            return None
        if id(item) not in self._codes:
            self._codes[id(item)] = item, pickle.dumps(item)
        return self._codes[id(item)][1]

    def reducer_override(self, item: Any) -> Any:
        is_module = isinstance(item, types.ModuleType)
        home = str(item.__name__ if is_module else getattr(item, "__module__", None))
        if home in self._refused:
            raise InputTypeError(f"what the compiled module {home} holds cannot be copied")
        for base in (Code, Decoder):
            if isinstance(item, base) and _pickles_as(item, base):
                state = item.__getstate__(), added_attributes(item)
                return object.__new__, (type(item),), state, None, None, _restore
        # Copies of a random generator would all draw the same numbers.
        for module in (random, np.random):
            if item is _generator_behind(module):
                return _generator_behind, (module,)
        if type(item) in (random.Random, np.random.RandomState):
            return type(item), ()
        if type(item) is np.random.Generator:
            return _new_generator, (type(item.bit_generator),)
        # cloudpickle cannot copy the following.
        if isinstance(item, _CACHED_FUNCTION) and home in self._copied:
            return _cached, (item.__wrapped__, item.cache_parameters())
        if isinstance(item, functools.cached_property):
            return type(item), (item.func,), {"attrname": item.attrname}
        if id(item) in _MARKERS:
            return getattr, (dataclasses, _MARKERS[id(item)])
        return super().reducer_override(item)


class _Reader(pickle.Unpickler):
    def persistent_load(self, code: bytes) -> Any:
        return _load_code(code)


def dump_trial(trial: Trial, copied: Iterable[str], refused: Collection[str] = ()) -> bytes:
    """What it uses of the `copied` modules goes along as it is now. Workers import the others.

    It raises if the trial uses one of the `refused` modules.
    """
    with _registering:
        names = set(copied)
        modules = [sys.modules[n] for n in names - cloudpickle.list_registry_pickle_by_value()]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            _Writer(file := io.BytesIO(), names, refused).dump(trial)
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue()


def load_trial(pickled: bytes) -> Trial:
    trial: Trial = _Reader(io.BytesIO(pickled)).load()
    # A module that seeds these as it is imported has given every worker the same state.
    random.seed()
    np.random.seed()
    return trial
