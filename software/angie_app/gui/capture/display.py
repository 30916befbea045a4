"""The counts, the charts and the tables of the Capture view."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from angie import InputError, Spectrum
from angie.errors import finding_of
from angie.files.samples import Samples
from angie.plots.style import PALETTE
from angie.recovery.description import Parts, decibels
from angie.units import format_frequency
from angie_app.gui.capture import outcome
from angie_app.gui.capture.analysis import Analysis, Material
from angie_app.gui.capture.panels import draw_panel
from angie_app.gui.capture.session import Session, tail
from angie_app.gui.capture.tiles import Tiles
from angie_app.gui.reports.verdict import Point, summed_up
from angie_app.gui.widgets import charts
from angie_app.gui.widgets.charts import GUIDE, MAIN, SECOND, ZOOM_HINT, Chart, axis, line
from angie_app.gui.widgets.elements import (
    SAMPLE_LABELS,
    Commands,
    StatusLine,
    TextTable,
    box,
    card,
    remark,
    sentence,
)
from angie_app.gui.widgets.thinning import MOST_POINTS

_DENSITY = "The power in each hertz, whatever the kind of signal"
_COLOURS = list(dict.fromkeys([MAIN, SECOND, *PALETTE.values()]))  # of the channels
_LIVE_SAMPLES = 500  # on the chart of samples
_ROUGH = 0.05  # a larger waveform error is not called good


class Display:
    """Make it inside the view's results."""

    def __init__(self) -> None:
        self._tiles = Tiles()
        self.verdict = StatusLine()
        self.verdict.element.classes("verdict")
        self._charts: list[Chart] = []  # two for each channel
        self._rebuilt = box("charts")
        with box("charts"):
            self._samples = Chart("Samples", "As the converter gave them.")
            self._density = Chart("Power density", f"{_DENSITY}.")
        remark(ZOOM_HINT)
        with box("charts"):
            with card("What was found"):
                self._found = box("stack")
            with card("Where the samples came from"):
                self._facts = TextTable("", "")
                self._facts.element.props("hide-header")
        self._commands = Commands("They analyse all the samples, however many.")
        self._make_charts(1)

    def clear(self) -> None:
        """Forget the last samples, and their zoom."""
        for chart in self._samples, self._density:
            chart.blank("Nothing yet.")
        self._show_nothing("Nothing yet.")
        self._commands.show([])

    def show_capture(self, session: Session) -> None:
        """The counts and the latest samples of a capture that has some."""
        so_far, latest = session.state.summary, session.state.latest
        assert latest is not None
        ends = so_far.lowest, so_far.highest
        self._tiles.count(so_far.samples, so_far.lost, so_far.span, *ends, "V")
        self._describe(outcome.facts(session), session.state.notes)
        newest = tail(latest, _LIVE_SAMPLES)
        samples = Samples(newest.times, newest.values, True, ())
        self._draw_samples(samples, f"The latest {len(newest):,}, as the converter gave them.")

    def show_file(self, material: Material) -> None:
        """The same for a file."""
        samples, recording = material.samples, material.recording
        values, lost = samples.values.real, recording.lost if recording else None
        count, span = len(recording or values), float(np.ptp(samples.times))
        self._tiles.count(count, lost, span, values.min(), values.max(), "V" * samples.in_volts)
        self._describe(outcome.file_facts(material), samples.notes)
        self._draw_samples(samples, "The whole file.")

    def show(self, analysis: Analysis, commands: list[str], *, goes_on: bool) -> None:
        """Draw the waveforms and the spectra, and give the verdict. `commands` made the samples."""
        samples, rebuilt = analysis.material.samples, analysis.rebuilt
        words = partial(sentence, labels=SAMPLE_LABELS)
        self._draw_density(analysis.densities, samples, words)
        self._commands.show([*commands, *analysis.commands])
        if isinstance(rebuilt, InputError):
            self.verdict.say("error", words(rebuilt))
            self._show_nothing("Nothing was recovered.")
            return
        mood, text = summed_up(
            Point("info" if rebuilt.waveform_error > _ROUGH else "good", f"{rebuilt.headline}."),
            *(Point("warning", words(doubt)) for doubt in rebuilt.doubts),
        )
        self.verdict.say(*(("busy", f"So far: {text}") if goes_on else (mood, text)))
        self._tiles.judge(rebuilt)
        self._make_charts(len(rebuilt.panels) // 2)
        for chart, panel in zip(self._charts, rebuilt.panels, strict=True):
            draw_panel(chart, panel, samples.in_volts)
        self._list(rebuilt.tables)

    def _show_nothing(self, reason: str) -> None:
        for chart in self._charts:
            chart.blank(reason)
        self._tiles.judge(None)
        self._found.clear()

    def _make_charts(self, channels: int) -> None:
        if 2 * channels != len(self._charts):
            with self._rebuilt.clear():
                self._charts = [
                    Chart(f"{title}, {name}" if name else title, "")
                    for name in _names(channels)
                    for title in ("Rebuilt waveform", "Spectrum")
                ]

    def _list(self, parts: Parts) -> None:
        with self._found.clear():
            for part in parts:
                if not isinstance(part, str):
                    TextTable(*(name[:1].upper() + name[1:] for name in part[0])).show(part[1:])
                elif part:
                    remark(sentence(part.removesuffix(":")))

    def _describe(self, facts: Sequence[tuple[str, str]], notes: Sequence[str]) -> None:
        rows = [(name.capitalize(), text) for name, text in facts]
        self._facts.show([*rows, *(("Note", sentence(note, SAMPLE_LABELS)) for note in notes)])

    def _draw_samples(self, samples: Samples, explanation: str) -> None:
        order = np.argsort(samples.times, kind="stable")
        times, columns = samples.times[order], np.atleast_2d(samples.values[order].real.T)
        span = float(times[-1] - times[0]) or 1.0
        unit = charts.time_unit(span)
        x, up = (times - times[0]) / unit.size, "I" if np.iscomplexobj(samples.values) else "value"
        self._samples.explanation.text = explanation + (len(x) > MOST_POINTS) * (
            " Their highs and lows are drawn, and more as you zoom in."
        )
        self._samples.draw(
            charts.up_to(f"time from the first ({unit.name})", span / unit.size),
            axis(up + " (V)" * samples.in_volts, scale=True),
            *(
                charts.dots(name or "samples", x, values, colour, "circle", 3)
                for (name, colour), values in zip(_looks(len(columns)), columns, strict=True)
            ),
            keep_zoom=True,
        )

    def _draw_density(
        self, found: list[Spectrum] | InputError, samples: Samples, words: Callable[[object], str]
    ) -> None:
        chart = self._density
        said = [found] if isinstance(found, InputError) else [w for s in found for w in s.warnings]
        chart.explanation.props["data-mood"] = "warning" if said else "info"
        if isinstance(found, InputError) or not any(psd.density.any() for psd in found):
            chart.explanation.text = words(found if isinstance(found, InputError) else _DENSITY)
            chart.blank("No density.")
            return
        first, top = found[0], max(psd.density.max() for psd in found)
        bins = f"{_DENSITY}, in bins of {format_frequency(first.resolution_hz, 3)}."
        chart.explanation.text = " ".join({words(finding_of(w)): 0 for w in said}) or bins
        unit, floor = charts.frequency_unit(first.frequencies[-1]), first.noise_floor
        ends = [float(f"{each / unit.size:.4g}") for each in first.frequencies[[0, -1]]]
        lowest = max(min(psd.noise_floor for psd in found) / 10, 1e-12 * top)
        levels = [decibels(np.sqrt(np.maximum(psd.density, lowest))) for psd in found]
        low = 10 * math.floor(min(each.min() for each in levels) / 10)
        high = 10 * math.ceil(max(each.max() for each in levels) / 10 + 0.1)
        looks = _looks(len(found)) if len(found) > 1 else [("density", SECOND)]
        curves = [
            charts.peaks(line(name, psd.frequencies / unit.size, level, colour))
            for (name, colour), psd, level in zip(looks, found, levels, strict=True)
        ]
        if floor and len(found) == 1:
            curves.append(line("floor of the sampling", ends, decibels(floor**0.5), GUIDE, 1, "--"))
        chart.draw(
            axis(f"frequency ({unit.name})", *ends),
            axis(f"dB re 1 {'V²' * samples.in_volts}/Hz", min(low, high - 20), high),
            *curves,
            keep_zoom=True,
        )


def _names(channels: int) -> list[str]:
    """A lone channel has none."""
    return [f"channel {at}" for at in range(channels)] if channels > 1 else [""]


def _looks(channels: int) -> list[tuple[str, str]]:
    return [(name, _COLOURS[at % len(_COLOURS)]) for at, name in enumerate(_names(channels))]
