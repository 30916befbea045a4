"""From samples to all that the view shows of them, by the library's own steps. This blocks."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import angie
from angie import InputError, Recording, Spectrum
from angie.files.samples import Samples
from angie.recovery import Recovery
from angie.recovery.folding import Folded
from angie.recovery.judging.advice import beyond_bandwidth
from angie.units import Quantity, format_frequency, format_time
from angie_app.gui.recipe import as_argument, command_line, flags
from angie_app.gui.verdict import Point
from angie_app.gui.widgets import Mood, sentence
from angie_app.output import counted
from angie_app.recovery_report import Parts, model_tables

Trace = tuple[NDArray[Any], NDArray[Any]]

MODELS = {
    "auto": "Automatic",
    "tones": "Tones",
    "periodic": "Periodic",
    "damped": "Decaying lines",
    "bands": "Narrow bands",
    "varying": "Varying frequency",
}
SILENCE = -400  # in dB

_ROUGH = 0.05  # a larger held-out error is not called good
_MADE_OF_LINES = "tones", "periodic", "damped"
_POINTS = 1200  # of a trace, which is about two to a pixel
_CYCLES, _FEWEST_SHOWN, _MOST_SHOWN = 25, 6, 200  # of the strongest line, and of the samples
_STRETCHES, _STRETCH_STEPS = 64, 2048  # of a waveform that is transformed


@dataclass(frozen=True)
class Material:
    """Samples to analyse, and the recording that they are from if any."""

    samples: Samples
    grid: Quantity | None
    recording: Recording | None
    name: str = "capture.sigmf-meta"
    reading: tuple[str, ...] = ()  # the flags with which a command reads that file


@dataclass(frozen=True)
class Settings:
    """How to analyse, named as the flags of `angie recover` and `angie spectrum` are."""

    model: str = "auto"
    max_frequency: str | None = None
    max_tones: int | None = None
    floor: float | None = None
    resolution: str | None = None

    @property
    def search(self) -> dict[str, Any]:
        """The keywords of `angie.recover` that are not left to their defaults."""
        given = vars(self).items()
        return {
            key: each for key, each in given if key != "resolution" and each not in (None, "auto")
        }


@dataclass(frozen=True)
class Rebuilt:
    """A recovery or a fold, cut down to what is drawn. Levels are in dB."""

    waveform: Trace
    samples: Trace  # those that lie on it
    plain: Trace | None  # the samples' own DFT
    lines: Trace | None
    continuum: Trace | None  # the waveform's DFT, for a signal that is not made of lines
    band: tuple[float, float]
    tables: Parts
    verdict: list[Point]


@dataclass(frozen=True)
class Analysis:
    """An error stands in for a result that cannot be had."""

    material: Material
    settings: Settings
    rebuilt: Rebuilt | InputError
    density: Spectrum | InputError

    @property
    def commands(self) -> list[str]:
        """The command lines that analyse the file in the same way."""
        file, settings = (as_argument(self.material.name), *self.material.reading), self.settings
        return [
            command_line("recover", *file, *flags(settings.search)),
            command_line("spectrum", *file, *flags({"resolution": settings.resolution})),
        ]


def analyse(
    material: Material, settings: Settings, progress: Callable[[int, int], None]
) -> Analysis:
    """What `angie recover` and `angie spectrum` find."""
    samples, grid = material.samples, material.grid
    rebuilt: Rebuilt | InputError
    density: Spectrum | InputError
    try:
        if material.recording and material.recording.trigger and settings.model == "auto":
            rebuilt = _folded(angie.fold(material.recording))
        else:
            found = angie.recover(
                samples.times, samples.values, grid=grid, progress=progress, **settings.search
            )
            rebuilt = _recovered(found, samples)
    except InputError as error:
        rebuilt = error
    try:
        density = angie.spectrum(
            samples.times, samples.values, grid=grid, resolution=settings.resolution
        )
    except InputError as error:
        density = error
    return Analysis(material, settings, rebuilt, density)


def thinned(x: NDArray[Any], y: NDArray[Any], *, peaks: bool = False) -> Trace:
    """Few enough points to draw: the highest of each run, and the lowest unless only `peaks`."""
    if len(x) <= _POINTS:
        return x, y
    run = math.ceil(len(x) / (_POINTS // 2))
    runs = np.pad(y, (0, -len(y) % run), "edge").reshape(-1, run)
    picks = [runs.argmax(axis=1)] if peaks else [runs.argmin(axis=1), runs.argmax(axis=1)]
    kept = np.unique(np.add(picks, np.arange(0, len(y), run)))
    return x[kept], y[kept]


def decibels(power: Any) -> NDArray[np.float64]:
    """Of a power, or of a squared amplitude."""
    return np.maximum(10 * np.log10(np.maximum(power, 1e-99)), SILENCE)


def _recovered(found: Recovery, samples: Samples) -> Rebuilt:
    times, top = found.times, found.max_frequency_hz
    is_lines = found.model in _MADE_OF_LINES
    lines = continuum = None
    if is_lines:
        lines = (
            np.array([tone.frequency_hz for tone in found.tones]),
            decibels([tone.amplitude**2 for tone in found.tones]),
        )
    else:
        continuum = _transformed(found.waveform, times[0], times[-1], 0.5 / top)
    frequencies, levels = lines or continuum or ((), ())
    strongest = abs(frequencies[np.argmax(levels)]) if len(frequencies) else 0
    cycles = 4 if found.model == "periodic" else _CYCLES
    wanted = cycles / strongest if strongest else math.inf
    # On a fine grid a few samples span more cycles than a chart can show.
    fewest = min(times[:_FEWEST_SHOWN][-1] - times[0], 2 * wanted)
    end = times[0] + np.clip(wanted, fewest, times[:_MOST_SHOWN][-1] - times[0])
    instants, shown = np.linspace(times[0], end, _POINTS), slice(np.sum(times <= end))
    plain, heights = found.spectrum()
    summary = (
        f"{_described(found)}, from {counted(len(times), 'sample')}. It misses samples that "
        f"were held out of the fit by {found.held_out_error:.2%} of the signal's RMS."
    )
    doubts = [*found.warnings, *beyond_bandwidth(found, samples.bandwidth)]
    is_empty = is_lines and not found.tones
    mood: Mood = "info" if is_empty or found.held_out_error > _ROUGH else "good"
    headline = Point(mood, "No tone stands out." if is_empty else summary)
    return Rebuilt(
        (instants - times[0], found.waveform(instants).real),
        (times[shown] - times[0], found.values[shown].real),
        thinned(plain, decibels(heights**2), peaks=True),
        lines,
        continuum,
        (-top if np.iscomplexobj(found.values) else 0, top),
        model_tables(found, "V" * samples.in_volts),
        [headline, *_warnings(doubts)],
    )


def _described(found: Recovery) -> str:
    details, tones = found.details, found.tones
    if found.model == "periodic":
        return f"A periodic signal of {format_frequency(details['fundamental_hz'], 6)}"
    if found.model == "bands":
        return f"A signal in {counted(len(details['bands']), 'band')}"
    if found.model == "varying" or not tones:
        return "A signal whose frequency varies"
    strongest = format_frequency(tones[0].frequency_hz, 6)
    count = counted(len(tones), "tone" if found.model == "tones" else "decaying line")
    return f"{count}{', the strongest' * (len(tones) > 1)} at {strongest}"


def _folded(folded: Folded) -> Rebuilt:
    times, hit = folded.times, folded.hits > 0
    summary = (
        f"{counted(folded.frames, 'triggered frame')}, folded into {counted(len(times), 'step')} "
        f"of {format_time(folded.grid_s)}. The trigger is good to "
        f"±{format_time(folded.trigger_uncertainty_s, 3)}."
    )
    scatter = "unknown" if folded.scatter is None else f"{folded.scatter:.2%} of the signal's RMS"
    figures = f"{hit.sum():,}", f"{len(folded.never_hit):,}", scatter
    return Rebuilt(
        thinned(times, folded.values),
        (times[:0], times[:0]),
        None,
        None,
        _transformed(folded.waveform, times[0], times[-1], folded.grid_s),
        (0, folded.max_frequency_hz),
        [[("steps hit", "never hit", "scatter among a step's samples"), figures]],
        [Point("good", summary), *_warnings(folded.warnings)],
    )


def _transformed(waveform: Callable[[Any], Any], start: float, end: float, step: float) -> Trace:
    """A waveform's DFT with peak hold, in which a steady tone reads as its amplitude."""
    count = round((end - start) / step) + 1
    size = min(count, _STRETCH_STEPS)
    firsts = np.linspace(0, count - size, min(1 + 4 * (count - size) // size, _STRETCHES)).round()
    values = waveform(start + step * np.add.outer(firsts, np.arange(size)))
    window, is_real = np.kaiser(size, min(12, size / 20)), not np.iscomplexobj(values)
    heights = np.abs(np.fft.fft((values - values.mean()) * window, 4 * size)).max(axis=0)
    x, heights = np.fft.fftshift(np.fft.fftfreq(4 * size, step)), np.fft.fftshift(heights)
    kept = slice(2 * size * is_real, None)
    return thinned(
        x[kept], decibels(((1 + is_real) * heights[kept] / window.sum()) ** 2), peaks=True
    )


def _warnings(doubts: Iterable[str]) -> list[Point]:
    return [Point("warning", sentence(doubt)) for doubt in doubts]
