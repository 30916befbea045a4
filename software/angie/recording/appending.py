"""Files that grow as samples arrive, and that open whenever the writer is stopped.

An older recording of the same name stays until the first samples are on the disk.
"""

import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError
from angie.recording import csv_writing, sigmf_writing
from angie.recording.model import Recording
from angie.recording.names import files_of, is_csv, require_free
from angie.recording.sigmf_writing import CHUNK, STEP, VOLTS, header_of, replace_files, write_meta
from angie.system import atomic


class _Growing:
    """Files that each take a block, or of which none does."""

    def __init__(self, paths: list[Path]) -> None:
        self._paths = paths
        self._files: list[Any] = []
        self._sizes = [0] * len(paths)

    def append(self, blocks: list[bytes]) -> None:
        if not self._files and all(path.is_file() or not path.exists() for path in self._paths):
            replace_files(dict(zip(self._paths, blocks, strict=True)))
            self._write([b""] * len(blocks))
        else:
            self._write(blocks)
        self._sizes = [size + len(block) for size, block in zip(self._sizes, blocks, strict=True)]

    def close(self) -> None:
        for path, file in zip(self._paths, self._files, strict=False):
            with atomic.reported(path), file:
                if path.is_file():
                    os.fsync(file.fileno())

    def _write(self, blocks: list[bytes]) -> None:
        try:
            for at, (path, block) in enumerate(zip(self._paths, blocks, strict=True)):
                with atomic.reported(path):
                    if at == len(self._files):
                        self._files.append(path.open("ab", buffering=0))
                    while block:
                        block = block[self._files[at].write(block) :]
        except InputError:
            for file, size in zip(self._files, self._sizes, strict=False):
                with suppress(OSError):
                    file.truncate(size)
            raise


class CsvAppender:
    """Times and values, in whole rows."""

    def __init__(self, path: atomic.PathLike) -> None:
        self.file = Path(path)
        self._rows = _Growing([self.file])
        self._begun = False

    def append(self, block: Recording) -> None:
        """Add the samples, or raise `InputError` and add none."""
        if len(block):
            heading = b"" if self._begun else csv_writing.heading(block.channels)
            self._rows.append([b"".join([heading, *csv_writing.rows(block)])])
            self._begun = True

    def close(self) -> None:
        """Put the file safely on the disk."""
        self._rows.close()


class SigmfAppender:
    """Volts and steps in a file each, under metadata that states neither's length."""

    def __init__(self, path: atomic.PathLike) -> None:
        self._files = files_of(path)
        self.file = self._files.meta
        self._growing = _Growing([self._files.data, self._files.steps])
        self._sums = {"core:sha512": hashlib.sha512(), "angie:steps_sha512": hashlib.sha512()}
        self._header: dict[str, Any] = {}
        self._count = self._lost = 0

    def append(self, block: Recording) -> None:
        """Add the samples, or raise `InputError`."""
        self._lost += block.lost
        if not self._count + len(block):
            return
        blocks = [block.values.astype(VOLTS).tobytes(), block.steps.astype(STEP).tobytes()]
        header = header_of(block, self._lost)
        if self._header:
            self._add(blocks)
            if header != self._header:
                self._restate(header)
            return
        require_free(*self._files)
        with atomic.writing(self.file) as meta:
            write_meta(meta, header)
            self._add(blocks)
        self._header = header

    def close(self) -> None:
        """Add the checksums, and move the instants into the metadata if they fit there.

        If the disk is too full for that, or the metadata is held open, it keeps its third file.
        """
        self._growing.close()
        if not self._header:
            return
        sums = {key: running.hexdigest() for key, running in self._sums.items()}
        header = self._header | {"angie:lost": self._lost}
        if self._count <= sigmf_writing.MOST_SAMPLES:
            with suppress(InputError, OSError):
                with atomic.writing(self.file) as meta:
                    write_meta(meta, header | {"core:sha512": sums["core:sha512"]}, self._steps())
                self._files.steps.unlink()
                return
        self._restate(header | sums)

    def _restate(self, header: dict[str, Any]) -> None:
        """Bring the metadata up to date if that can be done. The older still opens the samples."""
        try:
            with atomic.writing(self.file) as meta:
                write_meta(meta, header)
            self._header = header
        except InputError as error:
            # Windows does not replace a file that a viewer holds open, but may write to it.
            if isinstance(error.__cause__, PermissionError):
                with suppress(OSError), self.file.open("r+b") as meta:
                    write_meta(meta, header)
                    meta.truncate()
                    self._header = header

    def _add(self, blocks: list[bytes]) -> None:
        self._growing.append(blocks)
        for running, block in zip(self._sums.values(), blocks, strict=True):
            running.update(block)
        self._count += len(blocks[1]) // STEP.itemsize

    def _steps(self) -> Iterator[NDArray[np.int64]]:
        with self._files.steps.open("rb") as file:
            while block := file.read(CHUNK * STEP.itemsize):
                yield np.frombuffer(block, STEP)


def appender(path: atomic.PathLike) -> CsvAppender | SigmfAppender:
    """The writer for a recording of this name."""
    return CsvAppender(path) if is_csv(path) else SigmfAppender(path)
