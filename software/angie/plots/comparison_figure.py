"""Random sampling beside uniform sampling. Importing this needs the plot extra."""

from dataclasses import replace

import numpy as np

from angie.plots import canvas
from angie.plots.canvas import Figure
from angie.plots.panels import draw
from angie.plots.style import PALETTE
from angie.recovery.comparison import Comparison
from angie.recovery.description import Panel, Trace, curve, first_samples
from angie.units import format_frequency


def comparison_figure(comparison: Comparison) -> Figure:
    """Uniform sampling above random sampling: each one's samples, and what they gave back."""
    rate = format_frequency(comparison.rate_hz, 4).replace("Hz", "S/s")
    title = f"The same signal, sampled at a mean of {rate}"
    figure, grid = canvas.panels(title, 2, 2, size=(5.6, 2.7), sharex="col", sharey="col")
    top = comparison.random.max_frequency_hz
    truth = np.array([(tone.frequency_hz, tone.amplitude) for tone in comparison.tones]).T
    rows = ("Uniform", comparison.uniform, grid[:2]), ("Random", comparison.random, grid[2:])
    for name, found, (left, right) in rows:
        panel = first_samples(found, truth[0])
        signal = curve("signal", comparison.signal, found.times[0], panel.traces[0].x[-1])
        left.plot(signal.x, signal.y, label=signal.name, color="#C4C4C4", linewidth=2.6)
        draw(left, replace(panel, title=f"{name} samples"))
        lines = [(tone.frequency_hz, tone.amplitude) for tone in found.tones]
        if abs(found.offset) > truth[1].max() / 20:  # a multiple of the rate aliases to zero
            lines.append((0, abs(found.offset)))
        x, y = np.reshape(lines, (-1, 2)).T
        traces = (
            Trace("plain DFT", *found.spectrum(top), "faint"),
            Trace("tones found", x, y, "stems"),
        )
        seen = (
            f"{name} sampling tells tones apart up to {format_frequency(found.max_frequency_hz, 4)}"
        )
        heights = 0, 1.2 * max(truth[1].max(), y.max(initial=0))
        draw(right, Panel(seen, "frequency", "amplitude", traces, (0, top), heights))
        right.plot(
            *truth, "o", color=PALETTE["vermilion"], markersize=11,
            fillstyle="none", markeredgewidth=1.5, label="true tones",
        )  # fmt: skip
    canvas.legend(figure, grid)
    return figure
