"""The fields of each source of samples, and of the analysis."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from nicegui import ui

from angie import AngieError, Spec
from angie.link.protocol import BAUD, BAUDS
from angie.presets import PRESETS
from angie.recording.streaming import extent
from angie.recovery.choice import USUAL_FLOOR, USUAL_TONES
from angie.recovery.models import MODELS
from angie.recovery.samples.checks import FEWEST_SAMPLES, positive_quantity
from angie.recovery.solver import MOST_TONES
from angie.system import extras
from angie.units import format_frequency, parse_frequency, parse_time
from angie_app.gui import bounds
from angie_app.gui.capture.analysis import Settings
from angie_app.gui.widgets.elements import box, button, icon_button
from angie_app.gui.widgets.fields import (
    Incomplete,
    TextField,
    choice,
    read_number,
    read_whole,
    require_right,
    switch,
)
from angie_app.gui.widgets.uploads import Upload, drop_zone
from angie_app.options.link import LinkOptions
from angie_app.options.samples import SampleOptions
from angie_app.options.signal import volts
from angie_gateware.driver.source import MOST_LANES
from angie_sim.converters.signals import KINDS

Changed = Callable[[], None]

_MODELS = {"auto": "Automatic"} | {name: model.title for name, model in MODELS.items()}
# As shares of the grid's rate. A round one would take the same few values over and over.
_USUAL_TONES = 0.4123, 0.1731, 0.2936, 0.0809


def _optional(label: str, usual: str, on_change: Changed) -> TextField:
    field = TextField(label, "", on_change)
    field.props["placeholder"] = usual
    return field


def _checked(field: TextField, check: Callable[[str], object]) -> str | None:
    """The text if there is any, with what `check` has against it shown."""
    field.read(lambda text: text and check(text))
    return field.text or None


def _frequency(name: str) -> Callable[[str], object]:
    return partial(positive_quantity, name, parse=parse_frequency)


@dataclass(eq=False)
class _WaveRow:
    row: ui.element
    kind: ui.select
    frequency: TextField
    peak: TextField


class SimulatedForm:
    """The signal at the simulated converter, and the design around it."""

    def __init__(self, on_change: Changed) -> None:
        self._on_change = on_change
        self._waves: list[_WaveRow] = []
        with box("signal") as self.element:
            self._rows = box("tones")
            with box("controls"):
                self._noise = TextField("Noise", "2mV", on_change)
                self._lanes = _optional("Lanes", "1", on_change)
                self._triggered = switch("Triggered", on_change)
        self._add_wave()

    def _add_wave(self) -> None:
        with self._rows, box("tone wave") as row:
            wave = _WaveRow(
                row,
                choice("Signal", {kind: kind for kind in KINDS}, "tone", self._on_change),
                _optional("Frequency", "automatic", self._on_change),
                _optional("Peak", "automatic", self._on_change),
            )
            if self._waves:
                icon_button("close", "Remove this signal", lambda: self._remove(wave))
            else:
                self._add = icon_button("add", "Add a signal", self._add_another)
        self._waves.append(wave)
        self._add.set_enabled(len(self._waves) < len(_USUAL_TONES))

    def _add_another(self) -> None:
        self._add_wave()
        self._on_change()

    def _remove(self, wave: _WaveRow) -> None:
        self._waves.remove(wave)
        wave.row.delete()
        self._add.enable()
        ui.run_javascript(f"getHtmlElement({self._add.id}).focus()")
        self._on_change()

    def link(self, adc: str | None, spec: Spec) -> LinkOptions:
        """The options, or an InputError that points to the fields."""
        signals = []
        for wave, share in zip(self._waves, _USUAL_TONES, strict=False):
            kind, tone = wave.kind.value, format_frequency(share / spec.grid, 4).replace(" ", "")
            wave.frequency.props["placeholder"] = tone if kind == "tone" else "automatic"
            hertz = _checked(wave.frequency, _frequency("frequency")) or tone * (kind == "tone")
            peak = _checked(wave.peak, partial(volts, name="peak")) or ""
            signals.append(f"{kind}:{hertz}:{peak}".rstrip(":"))
        noise = _checked(self._noise, partial(volts, name="noise"))
        lanes = self._lanes.read(lambda text: read_whole("lanes", text or "1", 1, MOST_LANES))
        fields = (field for wave in self._waves for field in (wave.frequency, wave.peak))
        require_right(self._noise, self._lanes, *fields)
        design: dict[str, Any] = {"lanes": None if lanes == 1 else lanes}
        design["triggered"] = bool(self._triggered.value)
        return LinkOptions(signal=signals, noise=noise, port="sim", adc=adc, **design)


class SerialForm:
    """A board's port."""

    def __init__(self, on_change: Changed) -> None:
        with box("controls") as self.element:
            self._port = _optional("Port", "such as /dev/ttyUSB1 or COM4", on_change).classes(
                "wide"
            )
            with self._port.add_slot("append"), icon_button("usb", "List the ports", self._list):
                self._menu = ui.menu()
            self._baud = _optional("Baud", f"{BAUD:,}", on_change)
            self._full_scale = _optional("Full scale", "the design's", on_change)

    def _list(self) -> None:
        with self._menu.clear():
            try:
                ports = sorted(extras.require("serial.tools.list_ports", "capture").comports())
            except AngieError as error:
                ui.menu_item(str(error))
                return
            for port in ports:
                known = "" if port.description == "n/a" else f": {port.description}"
                ui.menu_item(port.device + known, partial(self._port.set_value, port.device))
            if not ports:
                ui.menu_item("No serial port was found: plug the board in, or type a name.")

    def link(self, adc: str | None) -> LinkOptions:
        """The options, or an InputError that points to the fields."""
        baud = self._baud.read(lambda text: read_whole("baud", text, *BAUDS) if text else None)
        full_scale = _checked(self._full_scale, partial(volts, name="full scale"))
        require_right(self._baud, self._full_scale)
        if not self._port.text:
            raise Incomplete("name the board's serial port, or list the ports and choose one")
        return LinkOptions(port=self._port.text, adc=adc, baud=baud, full_scale=full_scale)


class LengthForm:
    """How long a capture lasts, and whether it is written."""

    def __init__(self, on_change: Changed, on_click: Callable[[], Awaitable[None]]) -> None:
        with box("controls length") as self.element:
            self._length = _optional("Length", "until Stop", on_change)
            self._keep = switch("Keep the recording", on_change, True)
            # One button for both, so that the keyboard's focus stays on it.
            self.button = button("Start", "play_arrow", on_click)

    @property
    def keeps(self) -> bool:
        """Whether the samples are to be written."""
        return bool(self._keep.value)

    def set_running(self, running: bool) -> None:
        """Make the button Stop, or Start."""
        self.button.text, self.button.icon = (
            ("Stop", "stop") if running else ("Start", "play_arrow")
        )
        self._length.set_enabled(not running)
        self._keep.set_enabled(not running)

    def length(self) -> str | None:
        """As `--length` takes it."""
        text = _checked(self._length, partial(extent, PRESETS["experiment-1"], False, None))
        require_right(self._length)
        return text


class FileForm:
    """A drop zone, and the flags that say how to read a table."""

    def __init__(
        self, on_change: Changed, on_files: Callable[[list[Upload]], Awaitable[None]]
    ) -> None:
        with box("stack") as self.element:
            kinds = ".sigmf-meta with its .sigmf-data, a .zip of them, or an instrument's table"
            drop_zone("Drop a recording or a table here", kinds, on_files, multiple=True)
            self.details = ui.expansion("How to read a table").props("dense switch-toggle-side")
            with self.details, box("controls"):
                labels = {
                    "column": "Column",
                    "q_column": "Q column",
                    "time_column": "Time column",
                    "time_unit": "Time unit",
                    "sample_rate": "Sample rate",
                }
                self._fields = {
                    key: TextField(label, "", on_change) for key, label in labels.items()
                }
                self._grid = TextField("Grid of the times", "", on_change)
                self._signed = switch("Signed", on_change)

    def read(self) -> tuple[SampleOptions, str | None]:
        """The options and the grid."""
        grid = _checked(self._grid, partial(positive_quantity, "grid", parse=parse_time))
        require_right(self._grid)
        texts: dict[str, Any] = {key: field.text or None for key, field in self._fields.items()}
        return SampleOptions(**texts, signed=bool(self._signed.value)), grid


class AnalysisForm:
    """What to make of the samples."""

    def __init__(self, on_change: Changed) -> None:
        with box("controls"):
            self._model = choice("Model", _MODELS, "auto", on_change)
            self._top = _optional("Max frequency", "automatic", on_change)
            self._tones = _optional("Max tones", str(USUAL_TONES), on_change)
            self._floor = _optional("Floor", str(USUAL_FLOOR), on_change)
            self._resolution = _optional("Resolution", "automatic", on_change)
            self._keep_all = switch("Keep all", on_change)
            self.window = TextField("Latest samples", "2,000", on_change)

    def read(self) -> tuple[Settings, int]:
        """The settings, and how many of a capture's samples to analyse."""
        top = _checked(self._top, _frequency("max frequency"))
        resolution = _checked(self._resolution, _frequency("resolution"))
        tones = self._tones.read(
            lambda text: read_whole("max tones", text, 1, MOST_TONES) if text else None
        )
        floor = self._floor.read(lambda text: read_number("floor", text) if text else None)
        count = self.window.read(
            partial(read_whole, "latest samples", low=FEWEST_SAMPLES, high=bounds.LIVE_SAMPLES)
        )
        require_right(self._top, self._tones, self._floor, self._resolution, self.window)
        return Settings(
            self._model.value, top, tones, floor, resolution, bool(self._keep_all.value)
        ), count or 0
