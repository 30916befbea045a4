"""Kernels: Python functions that Numba compiles once, and that later run without it.

Importing Numba and starting its compiler takes a second. So a kernel is compiled as a C function,
whose machine code is kept, and which `ctypes` calls without the interpreter's lock. Numba is
imported only when there is something to compile.
"""

import ctypes
import sys
import warnings
from collections.abc import Callable
from functools import wraps
from threading import Lock
from typing import Any, TypeVar, get_args

import numpy as np

from angie.errors import SetupError
from angie.system.kernel_entry import Entry, flatten
from angie.system.kernel_sources import Sources

_Function = TypeVar("_Function", bound=Callable[..., Any])
_loading = Lock()


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function at its first call with each set of types. `options` are Numba's.

    It takes numbers, C-ordered arrays, and tuples or named tuples of them. It returns nothing, a
    number or a tuple of numbers, as its annotation says. It may call other kernels, and plain
    functions, which are inlined. It should neither allocate nor raise, since code that needs
    Numba's runtime cannot be kept. Dividing by zero raises nothing.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        loaded: dict[Any, Any] = {}
        returned = function.__annotations__.get("return")
        kinds = get_args(returned) or (() if returned is None else (returned,))

        @wraps(function)
        def call(*arguments: Any) -> Any:
            results = [np.zeros(1, kind) for kind in kinds]
            words: list[Any] = []
            types = flatten(arguments, words), flatten(results, words)
            if types not in loaded:
                with _loading:
                    loaded[types] = loaded.get(types) or _load(call, Entry(*types))
            if not loaded[types](*words):
                raise RuntimeError(f"the kernel {function.__name__} ended with an exception")
            values = tuple(result.item() for result in results)
            return values if len(values) > 1 else values[0] if values else None

        vars(call)["options"] = options
        return call

    return decorate


def primitive(module: str) -> Callable[[_Function], _Function]:
    """Mark a function that has no body, because `module` teaches it to Numba."""

    def decorate(function: _Function) -> _Function:
        vars(function)["defined_in"] = module
        return function

    return decorate


def _load(function: Any, entry: Entry) -> Any:
    """The kernel as a C function: from the cache, or else compiled now."""
    from angie.system.machine_code import MachineCode

    name, sources = f"{function.__module__}.{function.__name__}", Sources(function)
    compiled = []

    def make(machine: Any) -> Any:
        if "angie.system.numba_export" not in sys.modules and sys.stderr and sys.stderr.isatty():
            print("note: compiling for this computer, which is needed only once", file=sys.stderr)
        try:
            from angie.system import numba_export
        except ImportError as error:
            raise SetupError(f"Numba does not start ({error}): reinstall angie") from error
        compiled.append(numba_export.compile_entry(function, sources, entry))
        return numba_export.standalone(compiled[0], machine, "entry")

    try:
        owner = MachineCode(name, sources.text + entry.text, make, effort=3)
        address = owner.address("entry")
    except Exception as error:  # another Numba's output can differ in any way
        if not compiled:
            raise
        remark = f"{name} must be compiled in each process, which is slow ({error!r:.200})"
        warnings.warn(remark, RuntimeWarning, stacklevel=3)
        owner, address = compiled[0], compiled[0].address
    c_function = ctypes.CFUNCTYPE(ctypes.c_int64, *entry.c_types)(address)
    vars(c_function)["owner"] = owner  # without which the code would be freed
    return c_function
