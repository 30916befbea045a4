"""Try a signal: the same tones through the bank and through uniform sampling."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np
from nicegui import ui

from angie import AngieError, InputError, Spec
from angie.errors import finding_of
from angie.recovery import Comparison, Recovery, Tone, compare
from angie.units import counted, format_frequency, parse_frequency
from angie_app.gui import bounds
from angie_app.gui.forms.sidebar import Sidebar
from angie_app.gui.views.base import LiveView
from angie_app.gui.widgets import charts
from angie_app.gui.widgets.charts import MAIN, PALE, SECOND, ZOOM_HINT, Chart, axis, line
from angie_app.gui.widgets.elements import (
    TextTable,
    box,
    button,
    card,
    icon_button,
    remark,
    sentence,
)
from angie_app.gui.widgets.fields import TextField, read_number, read_whole, require_right

# Frequencies in mean rates, and amplitudes. All are past what uniform sampling can tell.
_SUGGESTED = ("4.12", "1"), ("1.73", "0.6"), ("2.94", "0.4"), ("3.36", "0.8"), ("0.81", "0.5")
_SHOWN_PERIODS, _SHOWN_CYCLES, _CURVE_POINTS = 8, 150, 1500
_NAMED_TONES = 4
# The library's messages may end in advice on arguments that the page does not have.


@dataclass(eq=False)
class _ToneRow:
    row: ui.element
    frequency: TextField
    amplitude: TextField
    rates: Fraction
    suggested: str = ""  # while the frequency reads so, it follows the spec


@dataclass(frozen=True)
class _Side:
    """What is drawn for one way of sampling."""

    recovery: Recovery
    dft: tuple[np.ndarray, np.ndarray]


_Result = tuple[Comparison, _Side, _Side]


class SignalView(LiveView[_Result]):
    doing = "Sampling the signal and recovering it…"
    promise = "The samples and the recovered spectra will appear here."

    def __init__(self, sidebar: Sidebar) -> None:
        self._tones: list[_ToneRow] = []
        explanation = "It is sampled by your patterns, and uniformly at the same mean rate."
        with card("Signal", explanation), box("signal"):
            with box("stack"):
                self._rows = box("tones")
                self._add = button("Add a tone", "add", self._add_and_focus, plain=True)
                self._add.props("flat dense", remove="outline")
            with box("controls"):
                self._noise = TextField(
                    "Noise (%)", "1", self.refresh, hint="RMS, of the largest tone"
                )
                self._frames = TextField("Frames", "1", self.refresh, hint="how many to record")
        self._add_tone()
        self._add_tone()
        super().__init__(sidebar)
        with self.results:
            with box("charts by-column"):
                self._uniform = _Column("Uniform sampling")
                self._random = _Column("Your patterns")
            remark(ZOOM_HINT)

    def _add_tone(self) -> _ToneRow:
        taken = {tone.rates for tone in self._tones}
        free = (each for each in _SUGGESTED if Fraction(each[0]) not in taken)
        rates, amplitude = next(free, (f"0.{len(self._tones)}7", "0.3"))
        with self._rows, box("tone") as row:
            fields = (
                TextField("Frequency", "", self.refresh),
                TextField("Amplitude", amplitude, self.refresh),
            )
            tone = _ToneRow(row, *fields, Fraction(rates))
            icon_button("close", "Remove this tone", lambda: self._remove(tone))
        self._tones.append(tone)
        return tone

    def _add_and_focus(self) -> None:
        self._add_tone().frequency.props("autofocus")
        self.refresh()

    def _remove(self, tone: _ToneRow) -> None:
        self._tones.remove(tone)
        tone.row.delete()
        self._add.enable()
        ui.run_javascript(f"getHtmlElement({self._add.id}).focus()")
        self.refresh()

    def job(self) -> Callable[[], _Result]:
        self._add.set_enabled(len(self._tones) < bounds.TONES)
        recipe = self.sidebar.need_recipe()
        tones = [self._read_tone(tone, recipe.spec) for tone in self._tones]
        noise = self._noise.read(partial(read_number, "noise")) or 0
        frames = self._frames.read(partial(_read_frames, recipe.spec)) or 1
        fields = (field for tone in self._tones for field in (tone.frequency, tone.amplitude))
        require_right(self._noise, self._frames, *fields)
        if not tones:
            raise InputError("there is no signal: add a tone")

        def run() -> _Result:
            bank = self.sidebar.banks.bank(recipe)
            both = compare(bank, tones, noise=noise / 100, frames=frames, seed=recipe.seed)
            uniform, random = (
                _Side(each, each.spectrum(_top(both))) for each in (both.uniform, both.random)
            )
            return both, uniform, random

        return run

    def _read_tone(self, tone: _ToneRow, spec: Spec) -> tuple[Fraction, float]:
        if tone.frequency.value == tone.suggested:
            hertz = tone.rates * min(spec.actual_rate, 1 / (10 * spec.grid))
            tone.frequency.value = tone.suggested = format_frequency(hertz, 4).replace(" ", "")
        return (
            tone.frequency.read(partial(_read_frequency, spec)) or Fraction(0),
            tone.amplitude.read(_read_amplitude) or 0,
        )

    def fail(self, error: AngieError) -> None:
        # The library's advice is for arguments that this view has no field for.
        way_out = ": lengthen the grid" * (finding_of(error) != str(error))
        self.status.say("error", sentence(finding_of(error) + way_out))

    def show(self, result: _Result) -> None:
        both, uniform, random = result
        self._uniform.show(both, uniform)
        self._random.show(both, random)
        summary = (
            f"From {counted(len(both.random.times), 'sample')}, your patterns give "
            f"{_named(both.random.tones)}. Uniform sampling gives {_named(both.uniform.tones)}: "
            f"it sees up to {format_frequency(both.uniform.max_frequency_hz, 4)} only."
        )
        doubts = [sentence(finding_of(warning)) for warning in both.random.warnings]
        if missed := _unmatched(both.tones, both.random.tones, both):
            doubts.insert(0, f"Your patterns did not recover {_named(missed)}.")
        elif false := _unmatched(both.random.tones, both.tones, both):
            doubts.insert(0, f"They also give what is not in the signal: {_named(false)}.")
        self.status.say("warning" if doubts else "good", "\n".join([summary, *doubts]))


class _Column:
    """The samples, the spectrum and the tones found, for one way of sampling."""

    def __init__(self, name: str) -> None:
        self._spectrum = Chart(f"{name}: spectrum", "A tone is recovered if a stem meets its ring.")
        self._samples = Chart(f"{name}: samples", "The first samples, and the waveform they give.")
        with card(f"{name}: tones found"):
            self._residual = remark()
            self._table = TextTable("Frequency", "Amplitude")

    def show(self, both: Comparison, side: _Side) -> None:
        found = side.recovery
        self._draw_spectrum(both, side)
        self._draw_samples(both, found)
        self._residual.text = (
            f"With an offset of {found.offset:.2g}, they leave {found.residual:.1%} unexplained."
        )
        self._table.show(
            (format_frequency(tone.frequency_hz), f"{tone.amplitude:.3g}") for tone in found.tones
        )

    def _draw_spectrum(self, both: Comparison, side: _Side) -> None:
        unit, found = charts.frequency_unit(_top(both)), side.recovery.tones
        x, y = [t.frequency_hz / unit.size for t in found], [t.amplitude for t in found]
        true = [t.frequency_hz / unit.size for t in both.tones], [t.amplitude for t in both.tones]
        ring = {"color": "transparent", "borderColor": SECOND, "borderWidth": 2, "opacity": 1}
        self._spectrum.draw(
            axis(f"frequency ({unit.name})", 0, _top(both) / unit.size),
            axis("amplitude", 0, boundaryGap=[0, "12%"]),
            line("plain DFT", side.dft[0] / unit.size, side.dft[1], PALE, 0.8),
            charts.strokes("", x, 0, y, MAIN, 2),
            charts.dots("tones found", x, y, MAIN, charts.DIAMOND, 9),
            charts.dots("true tones", *true, SECOND, "circle", 15) | {"itemStyle": ring},
        )

    def _draw_samples(self, both: Comparison, found: Recovery) -> None:
        fastest = max(tone.frequency_hz for tone in both.tones)
        end = min(_SHOWN_PERIODS / both.rate_hz, _SHOWN_CYCLES / fastest)
        unit, times = charts.time_unit(end), np.linspace(0, end, _CURVE_POINTS)
        x, shown = times / unit.size, found.times <= end
        self._samples.draw(
            axis(f"time ({unit.name})", 0, end / unit.size),
            axis("value"),
            line("signal", x, both.signal(times), PALE, 3),
            line("rebuilt", x, found.waveform(times), MAIN),
            charts.dots(
                "samples", found.times[shown] / unit.size, found.values[shown], "#000", "circle", 8
            ),
        )


def _named(tones: Sequence[Tone]) -> str:
    if not 0 < len(tones) <= _NAMED_TONES:
        return counted(len(tones), "tone")
    return ", ".join(format_frequency(tone.frequency_hz, 4) for tone in tones)


def _unmatched(tones: Sequence[Tone], others: Sequence[Tone], both: Comparison) -> list[Tone]:
    """The tones that are more than half of the recording's bin from all the others."""
    near = 0.5 * both.rate_hz / len(both.random.times)
    known = np.array([tone.frequency_hz for tone in others])
    return [tone for tone in tones if not (abs(known - tone.frequency_hz) <= near).any()]


def _top(both: Comparison) -> float:
    """The spectra's end: on a fine grid, all that it sees would squeeze the tones into a corner."""
    highest = max(tone.frequency_hz for tone in both.tones + both.random.tones)
    return min(both.random.max_frequency_hz, float(f"{max(1.5 * highest, both.rate_hz):.2g}"))


def _read_frequency(spec: Spec, text: str) -> Fraction:
    hertz, top = parse_frequency(text), 1 / (2 * spec.grid)
    if not 0 < hertz < top:
        raise InputError(f"this grid sees from above 0 to below {format_frequency(top)}")
    return hertz


def _read_amplitude(text: str) -> float:
    amplitude = read_number("amplitude", text)
    if not amplitude:
        raise InputError("amplitude must be more than zero")
    return amplitude


def _read_frames(spec: Spec, text: str) -> int:
    frames = read_whole("frames", text)
    return bounds.require_count(spec, frames, bounds.SIGNAL_SAMPLES, "records", "frames")
