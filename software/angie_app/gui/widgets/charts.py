"""Zoomable charts, drawn by the ECharts that NiceGUI bundles."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from nicegui import ui
from nicegui.events import GenericEventArguments
from numpy.typing import ArrayLike

from angie.plots.style import PALETTE, Look
from angie.units import format_frequency, format_time, parse_frequency, parse_time
from angie_app.gui.widgets.elements import card, remark
from angie_app.gui.widgets.thinning import Points

Options = dict[str, Any]

MAIN, SECOND, GUIDE = PALETTE["blue"], PALETTE["vermilion"], "#46525e"
PALE = "#b9c2cb"

DIAMOND = "path://M4 0L8 4L4 8L0 4Z"  # a path keeps its shape in the legend
ZOOM_HINT = "To zoom a chart, drag the handles under it, or focus it and press +, -, 0 or an arrow."

_ALL = 0.0, 100.0
_INK, _RULE = "#4a5765", "#e9edf1"
# Matplotlib's codes, in which `Look` is written.
_DASHES = {"-": "solid", "--": [7, 4], ":": [2, 3], "-.": [8, 3, 2, 3]}
_MARKERS = {
    "o": "circle",
    "s": "rect",
    "D": DIAMOND,
    "^": "triangle",
    "v": "path://M0 0H8L4 8Z",
    "+": "path://M3 0H5V3H8V5H5V8H3V5H0V3H3Z",
}


class Unit(NamedTuple):
    """A unit for an axis, and its size in seconds or hertz."""

    name: str
    size: float


def time_unit(longest: float) -> Unit:
    """The unit that suits times up to `longest`."""
    name = format_time(longest / 2).split()[1]
    return Unit(name, float(parse_time(f"1 {name}")))


def frequency_unit(highest: float) -> Unit:
    """The unit that suits frequencies up to `highest`."""
    name = format_frequency(highest / 2).split()[1]
    return Unit(name, float(parse_frequency(f"1 {name}")))


def axis(name: str, low: float | None = None, high: float | None = None, **more: Any) -> Options:
    """An axis from `low` to `high`; None leaves that end to the data."""
    return {
        "type": "value",
        "name": name,
        "min": low and _rounded(low),
        "max": high and _rounded(high),
        "nameLocation": "middle",
        "nameTextStyle": {"color": _INK, "fontSize": 11},
        "axisLabel": {
            "color": _INK,
            "fontSize": 11,
            "hideOverlap": True,
            ":formatter": "angie.tick",
        },
        "axisLine": {"onZero": False, "lineStyle": {"color": "#b8c2cc"}},
        "axisTick": {"show": False},
        "splitLine": {"lineStyle": {"color": _RULE}},
        "splitNumber": 5,
    } | more


def up_to(name: str, end: float) -> Options:
    """An axis from 0, whose end is rounded up and has no label, so that live data leave it be."""
    last_digit = 10.0 ** (math.floor(math.log10(end)) - 1)
    made = axis(name, 0, math.ceil(round(end / last_digit, 6)) * last_digit)
    made["axisLabel"]["showMaxLabel"] = False
    return made


def decades(name: str, low: float, high: float) -> Options:
    """An axis for values given as their logarithms, which zooms evenly as ECharts' own does not."""
    made = axis(name, low, high, splitNumber=6)
    made["axisLabel"][":formatter"] = "angie.power"
    return made | {"axisPointer": {"label": {":formatter": "(at) => angie.power(at.value)"}}}


def line(
    name: str, x: ArrayLike, y: ArrayLike, colour: str, width: float = 1.2, dashes: str = "-"
) -> Options:
    """A line, which NaN interrupts. One with no name stays out of the legend and the tip."""
    return {
        "type": "line",
        "name": name,
        "data": Points.of(x, y),
        "symbol": "none",
        "color": colour,
        "lineStyle": {"width": width, "type": _DASHES[dashes]},
        "emphasis": {"disabled": True},
        "tooltip": {"show": bool(name)},
    }


def curve(name: str, x: ArrayLike, y: ArrayLike, look: Look) -> Options:
    """A line whose markers and dashes tell it apart without its colour."""
    marks = {"symbol": _MARKERS.get(look.marker, "pin"), "symbolSize": 7, "showAllSymbol": True}
    return line(name, x, y, look.colour, 1.6, look.dashes) | marks


def strokes(
    name: str, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str, width: float = 1.2,
    dashes: str = "-",
) -> Options:  # fmt: skip
    """An upright stroke at each x."""
    heights = np.column_stack(np.broadcast_arrays(low, high, np.full(np.size(x), np.nan)))
    made = line(name, np.repeat(x, 3), heights.ravel(), colour, width, dashes)
    return made | {"tooltip": {"show": False}}


def dots(name: str, x: ArrayLike, y: ArrayLike, colour: str, shape: str, size: Any) -> Options:
    """A marker at each point."""
    return {
        "type": "scatter",
        "name": name,
        "data": Points.of(x, y),
        "symbol": shape,
        "symbolSize": size,
        "itemStyle": {"color": colour, "opacity": 1},
        "z": 5,
    }


def shaded(series: Options, stretches: ArrayLike) -> Options:
    """The series, over a tint from the first to the second of each pair along the axis."""
    areas = [[{"xAxis": end} for end in pair] for pair in np.asarray(stretches).tolist()]
    look = {"silent": True, "itemStyle": {"color": PALETTE["green"], "opacity": 0.12}}
    return series | {"markArea": look | {"data": areas}}


def peaks(series: Options) -> Options:
    """The series, of which only the highest points are drawn where it has too many."""
    return series | {"data": series["data"]._replace(peaks_only=True)}


class Chart:
    """A chart in a card, under a title and a line that explains it. Zooming in shows more."""

    def __init__(self, title: str, explanation: str) -> None:
        with card(title).classes("chart-card"):
            self.explanation = remark(explanation)
            self._chart = ui.echart({"series": []}).classes("chart")
        self._chart.props.update({"tabindex": 0, "role": "img", "aria-label": f"Chart: {title}"})
        self._chart.on("keydown", js_handler=f"(key) => angie.zoom({self._chart.id}, key)")
        self._chart.on("chart:datazoom", self._zoomed, ["start", "end"], throttle=0.15)
        self._series: Sequence[Options] = ()
        self._zoom = _ALL  # in percent

    def draw(
        self,
        x: Options,
        y: Options,
        *series: Options,
        rescale: bool = False,
        keep_zoom: bool = False,
    ) -> None:
        """Replace the picture. With `rescale`, zooming fits the upright axis to what is in view."""
        # In the legend, a line with no markers would get a dot.
        names = [
            {"name": each["name"], "itemStyle": {"opacity": int(each["symbol"] != "none")}}
            for each in series
            if each["name"]
        ]
        filtering = {"filterMode": "filter" if rescale else "none"}
        if not keep_zoom or len(series) != len(self._series):  # the chart is then made anew
            self._zoom, keep_zoom = _ALL, False
        self._series = series
        self._set(
            xAxis=x | {"show": True, "nameGap": 22},
            yAxis=y | {"show": True, "nameGap": 40},
            series=self._in_view(x),
            legend=_LEGEND | {"show": len(names) > 1, "data": names},
            dataZoom=_SLIDER | filtering | ({} if keep_zoom else {"start": 0, "end": 100}),
            title={"show": False},
        )

    def blank(self, reason: str) -> None:
        """Say why there is nothing to draw."""
        hidden, style = {"show": False}, {"fontSize": 13, "fontWeight": "normal", "color": _INK}
        title = {"show": True, "text": reason, "left": "center", "top": "middle"}
        self._series = ()
        self._set(xAxis=hidden, yAxis=hidden, series=[], title=title | {"textStyle": style})

    def _in_view(self, x: Options) -> list[Options]:
        """The series as they are sent, in most detail where the zoom is."""
        window = None
        if self._zoom != _ALL and x["min"] is not None and x["max"] is not None:
            low, high = (x["min"] + (x["max"] - x["min"]) * at / 100 for at in self._zoom)
            window = low, high
        return [each | {"data": _pairs(*each["data"].thinned(window))} for each in self._series]

    def _zoomed(self, event: GenericEventArguments) -> None:
        self._zoom = float(event.args.get("start", 0)), float(event.args.get("end", 100))
        if any(each["data"].is_long for each in self._series):
            options = dict(self._chart.options)
            # The handles may have moved on by now.
            slider = {k: v for k, v in options["dataZoom"].items() if k not in ("start", "end")}
            self._set(**options | {"series": self._in_view(options["xAxis"]), "dataZoom": slider})

    def _set(self, **options: Any) -> None:
        self._chart.options.clear()
        self._chart.options.update(_FRAME | options)


_FRAME = {
    "animation": False,
    "textStyle": {"fontFamily": "Roboto, sans-serif"},
    "grid": {"left": 56, "right": 16, "top": 26, "bottom": 54, "outerBoundsMode": "none"},
    "tooltip": {
        "trigger": "axis",
        "confine": True,
        "textStyle": {"fontSize": 12},
        "axisPointer": {"label": {":formatter": "(at) => angie.tick(at.value)"}},
        ":valueFormatter": "angie.tick",
    },
}
_LEGEND = {
    "type": "scroll",
    "top": 2,
    "right": 12,
    "padding": 2,
    "itemWidth": 18,
    "itemHeight": 8,
    "itemGap": 9,
    "textStyle": {"fontSize": 11, "color": _INK},
}
_SLIDER = {
    "type": "slider",
    "height": 6,
    "bottom": 9,
    "showDataShadow": False,
    "showDetail": False,
    "brushSelect": False,
    "borderColor": "transparent",
    "backgroundColor": "#f1f4f7",
    "fillerColor": "#d9e4ee",
    "handleIcon": "circle",
    "handleSize": 11,
    "handleStyle": {"color": "#fff", "borderColor": "#7d8b99"},
}


def _rounded(value: float) -> float | None:
    return float(f"{value:.7g}") if math.isfinite(value) else None


def _pairs(x: ArrayLike, y: ArrayLike) -> tuple[tuple[float | None, ...], ...]:
    # Tuples, because NiceGUI would wrap each list to watch it for changes.
    columns = (map(_rounded, each.tolist()) for each in np.broadcast_arrays(x, y))
    return tuple(zip(*columns, strict=True))
