"""Pictures of a recovery. Importing this needs the plot extra."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from angie.plots import canvas
from angie.plots.canvas import Axes, Figure
from angie.plots.style import PALETTE
from angie.recovery.arrays import Floats, Values
from angie.recovery.comparison import Comparison
from angie.recovery.result import Recovery, Tone
from angie.units import format_frequency, format_time

_CYCLES, _FEWEST_SHOWN, _MOST_SHOWN = 30, 8, 200  # of the fastest tone, and of the samples
_NAMED_TONES = 6
_MOST_FOLDED = 4000  # samples, where all of them are drawn
_PALE = "#B0B0B0"
_DFT: dict[str, Any] = {"color": _PALE, "linewidth": 0.5, "label": "plain DFT"}
_TRUTH: dict[str, Any] = {"color": "#C4C4C4", "linewidth": 2.6}
_DEPTH = 70  # decibels below the top that a spectrum shows, at least
_LINE: dict[str, Any] = {"color": PALETTE["blue"], "linewidth": 1.1}


def recovery_figure(recovery: Recovery) -> Figure:
    """The samples on the rebuilt waveform, and under that the model's own picture, in dB."""
    count = len(recovery.tones)
    found = f"{count} tone{'s' * (count != 1)}" if recovery.model == "tones" else None
    title = (
        f"{found or f'Model “{recovery.model}”'} from {len(recovery.times):,} samples, "
        f"held-out error {recovery.held_out_error:.2%}"
        f"{': NOT SPARSE' if found and not recovery.sparse else ''}"
    )
    figure, grid = canvas.panels(title, 2, 1, size=(9, 2.9))
    _PANELS.get(recovery.model, _tones)(recovery, *grid)
    canvas.legend(figure, grid)
    return figure


def _tones(recovery: Recovery, upper: Axes, lower: Axes) -> None:
    _first_samples(upper, recovery, [tone.frequency_hz for tone in recovery.tones])
    _lines_in_decibels(lower, recovery, recovery.tones, "tones found")


def _periodic(recovery: Recovery, upper: Axes, lower: Axes) -> None:
    fundamental, start = recovery.details["fundamental_hz"], recovery.times[0]
    some = slice(_MOST_FOLDED)
    folded = (recovery.times[some] - start) % (1 / fundamental)
    upper.plot(folded, recovery.values[some].real, "k.", markersize=2.5, label="samples")
    _curve(upper, lambda t: recovery.waveform(start + t), 0, 1 / fundamental, "rebuilt", **_LINE)
    canvas.in_units(upper.xaxis, "s")
    canvas.label(
        upper, f"One cycle of {format_frequency(fundamental, 7)}", "time", _value(recovery)
    )
    harmonics = [Tone(h["frequency_hz"], h["amplitude"]) for h in recovery.details["harmonics"]]
    _lines_in_decibels(lower, recovery, sorted(harmonics, key=lambda h: -h.amplitude), "harmonics")


def _damped(recovery: Recovery, upper: Axes, lower: Axes) -> None:
    start, lines = recovery.details["start_s"], recovery.details["lines"]
    slowest = max(abs(line["decay_time_s"]) for line in lines)
    times = np.linspace(start, min(recovery.times[-1], start + 10 * slowest), 200)
    some = np.flatnonzero(recovery.times <= times[-1])
    some = some[:: -(-len(some) // _MOST_FOLDED)]
    levels = _decibels(np.abs(recovery.values[some] - recovery.offset))
    upper.plot(recovery.times[some], levels, ".", color=_PALE, markersize=2.5, label="samples")
    for line, colour in zip(lines[:_NAMED_TONES], PALETTE.values(), strict=False):
        decay = line["decay_time_s"]
        name = format_frequency(line["frequency_hz"], 4)
        name += f", {format_time(decay, 3)}" if np.isfinite(decay) else ", steady"
        envelope = line["amplitude"] * np.exp((start - times) / decay)
        upper.plot(times, _decibels(envelope), color=colour, linewidth=1.3, label=name)
    upper.set_ylim(levels.max() - _DEPTH, levels.max() + 5)
    canvas.in_units(upper.xaxis, "s")
    canvas.label(upper, "Each line's envelope", "time", "amplitude (dB)")
    _lines_in_decibels(lower, recovery, recovery.tones, "lines at the start")


def _bands(recovery: Recovery, upper: Axes, lower: Axes) -> None:
    bands, spectrum = recovery.details["bands"], recovery.details["spectrum"]
    # Long enough to show the modulation, if the carrier's cycles can still be told apart.
    paces = [max(6 * (b["high_hz"] - b["low_hz"]), abs(b["high_hz"]) / 5) for b in bands[:1]]
    _first_samples(upper, recovery, paces)
    levels = _decibels(np.sqrt(spectrum["density"]))
    some = spectrum["frequencies_hz"][:: -(-len(levels) // 1000)]
    lower.plot(some, _decibels(np.sqrt(_periodogram(recovery, some))), **_DFT)
    lower.plot(spectrum["frequencies_hz"], levels, label="rebuilt", **_LINE)
    for band in bands:
        lower.axvspan(
            band["low_hz"], band["high_hz"], color=PALETTE["sky"], alpha=0.25, linewidth=0
        )
    names = [
        f"{format_frequency(band['low_hz'], 4)} to {format_frequency(band['high_hz'], 4)}"
        for band in bands[:3]
    ]
    lower.set_ylim(levels.max() - _DEPTH, levels.max() + 5)
    lower.set_xlim(*spectrum["frequencies_hz"][[0, -1]])
    canvas.in_units(lower.xaxis, "Hz")
    title = f"Power spectral density: {', '.join(names)}{' …' * (len(bands) > 3)}"
    canvas.label(lower, title if bands else "Power spectral density", "frequency", "dB/Hz")


def _periodogram(recovery: Recovery, frequencies: Floats) -> Floats:
    """The density that the first samples give as they are, aliases and all."""
    times, values = recovery.times[:2000], recovery.values[:2000] - recovery.offset
    means = np.exp(-2j * np.pi * np.outer(frequencies, times)) @ values / len(times)
    return np.abs(means) ** 2 * np.ptp(times) * (1 if np.iscomplexobj(values) else 2)


def _varying(recovery: Recovery, upper: Axes, lower: Axes) -> None:
    spectrogram = recovery.details["spectrogram"]
    _first_samples(upper, recovery, recovery.details["track"]["frequencies_hz"][:1])
    levels = _decibels(np.sqrt(spectrogram["density"].T))
    frequencies = spectrogram["frequencies_hz"]
    extent = *spectrogram["times_s"][[0, -1]] + [0, 1e-12], frequencies[0], frequencies[-1]
    image = lower.imshow(
        levels, extent=extent, origin="lower", aspect="auto", vmin=levels.max() - 60, cmap="Blues"
    )
    lower.figure.colorbar(image, ax=lower, label="dB/Hz", pad=0.01)
    lower.grid(False)
    canvas.in_units(lower.xaxis, "s")
    canvas.in_units(lower.yaxis, "Hz")
    canvas.label(lower, "Spectrogram", "time", "frequency")


_PANELS = {"periodic": _periodic, "damped": _damped, "bands": _bands, "varying": _varying}


def comparison_figure(comparison: Comparison) -> Figure:
    """Uniform sampling above random sampling: each one's samples, and what they gave back."""
    rate = format_frequency(comparison.rate_hz, 4).replace("Hz", "S/s")
    title = f"The same signal, sampled at a mean of {rate}"
    figure, grid = canvas.panels(title, 2, 2, size=(5.6, 2.7), sharex="col", sharey="col")
    end = _end(comparison.random, [tone.frequency_hz for tone in comparison.tones])
    top = comparison.random.max_frequency_hz
    truth = [(tone.frequency_hz, tone.amplitude) for tone in comparison.tones]
    rows = ("Uniform", comparison.uniform, grid[:2]), ("Random", comparison.random, grid[2:])
    for name, recovery, (left, right) in rows:
        _curve(left, comparison.signal, recovery.times[0], end, "signal", **_TRUTH)
        _waveform(left, recovery, end)
        canvas.label(left, f"{name} samples", up="value")
        (dft,) = right.plot(*recovery.spectrum(top), **_DFT)
        dft.sticky_edges.y[:] = [0]
        found = [(tone.frequency_hz, tone.amplitude) for tone in recovery.tones]
        _stems(right, found, 0, "tones found")
        _name(right, found if recovery.sparse else [], top, max((a for _, a in found), default=0))
        _frequency_axis(right, recovery, top)
        right.margins(y=0.15)
        if abs(recovery.offset) > max(amplitude for _, amplitude in truth) / 20:
            # A multiple of the rate aliases to zero.
            _stems(right, [(0, abs(recovery.offset))], 0, "tones found")
        right.plot(
            *np.transpose(truth), "o", color=PALETTE["vermilion"], markersize=11,
            fillstyle="none", markeredgewidth=1.5, label="true tones",
        )  # fmt: skip
        seen = format_frequency(recovery.max_frequency_hz, 4)
        canvas.label(right, f"{name} sampling tells tones apart up to {seen}", up="amplitude")
    canvas.legend(figure, grid)
    return figure


def _end(recovery: Recovery, frequencies: Iterable[float]) -> float:
    """Where to stop drawing, so that cycles and samples can both be made out."""
    times, fastest = recovery.times, max(map(abs, frequencies), default=0.0)
    wanted = times[0] + _CYCLES / fastest if fastest else times[-1]
    return float(np.clip(wanted, times[:_FEWEST_SHOWN][-1], times[:_MOST_SHOWN][-1]))


def _curve(
    axes: Axes, signal: Callable[[Floats], Values], start: float, end: float, name: str, **look: Any
) -> None:
    times = np.linspace(start, end, 4000)
    axes.plot(times, signal(times).real, label=name, **look)


def _waveform(axes: Axes, recovery: Recovery, end: float) -> None:
    _curve(axes, recovery.waveform, recovery.times[0], end, "rebuilt", **_LINE)
    shown = slice(np.searchsorted(recovery.times, end, side="right"))
    values = recovery.values[shown].real
    axes.plot(recovery.times[shown], values, "ko", markersize=5, label="samples")
    canvas.in_units(axes.xaxis, "s")


def _first_samples(axes: Axes, recovery: Recovery, frequencies: Iterable[float]) -> None:
    _waveform(axes, recovery, _end(recovery, frequencies))
    canvas.label(axes, "The first samples", "time", _value(recovery))


def _value(recovery: Recovery) -> str:
    return "I" if np.iscomplexobj(recovery.values) else "value"


def _decibels(amplitudes: ArrayLike) -> Floats:
    return 20 * np.log10(np.maximum(amplitudes, 1e-20))


def _lines_in_decibels(axes: Axes, recovery: Recovery, tones: Sequence[Tone], name: str) -> None:
    """Stems over the samples' plain DFT, whose floor is the aliases of random sampling."""
    frequencies, amplitudes = recovery.spectrum()
    axes.plot(frequencies, _decibels(amplitudes), **_DFT)
    lines = [(tone.frequency_hz, float(_decibels(tone.amplitude))) for tone in tones]
    levels = [level for _, level in lines] or [float(_decibels(amplitudes.max()))]
    low, high = min(max(levels) - _DEPTH, min(levels) - 10), max(levels) + 10
    _stems(axes, lines, low, name)
    if recovery.sparse or recovery.model != "tones":
        _name(axes, lines, recovery.max_frequency_hz - frequencies[0], high - low)
    axes.set_ylim(low, high)
    _frequency_axis(axes, recovery, recovery.max_frequency_hz)
    canvas.label(axes, "Spectrum", "frequency", "amplitude (dB)")


def _frequency_axis(axes: Axes, recovery: Recovery, top: float) -> None:
    axes.set_xlim(-top * (1.01 if np.iscomplexobj(recovery.values) else 0.01), 1.01 * top)
    canvas.in_units(axes.xaxis, "Hz")


def _stems(axes: Axes, lines: Sequence[tuple[float, float]], bottom: float, name: str) -> None:
    frequencies, heights = np.reshape(lines, (-1, 2)).T
    axes.vlines(frequencies, bottom, heights, zorder=3, **_LINE)
    axes.plot(
        frequencies, heights, "D", markersize=4.5 if len(lines) < 50 else 2, label=name, **_LINE
    )


def _name(axes: Axes, lines: Sequence[tuple[float, float]], width: float, height: float) -> None:
    """Write the frequencies of the first lines, but not over each other."""
    named: list[tuple[float, float]] = []
    for x, y in lines[:_NAMED_TONES]:
        if all(abs(x - a) > 0.14 * width or abs(y - b) > 0.09 * height for a, b in named):
            named.append((x, y))
            axes.annotate(
                format_frequency(x, 4), (x, y), (7, 6), textcoords="offset points", fontsize=8.5,
                color=PALETTE["blue"],
                bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
            )  # fmt: skip
