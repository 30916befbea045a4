"""The fields that say where a design goes, and how it meets the pins."""

from collections.abc import Callable

from angie import InputError
from angie.errors import quoted
from angie_app.gui.recipe import BuildFlags, LinkChoice
from angie_app.gui.widgets.fields import (
    choice,
    optional,
    require_right,
    switch,
)
from angie_platforms import list_boards

BOARDS = {board.name: board.title for board in list_boards()}


class BoardForm:
    """A board, its mode, and what `angie build` can be told of its pins."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.board = choice("Board", BOARDS, next(iter(BOARDS)), on_change)
        self._triggered = switch("Play one frame for each trigger", on_change)
        hint = "ROLE=PIN with spaces between, as in rx=pmod_0:7 tx=pmod_0:8"
        self._pins = optional("Pins", "the board's usual ones", on_change, hint).classes("wide")
        self._input = optional("XADC input", "the usual one", on_change, "a number, or vp")

    def read(self, link: LinkChoice) -> BuildFlags:
        """What is asked, or an InputError that points to the fields."""
        self._input.visible = link.adc is not None and link.adc.source == "xadc"
        pins = self._pins.read(_read_pins) or ()
        require_right(self._pins)
        xadc_input = self._input.text if self._input.visible else ""
        design = link if link.adc else LinkChoice()  # a bare driver has no link
        triggered = bool(self._triggered.value)
        return BuildFlags(self.board.value, triggered, *design, pins, xadc_input or None)


def _read_pins(text: str) -> tuple[str, ...]:
    words = "=".join(part.strip() for part in text.split("=")).replace(",", " ").split()
    for word in words:
        if not all(word.partition("=")):
            raise InputError(f"cannot read {quoted(word)}: write ROLE=PIN, as in strobe=pmod_0:1")
    return tuple(words)
