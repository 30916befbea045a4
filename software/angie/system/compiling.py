"""Numba kernels, with a cache on disk that is never the user's problem.

Numba's own cache needs a place beside the source or a home folder, trusts a damaged file, watches
only the kernel's own module, and has an index that two first runs can both write. Here each
compiled kernel is one file, put in place whole. Its checksum covers the code and every source that
the kernel's module imports. Whatever goes wrong, the kernel is just compiled again.
"""

import hashlib
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler, serialize

from angie.system.caches import load_code, save_code

_IMPORT = re.compile(r"^ *from (angie[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` for a function that is kept on disk and releases the interpreter's lock."""

    def compile_later(function: Callable[..., Any]) -> Any:
        dispatcher = numba.njit(nogil=True, **options)(function)
        dispatcher._cache = _KernelCache(function)
        return dispatcher

    return compile_later


def sources_of(module: str) -> dict[str, bytes]:
    """The text of a module, and of each module of this project that it draws on."""
    found, waiting = {}, [module]
    while waiting:
        if (name := waiting.pop()) not in found and (text := _source(name)) is not None:
            found[name] = text
            for parent, names in _IMPORT.findall(text.decode()):
                children = (f"{parent}.{child}" for child in re.findall(r"\w+", names))
                waiting += (parent if _source(each) is None else each for each in children)
    return found


@cache
def _source(module: str) -> bytes | None:
    package, *rest = module.split(".")
    stem = Path(*import_module(package).__path__, *rest)
    files = filter(Path.is_file, (stem / "__init__.py", stem.with_suffix(".py")))
    return next(map(Path.read_bytes, files), None)


@cache
def _stamp(module: str) -> bytes:
    versions = f"{numba.__version__} {np.__version__} {sys.version}".encode()
    return hashlib.sha256(b"".join((versions, *sources_of(module).values()))).digest()


class _KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self.name = f"{function.__module__}.{function.__qualname__}"
        self.stamp = _stamp(function.__module__)  # now, while the files are what was imported

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):
            if code := load_code("kernels", self._file(signature, context.codegen()), self.stamp):
                return compiler.CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            if not result.library.has_dynamic_globals:  # addresses that hold in this process only
                code = serialize.dumps(result._reduce())
                save_code("kernels", self._file(signature, result.codegen), self.stamp, code)

    def _file(self, signature: Any, codegen: Any) -> str:
        variant = f"{__file__} {sys.implementation.cache_tag} {codegen.magic_tuple()} {signature}"
        return f"{self.name}-{hashlib.sha256(variant.encode()).hexdigest()[:24]}"
