"""One bank in four panels."""

from typing import Any

import numpy as np

from angie.bank import Bank
from angie.plots import canvas, data
from angie.plots.canvas import Axes, Figure
from angie.plots.style import PALETTE

_MAIN, _SECOND = PALETTE["blue"], PALETTE["vermilion"]
_KEY: dict[str, Any] = {
    "loc": "upper right",
    "ncols": 4,
    "fontsize": 8.5,
    "frameon": False,
    "columnspacing": 1,
    "borderaxespad": 0,
}
_HEADROOM = 1.2  # keeps the key clear of the data


def bank_figure(bank: Bank) -> Figure:
    """Patterns on the grid, density, gap histogram and the spectrum of the mask."""
    made = f" from {bank.generator}" if bank.generator else ""
    count = f"{len(bank):,} pattern{'s' * (len(bank) > 1)}"
    figure, grid = canvas.panels(f"{count}{made}: {canvas.describe(bank.spec)}", 2, 2, (5.6, 3.3))
    _draw_patterns(grid[0], data.patterns(bank), float(bank.spec.grid))
    draw_density(grid[1], data.density(bank), "Density over the frame", _MAIN)
    _draw_gaps(grid[2], data.gaps(bank), float(bank.spec.grid))
    _draw_spectrum(grid[3], data.spectrum(bank))
    return figure


def draw_density(axes: Axes, density: data.Density, title: str, colour: str) -> None:
    """The use of each grid point, or its mean and range where the grid is too fine to show."""
    canvas.label(axes, title, "time in the frame", "use of a grid point (1 is flat)")
    axes.axhline(1, **canvas.GUIDE)
    name = f"mean of {density.steps:,} steps"
    axes.step(density.times, density.mean, where="mid", color=colour, linewidth=0.8, label=name)
    top = density.mean.max()
    if density.steps > 1:
        # In a thinly used grid every used point towers over the mean, and the range says nothing.
        if np.median(density.low) > 0 or density.high.max() < 20 * top:
            top = density.high.max()
            shade: dict[str, Any] = {"color": colour, "alpha": 0.2, "linewidth": 0}
            axes.fill_between(density.times, density.low, density.high, label="range", **shade)
        axes.legend(**_KEY)
    axes.set_ylim(0, _HEADROOM * max(top, 1.5))
    axes.margins(x=0.01)
    canvas.in_units(axes.xaxis, "s")


def _draw_patterns(axes: Axes, marks: data.Marks, step: float) -> None:
    canvas.label(axes, "The first patterns on the grid", "time in the frame", "pattern")
    rows, steps = int(marks.numbers.max(initial=1)), round(marks.end / step)
    axes.grid(False)
    if steps <= 250:
        axes.vlines(np.arange(1, steps + 1) * step, 0, rows + 1, color="#E6E6E6", linewidth=0.5)
    axes.vlines(marks.times, marks.numbers - 0.35, marks.numbers + 0.35, color=_MAIN, linewidth=1.8)
    axes.set(xlim=(0, 1.01 * marks.end), ylim=(rows + 0.6, 0.4))
    axes.set_yticks(range(1, rows + 1, 1 if rows < 10 else 3))
    canvas.in_units(axes.xaxis, "s")


def _draw_gaps(axes: Axes, gaps: data.Gaps, step: float) -> None:
    canvas.label(axes, "Gaps", "time between samples", "share")
    inner, seams = (counts / max(counts.sum(), 1) for counts in (gaps.inner, gaps.seams))
    axes.stairs(inner, gaps.edges, fill=True, color=_MAIN, alpha=0.75, label="inside patterns")
    axes.stairs(seams, gaps.edges, color=_SECOND, linewidth=1.3, label="seams")
    top = max(inner.max(), seams.max()) or 1
    axes.vlines(gaps.limits(step), 0, 1.05 * top, color="black", linestyle=":", label="limit")
    axes.set_ylim(0, _HEADROOM * top)
    axes.legend(**_KEY)
    canvas.in_units(axes.xaxis, "s")


def _draw_spectrum(axes: Axes, spectrum: data.MaskSpectrum | None) -> None:
    canvas.label(
        axes, "Spectrum of the mask", "distance from a tone", "alias, relative to the tone"
    )
    if spectrum is None:
        canvas.remark(axes, "no spectrum: the grid is too large, or a single point")
        return
    axes.plot(spectrum.frequencies, spectrum.first, color=_MAIN, linewidth=0.6, label="pattern 1")
    if spectrum.patterns > 1:
        name = f"RMS of {spectrum.patterns} patterns"
        axes.plot(spectrum.frequencies, spectrum.rms, color=_SECOND, linewidth=1.6, label=name)
    if worst := spectrum.worst_alias or 0:
        axes.axhline(worst, color="black", linestyle=":", label=f"worst alias {worst:.2f}")
    axes.set_ylim(0, _HEADROOM * (max(spectrum.first.max(), spectrum.rms.max(), worst) or 1))
    axes.margins(x=0.01)
    axes.legend(**_KEY)
    canvas.in_units(axes.xaxis, "Hz")
