"""From samples to all that the view shows of them, by the library's own steps. This blocks."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import angie
from angie import InputError, Recording, Spectrum
from angie.files.samples import Samples
from angie.inputs import recorded_samples
from angie.recovery import folding, models
from angie.recovery.description import Panel, Parts, Rows
from angie.recovery.flattening import stated_input
from angie.units import Quantity, format_time
from angie_app.gui.capture.session import tail
from angie_app.gui.recipe import as_argument, command_line, flags

_NOT_FOR_FOLDS = "max_frequency", "max_tones", "floor", "bandwidth"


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
    iq: bool = False
    flatten: bool = False
    bandwidth: str | None = None

    def only_folds(self, material: Material) -> bool:
        """Whether no model is fitted to these samples."""
        is_complex = self.joins(material) or np.iscomplexobj(material.samples.values)
        return material.is_triggered and self.model == "auto" and not (self.flatten or is_complex)

    def joins(self, material: Material) -> bool:
        """Whether they are two channels, to be taken as I and Q."""
        return self.iq and len(material.columns) == 2

    def inputs(self, material: Material) -> dict[str, Any]:
        """Those that make a difference to these samples."""
        idle = _NOT_FOR_FOLDS * self.only_folds(material) + ("iq",) * (len(material.columns) != 2)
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
    """A recovery or a fold, cut down to what is shown. Each channel has two of the `panels`."""

    headline: str
    waveform_error: float
    left_out: int
    doubts: Sequence[str]
    panels: Sequence[Panel]
    tables: Parts


@dataclass(frozen=True)
class Analysis:
    """An error stands in for a result that cannot be had."""

    material: Material
    settings: Settings
    rebuilt: Rebuilt | InputError
    densities: list[Spectrum] | InputError  # one for each channel

    @property
    def commands(self) -> list[str]:
        """The command lines that analyse the file in the same way."""
        material, settings = self.material, self.settings
        file, channels = (as_argument(material.name), *material.reading), len(material.columns)
        picks = [{"column": at + 1} for at in range(channels)] if channels > 1 else [{}]
        if settings.joins(material):
            picks = [{"column": 1, "q_column": 2}]
        return [
            command_line("recover", *file, *flags(settings.search(material))),
            *(command_line("spectrum", *file, *flags(each | settings.density)) for each in picks),
        ]


def analyse(
    material: Material, settings: Settings, progress: Callable[[int, int], None]
) -> Analysis:
    """What `angie recover` and `angie spectrum` find."""
    times, grid, columns = material.samples.times, material.grid, material.columns
    if settings.joins(material):
        columns = columns[:1] + 1j * columns[1:]
    rebuilt: Rebuilt | InputError
    densities: list[Spectrum] | InputError
    try:
        if material.recording and settings.only_folds(material):
            rebuilt = _folded(angie.fold(material.recording, keep_all=settings.keep_all))
        else:
            rebuilt = _recovered(material, settings, progress)
    except InputError as error:
        rebuilt = error
    try:
        densities = [angie.spectrum(times, each, grid=grid, **settings.density) for each in columns]
    except InputError as error:
        densities = error
    return Analysis(material, settings, rebuilt, densities)


def _recovered(
    material: Material, settings: Settings, progress: Callable[[int, int], None]
) -> Rebuilt:
    samples, search = material.samples, settings.search(material)
    stated = stated_input(material.recording, settings.bandwidth or samples.bandwidth, None, None)
    poles = stated.poles if stated.bandwidth else None
    search.update(bandwidth=stated.bandwidth, poles=poles, settling=stated.settling)
    found = angie.recover(
        samples.times, samples.values, grid=material.grid, progress=progress, **search
    )
    judged = models.headline(found), found.waveform_error, found.left_out, found.warnings
    return Rebuilt(*judged, models.panels(found), models.tables(found, "V" * samples.in_volts))


def _folded(folded: folding.Folded) -> Rebuilt:
    channels = folded.channels or (folded,)
    table: Rows = [("steps hit", "never hit", "scatter among a step's samples", "trigger")]
    for each in channels:
        scatter = "unknown" if each.scatter is None else f"{each.scatter:.2%} of the signal's RMS"
        counts = f"{np.count_nonzero(each.hits):,}", f"{len(each.never_hit):,}"
        table.append((*counts, scatter, f"±{format_time(each.trigger_uncertainty_s, 3)}"))
    judged = folding.headline(folded), folded.waveform_error, folded.left_out, folded.warnings
    return Rebuilt(*judged, folding.panels(folded)[: 2 * len(channels)], [table])
