"""What a browser tab keeps when its page is loaded again: its fields, files and recordings."""

import asyncio
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from nicegui import app, ui

from angie_app.gui.widgets.fields import RowList

T = TypeVar("T")

KEPT_SECONDS = 3600  # after the tab's last page is gone

_FIELDS = ui.input, ui.select, ui.switch, ui.checkbox, ui.toggle, RowList


class TabMemory:
    """`recall` gives this tab's. What is in `things` is let go a while after the tab is closed."""

    def __init__(self, tab_id: str | None) -> None:
        self.things: dict[str, Any] = {}
        self._tab_id = tab_id
        self._page: ui.element | None = None
        self._values: list[Any] = []

    def kept(self, name: str, make: Callable[[], T]) -> T:
        """The thing of this name, which is made if the tab has none."""
        if name not in self.things:
            self.things[name] = make()
        thing: T = self.things[name]
        return thing

    def take_over(self, page: ui.element) -> None:
        """Fill a new page's fields as the last page's were, and look after them from now on."""
        # Setting a list of rows makes its rows, just before the walk comes to them.
        for field, value in zip(_fields(page), self._read(), strict=False):
            field.value = value
        self._page = page
        page.client.on_delete(lambda: self._release(page))

    def _read(self) -> list[Any]:
        return self._values if self._page is None else [each.value for each in _fields(self._page)]

    def _release(self, page: ui.element) -> None:
        if self._page is not page:
            return
        self._values = values = self._read()
        self._page = None

        def forget() -> None:
            if self._page is None and self._values is values:
                self._values, self.things = [], {}

        asyncio.get_running_loop().call_later(KEPT_SECONDS, forget)


def recall() -> TabMemory:
    """This tab's memory, once the browser has connected."""
    tab_id = ui.context.client.tab_id
    before: TabMemory | None = app.storage.tab.get("memory")
    if before is not None and before._tab_id == tab_id:
        return before
    memory = app.storage.tab["memory"] = TabMemory(tab_id)
    if before is not None:  # a duplicated tab gets the fields, and the converter that they name
        memory._values = before._read()
        memory.things["converter"] = before.things.get("converter")
    return memory


def _fields(page: ui.element) -> Iterator[Any]:
    return (each for each in page.descendants() if isinstance(each, _FIELDS))
