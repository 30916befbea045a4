"""Compiles a kernel with Numba's public interface, and frees the result of Numba's runtime."""

import math
from functools import cache
from importlib import import_module
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.extending import overload

from angie.system.kernel_entry import Entry
from angie.system.kernel_sources import Sources

_C_LIBRARY = {name + suffix for name in dir(math) for suffix in ("", "f")} | {"memcpy", "memset"}


def compile_entry(function: Any, sources: Sources, entry: Entry) -> Any:
    """Numba's C function for `entry`."""
    for module in sources.modules:
        import_module(module)
    for each in sources.functions:
        _teach(each)
    names = {"__name__": __name__, "kernel": function, "carray": numba.carray, "np": np}
    exec(entry.text, scope := names | entry.classes)
    signature = numba.int64(*(getattr(numba.types, word) for word in entry.words))
    return numba.cfunc(signature, error_model="numpy")(scope["entry"])


def standalone(compiled: Any, machine: Any, name: str) -> Any:
    """An LLVM module whose one public function is `compiled`, called `name`.

    Once the rest is private, LLVM can see that no error is ever raised and that no array has a
    reference count. It then drops the calls to Python and to Numba's runtime.
    """
    module = llvm.parse_assembly(compiled.inspect_llvm())
    for value in (*module.functions, *module.global_variables):
        if value.name == compiled.native_name:
            value.name = name
        elif not value.is_declaration:
            value.linkage = "internal"
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.slp_vectorization = True  # a complex sum is then one instruction
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    needed = {v.name for v in (*module.functions, *module.global_variables) if v.is_declaration}
    if missing := sorted(each for each in needed - _C_LIBRARY if not each.startswith("llvm.")):
        raise NotImplementedError(f"it may allocate or raise, as it uses {', '.join(missing)}")
    return module


@cache
def _teach(function: Any) -> None:
    """Let compiled code call a kernel, or inline a plain function."""
    options = {"error_model": "numpy"} | getattr(function, "options", {"forceinline": True})
    body = getattr(function, "__wrapped__", function)
    overload(function, jit_options=options, strict=False)(lambda *arguments, **keywords: body)
