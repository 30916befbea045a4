"""Draws the panels that a result describes itself with."""

import math
from collections.abc import Iterator
from itertools import cycle

import numpy as np

from angie.plots.style import PALETTE
from angie.recovery.description import Panel, Trace
from angie_app.gui.widgets import charts
from angie_app.gui.widgets.charts import MAIN, PALE, SECOND, Chart, Options, Unit, axis, dots, line

_IN_VOLTS = {"value": "value (V)", "I": "I (V)", "amplitude (dB)": "amplitude (dB re 1 V)"}
_FEW = 200  # dots, which are drawn large


def draw_panel(chart: Chart, panel: Panel, in_volts: bool) -> None:
    """Its traces. An image behind them is left to the command line's picture."""
    end = max(trace.x.max(initial=0) for trace in panel.traces)
    if panel.x_range is None:
        unit = charts.time_unit(end)
        x = charts.up_to(f"{panel.across} ({unit.name})", end / unit.size)
    else:
        unit = charts.frequency_unit(panel.x_range[1])
        ends = (float(f"{each / unit.size:.4g}") for each in panel.x_range)
        x = axis(f"{panel.across} ({unit.name})", *ends)
    name, height, low = _IN_VOLTS.get(panel.up, panel.up) if in_volts else panel.up, 1.0, 0.0
    if panel.y_range is None:
        y = axis(name, scale=True)
    else:
        if name == "frequency":
            up = charts.frequency_unit(panel.y_range[1])
            name, height = f"frequency ({up.name})", up.size
        low, high = _round_ends(*(each / height for each in panel.y_range))
        y = axis(name, low, high)
    colours = cycle(PALETTE.values())
    series = [each for t in panel.traces for each in _series(t, unit, height, low, colours)]
    series[0] = charts.shaded(series[0], np.divide(panel.shaded, unit.size))
    chart.explanation.text = f"{panel.title}."
    chart.draw(x, y, *series, keep_zoom=True)


def _round_ends(low: float, high: float) -> tuple[float, float]:
    """Wider, so that live data leave the axis be."""
    tick = 10.0 ** math.floor(math.log10((high - low) / 2))
    return tick * math.floor(low / tick), tick * math.ceil(high / tick)


def _series(
    trace: Trace, unit: Unit, height: float, bottom: float, colours: Iterator[str]
) -> list[Options]:
    name, x, y, style = trace
    x, y = x / unit.size, y / height
    if style == "stems":
        marks = dots(name, x, y, MAIN, charts.DIAMOND, 8)
        return [charts.strokes("", x, bottom, y, MAIN, 1.6), marks]
    if style == "faint":
        return [charts.peaks(line(name, x, y, PALE, 0.8))]
    if style == "line":
        return [line(name, x, y, next(colours))]
    colour = {"dots": "#000", "faint dots": PALE, "marks": SECOND}[style]
    size = 6 if style == "dots" and len(x) <= _FEW else 3
    return [dots(name, x, y, colour, "circle", size)]
