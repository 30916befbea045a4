"""A bank's metrics and pictures, for generated patterns and for uploaded ones."""

from dataclasses import dataclass, replace

import numpy as np
from nicegui import ui

import angie
from angie import Bank, Metrics, Spec, rules
from angie.metrics import METRICS, format_value
from angie.plots import data
from angie.units import counted
from angie_app.gui.reports.verdict import Point, on_quality
from angie_app.gui.widgets import charts
from angie_app.gui.widgets.charts import GUIDE, MAIN, SECOND, ZOOM_HINT, Chart, axis, line
from angie_app.gui.widgets.elements import box, card, remark, symbol

_TILES = {
    "gamma": "Incorrect",
    "bad_seams": "Bad seams",
    "e_p": "Unevenness",
    "unique": "Distinct",
    "worst_alias": "Worst alias",
}
_BINS = 1000
_MOST_GRID_LINES = 250


@dataclass(frozen=True)
class Findings:
    """All that is shown of a bank."""

    spec: Spec
    metrics: Metrics
    patterns: data.Marks
    density: data.Density
    gaps: data.Gaps
    spectrum: data.MaskSpectrum | None
    quality: list[Point]


def examine(bank: Bank, *, on_chip: bool = False) -> Findings:
    """Have the library measure a bank. This blocks."""
    metrics = angie.evaluate(bank)
    if on_chip:
        metrics = replace(metrics, bad_seams=rules.bad_seams(bank, looped=False))
    return Findings(
        bank.spec,
        metrics,
        data.patterns(bank, count=12, periods=12),
        data.density(bank, bins=_BINS),
        data.gaps(bank),
        data.spectrum(bank, bins=_BINS),
        on_quality(bank, metrics, on_chip=on_chip),
    )


class FindingsPanel:
    """The main metrics, four charts, and then every metric."""

    def __init__(self) -> None:
        self._values: list[tuple[str, ui.label]] = []
        with box("tiles"):
            for key, title in _TILES.items():
                self._tile(key, title)
        with box("charts"):
            self._patterns = Chart(
                "Patterns on the grid", "The first patterns; a mark is a sample."
            )
            self._density = Chart(
                "Density", "How often each step is sampled; 1 throughout is best."
            )
            self._gaps = Chart("Gaps", "The time from one sample to the next, against the limits.")
            self._spectrum = Chart(
                "Spectrum of the mask", "The aliases that a tone leaves around it; lower is better."
            )
        remark(ZOOM_HINT)
        with card("All metrics"), box("metrics"):
            for key, meaning in METRICS.items():
                with box("metric").props(f"data-metric={key}"):
                    symbol(meaning.symbol)
                    self._values.append((key, ui.label().classes("value")))
                    remark(meaning.explanation)

    def show(self, found: Findings) -> None:
        """Replace what is shown."""
        for key, label in self._values:
            label.text = format_value(getattr(found.metrics, key))
        step = float(found.spec.grid)
        _draw_patterns(self._patterns, found.patterns, step)
        _draw_density(self._density, found.density, float(found.spec.actual_duration))
        _draw_gaps(self._gaps, found.gaps, step)
        _draw_spectrum(self._spectrum, found.spectrum)

    def _tile(self, key: str, title: str) -> None:
        meaning = METRICS[key]
        with box("card tile"):
            with box("name"):
                ui.label(title)
                if meaning.symbol != title.lower():
                    symbol(meaning.symbol)
            with box("figures"):
                self._values.append((key, ui.label().classes("value")))
                if key == "e_p":  # which means little without its floor
                    self._values.append(("noise_floor", remark().classes("floor")))
            remark(meaning.explanation)


def _draw_patterns(chart: Chart, marks: data.Marks, step: float) -> None:
    unit, rows = charts.time_unit(marks.end), int(marks.numbers.max(initial=1))
    steps = round(marks.end / step)
    drawn = np.arange(1, steps + 1 if steps <= _MOST_GRID_LINES else 0) * step / unit.size
    up = axis("pattern", 0, rows + 1, inverse=True, minInterval=1, splitLine={"show": False})
    up["axisLabel"] |= {"showMinLabel": False, "showMaxLabel": False}
    chart.draw(
        axis(f"time in the frame ({unit.name})", 0, marks.end / unit.size),
        up,
        charts.strokes("", drawn, 0, rows + 1, "#e9edf1", 0.8),
        charts.dots("pattern", marks.times / unit.size, marks.numbers, MAIN, "rect", [2.5, 8]),
    )


def _draw_density(chart: Chart, density: data.Density, duration: float) -> None:
    unit = charts.time_unit(duration)
    name = "use of a step" if density.steps == 1 else f"mean of {density.steps:,} steps"
    end = duration / unit.size
    chart.draw(
        axis(f"time in the frame ({unit.name})", 0, end),
        axis(name, 0, 2 if density.mean.max() < 2 else None),
        line(name, density.times / unit.size, density.mean, MAIN, 0.9),
        line("", [0, end], 1, GUIDE, 1, "--"),
    )


def _draw_gaps(chart: Chart, gaps: data.Gaps, step: float) -> None:
    unit = charts.time_unit(gaps.edges[-1])
    # As the outlines of bars: two corners at each edge.
    edges = np.repeat(gaps.edges, 2) / unit.size
    inner, seams = (
        np.pad(np.repeat(100 * counts / max(counts.sum(), 1), 2), 1)
        for counts in (gaps.inner, gaps.seams)
    )
    top = max(inner.max(), seams.max())
    chart.draw(
        axis(f"gap ({unit.name})", 0),
        # A small bank has few seams, whose spikes would flatten the rest.
        axis("share (%)", 0, np.ceil(2 * inner.max()) if 0 < 2 * inner.max() < top else None),
        line("inside patterns", edges, inner, MAIN) | {"areaStyle": {"opacity": 0.3}},
        line("seams", edges, seams, SECOND),
        charts.strokes("limits", np.array(gaps.limits(step)) / unit.size, 0, top, GUIDE, 1.6, ":"),
    )


def _draw_spectrum(chart: Chart, spectrum: data.MaskSpectrum | None) -> None:
    if spectrum is None:
        chart.blank("No spectrum: the grid is too large, or a single point.")
        return
    unit = charts.frequency_unit(spectrum.frequencies[-1])
    x = spectrum.frequencies / unit.size
    chart.draw(
        axis(f"distance from the tone ({unit.name})", 0, float(f"{x[-1]:.3g}")),
        axis("alias over tone", 0),
        line("pattern 1", x, spectrum.first, MAIN, 0.7),
        line(f"RMS of {counted(spectrum.patterns, 'pattern')}", x, spectrum.rms, SECOND, 2),
        line("worst alias", x[[0, -1]], spectrum.worst_alias or 0, GUIDE, 1.6, ":"),
    )
