"""How a result is shown, as plain data: the terminal, Matplotlib and the workbench all draw it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from angie.recovery.arrays import Floats, Values
from angie.recovery.result import Recovery, Tone
from angie.units import counted, format_frequency

Rows = list[tuple[str, ...]]
Parts = list[str | Rows]  # lines, and tables whose first row is the heading

MOST_ROWS = 16
MOST_DOTS = 4000
DEPTH = 70  # decibels below the top that a spectrum shows, at least

_POINTS = 1200  # of a curve, which is about two to a pixel
_CYCLES, _FEWEST_SHOWN, _MOST_SHOWN = 25, 6, 200  # of the fastest line, and of the samples


class Trace(NamedTuple):
    """Points with a name. A `faint` line or `faint dots` are the background to the others."""

    name: str
    x: Floats
    y: Floats
    style: Literal["line", "faint", "dots", "faint dots", "stems", "marks"] = "line"


class Spectrogram(NamedTuple):
    """Levels in dB, with a row for each `y`."""

    x: Floats
    y: Floats
    levels: Floats


@dataclass(frozen=True)
class Panel:
    """One chart. `across` is in seconds or hertz, and `up` names the other axis."""

    title: str
    across: Literal["time", "frequency"]
    up: str
    traces: Sequence[Trace]
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    shaded: Sequence[tuple[float, float]] = ()  # stretches of the axis across
    image: Spectrogram | None = None  # behind the traces


def share(error: float) -> str:
    """An error as "2.1% (-33.6 dB)"."""
    percent = f"{100 * error:.2g}" if error < 0.1 else f"{100 * error:.0f}"
    return f"{percent if error >= 1e-5 else '0'}% ({level(error**2)})"


def trust(error: float) -> str:
    """A `waveform_error`, in words."""
    return f"Estimated waveform error {share(error)}"


def amount(value: complex, unit: str) -> str:
    """A value with its unit, if it has one."""
    return f"{value:.4g} {unit}".rstrip()


def level(power: float) -> str:
    """A ratio of powers in decibels."""
    return f"{10 * math.log10(max(power, 1e-30)):.1f} dB"


def plus_minus(frequency: float, error: float) -> str:
    """A frequency's standard error, no finer than the digits that are shown of it."""
    return f"± {format_frequency(max(error, 1e-7 * abs(frequency)), 2)}"


def table(heading: tuple[str, ...], rows: Rows) -> Parts:
    """The first rows, and how many more there are."""
    more = [f"and {len(rows) - MOST_ROWS:,} weaker"]
    return [[heading, *rows[:MOST_ROWS]], *more * (len(rows) > MOST_ROWS)]


def counted_lines(found: Recovery, noun: str) -> str:
    """Such as "3 tones, the strongest at 412 kHz"."""
    if not found.tones:
        return f"No {noun} stands out"
    count, strongest = len(found.tones), format_frequency(found.tones[0].frequency_hz, 6)
    return f"{counted(count, noun)}{', the strongest' * (count > 1)} at {strongest}"


def tone_table(found: Recovery, unit: str) -> Parts:
    """Every tone."""
    rows: Rows = [
        (
            format_frequency(tone.frequency_hz, 7),
            plus_minus(tone.frequency_hz, tone.frequency_error_hz),
            amount(tone.amplitude, unit),
            f"{tone.phase:+.3f} rad",
        )
        for tone in found.tones
    ]
    return [[("frequency", "", "amplitude", "phase"), *rows] if rows else "no tone stands out"]


def decibels(amplitudes: ArrayLike) -> Floats:
    """Of amplitudes, and never under -400."""
    return 20 * np.log10(np.maximum(amplitudes, 1e-20))


def curve(name: str, signal: Callable[[Floats], Values], start: float, length: float) -> Trace:
    """A stretch of a signal, in time from its start."""
    times = np.linspace(0, length, _POINTS)
    return Trace(name, times, signal(start + times).real)


def value_name(found: Recovery) -> str:
    """What a picture of the waveform shows."""
    return "I" if np.iscomplexobj(found.values) else "value"


def shown_length(times: Floats, frequencies: Iterable[float]) -> float:
    """How much of a recording to draw, so that cycles and samples can both be made out."""
    fastest = max(map(abs, frequencies), default=0.0)
    wanted = _CYCLES / fastest if fastest else math.inf
    # On a fine grid a few samples span more cycles than a chart can show.
    fewest = min(times[:_FEWEST_SHOWN][-1] - times[0], 2 * wanted)
    return float(np.clip(wanted, fewest, times[:_MOST_SHOWN][-1] - times[0]))


def first_samples(found: Recovery, frequencies: Iterable[float]) -> Panel:
    """The start of the waveform, through its samples."""
    start, length = found.times[0], shown_length(found.times, frequencies)
    shown = slice(np.searchsorted(found.times - start, length, side="right"))
    samples = Trace("samples", found.times[shown] - start, found.values[shown].real, "dots")
    traces = curve("rebuilt", found.waveform, start, length), samples
    return Panel("The first samples", "time", value_name(found), traces)


def searched(found: Recovery) -> tuple[float, float]:
    """The ends of the band."""
    return -found.max_frequency_hz * np.iscomplexobj(found.values), found.max_frequency_hz


def line_spectrum(found: Recovery, tones: Sequence[Tone]) -> Panel:
    """Stems over the samples' plain DFT, whose floor is the aliases of random sampling."""
    frequencies, amplitudes = found.spectrum()
    plain = Trace("plain DFT", frequencies, decibels(amplitudes), "faint")
    places = np.array([tone.frequency_hz for tone in tones])
    lines = Trace("lines found", places, decibels([tone.amplitude for tone in tones]), "stems")
    levels = lines.y if tones else plain.y.max(keepdims=True)
    heights = min(levels.max() - DEPTH, levels.min() - 10), levels.max() + 10
    traces = plain, lines
    return Panel(
        "The lines that were found, over the samples' plain DFT",
        "frequency",
        "amplitude (dB)",
        traces,
        searched(found),
        heights,
    )
