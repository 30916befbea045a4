"""Draws the panels that a result describes itself with. Importing this needs the plot extra."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

from angie.plots import canvas
from angie.plots.canvas import Axes, Figure
from angie.plots.style import PALETTE
from angie.recovery.description import Panel, Trace
from angie.units import format_frequency

PALE = "#B0B0B0"

_NAMED = 6
_FEW = 200  # dots, which are drawn large
_UNITS = {"time": "s", "frequency": "Hz"}


def panel_figure(title: str, panels: Sequence[Panel]) -> Figure:
    """The panels, one above the other."""
    figure, grid = canvas.panels(title.replace(". ", "\n", 1), len(panels), 1, size=(9, 2.9))
    for axes, panel in zip(grid, panels, strict=True):
        draw(axes, panel)
    canvas.legend(figure, grid)
    return figure


def draw(axes: Axes, panel: Panel) -> None:
    """One panel."""
    if panel.x_range:
        margin = 0.005 * (panel.x_range[1] - panel.x_range[0])
        axes.set_xlim(panel.x_range[0] - margin, panel.x_range[1] + margin)
    if panel.y_range:
        axes.set_ylim(*panel.y_range)
    if panel.image is not None:
        x, y, levels = panel.image
        extent = x[0], x[-1] + 1e-12, y[0], y[-1]
        look: dict[str, Any] = {"origin": "lower", "aspect": "auto", "cmap": "Blues"}
        image = axes.imshow(levels, extent=extent, vmin=levels.max() - 60, **look)
        axes.figure.colorbar(image, ax=axes, label="dB/Hz", pad=0.01)
        axes.grid(False)
    for low, high in panel.shaded:
        axes.axvspan(low, high, color=PALETTE["sky"], alpha=0.25, linewidth=0)
    colours = cycle(PALETTE.values())
    for trace in panel.traces:
        _trace(axes, trace, colours, panel.y_range[0] if panel.y_range else 0)
    canvas.label(axes, panel.title, panel.across, panel.up)
    canvas.in_units(axes.xaxis, _UNITS[panel.across])
    if panel.up in _UNITS:
        canvas.in_units(axes.yaxis, _UNITS[panel.up])


def _trace(axes: Axes, trace: Trace, colours: Iterator[str], bottom: float) -> None:
    name, x, y, style = trace
    is_few, blue = len(x) <= _FEW, PALETTE["blue"]
    looks: dict[str, dict[str, Any]] = {
        "line": {"linewidth": 1.1},
        "faint": {"color": PALE, "linewidth": 0.6},
        "dots": {"color": "black", "marker": "o", "markersize": 4.5 if is_few else 1.2},
        "faint dots": {"color": PALE, "marker": "o", "markersize": 1.2},
        "marks": {"color": PALETTE["vermilion"], "marker": "x", "markersize": 2},
        "stems": {"color": blue, "marker": "D", "markersize": 4.5 if len(x) < 50 else 2},
    }
    look = looks[style]
    if style == "line":
        look["color"] = next(colours)
    axes.plot(x, y, label=name or None, linestyle="" if "marker" in look else "-", **look)
    if style == "stems":
        axes.vlines(x, bottom, y, zorder=3, color=blue, linewidth=1.1)
        _name(axes, trace)


def _name(axes: Axes, lines: Trace) -> None:
    """Write the frequencies of the first lines, but not over each other."""
    width, height = (high - low for low, high in (axes.get_xlim(), axes.get_ylim()))
    named: list[tuple[float, float]] = []
    for x, y in zip(lines.x[:_NAMED].tolist(), lines.y[:_NAMED].tolist(), strict=True):
        if all(abs(x - a) > 0.14 * width or abs(y - b) > 0.09 * height for a, b in named):
            named.append((x, y))
            axes.annotate(
                format_frequency(x, 4), (x, y), (7, 6), textcoords="offset points", fontsize=8.5,
                color=PALETTE["blue"],
                bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
            )  # fmt: skip
