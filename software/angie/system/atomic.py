"""Writes that leave an existing file whole unless they finish."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from angie.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def writing(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` when the block ends without an error."""
    with reported(path):
        if Path(path).exists() and not Path(path).is_file():
            # A device or a pipe cannot be replaced; a folder fails here with the right reason.
            with Path(path).open("wb") as file:
                yield file
        else:
            with _replacing(Path(os.path.realpath(path))) as file:
                yield file


def require_writable(path: PathLike) -> None:
    """Refuse before long work a place that `writing` would refuse after it. It leaves no trace."""
    with reported(path):
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if target.is_file() or not Path(path).exists():
            folder = next(folder for folder in target.parents if folder.exists())
            tempfile.TemporaryFile(dir=folder).close()


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with writing(path) as file:
        file.write(text.encode())


@contextmanager
def reported(path: PathLike) -> Iterator[None]:
    """Turn a failure of the disk into an `InputError` that names the file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    if not target.parent.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
