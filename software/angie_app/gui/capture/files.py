"""Recordings and instruments' files on their way in from the browser, and out to it."""

import io
import secrets
import shutil
import zlib
from dataclasses import asdict
from pathlib import Path, PurePosixPath
from threading import Lock
from zipfile import BadZipFile, ZipFile

from angie import InputError
from angie.recording.names import DATA, META, STEPS, files_of
from angie.recovery.samples.checks import checked_samples
from angie_app.gui import bounds
from angie_app.gui.capture.analysis import Material
from angie_app.gui.recipe import flags
from angie_app.gui.widgets.fields import Incomplete
from angie_app.gui.widgets.uploads import LIMIT, Upload, stored, without_folder
from angie_app.options.samples import SampleOptions


def is_part(name: str) -> bool:
    """Whether a file of this name is one of a recording's."""
    return PurePosixPath(name).suffix.lower() in (META, DATA, STEPS)


class Inbox:
    """The latest file of samples. A recording's files may come one by one, or in a zip."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._lock = folder, Lock()
        self.path: Path | None = None

    def add(self, uploads: list[Upload]) -> None:
        """Keep the files, in place of any that they do not belong with. This blocks."""
        with self._lock:
            before, self.path = self.path, None
            if not uploads:
                raise InputError(f"The page takes up to {LIMIT}. angie recover takes more.")
            files = [file for upload in uploads for file in _unzipped(upload)]
            first = files[0].name
            if len(files) > 1 and not all(_belong(first, file.name) for file in files):
                raise InputError(
                    "These files do not belong together: open one table, or one recording's "
                    "files, whose names differ only in their endings."
                )
            if not (before and _belong(before.name, first)):
                shutil.rmtree(self._folder, ignore_errors=True)
            path, *_ = (stored(self._folder, *file) for file in files)
            self.path = files_of(path).meta if is_part(first) else path

    def read(self, options: SampleOptions, grid: str | None) -> Material:
        """The samples, as the commands read them. This blocks."""
        with self._lock:
            if (path := self.path) is None:
                raise Incomplete("No file yet.")
            if is_part(path.name):
                for needed in files_of(path)[:2]:
                    if not needed.exists():
                        raise Incomplete(f"A recording is several files: now add {needed.name}.")
                options, grid = SampleOptions(), None
            elif path.suffix.lower() == ".npz":
                raise InputError(f"{path.name} is no table of samples: Check opens a bank.")
            try:
                loaded = options.load(path, grid)
            except InputError as error:
                raise InputError(without_folder(error, self._folder)) from None
        try:
            checked_samples(loaded[0].times, loaded[0].values)
        except InputError as error:
            raise InputError("; ".join([f"{path.name}: {error}", *loaded[0].notes])) from None
        return Material(*loaded, path.name, tuple(flags(asdict(options) | {"grid": grid})))


def zipped(recording: Path) -> Path:
    """A recording's files in one, beside them, packed in constant memory. This blocks."""
    archive = recording.with_suffix(".zip")
    if not archive.exists():
        draft = recording.with_name(secrets.token_hex(8))
        try:
            with ZipFile(draft, "w") as packing:
                for file in filter(Path.exists, files_of(recording)):
                    packing.write(file, file.name)
        except OSError as error:
            draft.unlink(missing_ok=True)
            raise InputError(f"cannot write {archive}: {error.strerror}") from None
        draft.replace(archive)
    return archive


def _belong(one: str, other: str) -> bool:
    return is_part(one) and is_part(other) and PurePosixPath(one).stem == PurePosixPath(other).stem


def _unzipped(upload: Upload) -> list[Upload]:
    if not upload.name.lower().endswith(".zip"):
        return [upload]
    try:
        with ZipFile(io.BytesIO(upload.data)) as archive:
            named = ((PurePosixPath(each.filename).name, each) for each in archive.infolist())
            # macOS adds a hidden twin of each file.
            parts = {name: each for name, each in named if is_part(name) and name[:2] != "._"}
            if not parts:
                raise InputError(
                    f"{upload.name} holds no recording: unpack it, and open its table."
                )
            if sum(each.file_size for each in parts.values()) > bounds.UPLOAD_BYTES:
                raise InputError(
                    f"{upload.name} unpacks to over {LIMIT}. angie recover takes more."
                )
            return [
                Upload(name, archive.open(each).read(each.file_size))
                for name, each in parts.items()
            ]
    except (BadZipFile, EOFError, OSError, RuntimeError, zlib.error) as error:
        raise InputError(f"{upload.name} cannot be unpacked: {error}") from None
