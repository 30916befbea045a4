"""LLVM's text as machine code in this process, with one cache on disk for all of it.

A file's name and checksum cover what the code was made from, LLVM's version and the CPU. It is put
in place whole. So a cache that is stale, damaged, read-only or from another machine only costs a
compilation.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm

from angie.errors import AngieError
from angie.system import atomic
from angie.system.caches import cache_folder

_CHECKSUM_BYTES = 32
_MOST_FILES = 256  # of one name


class MachineCode:
    """The code that `make` gives as an LLVM module, which lasts as long as this object.

    `make` is called, with the target machine, only if no code is kept for `name` and `source`.
    `effort` is the code generator's, from 0 to 3.
    """

    def __init__(self, name: str, source: str, make: Callable[[Any], Any], effort: int) -> None:
        triple, cpu, features = _host()
        machine = llvm.Target.from_triple(triple).create_target_machine(
            cpu, features, opt=effort, jit=True
        )
        made_from = llvm.llvm_version_info, triple, cpu, features, effort, source
        key = hashlib.sha256(repr(made_from).encode()).digest()
        code = _load(name, key)
        if code is None:
            module = make(machine)
            module.triple, module.data_layout = machine.triple, str(machine.target_data)
            module.verify()
            code = machine.emit_object(module)
            _save(name, key, code)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()

    def address(self, function: str) -> int:
        """Where a function starts."""
        return self._engine.get_function_address(function)


@cache
def _host() -> tuple[str, str, str]:
    """The system, the CPU and its features. Numba's documented settings can name another CPU."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    cpu, features = os.environ.get("NUMBA_CPU_NAME"), ""
    if cpu is None:
        cpu = llvm.get_host_cpu_name()
        with suppress(RuntimeError):  # not every system tells them
            features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), cpu, os.environ.get("NUMBA_CPU_FEATURES", features)


def _file(name: str, key: bytes) -> Path:
    return cache_folder("code") / f"{name}-{key[:12].hex()}"


def _load(name: str, key: bytes) -> bytes | None:
    with suppress(OSError, AngieError):
        data = _file(name, key).read_bytes()
        checksum, code = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
        if checksum == hashlib.sha256(key + code).digest():
            return code
    return None


def _save(name: str, key: bytes, code: bytes) -> None:
    """Keep the code if it can be kept, in place of the oldest of its name if there are many."""
    with suppress(OSError, AngieError):
        path = _file(name, key)
        with atomic.writing(path) as file:
            file.write(hashlib.sha256(key + code).digest() + code)
        for old in sorted(path.parent.glob(f"{name}-*"), key=os.path.getmtime)[:-_MOST_FILES]:
            old.unlink()
