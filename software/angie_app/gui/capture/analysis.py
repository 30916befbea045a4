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
from angie.recovery import Recovery, folding
from angie.recovery.description import Panel, Parts, Rows
from angie.recovery.judging.advice import beyond_bandwidth
from angie.recovery.models import MODELS, headline
from angie.units import Quantity, format_time
from angie_app.gui.recipe import as_argument, command_line, flags
from angie_app.gui.reports.verdict import Point
from angie_app.gui.widgets.elements import Mood, sentence

_ROUGH = 0.05  # a larger waveform error is not called good
_POINTS = 1200  # of a trace, which is about two to a pixel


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
    keep_all: bool = False

    @property
    def search(self) -> dict[str, Any]:
        """The keywords of `angie.recover` that are not left to their defaults."""
        given = vars(self).items()
        return {
            key: each
            for key, each in given
            if key != "resolution" and each not in (None, "auto") and each is not False
        }

    @property
    def density(self) -> dict[str, Any]:
        """The keywords of `angie.spectrum`."""
        return {"resolution": self.resolution, "keep_all": self.keep_all}


@dataclass(frozen=True)
class Rebuilt:
    """A recovery or a fold, cut down to what is shown."""

    panels: tuple[Panel, Panel]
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
            command_line("spectrum", *file, *flags(settings.density)),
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
            rebuilt = _folded(angie.fold(material.recording, keep_all=settings.keep_all))
        else:
            found = angie.recover(
                samples.times, samples.values, grid=grid, progress=progress, **settings.search
            )
            rebuilt = _recovered(found, samples)
    except InputError as error:
        rebuilt = error
    try:
        density = angie.spectrum(samples.times, samples.values, grid=grid, **settings.density)
    except InputError as error:
        density = error
    return Analysis(material, settings, rebuilt, density)


def thinned(
    x: NDArray[Any], y: NDArray[Any], *, peaks: bool = False
) -> tuple[NDArray[Any], NDArray[Any]]:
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
    return 10 * np.log10(np.maximum(power, 1e-40))


def _recovered(found: Recovery, samples: Samples) -> Rebuilt:
    model = MODELS[found.model]
    doubts = [*found.warnings, *beyond_bandwidth(found, samples.bandwidth)]
    verdict = _verdict(headline(found), found.waveform_error, doubts)
    return Rebuilt(model.panels(found), model.tables(found, "V" * samples.in_volts), verdict)


def _folded(folded: folding.Folded) -> Rebuilt:
    scatter = "unknown" if folded.scatter is None else f"{folded.scatter:.2%} of the signal's RMS"
    trigger = f"±{format_time(folded.trigger_uncertainty_s, 3)}"
    figures = f"{np.count_nonzero(folded.hits):,}", f"{len(folded.never_hit):,}", scatter, trigger
    table: Rows = [("steps hit", "never hit", "scatter among a step's samples", "trigger"), figures]
    verdict = _verdict(folding.headline(folded), folded.waveform_error, folded.warnings)
    return Rebuilt(folding.panels(folded)[:2], [table], verdict)


def _verdict(summary: str, error: float, doubts: Iterable[str]) -> list[Point]:
    mood: Mood = "info" if error > _ROUGH else "good"
    return [Point(mood, f"{summary}."), *(Point("warning", sentence(doubt)) for doubt in doubts)]
