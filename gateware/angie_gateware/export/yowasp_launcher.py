"""Runs a YoWASP tool whatever the state of its cache: PACKAGE TOOL SPARE_FOLDER [ARGUMENT ...].

YoWASP compiles a tool at its first start and caches the machine code. It fails if it cannot write
there, runs whatever it finds, and writes in place, which kills a process that has the file mapped.
It has no setting for any of that, so this replaces the two calls with which it loads and saves.
A YoWASP that no longer makes those calls still runs, with its own behaviour.

This is a script for a process of its own. It imports nothing of angie, so that it starts quickly.
"""

import importlib
import io
import os
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import platformdirs
import wasmtime

_deserialize, _open = wasmtime.Module.deserialize_file, Path.open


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
        return module
    return None


def _checksum(code: Any) -> bytes:
    return b"%08x" % zlib.crc32(code)


@contextmanager
def _saving(path: Path) -> Iterator[io.BytesIO]:
    yield (code := io.BytesIO())
    _replace(path, code.getbuffer())
    _replace(Path(f"{path}.crc32"), _checksum(code.getbuffer()))


def _replace(path: Path, content: Any) -> None:
    """Swap in a whole new file. The tool can run without it, so a full disk is no error."""
    with suppress(OSError), tempfile.TemporaryDirectory(dir=path.parent) as folder:
        with _open(Path(folder, "new"), "wb") as file:
            file.write(content)
        Path(folder, "new").replace(path)


def _open_or_save(path: Path, mode: str = "r", *others: Any, **keywords: Any) -> Any:
    return _saving(path) if mode == "wb" else _open(path, mode, *others, **keywords)


if __name__ == "__main__":
    package, name, spare, *arguments = sys.argv[1:]
    os.environ["YOWASP_CACHE_DIR"] = str(_cache(Path(package, f"{name}.wasm"), Path(spare)))
    wasmtime.Module.deserialize_file, Path.open = _load, _open_or_save  # type: ignore[method-assign, assignment]
    sys.exit(getattr(importlib.import_module(package), f"run_{name.replace('-', '_')}")(arguments))
