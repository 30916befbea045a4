"""The choice of a converter: a built-in one, or the one in a user's TOML file."""

from collections.abc import Callable
from typing import NamedTuple

from nicegui import ui
from nicegui.events import UploadEventArguments

from angie import InputError, converters
from angie_app.gui import bounds
from angie_app.gui.folders import Folder
from angie_app.gui.memory import TabMemory
from angie_app.gui.recipe import Adc, as_argument
from angie_app.gui.widgets.elements import icon_button, with_fields
from angie_app.gui.widgets.fields import choice

_BUILT_IN = {name: Adc(name, name, row.title) for name, row in converters.CONVERTERS.items()}


class _Uploaded(NamedTuple):
    adc: Adc
    folder: Folder  # which lasts as long as this does


class ConverterChoice:
    """A list of converters, and a button that adds one from a file."""

    def __init__(self, memory: TabMemory, on_change: Callable[[], None]) -> None:
        self._memory, self._on_change = memory, on_change
        self._twins: list[ui.select] = []
        self.select = choice("Converter", self._titles(), "", self._changed)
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
        return self._known().get(str(self.select.value))

    def twin(self, label: str) -> ui.select:
        """The same choice, to be shown in a view."""
        twin = choice(label, self._titles(), self.select.value, lambda: None)
        twin.on_value_change(lambda: self.select.set_value(twin.value))
        self._twins.append(twin)
        return twin

    def _known(self) -> dict[str, Adc]:
        own: _Uploaded | None = self._memory.things.get("converter")
        return _BUILT_IN | ({own.adc.source: own.adc} if own else {})

    def _titles(self) -> dict[str, str]:
        return {"": "None chosen"} | {source: adc.title for source, adc in self._known().items()}

    async def _received(self, event: UploadEventArguments) -> None:
        self._upload.reset()
        folder, name = Folder(), event.file.name  # a faulty file must not take a good one's place
        try:
            # The suffix is how a command tells a file from a built-in name.
            path = folder.store(name + ".toml" * ("." not in name), await event.file.read())
            adc = Adc(str(path), as_argument(path.name), converters.find(path).title)
        except InputError as error:
            self._refuse(with_fields(folder.hidden_in(error)))
            return
        self._memory.things["converter"] = _Uploaded(adc, folder)
        self.select.set_options(self._titles(), value=adc.source)

    def _refuse(self, reason: str) -> None:
        stays = f". The {self.adc.title} stays chosen" if self.adc else ""
        self.select.error = reason + stays

    def _changed(self) -> None:
        self.select.error = None
        for twin in self._twins:
            twin.set_options(self._titles(), value=self.select.value)
        self._on_change()
