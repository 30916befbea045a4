"""Files that come from the browser."""

import os
import re
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import NamedTuple

from nicegui import ui
from nicegui.events import MultiUploadEventArguments

from angie import InputError
from angie.errors import quoted
from angie.files.common.sizes import amount
from angie_app.gui import bounds

LIMIT = amount(bounds.UPLOAD_BYTES)
_DROP_ZONE = """
    <div class="drop-zone">
      <q-icon name="upload_file" />
      <div>
        <b>{title}</b>
        <div class="remark">{kinds}, up to {limit}</div>
      </div>
      <q-btn unelevated no-caps no-wrap color="primary" label="{button}"
        :loading="props.isUploading" @click="props.pickFiles" />
      <div hidden><q-uploader-add-trigger /></div>
    </div>
"""


class Upload(NamedTuple):
    """A file as the browser sent it."""

    name: str
    data: bytes


def drop_zone(
    title: str,
    kinds: str,
    on_files: Callable[[list[Upload]], Awaitable[None] | None],
    *,
    multiple: bool = False,
) -> None:
    """A place to drop files, or to choose them. `on_files` gets none if they were too large."""

    async def received(event: MultiUploadEventArguments) -> None:
        fits = sum(file.size() for file in event.files) <= bounds.UPLOAD_BYTES
        files = [Upload(file.name, await file.read()) for file in event.files if fits]
        uploader.reset()  # or it would not take the same file again
        if pending := on_files(files):
            await pending

    uploader = ui.upload(
        multiple=multiple,
        auto_upload=True,
        max_total_size=bounds.UPLOAD_BYTES,
        on_multi_upload=received,
        on_rejected=lambda: on_files([]),
    ).props("flat")
    button = "Choose files" if multiple else "Choose a file"
    text = _DROP_ZONE.format(title=title, kinds=kinds, limit=LIMIT, button=button)
    uploader.add_slot("header", text)


def stored(folder: Path, name: str, data: bytes) -> Path:
    """Write an upload into the folder, and nowhere else, for a reader that takes a path."""
    path = folder / re.sub(r"[\\/:]", "_", name)
    try:
        folder.mkdir(exist_ok=True)
        path.write_bytes(data)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot keep a copy of {quoted(name)}: {reason}") from None
    return path


def without_folder(error: Exception, folder: Path) -> str:
    """The message, with each stored file named as the user knows it."""
    return str(error).replace(f"{folder}{os.sep}", "")
