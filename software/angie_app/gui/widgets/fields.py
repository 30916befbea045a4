"""Inputs that say, right beneath them, what they give or what is wrong."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any, Generic, TypeVar

from nicegui import ui

from angie import InputError
from angie.errors import quoted, whole_number
from angie_app.gui.widgets.elements import box, button, icon_button, with_fields

T = TypeVar("T")

_LOOK = "outlined dense stack-label hide-bottom-space no-error-icon"


class Incomplete(InputError):
    """Nothing is wrong, but an input has yet to be given."""


class TextField(ui.input):
    """A line of text, with a hint or an error."""

    def __init__(
        self, label: str, value: str, on_change: Callable[[], None], *, hint: str = ""
    ) -> None:
        super().__init__(label, value=value, on_change=on_change)
        self.props(f"{_LOOK} maxlength=200 spellcheck=false autocomplete=off")
        self.without_auto_validation()  # which would clear our errors
        self._usual_hint = hint
        self.tell()

    @property
    def text(self) -> str:
        """What is typed, without the spaces around it. Its default in words is the same as none."""
        text, usual = (self.value or "").strip(), str(self.props.get("placeholder", ""))
        return "" if usual[:1].isalpha() and text.lower() == usual.lower() else text

    @property
    def wrong(self) -> bool:
        """Whether it shows an error, and plays a part."""
        return self.error is not None and self.enabled and self.visible

    def tell(self, hint: str | None = None) -> None:
        """Show a hint, or the usual one, in place of any error."""
        self.error = None
        self.props["hint"] = self._usual_hint if hint is None else hint

    def refuse(self, error: InputError) -> None:
        """Show an error."""
        self.error = with_fields(error)

    def read(self, parse: Callable[[str], T]) -> T | None:
        """What `parse` makes of the text; or None, with its InputError shown."""
        try:
            value = parse(self.text)
        except InputError as error:
            self.refuse(error)
            return None
        self.tell()
        return value


class RowList(ui.element, Generic[T]):
    """From one to `most` rows of fields, each of which `make` fills."""

    def __init__(
        self, noun: str, most: int, make: Callable[[], T], on_change: Callable[[], None]
    ) -> None:
        super().__init__()
        self._noun, self._most, self._make, self._on_change = noun, most, make, on_change
        self._rows: dict[ui.button, tuple[ui.element, T]] = {}  # by the button that removes it
        with self.classes("stack rows"):
            self._list = box("tones")
            self._add = button(f"Add a {noun}", "add", self._add_and_focus, plain=True)
            self._add.props("flat dense", remove="outline")

    @property
    def rows(self) -> list[T]:
        """What `make` gave for each."""
        return [made for _, made in self._rows.values()]

    @property
    def value(self) -> int:
        """How many there are."""
        return len(self._rows)

    @value.setter
    def value(self, count: int) -> None:
        for remover in list(self._rows)[count:]:
            self._rows.pop(remover)[0].delete()
        while len(self._rows) < count:
            with self._list, box("tone") as row:
                made = self._make()
                remover = icon_button("close", f"Remove this {self._noun}", None)
            remover.on_click(partial(self._remove, remover))
            self._rows[remover] = row, made
        self._add.set_enabled(count < self._most)
        for remover in self._rows:
            remover.set_enabled(count > 1)

    def _add_and_focus(self) -> None:
        self.value += 1
        next(iter(self._list.default_slot.children[-1])).props("autofocus")
        self._on_change()

    def _remove(self, remover: ui.button) -> None:
        ui.run_javascript(f"getHtmlElement({self._add.id}).focus()")
        self._rows.pop(remover)[0].delete()
        self.value = len(self._rows)
        with self:  # the row, in which the click was handled, is gone
            self._on_change()


def optional(label: str, usual: str, on_change: Callable[[], None], hint: str = "") -> TextField:
    """An empty field that shows its default in grey."""
    field = TextField(label, "", on_change, hint=hint)
    field.props["placeholder"] = usual
    return field


def checked(field: TextField, check: Callable[[str], object]) -> str | None:
    """The text if there is any, with what `check` has against it shown."""
    field.read(lambda text: text and check(text))
    return field.text or None


def require_right(*inputs: object) -> None:
    """Raise an InputError that names the fields which show an error, if there are any."""
    names = dict.fromkeys(
        each.label for each in inputs if isinstance(each, TextField) and each.wrong
    )
    if names:
        raise InputError(f"Correct what is marked: {', '.join(map(str, names))}.")


def choice(
    label: str, options: dict[Any, str], value: Any, on_change: Callable[[], None]
) -> ui.select:
    """One of several options."""
    select = ui.select(options, label=label, value=value, on_change=on_change)
    select.without_auto_validation()
    return select.props(f"{_LOOK} options-dense transition-duration=80 behavior=menu")


def toggle(options: dict[str, str], on_change: Callable[[], None]) -> ui.toggle:
    """One of a few options that are all in sight. It starts at the first."""
    made = ui.toggle(options, value=next(iter(options)), on_change=on_change)
    return made.props("no-caps no-wrap unelevated")


def switch(label: str, on_change: Callable[[], None], value: bool = False) -> ui.switch:
    """On or off."""
    return ui.switch(label, value=value, on_change=on_change).props("dense")


def read_number(name: str, text: str) -> float:
    """A finite number that is not negative."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(f"{name} must be a number, 0 or more{_typed(text)}")
    return number


def read_whole(name: str, text: str, low: int = 1, high: int | None = None) -> int:
    """A whole number, which may be written as 10,000 or as 1e4."""
    plain = re.sub(r"(?<=\d)[ ,_](?=\d{3}(?!\d))", "", text)
    if not re.fullmatch(r"\d+([eE]\d{1,2})?", plain, re.ASCII) or Decimal(plain) < low:
        raise InputError(f"{name} must be a whole number, {low} or more{_typed(text)}")
    number = int(Decimal(plain))
    return number if high is None else whole_number(name, number, low, high)


def _typed(text: str) -> str:
    return f", not {quoted(text)}" if text else ""
