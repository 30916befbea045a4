"""All that a kernel's machine code depends on, found by following the names in its bytecode."""

import os
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = "math", "cmath", "numpy", "operator"  # whose contents Numba knows
_EXPORTER = "angie.system.numba_export"


class Sources:
    """The `functions` that a kernel reaches, and the `modules` that define its primitives.

    `text` changes with any of them, with the constants that they use, and with Numba's settings.
    It does not change with the rest of their files, or with the folder that those are in.
    """

    def __init__(self, function: Any) -> None:
        self.functions: list[Any] = []
        self.modules: set[str] = set()
        self._files = {_EXPORTER}
        parts = [*self._describe(function), *map(_text_of, sorted(self._files))]
        settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
        self.text = repr((sys.implementation.cache_tag, settings, parts))

    def _describe(self, value: Any) -> Iterator[Any]:
        if isinstance(value, FunctionType) and hasattr(value, "defined_in"):
            self.modules.add(value.defined_in)
            self._files |= {value.defined_in, value.__module__}
            yield value.__name__
        elif isinstance(value, FunctionType) and not _of_a_library(value.__module__):
            if value not in self.functions:
                self.functions.append(value)
                yield from self._describe_function(value)
            yield self.functions.index(value)
        elif isinstance(value, np.ndarray):
            yield value.dtype.str, value.shape, value.tobytes()
        elif isinstance(value, tuple):
            yield getattr(value, "_fields", ()), [[*self._describe(item)] for item in value]
        elif callable(value) or isinstance(value, ModuleType):
            yield getattr(value, "__name__", ""), getattr(value, "_fields", ())
        else:
            yield value

    def _describe_function(self, function: Any) -> Iterator[Any]:
        yield getattr(function, "options", None)
        function = getattr(function, "__wrapped__", function)
        cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
        yield from self._describe((function.__defaults__, cells))
        for code in _with_nested(function.__code__):
            constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
            yield code.co_code, code.co_names, code.co_varnames, constants
            scopes = [function.__globals__]
            for scope in scopes:  # a name may be an attribute of a module that is named too
                for value in (scope[name] for name in code.co_names if name in scope):
                    yield from self._describe(value)
                    is_ours = isinstance(value, ModuleType) and not _of_a_library(value.__name__)
                    if is_ours and not any(vars(value) is each for each in scopes):
                        scopes.append(vars(value))


def _of_a_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


@cache
def _text_of(module: str) -> bytes:
    found: Any = find_spec(module)
    return found.loader.get_data(found.origin)
