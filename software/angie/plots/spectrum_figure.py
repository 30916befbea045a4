"""The picture of a power spectral density. Importing this needs the plot extra."""

import textwrap

import numpy as np

from angie.errors import finding_of
from angie.plots import canvas
from angie.plots.canvas import Figure
from angie.plots.style import PALETTE
from angie.recovery.spectrum.density import Spectrum
from angie.units import format_frequency

_DEEPEST = 1e-14  # of the peak


def spectrum_figure(psd: Spectrum, unit: str = "") -> Figure:
    """The density in dB, over the floor that the sampling sets. `unit` is that of the values."""
    title = f"Power spectral density, at a resolution of {format_frequency(psd.resolution_hz, 4)}"
    figure, (axes,) = canvas.panels(title, 1, 1, size=(9, 3.6))
    lowest = max(psd.noise_floor / 30, _DEEPEST * psd.density.max()) or _DEEPEST
    levels = 10 * np.log10(np.maximum(psd.density, lowest))
    axes.plot(psd.frequencies, levels, color=PALETTE["blue"], linewidth=1.2, label="density")
    if psd.noise_floor:
        floor = 10 * np.log10(psd.noise_floor)
        axes.axhline(floor, label="noise floor of the sampling", **canvas.GUIDE)
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, high - 20), high + 1)  # or a flat spectrum's ripple would fill the panel
    axes.set_xlim(psd.frequencies[0], psd.frequencies[-1])
    caution = "".join(textwrap.shorten(finding_of(each), 100) for each in psd.warnings[:1])
    canvas.label(
        axes, caution and f"Warning: {caution}", "frequency", f"dB re 1 {unit or 'unit'}²/Hz"
    )
    canvas.in_units(axes.xaxis, "Hz")
    canvas.legend(figure, [axes])
    return figure
