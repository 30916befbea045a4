"""Small parts of the page. All text goes in as text, never as HTML."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal

from nicegui import ui
from nicegui.elements.mixins.text_element import TextElement

from angie_app.flags import in_words

Mood = Literal["good", "warning", "error", "busy", "info"]

# The arguments that a message may name, and that have a field on the page.
_FIELDS = (
    "bandwidth", "baud", "channels", "column", "count", "duration", "flatten", "floor",
    "full_scale", "generator", "grid", "keep_all", "lanes", "length", "max_frequency", "max_gap",
    "max_tones", "member", "min_gap", "model", "noise", "pins", "q_column", "resolution",
    "sample_rate", "seed", "signed", "time_column", "time_unit", "variance",
)  # fmt: skip
_LABELS = {name: name.replace("_", " ").capitalize() for name in _FIELDS} | {
    "adc": "Converter",
    "adc_channel": "XADC input",
    "iq": "I/Q",
    "on_chip": "On-chip generator",
    "pin": "Pins",
    "rate": "Mean rate",
    "signal_width": "Width",
}
SAMPLE_LABELS = {"grid": "Grid of the times"}  # where the sidebar's grid plays no part
_ICONS = {"good": "check_circle", "warning": "warning", "error": "error", "info": "info"}


def box(classes: str, tag: str = "div") -> ui.element:
    """A container with these CSS classes."""
    return ui.element(tag).classes(classes)


def heading(text: str, tag: str = "h2") -> TextElement:
    """A heading."""
    return TextElement(tag=tag, text=text)


def remark(text: str = "") -> ui.label:
    """A line of explanation."""
    return ui.label(text).classes("remark")


def card(title: str, explanation: str = "") -> ui.element:
    """A titled section. Use it in a `with` block to fill it."""
    with box("card", "section") as section:
        section.props["aria-label"] = title
        heading(title)
        if explanation:
            remark(explanation)
    return section


def placeholder(text: str) -> None:
    """What stands in for the results that follow it, while they are hidden."""
    with box("placeholder"):
        ui.icon("insights")
        ui.label(text)


def symbol(text: str) -> None:
    """A metric's symbol, such as e_p*, with its subscript lowered."""
    with box("symbol", "span"):
        for at, part in enumerate(re.split(r"_([a-z]+)", text)):
            TextElement(tag="sub" if at % 2 else "span", text=part)


def button(
    label: str, icon: str | None, on_click: Callable[[], Any], *, plain: bool = False
) -> ui.button:
    """A filled button, or an outlined one if it is `plain`."""
    made = ui.button(label, icon=icon, on_click=on_click)
    return made.props(f"no-caps no-wrap {'outline' if plain else 'unelevated'}")


def icon_button(icon: str, label: str, on_click: Callable[[], Any] | None) -> ui.button:
    """A button with only a picture, and `label` for screen readers and as its tip."""
    made = ui.button(icon=icon, on_click=on_click).props("flat round dense size=sm")
    made.props.update({"aria-label": label, "title": label})
    return made


class RunButton(ui.button):
    """One button to start and to stop, so that the keyboard's focus stays on it."""

    def __init__(
        self, start: str, stop: str, on_click: Callable[[], Any], icon: str = "play_arrow"
    ) -> None:
        super().__init__(start, icon=icon)
        self._looks = (start, icon), (stop, "stop")
        self.props("no-caps no-wrap unelevated")
        # The second half of a double click would undo the first.
        self.on("click", lambda: on_click(), js_handler="(click) => click.detail > 1 || emit()")

    def set_running(self, running: bool) -> None:
        """Make it the one or the other."""
        self.text, self.icon = self._looks[running]


def label_of(name: str) -> str:
    """An argument's field, in quotes."""
    return f"“{_LABELS.get(name) or name.replace('_', ' ').capitalize()}”"


def with_fields(message: object, labels: Mapping[str, str] | None = None) -> str:
    """The library names arguments. Those with a field get its label, which `labels` may give."""
    known = _LABELS | dict(labels or {})

    def label(found: re.Match[str]) -> str:
        name, value = known.get(found[1]), (found[2] or "True").strip("\"'")
        return f"“{name}”" + f" {value}" * (value != "True") if name else found[0]

    text = str(message).replace("the unit of `times`", "`time_unit`")
    text = text.replace("`angie plan`", "“Try a signal”")
    return in_words(re.sub(r"`([a-z_]+)(?:=([^`]+))?`", label, text))


def sentence(text: object, labels: Mapping[str, str] | None = None) -> str:
    """A message of the library's, which starts in lower case and has no full stop."""
    words = with_fields(text, labels)
    return words[:1].upper() + words[1:] + "." * (not words.endswith((".", "…")))


class StatusLine:
    """A line that says how things stand. Its icon tells the mood without the colour."""

    def __init__(self) -> None:
        with box("status").props("role=status") as self.element:
            self._icon, self._spinner = ui.icon("info"), ui.spinner(size="20px")
            self._text = ui.label()

    def say(self, mood: Mood, text: str) -> None:
        """Replace the line."""
        self.element.props["data-mood"] = mood
        self._icon.name = _ICONS.get(mood, "info")
        self._icon.visible, self._spinner.visible = mood != "busy", mood == "busy"
        self._text.text = text


class Commands:
    """Command lines, with a button that copies them."""

    def __init__(self, explanation: str = "") -> None:
        self._shown: list[str] = []
        with card("The same from the command line", explanation) as self.card, box("commands"):
            self._lines = box("lines", "code")
            copy = icon_button("content_copy", "Copy the commands", None)
        # A browser lets a page write to the clipboard only within the click itself.
        copy.on("click", js_handler=f"() => angie.copy('{self._lines.html_id}')")

    def show(self, lines: Iterable[str]) -> None:
        """Replace the lines."""
        before, self._shown = self._shown, list(lines)
        if self._shown == before:
            return  # and whatever the user has selected in them stays so
        with self._lines.clear():
            for line in self._shown:
                with ui.element("div"):
                    for flag in re.split(r"(?<= )(?=-)", line):  # lines break between these
                        TextElement(tag="span", text=flag)


class TextTable:
    """Rows of text under headings."""

    def __init__(self, *headings: str, page: int = 0) -> None:
        columns = [
            {"name": str(at), "field": str(at), "label": label, "align": "left"}
            for at, label in enumerate(headings)
        ]
        self.element = ui.table(columns=columns, rows=[], row_key="key", pagination=page or None)
        self.element.props("flat dense wrap-cells hide-no-data")

    def show(self, rows: Iterable[Sequence[str]]) -> None:
        """Replace the rows."""
        keyed = [
            {"key": key} | {str(at): cell for at, cell in enumerate(row)}
            for key, row in enumerate(rows)
        ]
        if keyed != self.element.rows:  # a live view says the same many times
            self.element.rows = keyed
