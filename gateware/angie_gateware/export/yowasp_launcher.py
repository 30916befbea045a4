"""Runs a YoWASP tool quickly, whatever its cache holds: PACKAGE TOOL SPARE_FOLDER [ARGUMENT ...].

YoWASP compiles a tool at its first start and caches the machine code. It fails if it cannot write
there, runs whatever it finds, and writes in place, which kills a process that has the file mapped.
At each start it also reads and hashes the whole tool, and reserves 9 GB of address space. It has no
setting for any of that, so this replaces the calls that it makes. A YoWASP that no longer makes
those calls still runs, with its own behaviour.

This is a script for a process of its own. It imports nothing of angie, so that it starts quickly.
"""

import hashlib
import importlib
import io
import mmap
import os
import sys
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import platformdirs
import wasmtime

_USUAL_ADDRESS_SPACE = 12 * 2**30  # enough for wasmtime's own settings
_PATIENCE = 300  # seconds to wait for another process that compiles the same tool

_deserialize, _compile = wasmtime.Module.deserialize_file, wasmtime.Module.__init__
_open, _read_bytes, _sha1, _config = Path.open, Path.read_bytes, hashlib.sha1, wasmtime.Config
_turn = ExitStack()  # holds the cache's lock, until the tool's machine code is there


def address_space_limit() -> int | None:
    """The bytes that `ulimit -v` allows, if they are fewer than the tools like to reserve."""
    with suppress(ImportError):
        import resource

        limit = resource.getrlimit(resource.RLIMIT_AS)[0]
        return limit if 0 <= limit < _USUAL_ADDRESS_SPACE else None
    return None


def _frugal_config() -> wasmtime.Config:
    """Settings with which the code checks its addresses, and so needs no 4 GB to guard them."""
    config = _config()
    config.memory_reservation = config.memory_reservation_for_growth = 2**27
    config.memory_guard_size = 2**16
    return config


def _cache(tool: Path, spare: Path) -> Path:
    """YoWASP's usual folder if it can be written to, or else `spare`, with links to its files."""
    if not Path(os.path.expanduser("~")).is_absolute():  # noqa: PTH111
        os.environ["HOME"] = str(spare)  # YoWASP asks for a home folder even if it needs none
    usual = Path(os.environ.get("YOWASP_CACHE_DIR") or platformdirs.user_cache_dir("YoWASP", False))
    with suppress(OSError):
        (usual / tool).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=usual / tool).close()
        return usual
    (spare / tool).mkdir(parents=True, exist_ok=True)
    with suppress(OSError):
        for file in (usual / tool).absolute().iterdir():
            with suppress(FileExistsError):
                (spare / tool / file.name).symlink_to(file)
    return spare


def _take_turn(folder: Path, name: str) -> None:
    """Let one process compile a tool while the others wait, as it takes every core and 2 GB."""
    with suppress(ImportError, OSError):
        import fcntl

        _turn.callback(os.close, handle := os.open(folder, os.O_RDONLY))
        for tick in range(20 * _PATIENCE):
            with suppress(BlockingIOError):
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            if tick == 40:
                print(f"Preparing to run {name}, in another process...", file=sys.stderr)
            time.sleep(0.05)


class _Mapped(mmap.mmap):
    """A tool's WebAssembly, which is read only if it is needed."""

    stamp: bytes  # changes with the file


def _read_or_map(path: Path) -> Any:
    if path.suffix != ".wasm":
        return _read_bytes(path)
    with _open(path, "rb") as file:
        mapped = _Mapped(file.fileno(), 0, access=mmap.ACCESS_READ)
        found = os.fstat(file.fileno())
    mapped.stamp = b"%d %d %d " % (found.st_size, found.st_mtime_ns, found.st_ctime_ns)
    return mapped


def _remembered_sha1(record: Path, data: Any = b"", **keywords: Any) -> Any:
    """The hash of a tool, from `record` if that is whole and was made from the same file."""
    if not isinstance(data, _Mapped):
        return _sha1(data, **keywords)
    with suppress(OSError):
        kept = _read_bytes(record)
        if kept[8:] == data.stamp + kept[-40:] and kept[:8] == _checksum(kept[8:]):
            return SimpleNamespace(hexdigest=kept[-40:].decode)
    hashed = _sha1(data, **keywords)
    fact = data.stamp + hashed.hexdigest().encode()
    _replace(record, _checksum(fact) + fact)
    return hashed


def _load(engine: wasmtime.Engine, path: str) -> wasmtime.Module | None:
    """The cached tool, or None if it has changed since it was compiled, or first seen."""
    file, record = Path(path), Path(f"{path}.crc32")
    with suppress(OSError):
        module = _deserialize(engine, path)
        # Reading all of Yosys takes longer than most of its runs, so only a newer file is read.
        if not record.exists() or record.stat().st_mtime_ns <= file.stat().st_mtime_ns:
            checksum = _checksum(file.read_bytes())
            if record.exists() and record.read_bytes() != checksum:
                return None
            _replace(record, checksum)
        _turn.close()
        return module
    return None


def _checksum(code: Any) -> bytes:
    return b"%08x" % zlib.crc32(code)


@contextmanager
def _saving(path: Path) -> Iterator[io.BytesIO]:
    yield (code := io.BytesIO())
    _replace(path, code.getbuffer())
    _replace(Path(f"{path}.crc32"), _checksum(code.getbuffer()))
    _turn.close()


def _replace(path: Path, content: Any) -> None:
    """Swap in a whole new file. The tool can run without it, so a full disk is no error."""
    with suppress(OSError), tempfile.TemporaryDirectory(dir=path.parent) as folder:
        with _open(Path(folder, "new"), "wb") as file:
            file.write(content)
        Path(folder, "new").replace(path)


def _open_or_save(path: Path, mode: str = "r", *others: Any, **keywords: Any) -> Any:
    return _saving(path) if mode == "wb" else _open(path, mode, *others, **keywords)


def _replace_calls(record: Path) -> None:
    for owner, name, replacement in (
        (Path, "open", _open_or_save),
        (Path, "read_bytes", _read_or_map),
        (hashlib, "sha1", partial(_remembered_sha1, record)),
        (wasmtime.Module, "deserialize_file", _load),
        (wasmtime.Module, "__init__", lambda self, engine, wasm: _compile(self, engine, wasm[:])),
        (wasmtime, "Config", _frugal_config if address_space_limit() else _config),
    ):
        setattr(owner, name, replacement)


def main(package: str, name: str, spare: str, *arguments: str) -> int:
    """Run the tool, and return its status."""
    if address_space_limit():
        os.environ["YOWASP_CACHE_DIR"] = str(Path(spare, "frugal"))  # as the code differs
        os.environ.setdefault("RAYON_NUM_THREADS", "2")  # each compiling thread reserves a heap
    tool = Path(package, f"{name}.wasm")
    os.environ["YOWASP_CACHE_DIR"] = str(cache := _cache(tool, Path(spare)))
    run = getattr(importlib.import_module(package), f"run_{name.replace('-', '_')}")
    _replace_calls(cache / tool / f"{zlib.crc32(os.fsencode(sys.prefix)):08x}.sha1")
    _take_turn(cache / tool, name)
    try:
        return run(list(arguments))
    except (wasmtime.WasmtimeError, wasmtime.Trap, MemoryError, OSError, RuntimeError) as error:
        lines = str(error).strip().splitlines() or ["out of memory"]
        print(f"ERROR: {name} could not run: {lines[-1].strip()}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
