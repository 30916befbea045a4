"""The counts, the charts and the tables of the Capture view."""

import math
from collections.abc import Sequence

import numpy as np
from nicegui import ui

from angie import InputError, Spectrum
from angie.errors import finding_of
from angie.files.samples import Samples
from angie.units import format_frequency, format_time
from angie_app.gui.capture.analysis import Analysis, decibels, thinned
from angie_app.gui.capture.panels import draw_panel
from angie_app.gui.reports.verdict import summed_up
from angie_app.gui.widgets import charts
from angie_app.gui.widgets.charts import GUIDE, MAIN, SECOND, ZOOM_HINT, Chart, axis, line
from angie_app.gui.widgets.elements import (
    Commands,
    StatusLine,
    TextTable,
    box,
    card,
    remark,
    sentence,
)

_TILES = "Samples", "Lost", "Span", "Input"
_DENSITY = "The power in each hertz, whatever the kind of signal"


class Display:
    """`element` holds it all."""

    def __init__(self) -> None:
        with box("results") as self.element:
            with box("tiles"):
                self._tiles = {title: _Tile(title) for title in _TILES}
            self.verdict = StatusLine()
            self.verdict.element.classes("verdict")
            with box("charts"):
                self._waveform = Chart("Rebuilt waveform", "A short stretch, through its samples.")
                self._spectrum = Chart("Spectrum", "What was recovered.")
                self._samples = Chart("Samples", "As the converter gave them.")
                self._density = Chart("Power density", f"{_DENSITY}.")
            remark(ZOOM_HINT)
            with box("charts"):
                with card("What was found"):
                    self._found = box("stack")
                with card("Where the samples came from"):
                    self._facts = TextTable("", "")
                    self._facts.element.props("hide-header")
            self.commands = Commands("They analyse all the samples, however many.")
        self.element.visible = False

    def clear(self) -> None:
        """Forget the last samples, and their zoom."""
        for chart in self._waveform, self._spectrum, self._samples, self._density:
            chart.blank("Nothing yet.")
        self._found.clear()
        self.verdict.element.visible = False

    def count(
        self, samples: int, lost: int | None, span: float, low: float, high: float, unit: str
    ) -> None:
        """Show the counts. `lost` is None for a file that does not say."""
        tiles = self._tiles
        tiles["Samples"].show(f"{samples:,}")
        if lost is None:
            tiles["Lost"].show("unknown")
        else:
            share = f"{lost / (lost + samples):.2%}" if lost else ""
            tiles["Lost"].show(f"{lost:,}", share, wrong=lost > 0)
        tiles["Span"].show(format_time(span, 3) if span else "none")
        tiles["Input"].show(f"{low:.3g} to {high:.3g}" if samples else "none", unit)

    def describe(self, facts: Sequence[tuple[str, str]], notes: Sequence[str]) -> None:
        """Say where the samples came from."""
        rows = [(name.capitalize(), text) for name, text in facts]
        self._facts.show([*rows, *(("Note", sentence(note)) for note in notes)])

    def draw_samples(self, samples: Samples, explanation: str) -> None:
        """Draw them, or their highest and lowest if they are many."""
        order = np.argsort(samples.times, kind="stable")
        times, values = thinned(samples.times[order], samples.values[order].real)
        span = float(times[-1] - times[0]) or 1.0
        unit, is_thinned = charts.time_unit(span), len(times) < len(order)
        self._samples.explanation.text = (
            explanation + ", as their highs and lows" * is_thinned + "."
        )
        self._samples.draw(
            charts.up_to(f"time from the first ({unit.name})", span / unit.size),
            axis(_value(samples), scale=True),
            charts.dots("samples", (times - times[0]) / unit.size, values, MAIN, "circle", 3),
            keep_zoom=True,
        )

    def show(self, analysis: Analysis) -> None:
        """Draw the waveform and the spectra, and give the verdict."""
        samples, rebuilt = analysis.material.samples, analysis.rebuilt
        self._draw_density(analysis.density, samples)
        self.verdict.element.visible = True
        self._found.clear()
        if isinstance(rebuilt, InputError):
            self.verdict.say("error", sentence(rebuilt))
            for chart in self._waveform, self._spectrum:
                chart.blank("Nothing was recovered.")
            return
        self.verdict.say(*summed_up(*rebuilt.verdict))
        for chart, panel in zip((self._waveform, self._spectrum), rebuilt.panels, strict=True):
            draw_panel(chart, panel, samples.in_volts)
        with self._found:
            for part in rebuilt.tables:
                if not isinstance(part, str):
                    TextTable(*(name[:1].upper() + name[1:] for name in part[0])).show(part[1:])
                elif part:
                    remark(sentence(part.removesuffix(":")))

    def _draw_density(self, psd: Spectrum | InputError, samples: Samples) -> None:
        chart = self._density
        is_doubtful = isinstance(psd, InputError) or bool(psd.warnings)
        chart.explanation.props["data-mood"] = "warning" if is_doubtful else "info"
        if isinstance(psd, InputError) or not psd.density.any():
            chart.explanation.text = sentence(psd if isinstance(psd, InputError) else _DENSITY)
            chart.blank("No density.")
            return
        bins = f"{_DENSITY}, in bins of {format_frequency(psd.resolution_hz, 3)}."
        doubts = (sentence(finding_of(warning)) for warning in psd.warnings)
        chart.explanation.text = " ".join(doubts) or bins
        unit = charts.frequency_unit(psd.frequencies[-1])
        lowest = max(psd.noise_floor / 10, 1e-12 * psd.density.max())
        x, levels = thinned(
            psd.frequencies / unit.size, decibels(np.maximum(psd.density, lowest)), peaks=True
        )
        ends = [float(f"{each / unit.size:.4g}") for each in psd.frequencies[[0, -1]]]
        floor = [line("floor of the sampling", ends, decibels(psd.noise_floor), GUIDE, 1, "--")]
        low, high = 10 * math.floor(levels.min() / 10), 10 * math.ceil(levels.max() / 10 + 0.1)
        chart.draw(
            axis(f"frequency ({unit.name})", *ends),
            axis(f"dB re 1 {'V²' * samples.in_volts}/Hz", min(low, high - 20), high),
            line("density", x, levels, SECOND),
            *floor * bool(psd.noise_floor),
            keep_zoom=True,
        )


class _Tile:
    def __init__(self, title: str) -> None:
        with box("card tile count") as self._element:
            self._element.props["data-count"] = title.lower()
            ui.label(title).classes("name")
            with box("figures"):
                self._value, self._detail = ui.label().classes("value"), remark()

    def show(self, value: str, detail: str = "", *, wrong: bool = False) -> None:
        self._value.text, self._detail.text = value, detail
        self._element.props["data-mood"] = "error" if wrong else "info"


def _value(samples: Samples) -> str:
    return ("I" if np.iscomplexobj(samples.values) else "value") + " (V)" * samples.in_volts
