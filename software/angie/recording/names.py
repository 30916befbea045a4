"""The files that a recording's name stands for."""

import os
from pathlib import Path
from typing import NamedTuple

from angie.errors import InputError, quoted
from angie.system import atomic

META, DATA, STEPS = ".sigmf-meta", ".sigmf-data", ".angie-steps"


class Files(NamedTuple):
    """A SigMF pair, and the file that has the instants while the metadata does not."""

    meta: Path
    data: Path
    steps: Path


def is_csv(path: atomic.PathLike) -> bool:
    """Whether a recording saved to `path` is written as CSV."""
    return Path(path).suffix.lower() == ".csv"


def is_recording(path: atomic.PathLike) -> bool:
    """Whether `path` names a recording: any of its files, or their common stem."""
    if Path(path).suffix.lower() in (META, DATA, STEPS):
        return True
    return not Path(path).is_file() and Path(f"{os.fspath(path)}{META}").is_file()


def files_of(path: atomic.PathLike) -> Files:
    """The files of the SigMF recording that `path` names."""
    name, suffix = os.fspath(path), Path(path).suffix
    if name.endswith(("/", os.sep)) or Path(name).name in ("", ".."):
        raise InputError(f"{quoted(name)} names no file: add a name for the recording")
    if suffix.lower() not in (META, DATA, STEPS):
        suffix = ""
    case = str.upper if suffix.isupper() else str.lower
    stem = name.removesuffix(suffix)
    return Files(*(Path(stem + case(ending)) for ending in (META, DATA, STEPS)))


def require_writable(path: atomic.PathLike) -> None:
    """Refuse now a place that could not take the recording once it has begun."""
    for file in (Path(path),) if is_csv(path) else files_of(path):
        atomic.require_writable(file)
        require_free(file)


def require_free(*files: Path) -> None:
    """Refuse files that Windows would not replace, before any other of a recording is replaced."""
    for file in filter(os.path.isfile, files):
        try:
            file.rename(file)  # changes nothing, but fails where replacing it would
        except PermissionError as error:
            raise InputError(
                f"cannot replace {file}: {error.strerror}. "
                "Close any program that has it open, or choose another name"
            ) from error
        except OSError:
            pass  # the write itself will say what is wrong
