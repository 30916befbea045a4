"""The fields that say where a file has its times and values."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

from angie_app.gui.widgets.fields import TextField, switch
from angie_app.gui.widgets.uploads import FileFields
from angie_app.options.samples import SampleOptions


class ReadingForm(FileFields):
    """A field for each flag of that kind, with the switches last."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        super().__init__("How to read the file")
        self._fields: dict[str, Any] = {}
        with self.controls:
            for each in sorted(fields(SampleOptions), key=lambda each: each.default is False):
                label = each.name.replace("_", " ").capitalize()
                self._fields[each.name] = (
                    switch(label, on_change)
                    if each.default is False
                    else TextField(label, "", on_change)
                )

    def options(self) -> SampleOptions:
        """What they hold."""
        values: dict[str, Any] = {
            name: (each.text or None) if isinstance(each, TextField) else each.value
            for name, each in self._fields.items()
        }
        return SampleOptions(**values)
