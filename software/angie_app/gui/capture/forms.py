"""The fields of each source of samples, and of the analysis."""

from collections.abc import Awaitable, Callable
from dataclasses import asdict, fields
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
from angie_app.gui.capture.analysis import Settings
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
from angie_app.gui.widgets.uploads import FileFields, Upload, drop_zone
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
            self.reading = FileFields("How to read the file")
            with self.reading.controls:
                self._fields = sample_fields(on_change)
                self._grid = TextField("Grid of the times", "", on_change)

    def read(self) -> tuple[SampleOptions, str | None]:
        """The options and the grid."""
        grid = checked(self._grid, partial(positive_quantity, "grid", parse=parse_time))
        require_right(self._grid)
        return sample_options(self._fields), grid

    def inputs(self) -> dict[str, object]:
        """The same by name."""
        options, grid = self.read()
        return asdict(options) | {"grid": grid}


def sample_fields(on_change: Changed) -> dict[str, Any]:
    """A field for each flag that says where a file has its times and values."""
    made: dict[str, Any] = {}
    for each in sorted(fields(SampleOptions), key=lambda each: each.default is False):
        label = each.name.replace("_", " ").capitalize()
        is_switch = each.default is False
        made[each.name] = switch(label, on_change) if is_switch else TextField(label, "", on_change)
    return made


def sample_options(made: dict[str, Any]) -> SampleOptions:
    """What those fields hold."""
    values: dict[str, Any] = {
        key: (each.text or None) if isinstance(each, TextField) else each.value
        for key, each in made.items()
    }
    return SampleOptions(**values)


class AnalysisForm:
    """What to make of the samples."""

    def __init__(self, on_change: Changed) -> None:
        with box("controls"):
            self._model = choice("Model", _MODELS, "auto", on_change)
            self._top = optional("Max frequency", "automatic", on_change)
            self._tones = optional("Max tones", str(USUAL_TONES), on_change)
            self._floor = optional("Floor", str(USUAL_FLOOR), on_change)
            self._resolution = optional("Resolution", "automatic", on_change)
            self._keep_all = switch("Keep all", on_change)
            self.window = TextField("Latest samples", "2,000", on_change)

    def suit(self, *, triggered: bool) -> None:
        """Switch off the fields that do nothing to such samples: frames are folded, all of them."""
        for field in self._top, self._tones, self._floor:
            field.set_enabled(not triggered or self._model.value != "auto")
        self.window.set_enabled(not triggered)

    def read(self) -> Settings:
        """The settings, or an InputError that points to the fields."""
        top = checked(self._top, _frequency("max frequency"))
        resolution = checked(self._resolution, _frequency("resolution"))
        tones = self._tones.read(
            lambda text: read_whole("max tones", text, 1, MOST_TONES) if text else None
        )
        floor = self._floor.read(lambda text: read_number("floor", text) if text else None)
        require_right(self._top, self._tones, self._floor, self._resolution)
        keep_all = bool(self._keep_all.value)
        return Settings(self._model.value, top, tones, floor, resolution, keep_all)

    def count(self) -> int:
        """How many of a capture's samples to analyse."""
        count = self.window.read(
            partial(read_whole, "latest samples", low=FEWEST_SAMPLES, high=bounds.LIVE_SAMPLES)
        )
        require_right(self.window)
        return count or 0
