"""The fields of `angie plan`: a signal, the hardware, the error that may be left, and limits."""

from collections.abc import Awaitable, Callable
from dataclasses import asdict, dataclass, fields, replace
from functools import partial
from typing import Any, TypeVar

from nicegui import ui

from angie.analogue.kinds import KINDS
from angie.planning.problem import parse_error
from angie.recovery.solver import MOST_TONES
from angie.units import parse_frequency, parse_time
from angie_app.gui.forms.board import BOARDS
from angie_app.gui.forms.reading import ReadingForm
from angie_app.gui.forms.sidebar import Sidebar
from angie_app.gui.recipe import Adc
from angie_app.gui.widgets.elements import box
from angie_app.gui.widgets.fields import (
    Incomplete,
    TextField,
    checked,
    choice,
    optional,
    read_whole,
    require_right,
)
from angie_app.gui.widgets.uploads import Upload, drop_zone
from angie_app.options.common import SpecOptions
from angie_app.options.goal import GoalOptions, HardwareOptions
from angie_app.options.signal import volts

G = TypeVar("G", GoalOptions, HardwareOptions, SpecOptions)

# For each flag: its label, which is not that of the sidebar's field, and what reads it.
_LIMITS: dict[str, tuple[str, Callable[[str, str], object]]] = {
    "rate": ("Highest rate", parse_frequency),
    "grid": ("Fixed grid", parse_time),
    "duration": ("Fixed duration", parse_time),
    "min_gap": ("Shortest gap", parse_time),
    "max_gap": ("Longest gap", parse_time),
    "length": ("Length", parse_time),
    "peak": ("Peak", volts),
    "noise": ("Noise", volts),
    "bandwidth": ("Bandwidth", parse_frequency),
    "jitter": ("Jitter", parse_time),
    "settling": ("Settling", parse_time),
}
LABELS = {name: label for name, (label, _) in _LIMITS.items()} | {
    "error": "Error allowed",
    "board": "For board",
    "tones": "Tones",
}
_KINDS = {"tones": "tones"} | {kind: kind for kind in KINDS if kind != "tone"}


@dataclass(frozen=True)
class PlanFlags:
    """The flags of `angie plan`, as the command groups them."""

    goal: GoalOptions
    hardware: HardwareOptions
    limits: SpecOptions
    adc: Adc | None
    peak: str | None
    seed: int

    def on(self, signal: str | None) -> "PlanFlags":
        """The same for this kind or file, with the peak where `--signal` takes it."""
        colons = "::" if signal in KINDS else ":"
        sized = f"{signal}{colons}{self.peak}" if signal and self.peak else signal
        return replace(self, goal=replace(self.goal, signal=sized))

    @property
    def values(self) -> dict[str, object]:
        """Each by its flag's name."""
        groups = asdict(self.goal) | asdict(self.hardware) | asdict(self.limits)
        return groups | {"adc": self.adc, "seed": self.seed}


class GoalForm:
    """Whatever else is made in `goal` stands beside the error."""

    def __init__(
        self,
        sidebar: Sidebar,
        on_change: Callable[[], None],
        on_files: Callable[[list[Upload]], Awaitable[None]],
    ) -> None:
        self._sidebar = sidebar
        with box("controls") as self._described:
            self._kind = choice("Kind", _KINDS, "channel", on_change)
            self._tones = TextField("Tones", "3", on_change, hint="how many")
            self._width = TextField("Width", "20kHz", on_change, hint="of the band that it covers")
            self._top = TextField("Max frequency", "500kHz", on_change, hint="it lies below this")
        with box("stack") as self._dropped:
            kinds = "evenly sampled: WAV, SigMF, raw I/Q, .npy or a table"
            drop_zone("Drop a recording of your signal here", kinds, on_files, multiple=True)
            self.reading = ReadingForm(on_change)
        with box("controls") as self.goal:
            sidebar.converter.twin("For converter")
            self._board = choice("For board", {"": "Any"} | BOARDS, "", on_change)
            self._error = TextField("Error allowed", "-35dB", on_change, hint="in dB or %")
        more = ui.expansion("Limits and the input").props("dense switch-toggle-side")
        with more, box("controls"):
            self._limits = {
                name: optional(label, "automatic", on_change)
                for name, (label, _) in _LIMITS.items()
            }

    @property
    def kind(self) -> str | None:
        """Of the described signal; None for tones."""
        return None if self._kind.value == "tones" else str(self._kind.value)

    def read(self, from_file: bool) -> PlanFlags:
        """The flags but for `--signal`, or an InputError that points to the fields."""
        self._described.visible, self._dropped.visible = not from_file, from_file
        self._tones.visible = not (from_file or self.kind)
        self._width.visible = not from_file and self.kind is not None
        self._top.visible = not from_file
        self._limits["peak"].visible = not self._tones.visible
        tones = self._tones.read(partial(read_whole, "tones", high=MOST_TONES))
        checks: list[tuple[TextField, Callable[[str], object]]] = [
            (self._width, partial(parse_frequency, name="width")),
            (self._top, partial(parse_frequency, name="max frequency")),
            (self._error, parse_error),
            *((self._limits[name], _reader(*row)) for name, row in _LIMITS.items()),
        ]
        width, top, error, *rest = (
            checked(field, check) if field.visible else None for field, check in checks
        )
        require_right(self._tones, *(field for field, _ in checks))
        if error is None:
            raise Incomplete("say how large an error is allowed, such as -35dB or 2%")
        typed: dict[str, Any] = dict(zip(_LIMITS, rest, strict=True))
        typed |= {"error": error, "signal_width": width, "max_frequency": top}
        typed |= asdict(self.reading.options()) if from_file else {}
        adc, _, baud = self._sidebar.need_link()
        typed |= {"tones": tones if self._tones.visible else None}
        typed |= {"adc": adc.source, "baud": baud} if adc else {}
        typed |= {"board": self._board.value or None}
        groups = _of(GoalOptions, typed), _of(HardwareOptions, typed), _of(SpecOptions, typed)
        return PlanFlags(*groups, adc, typed["peak"], self._sidebar.need_seed())


def _of(group: type[G], typed: dict[str, Any]) -> G:
    return group(**{each.name: typed[each.name] for each in fields(group) if each.name in typed})


def _reader(label: str, parse: Callable[[str, str], object]) -> Callable[[str], object]:
    return lambda text: parse(text, label.lower())
