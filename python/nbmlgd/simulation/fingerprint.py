"""Tells whether a user's decoder or channel has changed between two runs.

Results files hold fingerprints, so what a version covers must never change. Version 1 covers code,
plain values and arrays. Version 2 adds the data in libraries' objects.
"""

import dis
import functools
import hashlib
import inspect
import numbers
import os
import pickle
import types
from argparse import Namespace
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from ..codes.code import Code
from ..decoding.decoder import Decoder
from .own_code import OUR_PACKAGES, definition, is_installed
from .own_decoder import added_attributes

_PLAIN = (numbers.Number, str, bytes, np.generic, range, types.NoneType)
#: Their objects differ from run to run, or from one release to the next, with no change of result.
_VOLATILE = (
    "random",
    "numpy.random",
    "datetime",
    "uuid",
    "tempfile",
    "multiprocessing",
    "logging",
    "matplotlib",
    *OUR_PACKAGES,
)


def _written(value: object) -> bytes:
    """Python refuses to print a very long whole number in decimal."""
    if isinstance(value, bytes):
        return value
    return (hex(value) if isinstance(value, int) else repr(value)).encode()


def _package(item: object) -> str:
    made = item if isinstance(item, types.FunctionType | type) else type(item)
    return str(made.__module__).partition(".")[0]


def _code_objects(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _code_objects(constant)


def _function_parts(function: types.FunctionType) -> Iterator[object]:
    """Its code, and the values that the code can reach without being passed them."""
    yield from (function.__defaults__, function.__kwdefaults__)
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # it is still empty
            yield cell.cell_contents
    for code in _code_objects(function.__code__):
        yield code.co_code, code.co_names
        yield from (each for each in code.co_consts if each is not function.__doc__)
        for instruction in dis.get_instructions(code):
            if instruction.opname == "LOAD_GLOBAL":
                value = function.__globals__.get(instruction.argval)
                if isinstance(value, types.ModuleType) and not is_installed(value.__name__):
                    value = [vars(value).get(name) for name in code.co_names]
                yield value


def _own_parts(item: Any) -> Iterator[object]:
    """What a user's function, class or object consists of."""
    if isinstance(item, types.FunctionType):
        yield from _function_parts(item)
    elif isinstance(item, type):
        yield item.__bases__
        # The others, such as __module__ and __doc__, do not bear on results. Nor do annotations,
        # which from Python 3.14 on are a function that refers to all of those.
        yield {
            name: value
            for name, value in vars(item).items()
            if not name.startswith("__") or (callable(value) and "annotate" not in name)
        }
    else:
        slots = inspect.getmembers(type(item), inspect.ismemberdescriptor)
        yield type(item), getattr(item, "__dict__", None)
        yield [getattr(item, name, None) for name, _ in slots if not name.startswith("__")]


def _parts(item: Any, package: str) -> Iterator[object]:
    """Outside `package`, a library's functions and classes count by name, and its objects not."""
    if isinstance(item, list | tuple):
        yield from item
    elif isinstance(item, dict):
        yield from list(item.items())
    elif isinstance(item, set | frozenset):  # their order differs from run to run
        yield sorted(_written(each) for each in item if isinstance(each, _PLAIN))
    elif isinstance(item, np.ndarray):
        yield item.tolist() if item.dtype.hasobject else (item.shape, item.tobytes())
    elif isinstance(item, functools.partial):
        yield item.func, item.args, item.keywords
    elif isinstance(item, types.MethodType):
        yield item.__func__, item.__self__
    elif isinstance(item, property):
        yield item.fget
    elif isinstance(item, staticmethod | classmethod):
        yield item.__func__
    elif _package(item) == package or not is_installed(_package(item)):
        yield from _own_parts(item)
    elif callable(item):  # a decorator, such as a compiler's, may hold the user's function
        yield getattr(item, "__name__", None), getattr(item, "__wrapped__", None)
    if isinstance(item, Decoder):
        yield item.algorithm, item.settings


def _library_data(item: Any) -> Iterator[object]:
    """What a library's object holds, unless that is a resource such as a file or a lock."""
    if item is os.environ or f"{type(item).__module__}.".startswith(
        tuple(f"{name}." for name in _VOLATILE)
    ):
        return
    if isinstance(item, Namespace | types.SimpleNamespace):
        yield vars(item)
    elif isinstance(item, Mapping | deque):
        yield list(item.items() if isinstance(item, Mapping) else item)
    elif sparse.issparse(item):  # using one may sort it in place
        rows = sparse.csr_matrix(item, copy=True)
        rows.sum_duplicates()
        yield rows.shape, rows.data, rows.indices.astype(np.int64), rows.indptr.astype(np.int64)
    elif hasattr(item, "__array__") and hasattr(item, "tolist"):  # a tensor's pickle has addresses
        yield np.array(item.tolist())
    else:
        pickle.dumps(item)
        yield item.__reduce_ex__(2)[1:3]  # the arguments and the state that would rebuild it


def _parts_with_data(item: Any, package: str) -> Iterator[object]:
    own = _package(item) == package or not is_installed(_package(item))
    if isinstance(item, Code | Decoder):
        yield item.digest if isinstance(item, Code) else (item.code, item.algorithm, item.settings)
        yield type(item), added_attributes(item)
        return
    if own and isinstance(item, types.FunctionType):
        name = item.__globals__.get("__name__")  # which depends on how the file was run
        yield from (each for each in _parts(item, package) if each is not name)
        yield vars(item)
        return
    yield from _parts(item, package)
    if isinstance(item, set | frozenset):
        yield sorted(fingerprints(each)[1] for each in item if isinstance(each, tuple | frozenset))
    elif isinstance(item, np.ndarray):
        yield item.dtype.str, getattr(item, "mask", None)
    elif isinstance(item, list | tuple | dict):
        yield len(item)
    elif not (own or isinstance(item, type | functools.partial) or inspect.isroutine(item)):
        with suppress(Exception):  # a library may refuse in any way
            yield from _library_data(item)


def _digest(item: object, parts: Callable[[Any, str], Iterator[object]], separator: bytes) -> str:
    # The user's own package may be an installed one.
    package = str(definition(item).__module__).partition(".")[0]
    package = "" if package in OUR_PACKAGES else package
    digest, waiting = hashlib.sha256(), [item]
    seen: dict[int, object] = {}
    while waiting:  # a graph of objects can be too deep for recursion
        each = waiting.pop()
        if isinstance(each, _PLAIN):
            digest.update(_written(each) + separator)
        elif isinstance(each, tuple) or id(each) not in seen:  # equal tuples may be one or two
            seen[id(each)] = each
            waiting += parts(each, package)
    return digest.hexdigest()[:8]


def fingerprints(item: object) -> tuple[str, str]:
    """In versions 1 and 2. They change with its code and values, and with all that it refers to."""
    return _digest(item, _parts, b""), _digest(item, _parts_with_data, b",")
