"""Files that come from the browser."""

from collections.abc import Awaitable, Callable
from typing import NamedTuple

from nicegui import ui
from nicegui.elements.mixins.value_element import ValueElement
from nicegui.events import MultiUploadEventArguments

from angie.files.common.sizes import amount
from angie_app.gui import bounds
from angie_app.gui.widgets.elements import box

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

    def __str__(self) -> str:
        return self.name


class FileFields(ui.expansion):
    """Fields that say how to read one file. Make them in `controls`, each empty or off."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        with self.props("dense switch-toggle-side"):
            self.controls = box("controls")

    def reset(self) -> None:
        """Empty them: what was true of the last file would misread the next."""
        for field in self.controls:
            assert isinstance(field, ValueElement)
            field.value = False if isinstance(field, ui.switch) else ""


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
