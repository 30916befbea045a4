"""The choice of a converter: a built-in one, or the one in a user's TOML file."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from nicegui import ui
from nicegui.events import UploadEventArguments

from angie import InputError, converters
from angie_app.gui import bounds, work
from angie_app.gui.recipe import as_argument
from angie_app.gui.widgets.elements import icon_button
from angie_app.gui.widgets.fields import choice
from angie_app.gui.widgets.uploads import stored, without_folder

_BUILT_IN = {"": "None chosen"} | {name: row.title for name, row in converters.CONVERTERS.items()}


class Adc(NamedTuple):
    """A converter as the library takes it, as a command line names it, and for people."""

    source: str
    argument: str
    title: str


class ConverterChoice:
    """A list of converters, and a button that adds one from a file."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self._folder = work.new_folder()
        self._on_change = on_change
        self.select = choice("Converter", dict(_BUILT_IN), "", self._changed)
        self._upload = ui.upload(
            auto_upload=True,
            max_file_size=bounds.CONVERTER_BYTES,
            on_upload=self._received,
            on_rejected=lambda: self._refuse("that file is too long to describe a converter"),
        ).classes("unseen")
        with self.select.add_slot("after"):
            pick = icon_button("upload_file", "Open a converter's TOML file", None)
        # A browser opens its file dialogue only within the click itself.
        pick.on("click", js_handler=f"() => runMethod({self._upload.id}, 'pickFiles', [])")

    @property
    def adc(self) -> Adc | None:
        """What is chosen, if anything."""
        source = self.select.value
        if not source:
            return None
        return Adc(source, as_argument(Path(source).name), self.select.options[source])

    async def _received(self, event: UploadEventArguments) -> None:
        self._upload.reset()
        try:
            name = event.file.name
            # The suffix is how a command tells a file from a built-in name.
            path = stored(self._folder, name + ".toml" * ("." not in name), await event.file.read())
            title = converters.find(path).title
        except InputError as error:
            self._refuse(without_folder(error, self._folder))
            return
        self.select.set_options(_BUILT_IN | {str(path): title}, value=str(path))
        self._changed()

    def _refuse(self, reason: str) -> None:
        self.select.error = reason

    def _changed(self) -> None:
        self.select.error = None
        self._on_change()
