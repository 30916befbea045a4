"""The row of figures at the top of the Capture view."""

import math

from nicegui import ui

from angie.recovery.description import share
from angie.recovery.result import WARNED
from angie.units import format_time
from angie_app.gui.capture.analysis import Rebuilt
from angie_app.gui.widgets.elements import box, remark

_TITLES = "Waveform error", "Samples", "Left out", "Lost", "Span", "Input"


class Tiles:
    """How far to trust the result comes first."""

    def __init__(self) -> None:
        with box("tiles counts"):
            self._tiles = {title: _Tile(title) for title in _TITLES}

    def count(
        self, samples: int, lost: int | None, span: float, low: float, high: float, unit: str
    ) -> None:
        """Show the counts. `lost` is None for a file that does not say."""
        tiles = self._tiles
        tiles["Samples"].show(f"{samples:,}")
        if lost is None:
            tiles["Lost"].show("unknown")
        else:
            part = f"{lost / (lost + samples):.2%}" if lost else ""
            tiles["Lost"].show(f"{lost:,}", part, wrong=lost > 0)
        tiles["Span"].show(span_text(span))
        tiles["Input"].show(range_text(low, high), unit)

    def judge(self, rebuilt: Rebuilt | None) -> None:
        """Show how far to trust the result, and what it left out."""
        error, left_out = self._tiles["Waveform error"], self._tiles["Left out"]
        if rebuilt is None:
            error.show("–")
            left_out.show("–")
            return
        percent, _, level = share(rebuilt.waveform_error).partition(" ")
        error.show(percent, level.strip("()"), wrong=rebuilt.waveform_error >= WARNED)
        left_out.show(f"{rebuilt.left_out:,}")


class _Tile:
    def __init__(self, title: str) -> None:
        with box("card tile count") as self._element:
            self._element.props["data-count"] = title.lower().replace(" ", "-")
            ui.label(title).classes("name")
            with box("figures"):
                self._value, self._detail = ui.label().classes("value"), remark()

    def show(self, value: str, detail: str = "", *, wrong: bool = False) -> None:
        self._value.text, self._detail.text = value, detail
        self._element.props["data-mood"] = "error" if wrong else "info"


def span_text(seconds: float) -> str:
    """A length of time, in the largest unit that it has two of."""
    for unit, size in ("days", 86400), ("h", 3600), ("min", 60):
        if seconds >= 2 * size:
            return f"{seconds / size:,.1f} {unit}"
    return format_time(seconds, 3) if seconds else "none"


def range_text(low: float, high: float) -> str:
    """Two ends, with three digits of the larger and two of the way between them."""
    size = max(abs(low), abs(high))
    if low == high:
        return f"{low:,.6g}"
    last = min(math.floor(math.log10(size)) - 2, math.floor(math.log10(high - low)) - 1)
    digits = min(math.floor(math.log10(size)) - last + 1, 17)
    style = f",.{max(-last, 0)}f" if 1e-4 <= size < 1e9 else f".{digits}g"
    return f"{low:z{style}} to {high:z{style}}"
