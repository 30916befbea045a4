"""Where uploads and recordings are kept, in the system's temporary folder."""

import os
import re
import secrets
import shutil
import weakref
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from angie import InputError
from angie.errors import quoted


class Folder:
    """A place for files, which is removed once nothing refers to this object."""

    def __init__(self) -> None:
        self.path = Path(_root().name, secrets.token_hex(8))
        self.path.mkdir(parents=True)
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def place_of(self, name: str) -> Path:
        """Where a file of this name goes, which is in the folder whatever the name."""
        return self.path / re.sub(r"[\\/:]", "_", name)

    def store(self, name: str, data: bytes) -> Path:
        """Write an upload, for a reader that takes a path."""
        try:
            self.place_of(name).write_bytes(data)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(f"cannot keep a copy of {quoted(name)}: {reason}") from None
        return self.place_of(name)

    def hidden_in(self, message: object) -> str:
        """The message, with each of these files named as the user knows it."""
        return str(message).replace(f"{self.path}{os.sep}", "")


def remove_folders() -> None:
    """Remove every tab's files."""
    _root().cleanup()


@cache
def _root() -> "TemporaryDirectory[str]":
    return TemporaryDirectory(prefix="angie-", ignore_cleanup_errors=True)
