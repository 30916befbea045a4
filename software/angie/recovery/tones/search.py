"""Finds how many tones there are and where: a greedy search that refits all of them each time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from angie.errors import InputError, Message
from angie.recovery.arrays import Floats, Values
from angie.recovery.fitting.problem import Problem, angles_of, false_alarm_threshold
from angie.recovery.periodogram import periodogram
from angie.recovery.result import POOR
from angie.recovery.samples.grid import Band
from angie.recovery.samples.lattice import pauses
from angie.recovery.tones.fit import Fit
from angie.recovery.tones.greedy import Greedy
from angie.recovery.tones.sparse_bayes import likely_frequencies
from angie.units import format_frequency, format_time

SAMPLES_A_TONE = 6

_OVERSAMPLING = 4
_USUAL_SLOTS, _MOST_SLOTS = 2**20, 2**23  # of the grid under one FFT, before oversampling
_DEEPEST_SLOTS = 2**23  # and under the one that looks for weak tones
_SAMPLES_TO_SEE = 400  # a tone whose amplitude is half the noise's RMS
_FEWEST_IN_A_BURST = 16  # to search the first one alone, if a pause puts the next out of reach
_FEWEST_SEARCHED = 100
# A random subset of the samples is random sampling still, and has the whole span's resolution.
_MOST_SEARCHED, _MOST_FITTED = 2**12, 2**17
_FEW_SAMPLES = 400  # up to here sidelobes are high, and the tallest peak may be a false one
_GROWTH = 4
_MANY, _HASTY_STEPS = 10, 4
_NEARLY = 0.5


@dataclass(frozen=True)
class Found:
    """A fit, and the instant that is its time 0."""

    fit: Fit
    middle: float
    hidden: tuple[float, float] | None  # frequency and amplitude of a clear tone under the floor
    frequency_errors: Floats | None = None  # if other channels sharpened the frequencies


def find_tones(band: Band, values: Values, most: int, floor: float, guesses: Floats) -> Found:
    """Up to `most` tones in values of mean 0 and RMS 1, none under `floor` times the strongest.

    The search starts from the frequencies in `guesses`.
    """
    count = _first_window(band.times, band.slot, band.top)
    problem, middle = _window(band, values, count, _MOST_SEARCHED)
    search = _Search(problem, band.slot, most, floor)
    fit = search.found(guesses[: search.most])
    if len(problem.times) == len(values):
        return Found(fit.refined() if len(fit) > _MANY else fit, middle, search.hidden)
    for longer in _longer(band.times, count):
        problem, _ = _window(band, values, longer, _MOST_SEARCHED)
        fit = _Search(problem, None, most, floor).grown(fit.frequencies)
    is_hopeless = len(fit) >= most and fit.residual > POOR  # more samples add only time
    problem, middle = _window(band, values, len(values), _MOST_FITTED >> 4 * is_hopeless)
    found = Found(Fit.at(problem, fit.frequencies).refined(), middle, search.hidden)
    return found if len(fit) >= most else _with_weak_tones(found, band, values, most, floor)


def _with_weak_tones(found: Found, band: Band, values: Values, most: int, floor: float) -> Found:
    """Search again with every sample, as far into the recording as it takes to reach the floor."""
    fit, times = found.fit, band.times
    lowest = floor * np.abs(fit.phasors).max(initial=0)
    wanted = _SAMPLES_TO_SEE * (fit.residual / max(lowest, 1e-9)) ** 2
    reach = np.searchsorted(times, times[0] + _DEEPEST_SLOTS * band.slot, side="right")
    count = int(min(reach, max(wanted, _MOST_FITTED)))
    problem = Problem(times[:count] - found.middle, values[:count], band.top)
    search, hidden = _Search(problem, band.slot, most, floor), found.hidden
    while len(fit) < most:
        peaks = search.clear_peaks(problem.values - fit.at_times(problem.times))
        # These are not refitted and tested, so they must stand further out of the noise.
        sure = fit.residual * math.sqrt(6 * search.threshold / count) / problem.parts
        hidden = hidden or next((peak for peak in peaks if sure < peak[1] < lowest), None)
        new = [frequency for frequency, amplitude in peaks if amplitude >= lowest]
        if not new:
            break
        larger = Fit.at(problem, np.append(fit.frequencies, new)[:most]).refined(_HASTY_STEPS)
        larger = search.pruned(larger)
        if len(larger) <= len(fit):
            break
        fit = larger
    if fit is found.fit:
        return replace(found, hidden=hidden)
    for longer in _longer(times, count):
        problem, middle = _window(band, values, longer, count)
        found = Found(Fit.at(problem, fit.frequencies).refined(), middle, hidden)
        fit = found.fit
    return Found(fit, found.middle, hidden)


def _longer(times: Floats, count: int) -> Iterator[int]:
    """Counts of samples up to all. What one window gives is sharp enough to start the next from."""
    while count < len(times):
        reach = times[0] + _GROWTH * (times[count - 1] - times[0])
        count = max(count + 1, int(np.searchsorted(times, reach)))
        yield count


def without_needless_offset(fit: Fit, mean: complex) -> Fit:
    """The fit with no offset at all, if a slow tone can pass for one and the data do not need it.

    Less than a cycle of a tone trades off against the offset. `mean` was taken off the values.
    """
    if not (np.abs(fit.frequencies) * fit.problem.span < 1).any():
        return fit
    problem = replace(fit.problem, values=fit.problem.values + mean, has_offset=False)
    plain = Fit.at(problem, fit.frequencies).refined()
    return plain if plain.cost < fit.cost + 3 else fit


def _first_window(times: Floats, slot: float, top: float) -> int:
    """How many of the first samples one FFT can search."""
    usual = int(np.searchsorted(times, times[0] + _USUAL_SLOTS * slot, side="right"))
    first_gap = int(np.searchsorted(times, times[0], side="right"))
    count = min(len(times), max(usual, first_gap + _FEWEST_SEARCHED))
    if (
        len(ends := np.flatnonzero(pauses(times)[: count - 1]))
        and ends[0] + 1 >= _FEWEST_IN_A_BURST
    ):
        reach = int(np.searchsorted(times, times[0] + _MOST_SLOTS * slot))
        count = min(count, max(reach, int(ends[0]) + 1))
    span = float(times[count - 1] - times[0])
    if span > _MOST_SLOTS * slot:
        finding = (
            f"{len(times):,} samples in {format_time(float(times[-1] - times[0]))} are too few "
            f"for a search up to {format_frequency(top)}"
        )
        lower = format_frequency(0.24 * _MOST_SLOTS / span, 2)
        advice = f"give a `max_frequency` of {lower} or less, or check the unit of `times`"
        raise InputError(Message.of(finding, advice, ": "))
    return count


def _window(band: Band, values: Values, count: int, most: int) -> tuple[Problem, float]:
    chosen = np.arange(min(count, most))
    if count > most:
        inner = np.random.default_rng(0).choice(count - 2, most - 2, replace=False)
        chosen[1:-1], chosen[-1] = 1 + np.sort(inner), count - 1
    middle = float(band.times[0] + band.times[count - 1]) / 2
    return Problem(band.times[chosen] - middle, values[chosen], band.top), middle


class _Search(Greedy[Fit]):
    """Adds tones to a fit. Without a `slot` for the FFT it only splits those that it has."""

    def __init__(self, problem: Problem, slot: float | None, most: int, floor: float) -> None:
        most = min(most, len(problem.times) // SAMPLES_A_TONE)
        super().__init__(most, floor, false_alarm_threshold(problem))
        self.problem, self.slot = problem, slot
        self.few = len(problem.times) <= _FEW_SAMPLES
        is_short = slot is None or problem.span < _USUAL_SLOTS * slot / 4
        self.oversampling = _OVERSAMPLING if self.few and is_short else 2
        self.patience = 2 if self.few else 1
        # At either end of the band a tone meets its mirror image, and the slope is zero.
        self.margin = min(1 / problem.span, problem.top) / 4
        self.highest = problem.top - self.margin

    def found(self, guesses: Floats) -> Fit:
        """The tones. Among few samples, many tones hide each other from `grown`."""
        fit = self.grown(self.pruned(self.fit(guesses)).lines if len(guesses) else guesses)
        is_plain = fit.residual < (0.1 if len(fit) > _MANY // 2 else 0.5) and len(fit) < self.most
        if is_plain or not self.few:
            return fit
        for frequencies in likely_frequencies(self.problem, self.most):
            other = Fit.at(self.problem, frequencies).refined(_HASTY_STEPS)
            if other.residual > 0.4 * fit.residual:
                continue  # so many tones would take nearly as much from noise
            other = self.pruned(other.refined())
            if self._score(other) > self._score(fit) + 1:
                fit = self.grown(other.frequencies)
            if fit.residual < 0.1:
                break
        return fit

    def fit(self, lines: Floats) -> Fit:
        fit = Fit.at(self.problem, lines)
        # Many true tones settle in a few steps. Those that stand in for another signal never do.
        return fit.refined(_HASTY_STEPS) if len(fit) > _MANY and not self.few else fit.refined()

    def suspects(self, fit: Fit) -> int:
        return 1 if len(fit) > _MANY and not self.few else 3

    def _score(self, fit: Fit) -> float:
        """For comparing fits of any size: the log likelihood, less a price for each tone."""
        return -fit.freedom * math.log(fit.residual) - self.threshold * len(fit)

    def starts(self, fit: Fit) -> Iterator[Floats]:
        """Frequencies worth refining: one more at a peak of the residual, or one split in two."""
        residuals, known, width = fit.residuals(), fit.frequencies, 1 / self.problem.span
        lowest = self.margin / 2 if self.problem.parts == 1 else -self.highest
        for peak in self._peaks(residuals, 3 if self.few and len(fit) < 8 else 1):
            yield np.append(known, peak)
        if len(fit):
            # Two tones fitted as one leave a residual that swells towards both ends.
            times = self.problem.times
            bent = residuals * (times**2 - np.mean(times**2))
            angles = angles_of(known, times)
            swell = np.abs(np.cos(angles) @ bent - 1j * (np.sin(angles) @ bent))
            pair = known[swell.argmax()] + np.array([-width, width]) / 4
            yield np.append(
                np.delete(known, swell.argmax()),
                np.clip(pair, lowest, self.highest + self.margin / 2),
            )

    def leap(self, fit: Fit) -> Floats | None:
        """Among many samples, a peak nearly as tall as the tallest is seldom its alias."""
        count = min(len(fit) // 2, self.most - len(fit))
        if self.few or count < 2:
            return None
        peaks = list(self._peaks(fit.residuals(), count, _NEARLY))
        return np.append(fit.frequencies, peaks) if len(peaks) > 1 else None

    def _peaks(self, residuals: Values, count: int, least: float = 0) -> Iterator[float]:
        """The tallest, down to `least` times the first."""
        if self.slot is None:
            return
        times, top, reach = self.problem.times, self.problem.top, self.oversampling
        heights, lowest, spacing = periodogram(times, residuals, self.slot, top, reach)
        least *= heights.max()
        for _ in range(count):
            if heights[at := int(heights.argmax())] < least:
                return
            peak = lowest + (at if reach == _OVERSAMPLING else _summit(heights, at)) * spacing
            yield float(np.clip(peak, -self.highest if lowest else self.margin, self.highest))
            heights[max(at - reach, 0) : at + reach + 1] = 0

    def clear_peaks(self, residuals: Values) -> list[tuple[float, float]]:
        """The frequency and amplitude of the tallest peaks that stand out of the noise by them."""
        assert self.slot is not None
        times, top = self.problem.times, self.problem.top
        heights, lowest, spacing = periodogram(times, residuals, self.slot, top, 2)
        # A peak between two points of the transform looks up to a fifth weaker than it is.
        enough, white = 0.8 * self.threshold, float(np.vdot(residuals, residuals).real)
        tall = np.flatnonzero(heights > max(math.sqrt(enough * white), heights.max() / 2))
        peaks: list[tuple[float, float]] = []
        for at in tall[np.argsort(-heights[tall])][: 4 * self.most]:
            nearby = np.median(heights[max(at - 500, 0) : at + 500]) ** 2 / math.log(2)
            is_summit = heights[at] >= heights[max(at - 3, 0) : at + 4].max()
            if is_summit and heights[at] ** 2 > (enough if nearby < 1.3 * white else 50) * nearby:
                amplitude = float(heights[at]) * 2 / (self.problem.parts * len(times))
                peaks.append((lowest + _summit(heights, at) * spacing, amplitude))
        return peaks


def _summit(heights: Floats, at: int) -> float:
    """Where a parabola through a peak and its neighbours is highest."""
    if not 0 < at < len(heights) - 1:
        return at
    before, peak, after = heights[at - 1 : at + 2].tolist()
    return at + (after - before) / max(4 * peak - 2 * before - 2 * after, 1e-30)
