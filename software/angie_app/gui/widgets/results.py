"""The one rule by which a result is shown as working, out of date, partial or ready.

Each result has a stamp: the inputs that made it, and what it lacks. Its commands and downloads
stand in the same `Results`, so they are marked, and switched off, with it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from nicegui import ui

from angie import InputError
from angie_app.gui.widgets.elements import box, label_of, placeholder

Inputs = Mapping[str, object]  # by the names of the library's arguments

_MOST_NAMED = 3


@dataclass(frozen=True)
class Stamp:
    """What made a result. `lacks` says why it is not whole, in words that can follow a colon."""

    inputs: Inputs
    lacks: str = ""

    def differences(self, wanted: Inputs | None) -> str:
        """How its inputs are not the wanted ones, if so. None stands for a field that is wrong."""
        if wanted is None:
            return "it was made before the settings were changed"
        named = [_named(key, own) for key, own in self.inputs.items() if wanted.get(key) != own]
        more = ", and other settings" * (len(named) > _MOST_NAMED)
        return f"it was made with {', '.join(named[:_MOST_NAMED])}{more}" if named else ""


class Standing(NamedTuple):
    """How a result stands, and the words that it is marked with."""

    state: Literal["working", "out-of-date", "partial", "ready"]
    text: str


def standing(stamp: Stamp, wanted: Inputs | None, working: bool) -> Standing:
    """The rule. `working` says that a result for the wanted inputs is on its way."""
    if working and wanted is not None:
        return Standing("working", "")
    old = stamp.differences(wanted)
    marks = [f"Out of date: {old}."] * bool(old) + [f"Partial: {stamp.lacks}."] * bool(stamp.lacks)
    return Standing("out-of-date" if old else "partial" if marks else "ready", " ".join(marks))


class Results:
    """A place for a result, under its mark. Fill `element` in a `with` block.

    `wanted` reads the page's inputs, and may raise InputError. `promise` stands in for the result
    while there is none.
    """

    def __init__(self, wanted: Callable[[], Inputs], promise: str = "") -> None:
        self.stamp: Stamp | None = None
        self.state: str | None = None
        self._wanted, self._working = wanted, False
        self._guarded: list[tuple[ui.button, Callable[[], bool], set[str]]] = []
        if promise:
            placeholder(promise)
        with box("results") as self.element, box("mark").props("role=status") as self._mark:
            ui.icon("history")
            self._text = ui.label()
        self.review()

    def guard(
        self, button: ui.button, when: Callable[[], bool] = lambda: True, *, partial: bool = False
    ) -> None:
        """Let the button act on a ready result only, or on a `partial` one too."""
        self._guarded.append((button, when, {"ready", "partial"} if partial else {"ready"}))

    def hold(self, stamp: Stamp | None, *, working: bool = False) -> None:
        """Note what is shown now; None hides it."""
        self.stamp = stamp
        self.review(working=working)

    def differences(self, stamp: Stamp) -> str:
        """Why something with this stamp is out of date; empty if it is not."""
        return stamp.differences(self._read_wanted())

    def review(self, *, working: bool | None = None) -> None:
        """Apply the rule anew, and note any change in whether work is under way."""
        self._working = self._working if working is None else working
        self.element.visible = self.stamp is not None
        self.state = None
        if self.stamp is not None:
            self.state, self._text.text = standing(self.stamp, self._read_wanted(), self._working)
            self.element.props["data-state"] = self.state
            self._mark.visible = bool(self._text.text)
        for button, when, states in self._guarded:
            button.set_enabled(self.state in states and when())

    def _read_wanted(self) -> Inputs | None:
        try:
            return self._wanted()
        except InputError:
            return None


def _named(key: str, value: object) -> str:
    if isinstance(value, bool):
        return f"{label_of(key)} {'on' if value else 'off'}"
    if isinstance(value, list | tuple):
        value = " ".join(map(str, value))
    text = f"{value:g}" if isinstance(value, float) else value
    return f"{label_of(key)} {'not set' if value in (None, '') else text}"
