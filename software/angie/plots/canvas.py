"""What every figure shares. Importing this needs the plot extra."""

import io
import math
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from angie.errors import InputError
from angie.plots.style import PALETTE, Look
from angie.spec import Spec
from angie.system import atomic, extras
from angie.units import format_frequency, format_time

_ticker = extras.require("matplotlib.ticker", "plot")  # first, to explain a missing extra

from matplotlib.axes import Axes  # noqa: E402
from matplotlib.axis import Axis  # noqa: E402
from matplotlib.figure import Figure as PlainFigure  # noqa: E402

_FORMATS = ("png", "svg", "pdf")
GUIDE: dict[str, Any] = {"color": PALETTE["grey"], "linewidth": 1, "linestyle": (0, (5, 3))}


class Figure(PlainFigure):
    """One that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        self.savefig(picture := io.BytesIO(), format="png", dpi=100)
        return picture.getvalue()


def panels(
    title: str, rows: int, columns: int, size: tuple[float, float] = (5.2, 3.3), **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure of panels of `size` inches. It stays clear of pyplot and its global state."""
    inches = size[0] * columns, size[1] * rows + 0.7
    figure = Figure(figsize=inches, layout="constrained")
    figure.suptitle(
        "\n".join(textwrap.fill(line, int(10 * inches[0])) for line in title.splitlines()),
        fontsize=12,
        parse_math=False,
    )
    grid = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for axes in grid:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#E6E6E6", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.tick_params(labelsize=9)
    return figure, grid


def label(axes: Axes, title: str, across: str = "", up: str = "") -> None:
    """Name a panel and its axes."""
    axes.set_title(title, loc="left", fontsize=10.5, parse_math=False)
    axes.set_xlabel(across, fontsize=9.5)
    axes.set_ylabel(up, fontsize=9.5)


def in_units(axis: Axis, unit: str) -> None:
    """Write the ticks as `200 µs`."""
    axis.set_major_formatter(_ticker.EngFormatter(unit))
    if axis.get_scale() == "linear":
        axis.set_major_locator(_ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))


def line(axes: Axes, x: Any, y: Any, name: str, look: Look) -> None:
    """One curve. Markers are hollow, so that curves that coincide all show."""
    axes.plot(
        x, y, label=name, color=look.colour, marker=look.marker, linestyle=look.dashes,
        linewidth=1.3, markersize=6, fillstyle="none",
    )  # fmt: skip


def remark(axes: Axes, text: str) -> None:
    """Say why a panel is empty."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", color=PALETTE["grey"])
    axes.grid(False)
    axes.tick_params(which="both", left=False, labelleft=False, bottom=False, labelbottom=False)


def legend(figure: Figure, grid: Iterable[Axes]) -> None:
    """One legend under the panels, with each name once."""
    named = {str(each.get_label()): each for axes in grid for each in axes.lines}
    named = {name: each for name, each in named.items() if not name.startswith("_child")}
    if named:
        inches = sum(0.75 + 0.085 * len(name) for name in named)
        columns = math.ceil(len(named) / math.ceil(inches / figure.get_figwidth()))
        figure.legend(
            named.values(), named, loc="outside lower center", ncols=columns, frameon=False
        )


def describe(spec: Spec) -> str:
    """A spec in a line, for a title."""
    parts = [
        f"{format_time(spec.actual_duration)} frames",
        f"{format_time(spec.grid)} grid",
        format_frequency(spec.actual_rate),
    ]
    shortest = format_time(spec.min_steps * spec.grid)
    if spec.max_steps:
        longest = format_time(spec.max_steps * spec.grid)
        parts.append(f"gaps {shortest} to {longest}" if spec.min_steps > 1 else f"gaps ≤ {longest}")
    elif spec.min_steps > 1:
        parts.append(f"gaps ≥ {shortest}")
    return ", ".join(parts)


def picture_format(path: atomic.PathLike) -> str:
    """The format that the suffix names."""
    suffix = Path(path).suffix.lower()[1:]
    if suffix not in _FORMATS:
        raise InputError(f"cannot write a picture to {path}: end the name in .png, .svg or .pdf")
    return suffix


def save(figure: Figure, path: atomic.PathLike) -> None:
    """Write the figure atomically."""
    kind = picture_format(path)
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        low, high = axis.get_view_interval()
        if axis.get_scale() == "log" and high > 100 * low:
            axis.set_minor_locator(_ticker.NullLocator())  # clutter, and most of the drawing time
    with atomic.writing(path) as file:
        figure.savefig(file, format=kind, dpi=110)
