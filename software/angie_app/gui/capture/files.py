"""Recordings and instruments' files on their way in from the browser, and out to it."""

import secrets
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path, PurePosixPath
from threading import Lock
from typing import TypeVar
from zipfile import ZipFile

from angie import InputError
from angie.recording.names import DATA, META, STEPS, files_of
from angie.recovery.samples.checks import checked_samples
from angie_app.gui.capture.analysis import Material
from angie_app.gui.folders import Folder
from angie_app.gui.recipe import flags
from angie_app.gui.widgets.fields import Incomplete
from angie_app.gui.widgets.uploads import LIMIT, Upload
from angie_app.options.samples import SampleOptions

T = TypeVar("T")


class Inbox:
    """The latest file of samples. A recording's files may come one by one."""

    def __init__(self) -> None:
        self.path: Path | None = None
        self.number = 0  # of the files that it has been given
        self._folder: Folder | None = None
        self._lock = Lock()

    def add(self, uploads: list[Upload]) -> bool:
        """Keep the files, and return whether they take an earlier one's place. This blocks."""
        with self._lock:
            before, folder, self.path = self.path, self._folder, None
            self.number += 1
            if not uploads:
                raise InputError(f"The page takes up to {LIMIT}. The command line takes more.")
            names = [upload.name for upload in uploads]
            if len(names) > 1 and not all(_belong(names[0], name) for name in names):
                raise InputError(
                    "These files do not belong together: open one table, or one recording's "
                    "files, whose names differ only in their endings."
                )
            # A part that is there already begins another recording of the same name.
            if not (
                before
                and folder
                and _belong(before.name, names[0])
                and not any(folder.place_of(name).exists() for name in names)
            ):
                self._folder = Folder()
            assert self._folder is not None
            path, *_ = [self._folder.store(*upload) for upload in uploads]
            self.path = files_of(path).meta if is_part(path.name) else path
            return folder not in (None, self._folder)

    def use(self, reader: Callable[[Path], T]) -> T:
        """What `reader` makes of the file, once all its parts are there. This blocks."""
        with self._lock:
            path, folder = self.path, self._folder
        if path is None or folder is None:
            raise Incomplete("No file yet.")
        for needed in files_of(path)[:2] if is_part(path.name) else ():
            if not needed.exists():
                raise Incomplete(f"A recording is several files: now add {needed.name}.")
        try:
            return reader(path)
        except InputError as error:
            raise InputError(folder.hidden_in(error)) from None

    def read(self, options: SampleOptions, grid: str | None) -> Material:
        """The samples, as the commands read them. This blocks."""
        reading = tuple(flags(asdict(options) | {"grid": grid}))
        material = self.use(lambda path: Material(*options.load(path, grid), path.name, reading))
        try:
            checked_samples(material.samples.times, material.columns[0])
        except InputError as error:
            said = f"{material.name}: {error}", *material.samples.notes
            raise InputError("; ".join(said)) from None
        return material


def holds_samples(upload: Upload) -> bool:
    """Whether the file opens as samples, or would with another part or a field. This blocks."""
    inbox = Inbox()
    try:
        inbox.add([upload])
        inbox.read(SampleOptions(), None)
    except InputError as error:
        return isinstance(error, Incomplete) or "`" in str(error)
    return True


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
            raise InputError(f"cannot write {archive.name}: {error.strerror}") from None
        draft.replace(archive)
    return archive


def is_part(name: str) -> bool:
    """Whether a file of this name is one of a recording's."""
    return PurePosixPath(name).suffix.lower() in (META, DATA, STEPS)


def _belong(one: str, other: str) -> bool:
    stems = {PurePosixPath(name).stem for name in (one, other)}
    return is_part(one) and is_part(other) and len(stems) == 1
