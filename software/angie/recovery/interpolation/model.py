"""What `bands` and `varying` share: a waveform that is interpolated block by block."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from angie.recovery.arrays import Floats, Mask, Values, rms
from angie.recovery.description import Parts, tone_table
from angie.recovery.fitting.model import Advance, Boost, Model
from angie.recovery.fitting.task import Task
from angie.recovery.fitting.threads import mapped
from angie.recovery.fitting.zoom import occupied_range
from angie.recovery.interpolation.blend import Blend, Blended
from angie.recovery.interpolation.lattice import MARGIN, Lattice
from angie.recovery.interpolation.transforms import Fourier, Gabor, Transform, window_points
from angie.recovery.result import Recovery, Tone
from angie.units import format_time

FEWEST_SAMPLES = 20

_SMOOTHING = 7, 25, 75  # of a Fourier transform's powers, in bins
_WINDOWS = 24, 48, 96, 384  # of a Gabor transform, in samples
_THINNEST = 400  # points of the lattice for each sample, beyond which it is not tried
_ROUGH = 0.1  # a held-out error that another lattice may better
_BLOCK_SAMPLES = 2800
_SHORTEST_BLOCK, _LONGEST_BLOCK = 2**13, 2**16  # in points
_FEW_BLOCKS = 4  # a longer recording keeps to the transforms that did best in its strongest block
_WORTH_A_BLEND = 1.25  # times the blend's squared error, for the best filter alone
_GLIMPSES, _GLIMPSE = 8, 4096  # stretches in which a tone must be the same, and their most points
_LONG, _PAUSE = 4, 25  # times the usual gap
_DELAY = 1.37  # of a replay, in mean gaps: no whole number, so that aliases change their phase


class Interpolated(Model):
    """It is tried on the strongest block alone, and `completed` does the rest."""

    parameters = math.inf

    def __init__(self, task: Task, lattice: Lattice, transforms: Sequence[Transform]) -> None:
        self.task, self.lattice, self.transforms = task, lattice, transforms
        self.level: complex = 0  # the offset, if the lattice cannot hold 0 Hz
        self.gap = lattice.count / len(task.values)
        size = np.clip(_BLOCK_SAMPLES * self.gap, _SHORTEST_BLOCK, _LONGEST_BLOCK)
        edges = np.linspace(0, lattice.count, math.ceil(lattice.count / size) + 1).astype(int)
        self.extents = list(pairwise(edges.tolist()))
        self.strongest = max(self.extents, key=self._energy)
        self.trial = self._block(*self.strongest, transforms)
        for _ in range(2 if lattice.shift and len(self.trial.errors) else 0):
            if abs(left := self.trial.errors.mean().item()) > rms(self.trial.errors) / 5:
                self.level += left
                self.trial = self._block(*self.strongest, transforms)
        tried = task.values[self._samples(*self.strongest)] - self.level
        errors = self.trial.errors
        self._tried = rms(errors) if len(errors) else rms(tried)
        self.held_out_error = self._tried / max(rms(tried), 1e-30)
        self.whole = self.trial

    @classmethod
    def fitted(cls, task: Task) -> "Model | None":
        trials: list[Model] = []
        for lattice in _lattices(task) if len(task.values) >= FEWEST_SAMPLES else ():
            gap = lattice.count / len(task.values)
            if gap <= _THINNEST and all(trial.held_out_error > _ROUGH for trial in trials):
                trials.append(cls(task, lattice, _transforms(task, gap)))
        return min(trials, key=lambda trial: trial.held_out_error, default=None)

    @property
    def usual_error(self) -> float:
        return self.held_out_error

    def completed(self, advance: Advance) -> Self:
        transforms = self.transforms
        if len(self.extents) > _FEW_BLOCKS:
            alone = min(self.trial.scores.values(), default=0)
            transforms = self._best(2 if alone > _WORTH_A_BLEND * self._tried**2 else 1)

        def block(extent: tuple[int, int]) -> Blended:
            return self.trial if extent == self.strongest else self._block(*extent, transforms)

        blocks = []
        for each in mapped(block, self.extents):
            blocks.append(each)
            advance(len(blocks) / len(self.extents))
        self.whole = Blended.joined(blocks)
        self.held_out_error = rms(self.whole.errors)
        return self

    def likewise(self, task: Task) -> Self:
        """A quick and whole fit to other samples of the same signal, by the two best transforms."""
        lattice = self.lattice.over(task.times)
        return type(self)(task, lattice, self._best(2)).completed(lambda _: None)

    def at(self, times: Floats) -> Values:
        return self.level + self.lattice.interpolated(self.whole.points, times)

    def flattened(self, boost: Boost) -> Self:
        from scipy import fft

        points, flat = self.whole.points, copy(self)
        cycles = fft.fftfreq(length := fft.next_fast_len(len(points) + 4 * MARGIN))
        # A real signal's negative frequencies mirror its positive ones.
        shift = self.lattice.shift * (1 if self.task.is_complex else np.sign(cycles))
        gains = boost((cycles + shift) / self.lattice.step) * self.lattice.holds(cycles)
        after = fft.ifft(fft.fft(points, length) * gains)[: len(points)]
        flat.whole = replace(self.whole, points=after if self.task.is_complex else after.real)
        return flat

    def error_gain(self, boost: Boost) -> float:
        """A Wiener filter's error is like the signal where that is weak, and level elsewhere."""
        _, frequencies, (density,) = self.densities(window_points(_WINDOWS[-1], self.gap), 1)
        weights = np.minimum(density, self.noise_density) + 1e-300
        return math.sqrt(np.average(np.abs(boost(frequencies)) ** 2, weights=weights))

    @property
    def noise_density(self) -> float:
        """The power density that the held-out error would spread over the band."""
        rate = len(self.task.values) / self.task.span / (1 if self.task.is_complex else 2)
        return (self.held_out_error * self.task.scale) ** 2 / rate

    def offset(self) -> complex:
        level = (
            self.level if self.lattice.shift else self.whole.points[MARGIN:-MARGIN].mean().item()
        )
        return self.task.mean + self.task.scale * level

    def tones(self) -> tuple[Tone, ...]:
        """Of those that the search found, the ones that are the same all through the waveform."""
        length = min((self.lattice.count - 2 * MARGIN) // _GLIMPSES, _GLIMPSE)
        firsts = np.linspace(MARGIN, self.lattice.count - MARGIN - length, _GLIMPSES).astype(int)
        window, step = np.hanning(length + 2)[1:-1], self.lattice.step
        glimpses = self.whole.points[firsts[:, None] + np.arange(length)] * window / window.sum()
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

    def misses(self) -> Floats:
        return np.abs(self.whole.surprises)

    def is_sure_at(self, times: Floats) -> Mask:
        """Not beside another sample of a burst."""
        is_burst, own = self.task.burst_powers > 0, self.task.times
        counts = np.append(0, np.cumsum(is_burst))
        before, after = np.searchsorted(own, times), np.searchsorted(own, times, "right")
        beside = counts.take(after + 2, mode="clip") - counts.take(before - 2, mode="clip")
        return np.asarray(beside == counts[after] - counts[before])

    def sample_error(self) -> float:
        return self.held_out_error

    def unseen_error(self) -> float:
        """That of the pauses, and of a slow signal's jumps anywhere within a long gap."""
        gaps, jumps = np.diff(self.task.times), np.abs(np.diff(self.task.values)) ** 2
        usual = np.median(gaps[gaps > 0])
        jumps = np.minimum(jumps, (2 * self.misses().max()) ** 2)  # a smooth signal has none
        misplaced = (gaps * (gaps > _LONG * usual)) @ jumps / 6 * self._is_slow
        return math.sqrt((np.maximum(gaps - _PAUSE * usual, 0).sum() + misplaced) / self.task.span)

    @property
    def _is_slow(self) -> bool:
        return rms(np.diff(self.task.values)) < 1

    @cached_property
    def replay_error(self) -> float:
        """The true error of the same work on a known signal: the waveform, a little delayed.

        Unlike held-out samples it sees aliases. The strongest block stands for all.
        """
        task, some = self.task, self._samples(*self.strongest)
        times, step = task.times[some], task.band.step or 0.25 / task.band.top
        if len(times) < FEWEST_SAMPLES or not len(self.trial.errors):
            return self.held_out_error
        delay = step * max(round(_DELAY * np.median(np.diff(times)) / step), 1)
        times = times[: max(np.count_nonzero(times + delay <= task.times[-1]), len(times) - 4)]
        signs = np.random.default_rng(0).choice([-1, 1], len(times))

        def truth(instants: Floats) -> Values:
            return self.at(instants + delay) - self.level

        values = truth(times) + signs * self.whole.noise[some][: len(times)]
        part = Task(replace(task.band, times=times), values, 0, 1, 0, 0)
        again = self.likewise(part)
        share = self.held_out_error / max(self._tried, 1e-30)
        least = 1 / max(rms(task.values[some]), 1)
        return rms(again.at(part.instants) - truth(part.instants)) * np.clip(share, least, 2).item()

    def waveform_error(self) -> float:
        """No one sign of error is enough, so this is a weighted sum of their powers.

        The weights are fitted to the runs of benchmarks/waveform_error.py, with other seeds.
        """
        replay, held = self.replay_error, self.held_out_error
        # Of a slow signal's aliases the blend rightly takes the lowest, whatever its filters do.
        return math.sqrt(
            2.2 * replay**2  # a rebuilt waveform is easier than the signal was
            + held**2 * min(0.04 + 10 * held**4, 0.6)  # gloomy, unless nothing is predictable
            + 0.4 * min(self.whole.dissent, 4 * replay if self._is_slow else 1) ** 2
            + 0.3 * min(rms(self.whole.surprises), 4 * replay) ** 2
            + 0.4 * self.task.burst_error**2
            + self.unseen_error() ** 2
        )

    def doubts(self) -> Iterator[str]:
        gaps = np.diff(self.task.times)
        if gaps.max() > _PAUSE * np.median(gaps) and self.unseen_error() > self.replay_error:
            yield (
                f"there are no samples for {format_time(float(gaps.max()), 3)} after "
                f"{format_time(float(self.task.times[gaps.argmax()]))}: the waveform is not known "
                "there"
            )

    @staticmethod
    def steady_tones(found: Recovery, unit: str) -> Parts:
        """The end of the tables."""
        return ["", "steady tones in it:", *tone_table(found, unit)] if found.tones else []

    def is_many_tones(self) -> bool:
        return len(self.tones()) >= max(0.6 * self.task.max_tones, 5)

    def densities(self, width: int, columns: int) -> tuple[Floats, Floats, Floats]:
        """Times, frequencies and the power density at each, from windows of `width` points.

        Neighbouring windows are averaged into at most `columns` times.
        """
        from scipy import fft

        points, step = self.whole.points[MARGIN:-MARGIN], self.lattice.step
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

    def _best(self, count: int) -> list[Transform]:
        scores = self.trial.scores
        return sorted(self.transforms, key=lambda each: scores.get(each, math.inf))[:count]

    def _samples(self, first: int, end: int) -> slice:
        limits = self.lattice.start + self.lattice.step * (np.array([first, end]) - 0.5)
        return slice(*np.searchsorted(self.task.times, limits).tolist())

    def _energy(self, extent: tuple[int, int]) -> float:
        values = self.task.values[self._samples(*extent)]
        return float(np.vdot(values, values).real)

    def _block(self, first: int, end: int, transforms: Sequence[Transform]) -> Blended:
        """Interpolated with its neighbours' ends, because a block's own ends are its worst part."""
        task, lattice, overlap = self.task, self.lattice, (end - first) // 16
        low, high = max(first - overlap, 0), min(end + overlap, lattice.count)
        some, own = self._samples(low, high), self._samples(first, end)
        values, held = task.values[some] - self.level, task.held[some]
        inner = slice(own.start - some.start, own.stop - some.start)
        if np.count_nonzero(~held) < FEWEST_SAMPLES // 2 or not held.any():
            nothing, errors = 0 * values[inner], values[inner][held[inner]]
            return Blended(np.zeros(end - first, np.float32), errors, nothing, nothing, 0, {})
        # Room for the kernel that reads the points at the outermost samples.
        places = lattice.places(task.times[some]) - low + MARGIN
        blend = Blend(lattice, high - low + 2 * MARGIN, places, values, held)
        is_one = len(transforms) == 1
        whole = blend.filtered(transforms[0], self.trial) if is_one else blend.rebuilt(transforms)
        judged = slice(*(np.count_nonzero(held[:at]) for at in (inner.start, inner.stop)))
        points = whole.points[first - low + MARGIN : end - low + MARGIN]
        parts = points, whole.errors[judged], whole.noise[inner], whole.surprises[inner]
        return Blended(*parts, whole.dissent, whole.scores)


def _transforms(task: Task, gap: float) -> list[Transform]:
    """Those to blend, for samples that are `gap` points apart on average."""
    windows = [n for n in _WINDOWS if n == _WINDOWS[0] or 2 * n <= len(task.values)]
    return [
        *(Fourier(task.is_complex, bins) for bins in _SMOOTHING),
        *(Gabor(task.is_complex, window_points(samples, gap)) for samples in windows),
    ]


def _lattices(task: Task) -> Iterator[Lattice]:
    """On a fine grid, one for the part of the band that is occupied. Then one for all of it."""
    whole = Lattice.under(task.band)
    if task.band.is_thin and (found := occupied_range(task.times, task.values, task.band)):
        zoomed = Lattice.zoomed(task.band, *found, task.is_complex)
        if zoomed.count < whole.count:
            yield zoomed
    yield whole
