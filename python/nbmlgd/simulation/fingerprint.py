"""Tells whether a user's decoder or channel has changed between two runs."""

import dis
import functools
import hashlib
import inspect
import numbers
import types
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ..decoding.decoder import Decoder
from .own_code import definition, is_installed

_PLAIN = (numbers.Number, str, bytes, np.generic, range, types.NoneType)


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


def fingerprint(item: object) -> str:
    """Changes with the object's code and values, and with those of the user's that it refers to."""
    # The user's own package may be an installed one.
    package = str(definition(item).__module__).partition(".")[0]
    package = "" if package in ("gnuradio", "nbmlgd") else package
    digest, waiting = hashlib.sha256(), [item]
    seen: dict[int, object] = {}
    while waiting:  # a graph of objects can be too deep for recursion
        each = waiting.pop()
        if isinstance(each, _PLAIN):
            digest.update(_written(each))
        elif isinstance(each, tuple) or id(each) not in seen:  # equal tuples may be one or two
            seen[id(each)] = each
            waiting += _parts(each, package)
    return digest.hexdigest()[:8]
