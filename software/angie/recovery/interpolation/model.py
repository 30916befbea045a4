"""What `bands` and `varying` share: a waveform that is interpolated block by block."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from angie.recovery.arrays import Floats, Values, rms
from angie.recovery.fitting.model import Advance, Model, Task, Tone
from angie.recovery.fitting.zoom import occupied_range
from angie.recovery.interpolation.lattice import MARGIN, Lattice
from angie.recovery.interpolation.transforms import Transform
from angie.recovery.interpolation.wiener import interpolate
from angie.units import format_time

FEWEST_SAMPLES = 20

_THINNEST = 400  # points of the lattice for each sample, beyond which it is not tried
_ROUGH = 0.1  # a held-out error that another lattice may better
_BLOCK_SAMPLES = 2800
_SHORTEST_BLOCK, _LONGEST_BLOCK = 2**13, 2**16  # in points
_GLIMPSES, _GLIMPSE = 8, 4096  # stretches in which a tone must be the same, and their most points


@dataclass(frozen=True)
class Block:
    """Some points of the lattice, and the errors on the held-out samples there."""

    points: Values
    errors: Values
    missed: float  # the errors' RMS over that of the values


class Interpolated(Model):
    """It is tried on the strongest block alone, and `completed` does the rest."""

    parameters = math.inf

    def __init__(self, task: Task, lattice: Lattice, transform: Transform) -> None:
        self.task, self.lattice, self.transform = task, lattice, transform
        self.level: complex = 0  # the offset, if the lattice cannot hold 0 Hz
        self.gap = lattice.count / len(task.values)
        size = np.clip(_BLOCK_SAMPLES * self.gap, _SHORTEST_BLOCK, _LONGEST_BLOCK)
        edges = np.linspace(0, lattice.count, math.ceil(lattice.count / size) + 1).astype(int)
        self.extents = list(pairwise(edges.tolist()))
        self.strongest = max(self.extents, key=self._energy)
        self.trial = self._block(*self.strongest)
        for _ in range(2 if lattice.shift and len(self.trial.errors) else 0):
            if abs(left := self.trial.errors.mean().item()) > rms(self.trial.errors) / 5:
                self.level += left
                self.trial = self._block(*self.strongest)
        self.held_out_error = self.trial.missed
        self.points = self.trial.points

    @classmethod
    @abstractmethod
    def transforms(cls, task: Task, gap: float) -> Iterable[Transform]:
        """Those to choose from, for samples that are `gap` points apart on average."""

    @classmethod
    def fitted(cls, task: Task) -> "Model | None":
        trials: list[Model] = []
        for lattice in _lattices(task) if len(task.values) >= FEWEST_SAMPLES else ():
            gap = lattice.count / len(task.values)
            if gap <= _THINNEST and all(trial.held_out_error > _ROUGH for trial in trials):
                trials += [cls(task, lattice, transform) for transform in cls.transforms(task, gap)]
        return min(trials, key=lambda trial: trial.held_out_error, default=None)

    def completed(self, advance: Advance) -> Self:
        self.points = np.zeros(self.lattice.count, "c8" if self.task.is_complex else "f4")
        errors = []
        for done, extent in enumerate(self.extents, 1):
            block = self.trial if extent == self.strongest else self._block(*extent)
            self.points[slice(*extent)] = block.points
            errors.append(block.errors)
            advance(done / len(self.extents))
        self.held_out_error = rms(np.concatenate(errors))
        return self

    def at(self, times: Floats) -> Values:
        return self.level + self.lattice.interpolated(self.points, times)

    def offset(self) -> complex:
        level = self.level if self.lattice.shift else self.points[MARGIN:-MARGIN].mean().item()
        return self.task.mean + self.task.scale * level

    def tones(self) -> tuple[Tone, ...]:
        """Of those that the search found, the ones that are the same all through the waveform."""
        length = min((self.lattice.count - 2 * MARGIN) // _GLIMPSES, _GLIMPSE)
        firsts = np.linspace(MARGIN, self.lattice.count - MARGIN - length, _GLIMPSES).astype(int)
        window, step = np.hanning(length + 2)[1:-1], self.lattice.step
        glimpses = self.points[firsts[:, None] + np.arange(length)] * window / window.sum()
        steady = []
        for tone in self.task.tones:
            turn = -2j * np.pi * tone.frequency_hz
            phasors = glimpses @ np.exp(turn * step * np.arange(length))
            phasors *= np.exp(turn * (self.lattice.start + step * firsts))
            mean = phasors.mean() * self.task.scale * (1 if self.task.is_complex else 2)
            if phasors.std() < 0.2 * abs(phasors.mean()) and abs(mean) > tone.amplitude / 2:
                steady.append(
                    replace(tone, amplitude=float(abs(mean)), phase=float(np.angle(mean)))
                )
        return self.task.strongest(steady)

    def doubts(self) -> Iterator[str]:
        gaps = np.diff(self.task.times)
        if gaps.max() > 25 * np.median(gaps[gaps > 0]):
            yield (
                f"there are no samples for {format_time(float(gaps.max()), 3)} after "
                f"{format_time(float(self.task.times[gaps.argmax()]))}: the waveform is not known "
                "there, and the held-out error does not show that"
            )
        if self.is_many_tones():
            yield "the signal looks like more steady tones than were sought: raise `max_tones`"

    def is_many_tones(self) -> bool:
        return len(self.tones()) >= max(0.6 * self.task.max_tones, 5)

    def densities(self, width: int, columns: int) -> tuple[Floats, Floats, Floats]:
        """Times, frequencies and the power density at each, from windows of `width` points.

        Neighbouring windows are averaged into at most `columns` times.
        """
        from scipy import fft

        points, step = self.points[MARGIN:-MARGIN], self.lattice.step
        width = min(width, len(points))
        window = np.kaiser(width, 9)
        firsts = np.arange(0, len(points) - width + 1, max(width // 4, 1))
        runs = np.array_split(firsts, min(columns, len(firsts)))
        level, power = 0 if self.lattice.shift else points.mean(), np.zeros((len(runs), width))
        for row, run in zip(power, runs, strict=True):
            for some in np.array_split(run, -(-len(run) // 64)):
                windows = (points[some[:, None] + np.arange(width)] - level) * window
                row += (np.abs(fft.fft(windows)) ** 2).sum(axis=0) / len(run)
        power *= self.task.scale**2 * step / (window @ window)
        cycles = fft.fftshift(fft.fftfreq(width))
        shown = self.lattice.holds(cycles) & (self.task.is_complex | (cycles >= 0))
        frequencies = (cycles + self.lattice.shift) / step
        times = self.task.times[0] + step * np.array([run.mean() + width / 2 for run in runs])
        sides = 1 if self.task.is_complex else 2
        return times, frequencies[shown], sides * fft.fftshift(power, axes=1)[:, shown]

    def _samples(self, first: int, end: int) -> slice:
        limits = self.lattice.start + self.lattice.step * (np.array([first, end]) - 0.5)
        return slice(*np.searchsorted(self.task.times, limits).tolist())

    def _energy(self, extent: tuple[int, int]) -> float:
        values = self.task.values[self._samples(*extent)]
        return float(np.vdot(values, values).real)

    def _block(self, first: int, end: int) -> Block:
        """Interpolated with its neighbours' ends, because a block's own ends are its worst part."""
        task, lattice, overlap = self.task, self.lattice, (end - first) // 16
        low, high = max(first - overlap, 0), min(end + overlap, lattice.count)
        some, own = self._samples(low, high), self._samples(first, end)
        values, held = task.values[some] - self.level, task.held[some]
        if len(values) < FEWEST_SAMPLES or not held.any():
            return Block(np.zeros(end - first), task.values[own][task.held[own]], 1.0)
        places = lattice.places(task.times[some]) - low
        sampler = lattice.sampler(places, self.transform.length(high - low))
        gaps = np.diff(places)
        density = 1 / max(float(np.minimum(gaps, 25 * np.median(gaps) + 1).mean()), 1)
        points, errors = interpolate(self.transform, sampler, values, held, density, lattice.holds)
        judged = some.start + np.flatnonzero(held)
        is_own = (judged >= own.start) & (judged < own.stop)
        missed = rms(errors) / max(rms(values), 1e-30)
        return Block(points[first - low : end - low], errors[is_own], missed)


def _lattices(task: Task) -> Iterator[Lattice]:
    """On a fine grid, one for the part of the band that is occupied. Then one for all of it."""
    whole = Lattice.under(task.band)
    if task.band.is_thin and (found := occupied_range(task.times, task.values, task.band)):
        zoomed = Lattice.zoomed(task.band, *found, task.is_complex)
        if zoomed.count < whole.count:
            yield zoomed
    yield whole
