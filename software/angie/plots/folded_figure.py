"""The picture of a folded waveform. Importing this needs the plot extra."""

from angie.plots import canvas
from angie.plots.canvas import Figure
from angie.plots.style import PALETTE
from angie.recovery.folding import Folded
from angie.units import format_time


def folded_figure(folded: Folded) -> Figure:
    """The waveform with the steps never hit marked on it, above each step's count of samples."""
    title = (
        f"{folded.frames:,} triggered frame{'s' * (folded.frames != 1)}, folded in steps of "
        f"{format_time(folded.grid_s)}; trigger ±{format_time(folded.trigger_uncertainty_s, 3)}"
    )
    figure, (top, bottom) = canvas.panels(title, 2, 1, size=(9, 2.9), sharex="col")
    top.plot(folded.times, folded.values, color=PALETTE["blue"], linewidth=1.1, label="waveform")
    if (missed := folded.hits == 0).any():
        marks = folded.times[missed], folded.values[missed]
        top.plot(*marks, "x", color=PALETTE["vermilion"], markersize=3, label="never hit")
    canvas.label(top, "The mean at each step", up="volts")
    bottom.plot(folded.times, folded.hits, color=PALETTE["grey"], drawstyle="steps-mid")
    bottom.set_ylim(0, folded.hits.max() * 1.1 + 0.5)
    canvas.label(bottom, "Samples at each step", "time from the trigger", "samples")
    canvas.in_units(bottom.xaxis, "s")
    canvas.legend(figure, [top, bottom])
    return figure
