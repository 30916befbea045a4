"""The fields of each source of samples, and of the analysis."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import asdict
from functools import partial
from typing import Any, NamedTuple

from nicegui import ui

from angie import AngieError, Spec
from angie.analogue.kinds import KINDS
from angie.presets import PRESETS
from angie.recording.streaming import extent
from angie.recovery.choice import USUAL_FLOOR, USUAL_TONES
from angie.recovery.models import MODELS
from angie.recovery.samples.checks import FEWEST_SAMPLES, positive_quantity
from angie.recovery.solver import MOST_TONES
from angie.system import extras
from angie.units import format_frequency, parse_frequency, parse_time
from angie_app.gui import bounds
from angie_app.gui.capture.analysis import Material, Settings
from angie_app.gui.forms.reading import ReadingForm
from angie_app.gui.widgets.elements import RunButton, box, icon_button
from angie_app.gui.widgets.fields import (
    Incomplete,
    RowList,
    TextField,
    checked,
    choice,
    optional,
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

Changed = Callable[[], None]

_MODELS = {"auto": "Automatic"} | {name: model.title for name, model in MODELS.items()}
# As shares of the grid's rate. A round one would take the same few values over and over.
_USUAL_TONES = 0.4123, 0.1731, 0.2936, 0.0809


def _frequency(name: str) -> Callable[[str], object]:
    return partial(positive_quantity, name, parse=parse_frequency)


class _WaveRow(NamedTuple):
    kind: ui.select
    frequency: TextField
    peak: TextField
    channel: TextField


class SimulatedForm:
    """The signal at the simulated converter, and the design around it."""

    def __init__(self, on_change: Changed) -> None:
        def wave() -> _WaveRow:
            return _WaveRow(
                choice("Signal", {kind: kind for kind in KINDS}, "tone", on_change),
                optional("Frequency", "automatic", on_change),
                optional("Peak", "automatic", on_change),
                optional("To channel", "0", on_change),
            )

        with box("signal") as self.element:
            self._waves = RowList("signal", len(_USUAL_TONES), wave, on_change)
            with box("controls"):
                self._width = optional("Width", "automatic", on_change)
                self._noise = TextField("Noise", "2mV", on_change)
                self._lanes = optional("Lanes", "1", on_change)
                self._triggered = switch("Triggered", on_change)
        self._waves.value = 1

    def fill(self, values: Mapping[str, str]) -> None:
        """Take what is there of `signal`, `signal_width` and `lanes`."""
        self._lanes.value = values.get("lanes", "")
        if "signal" in values:
            self._waves.value = 1
            (wave,) = self._waves.rows
            wave.kind.value, wave.frequency.value, wave.peak.value = values["signal"], "", ""
            self._width.value = values.get("signal_width", "")

    def link(self, spec: Spec, channels: int) -> LinkOptions:
        """The options, or an InputError that points to the fields."""
        rows = self._waves.rows
        signals = [
            _signal(wave, share / spec.grid, channels)
            for wave, share in zip(rows, _USUAL_TONES, strict=False)
        ]
        self._width.visible = any(wave.kind.value != "tone" for wave in rows)
        width = checked(self._width, _frequency("width")) if self._width.visible else None
        noise = checked(self._noise, partial(volts, name="noise"))
        lanes = self._lanes.read(lambda text: read_whole("lanes", text or "1", 1, MOST_LANES))
        require_right(self._width, self._noise, self._lanes, *(f for wave in rows for f in wave))
        design: dict[str, Any] = {"lanes": None if lanes == 1 else lanes}
        design["triggered"] = bool(self._triggered.value)
        return LinkOptions(signal=signals, signal_width=width, noise=noise, port="sim", **design)


def _signal(wave: _WaveRow, usual_tone: float, channels: int) -> str:
    """A row as `--signal` takes it."""
    kind, tone = wave.kind.value, format_frequency(usual_tone, 4).replace(" ", "")
    wave.frequency.props["placeholder"] = tone if kind == "tone" else "automatic"
    hertz = checked(wave.frequency, _frequency("frequency")) or tone * (kind == "tone")
    peak = checked(wave.peak, partial(volts, name="peak")) or ""
    wave.channel.visible = channels > 1
    channel = wave.channel.visible and wave.channel.read(
        lambda text: read_whole("channel", text or "0", 0, channels - 1)
    )
    return f"{kind}:{hertz}:{peak}".rstrip(":") + f"@{channel}" * bool(channel)


class SerialForm:
    """A board's port."""

    def __init__(self, on_change: Changed) -> None:
        with box("controls") as self.element:
            self._port = optional("Port", "such as /dev/ttyUSB1 or COM4", on_change).classes("wide")
            with self._port.add_slot("append"), icon_button("usb", "List the ports", self._list):
                self._menu = ui.menu()
            self._full_scale = optional("Full scale", "the design's", on_change)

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

    def link(self) -> LinkOptions:
        """The options, or an InputError that points to the fields."""
        full_scale = checked(self._full_scale, partial(volts, name="full scale"))
        require_right(self._full_scale)
        if not self._port.text:
            raise Incomplete("name the board's serial port, or list the ports and choose one")
        return LinkOptions(port=self._port.text, full_scale=full_scale)


class LengthForm:
    """How long a capture lasts, and whether it is written."""

    def __init__(self, on_change: Changed, on_click: Callable[[], Awaitable[None]]) -> None:
        with box("controls length") as self.element:
            self._length = optional("Length", "until Stop", on_change)
            self._keep = switch("Keep the recording", on_change, True)
            self.button = RunButton("Start", "Stop", on_click)

    @property
    def keeps(self) -> bool:
        """Whether the samples are to be written."""
        return bool(self._keep.value)

    def fill(self, values: Mapping[str, str]) -> None:
        """Take the `length`."""
        self._length.value = values.get("length", "")

    def set_running(self, running: bool) -> None:
        """Make the button Stop, or Start."""
        self.button.set_running(running)
        self._length.set_enabled(not running)
        self._keep.set_enabled(not running)

    def length(self) -> str | None:
        """As `--length` takes it."""
        text = checked(self._length, partial(extent, PRESETS["experiment-1"], False, None))
        require_right(self._length)
        return text


class FileForm:
    """A drop zone, and the flags that say how to read a table."""

    def __init__(
        self, on_change: Changed, on_files: Callable[[list[Upload]], Awaitable[None]]
    ) -> None:
        with box("stack") as self.element:
            kinds = "a recording's files or a zip of them, an instrument's table, WAV or raw I/Q"
            drop_zone("Drop a recording or a table here", kinds, on_files, multiple=True)
            self.reading = ReadingForm(on_change)
            with self.reading.controls:
                self._grid = TextField("Grid of the times", "", on_change)

    def read(self) -> tuple[SampleOptions, str | None]:
        """The options and the grid."""
        grid = checked(self._grid, partial(positive_quantity, "grid", parse=parse_time))
        require_right(self._grid)
        return self.reading.options(), grid

    def inputs(self) -> dict[str, object]:
        """The same by name."""
        options, grid = self.read()
        return asdict(options) | {"grid": grid}


class AnalysisForm:
    """What to make of the samples."""

    def __init__(self, on_change: Changed) -> None:
        with box("controls"):
            self._model = choice("Model", _MODELS, "auto", on_change)
            self._top = optional("Max frequency", "automatic", on_change)
            self._tones = optional("Max tones", str(USUAL_TONES), on_change)
            self._floor = optional("Floor", str(USUAL_FLOOR), on_change)
            self._resolution = optional("Resolution", "automatic", on_change)
            self.window = TextField("Latest samples", "2,000", on_change)
        with box("controls switches"):
            self._keep_all = switch("Keep all: leave no sample out", on_change)
            self._iq = switch("I/Q: two channels are one signal", on_change)
            self._flatten = switch("Flatten: divide out the input's filter", on_change)
            self._bandwidth = optional("Bandwidth", "as recorded", on_change)
        self._iq.visible = self._bandwidth.visible = False

    def fill(self, values: Mapping[str, str]) -> None:
        """Take what is there of `model`, `max_tones` and `max_frequency`."""
        self._model.value = values.get("model", "auto")
        self._tones.value = values.get("max_tones", "")
        top = values.get("max_frequency")
        self._top.value = format_frequency(float(top)).replace(" ", "") if top else ""

    def suit(self, material: Material, settings: Settings) -> None:
        """Switch off the fields that do nothing to these samples."""
        used = settings.inputs(material)
        fields = {"max_frequency": self._top, "max_tones": self._tones, "floor": self._floor}
        for name, field in fields.items():
            field.set_enabled(name in used)
        self._iq.visible = "iq" in used
        self.window.set_enabled(not material.is_triggered)  # every frame is folded

    def read(self) -> Settings:
        """The settings, or an InputError that points to the fields."""
        top = checked(self._top, _frequency("max frequency"))
        resolution = checked(self._resolution, _frequency("resolution"))
        tones = self._tones.read(
            lambda text: read_whole("max tones", text, 1, MOST_TONES) if text else None
        )
        floor = self._floor.read(lambda text: read_number("floor", text) if text else None)
        keep_all, iq, flatten = (bool(s.value) for s in (self._keep_all, self._iq, self._flatten))
        self._bandwidth.visible = flatten
        bandwidth = checked(self._bandwidth, _frequency("bandwidth")) if flatten else None
        require_right(self._top, self._tones, self._floor, self._resolution, self._bandwidth)
        search = self._model.value, top, tones, floor
        return Settings(*search, resolution, keep_all, iq, flatten, bandwidth)

    def count(self) -> int:
        """How many of a capture's samples to analyse."""
        count = self.window.read(
            partial(read_whole, "latest samples", low=FEWEST_SAMPLES, high=bounds.LIVE_SAMPLES)
        )
        require_right(self.window)
        return count or 0
