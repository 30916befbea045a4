"""A folder for compiled code that only this user can write to, whatever the environment."""

import atexit
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from angie.errors import SetupError


@cache
def cache_folder(name: str) -> Path:
    """A private, writable folder called `name`. Raises `SetupError` if nothing can be written.

    It is in the user's cache folder, or else in the temporary folder, where the next run finds it
    again. Failing both, it lasts as long as this process.
    """
    with suppress(OSError):
        for root in _roots():
            with suppress(OSError):
                root.mkdir(0o700, parents=True, exist_ok=True)
                if _is_private(root):
                    (root / name).mkdir(0o700, exist_ok=True)
                    tempfile.TemporaryFile(dir=root / name).close()
                    return root / name
        fleeting = tempfile.mkdtemp(prefix=f"angie-{name}-")
        atexit.register(shutil.rmtree, fleeting, ignore_errors=True)
        return Path(fleeting)
    raise SetupError("no folder can be written to: set TMPDIR to one that can")


def _roots() -> Iterator[Path]:
    stated = (os.environ.get(variable, "") for variable in ("XDG_CACHE_HOME", "LOCALAPPDATA"))
    for folder in map(Path, (*stated, os.path.expanduser("~/.cache"))):  # noqa: PTH111
        if folder.is_absolute():  # with no home folder, `~` stays as it is
            yield folder / "angie"
    if hasattr(os, "geteuid"):
        yield Path(tempfile.gettempdir(), f"angie-cache-{os.geteuid()}")


def _is_private(folder: Path) -> bool:
    """What is cached gets run, so a link or a folder that someone else put there will not do."""
    if not hasattr(os, "geteuid"):
        return True
    found = folder.lstat()
    return stat.S_ISDIR(found.st_mode) and found.st_uid == os.geteuid() and not found.st_mode & 0o22
