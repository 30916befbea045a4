"""From samples to all that the view shows of them, by the library's own steps. This blocks."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import angie
from angie import InputError, Recording, Spectrum
from angie.files.samples import Samples
from angie.inputs import recorded_samples
from angie.recovery import Recovery, folding
from angie.recovery.description import Panel, Parts, Rows
from angie.recovery.judging.advice import beyond_bandwidth
from angie.recovery.models import MODELS, headline
from angie.units import Quantity, format_time
from angie_app.gui.capture.session import tail
from angie_app.gui.recipe import as_argument, command_line, flags

_NOT_FOR_FOLDS = "max_frequency", "max_tones", "floor"


@dataclass(frozen=True)
class Material:
    """Samples to analyse, and the recording that they are from if any."""

    samples: Samples
    grid: Quantity | None
    recording: Recording | None
    name: str = "capture.sigmf-meta"
    reading: tuple[str, ...] = ()  # the flags with which a command reads that file

    @classmethod
    def of(cls, recording: Recording, count: int, name: str) -> "Material":
        """A capture's last samples."""
        recording = tail(recording, count)
        return cls(recorded_samples(recording), recording.spec.grid, recording, name)

    @property
    def is_triggered(self) -> bool:
        """Whether its frames are folded into one."""
        return self.recording is not None and self.recording.trigger is not None

    @property
    def columns(self) -> NDArray[Any]:
        """The values, with a row for each channel."""
        return np.atleast_2d(self.samples.values.T)


@dataclass(frozen=True)
class Settings:
    """How to analyse, named as the flags of `angie recover` and `angie spectrum` are."""

    model: str = "auto"
    max_frequency: str | None = None
    max_tones: int | None = None
    floor: float | None = None
    resolution: str | None = None
    keep_all: bool = False

    def only_folds(self, material: Material) -> bool:
        """Whether no model is fitted to these samples."""
        return material.is_triggered and self.model == "auto"

    def inputs(self, material: Material) -> dict[str, Any]:
        """Those that make a difference to these samples."""
        idle = _NOT_FOR_FOLDS if self.only_folds(material) else ()
        return {key: each for key, each in asdict(self).items() if key not in idle}

    def search(self, material: Material) -> dict[str, Any]:
        """The keywords of `angie.recover` that are not left to their defaults."""
        return {
            key: each
            for key, each in self.inputs(material).items()
            if key != "resolution" and each not in (None, "auto") and each is not False
        }

    @property
    def density(self) -> dict[str, Any]:
        """The keywords of `angie.spectrum`."""
        return {"resolution": self.resolution, "keep_all": self.keep_all}


@dataclass(frozen=True)
class Rebuilt:
    """One channel's recovery or fold, cut down to what is shown."""

    headline: str
    waveform_error: float
    left_out: int
    doubts: Iterable[str]
    panels: tuple[Panel, Panel]
    tables: Parts


@dataclass(frozen=True)
class Analysis:
    """Each list has an entry for each channel. An error stands in for one that cannot be had."""

    material: Material
    settings: Settings
    rebuilt: list[Rebuilt] | InputError
    densities: list[Spectrum] | InputError

    @property
    def commands(self) -> list[str]:
        """The command lines that analyse the file in the same way."""
        file, settings = (as_argument(self.material.name), *self.material.reading), self.settings
        return [
            command_line("recover", *file, *flags(settings.search(self.material))),
            command_line("spectrum", *file, *flags(settings.density)),
        ]


def analyse(
    material: Material, settings: Settings, progress: Callable[[int, int], None]
) -> Analysis:
    """What `angie recover` and `angie spectrum` find."""
    times, grid = material.samples.times, material.grid
    rebuilt: list[Rebuilt] | InputError
    densities: list[Spectrum] | InputError
    try:
        rebuilt = _rebuild(material, settings, progress)
    except InputError as error:
        rebuilt = error
    try:
        densities = [
            angie.spectrum(times, each, grid=grid, **settings.density) for each in material.columns
        ]
    except InputError as error:
        densities = error
    return Analysis(material, settings, rebuilt, densities)


def _rebuild(
    material: Material, settings: Settings, progress: Callable[[int, int], None]
) -> list[Rebuilt]:
    samples, recording = material.samples, material.recording
    if recording and settings.only_folds(material):
        channels = map(recording.channel, range(recording.channels))
        return [_folded(angie.fold(each, keep_all=settings.keep_all)) for each in channels]
    search = settings.search(material)
    search.update(grid=material.grid, progress=progress)
    found = (angie.recover(samples.times, each, **search) for each in material.columns)
    return [_recovered(each, samples) for each in found]


def _recovered(found: Recovery, samples: Samples) -> Rebuilt:
    model = MODELS[found.model]
    doubts = [*found.warnings, *beyond_bandwidth(found, samples.bandwidth)]
    shown = model.panels(found), model.tables(found, "V" * samples.in_volts)
    return Rebuilt(headline(found), found.waveform_error, found.left_out, doubts, *shown)


def _folded(folded: folding.Folded) -> Rebuilt:
    scatter = "unknown" if folded.scatter is None else f"{folded.scatter:.2%} of the signal's RMS"
    trigger = f"±{format_time(folded.trigger_uncertainty_s, 3)}"
    figures = f"{np.count_nonzero(folded.hits):,}", f"{len(folded.never_hit):,}", scatter, trigger
    table: Rows = [("steps hit", "never hit", "scatter among a step's samples", "trigger"), figures]
    judged = folding.headline(folded), folded.waveform_error, folded.left_out, folded.warnings
    return Rebuilt(*judged, folding.panels(folded)[:2], [table])
