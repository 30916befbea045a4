"""The same tones through the bank and through uniform sampling."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from angie import AngieError, InputError, Spec
from angie.errors import finding_of
from angie.recovery import Comparison, Recovery, Tone, compare
from angie.units import counted, format_frequency, parse_frequency
from angie_app.gui import bounds
from angie_app.gui.forms.sidebar import Sidebar
from angie_app.gui.views.base import LiveView, PageJob
from angie_app.gui.widgets import charts
from angie_app.gui.widgets.charts import MAIN, PALE, SECOND, ZOOM_HINT, Chart, axis, line
from angie_app.gui.widgets.elements import (
    TextTable,
    box,
    card,
    remark,
    sentence,
)
from angie_app.gui.widgets.fields import RowList, TextField, read_number, read_whole, require_right

# Frequencies in mean rates, and amplitudes. All are past what uniform sampling can tell.
_SUGGESTED = ("4.12", "1"), ("1.73", "0.6"), ("2.94", "0.4"), ("3.36", "0.8"), ("0.81", "0.5")
_SHOWN_PERIODS, _SHOWN_CYCLES, _CURVE_POINTS = 8, 150, 1200
_NAMED_TONES = 4


@dataclass(eq=False)
class _ToneRow:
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


class TonesView(LiveView[_Result]):
    doing = "Sampling the signal and recovering it…"
    promise = "The samples and the recovered spectra will appear here."

    def __init__(self, sidebar: Sidebar) -> None:
        explanation = "It is sampled by your patterns, and uniformly at the same mean rate."
        with card("Signal", explanation), box("signal"):
            self._tones: RowList[_ToneRow] = RowList("tone", bounds.TONES, self._tone, self.refresh)
            with box("controls"):
                self._noise = TextField(
                    "Noise (%)", "1", self.refresh, hint="RMS, of the largest tone"
                )
                self._frames = TextField("Frames", "1", self.refresh, hint="how many to record")
        self._tones.value = 2
        super().__init__(sidebar)
        with self.results.element:
            with box("charts by-column"):
                self._uniform = _Column("Uniform sampling")
                self._random = _Column("Your patterns")
            remark(ZOOM_HINT)

    def _tone(self) -> _ToneRow:
        taken = {tone.rates for tone in self._tones.rows}
        free = (each for each in _SUGGESTED if Fraction(each[0]) not in taken)
        rates, amplitude = next(free, (f"0.{len(taken)}7", "0.3"))
        frequency = TextField("Frequency", "", self.refresh)
        return _ToneRow(frequency, TextField("Amplitude", amplitude, self.refresh), Fraction(rates))

    def job(self) -> PageJob[Callable[[], _Result]]:
        recipe = self.sidebar.need_recipe()
        rows = self._tones.rows
        tones = [self._read_tone(tone, recipe.spec) for tone in rows]
        noise = self._noise.read(partial(read_number, "noise")) or 0
        frames = self._frames.read(partial(_read_frames, recipe.spec)) or 1
        fields = (field for tone in rows for field in (tone.frequency, tone.amplitude))
        require_right(self._noise, self._frames, *fields)

        def run() -> _Result:
            bank = self.sidebar.banks.bank(recipe)
            both = compare(bank, tones, noise=noise / 100, frames=frames, seed=recipe.seed)
            uniform, random = (
                _Side(each, each.spectrum(_top(both))) for each in (both.uniform, both.random)
            )
            return both, uniform, random

        signal = [f"{format_frequency(hertz)} at {amplitude:g}" for hertz, amplitude in tones]
        return PageJob(recipe.inputs | {"tones": signal, "noise": noise, "frames": frames}, run)

    def _read_tone(self, tone: _ToneRow, spec: Spec) -> tuple[Fraction, float]:
        hertz = tone.rates * min(spec.actual_rate, 1 / (10 * spec.grid))
        suggested = format_frequency(hertz, 4).replace(" ", "")
        if tone.frequency.value in (tone.suggested, suggested):
            tone.suggested = tone.frequency.value = suggested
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
        missed, false = _unmatched(both)
        if missed:
            doubts.insert(0, f"Your patterns did not recover {_named(missed)}.")
        elif false:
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


def _unmatched(both: Comparison) -> tuple[list[Tone], list[Tone]]:
    """The true tones that were not found, and the found ones that are not true.

    A found tone stands for one true tone at most, within half of the recording's bin of it.
    """
    near, missed, found = 0.5 * both.rate_hz / len(both.random.times), [], [*both.random.tones]
    for tone in sorted(both.tones, key=lambda tone: -tone.amplitude):
        apart = [abs(other.frequency_hz - tone.frequency_hz) for other in found]
        if min(apart, default=np.inf) <= near:
            del found[apart.index(min(apart))]
        else:
            missed.append(tone)
    return sorted(missed, key=lambda tone: tone.frequency_hz), found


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
