"""Fits one cycle of a periodic signal and its frequency, with no more unknowns than it needs."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from angie.recovery.arrays import Floats, Mask, Values, spread
from angie.recovery.fitting.problem import Problem
from angie.recovery.periodic.series import (
    Edges,
    Harmonics,
    Shapes,
    edge_basis,
    series,
    steep_places,
)

MOST_HARMONICS = 1000

_SIGNIFICANT = 3.0  # a harmonic's power over its variance, to be fitted
_FIRST_SHAPED, _MOST_SHAPED = 32, 2500  # harmonics
_FEW_PARAMETERS = 20
_UNLIKELY = 40  # twice the log likelihood by which a fit must lose to be ruled out
# A jump lies on the wrong side of about so many samples' share of the cycle, and the frequency
# can move it by so many from end to end. Both are fitted to random square waves and sawtooths.
_MISPLACED, _FREE = 0.7, 2.4
_SHAPES = (2, 2), (8, 4), (24, 16)  # the reach of an edge, and the slow orders beside it


@dataclass(frozen=True)
class Cycle:
    """A fit. Its phase is `frequency` times the problem's time."""

    problem: Problem
    frequency: float
    coefficients: Values
    edges: Edges
    noise: float = 1.0  # the residuals' power, allowing for what was fitted
    frequency_error: float = 0.0
    basis: Values | None = None  # the shapes that the coefficients are a mix of, if they are
    jumps: float = 0.0  # the squared heights of edges that may take no time at all, summed

    @property
    def count(self) -> int:
        return len(self.coefficients) // 2

    @property
    def parameters(self) -> int:
        if self.basis is not None:
            return self.basis.shape[1]
        return int(np.count_nonzero(self.coefficients)) + 2 * len(self.edges.starts)

    @property
    def variance(self) -> float:
        """Of one coefficient."""
        return self.noise / max(len(self.problem.times) - self.parameters, 1)

    @property
    def expected(self) -> float:
        """A new sample's squared error, by generalised cross-validation (Golub et al., 1979)."""
        return self.variance * len(self.problem.times)

    def at(self, times: Floats) -> Values:
        total = series(self.coefficients, self.frequency * times)
        return (total if self.problem.parts == 2 else total.real) + self.edges.at(
            self.frequency * times
        )

    def blur(self) -> float:
        """The RMS error that comes of not knowing where between two samples each jump is."""
        gaps = np.diff(np.sort(self.frequency * self.problem.times % 1))
        # If the samples meet the same phases again and again, so does every step of the grid.
        step = self.frequency / (2 * self.problem.top) * (np.median(gaps) < 0.1 / len(gaps))
        widths = np.where(self.edges.widths > 1.5 * step, self.edges.widths, 0)
        # A ramp may look narrow only because the frequency was chosen to make it so.
        least = self.jumps * _MISPLACED / len(gaps) * (not step)
        return math.sqrt(max(np.abs(self.edges.heights) ** 2 @ widths / 6, least))

    @cached_property
    def freedom_of_edges(self) -> float:
        """The RMS by which shaped edges could be otherwise, and fit the samples as well."""
        if self.basis is None or len(places := steep_places(self.coefficients)) == 0:
            return 0.0
        count = int(np.clip(self.problem.top / self.frequency, self.count, _MOST_SHAPED))
        basis = edge_basis(places, count, _SHAPES[2][0], 2)
        # A third of the noise is a prior three times as wide as the fit's own.
        return Shapes(self.frequency * self.problem.times, basis, self.noise / 3).spread(self.noise)

    @cached_property
    def standard_error(self) -> float:
        """Of the frequency. Jumps leave it free until one of them would pass a sample."""
        count = len(np.unique(np.round(self.frequency * self.problem.times % 1, 9)))
        looseness = 1 if self.jumps else min(self.freedom_of_edges**2 * count / 4, 1)
        return max(self.frequency_error, _FREE * looseness / (count * self.problem.span))

    def is_near_edge(self, times: Floats) -> Mask:
        """Which times lie within a few samples of a steep place, in order of phase."""
        places = self.edges.starts if len(self.edges.starts) else steep_places(self.coefficients)
        distances = np.abs(((self.frequency * times)[:, None] - places + 0.5) % 1 - 0.5)
        return np.asarray((distances < min(8 / len(self.problem.times), 0.05)).any(axis=1))

    def solved(self, count: int, kept: Values | None = None, *, tune: bool = False) -> "Cycle":
        """With harmonics up to `count`. With `tune`, also one Gauss-Newton step in frequency."""
        times, phases = self.problem.times, self.frequency * self.problem.times
        harmonics = (
            Harmonics(phases, count, self.noise, kept)
            if self.basis is None
            else Shapes(phases, self.basis, self.noise)
        )
        values = self.problem.values - self.edges.at(phases)
        coefficients = harmonics.solved(values)
        left = values - series(coefficients, phases)
        frequency, sharpness = self.frequency, 0.0
        if tune:
            slope = times * series(2j * np.pi * np.arange(-count, count + 1) * coefficients, phases)
            absorbed = harmonics.solved(slope)
            slope -= series(absorbed, phases)
            sharpness = float(np.vdot(slope, slope).real) + 1e-300
            step = float(np.vdot(slope, left).real) / sharpness
            frequency, left = frequency + step, left - step * slope
            coefficients = coefficients - step * absorbed
        cycle = replace(self, frequency=frequency, coefficients=coefficients)
        freedom = max(len(times) - cycle.parameters, 1)
        noise = float(np.vdot(left, left).real) / freedom + 1e-14
        error = self.frequency_error
        if tune:  # White's estimate (1980), as the misses may be greatest where the slope is
            local = float(np.sum(np.abs(slope * left) ** 2)) / sharpness * len(times) / freedom
            error = math.sqrt(max(noise, local) / sharpness)
        return replace(cycle, noise=noise, frequency_error=error)

    def tuned(self, count: int) -> "Cycle":
        """With harmonics up to `count`, and a frequency that has settled."""
        cycle = self
        for _ in range(4):
            before, cycle = cycle, cycle.solved(count, tune=True)
            if abs(cycle.frequency - before.frequency) * self.problem.span * count < 0.02:
                break
        return cycle

    def refitted(self, problem: Problem) -> "Cycle":
        """A fit of the same kind to more samples."""
        cycle = replace(self, problem=problem)
        if len(self.edges.starts):
            return _with_edges(cycle)
        if self.basis is not None:
            return cycle.tuned(self.count)
        return cycle.solved(self.count).pruned(tune=True)

    def pruned(self, *, tune: bool) -> "Cycle":
        """Without the harmonics that are lost in the noise, such as a square wave's even ones."""
        is_kept = np.abs(self.coefficients) ** 2 > _SIGNIFICANT * self.variance
        is_kept = is_kept if self.problem.parts == 2 else is_kept & is_kept[::-1]
        is_kept[self.count] = True
        return self.solved(self.count, np.flatnonzero(is_kept), tune=tune)


def fit_cycle(problem: Problem, frequency: float, first: int) -> Cycle:
    """Ever more harmonics, each time with a sharper frequency. The best count is kept."""
    most = max(min(MOST_HARMONICS, int(0.35 * len(problem.times))), 1)
    in_band = int(np.clip(problem.top / frequency + 0.01, 1, most))
    counts = {in_band, min(first, in_band), *(2**n for n in range(10) if first < 2**n < most)}
    best = cycle = Cycle(problem, frequency, np.zeros(1), Edges())
    for count in sorted(counts - {0}):
        is_stuck = cycle.count >= 4 * max(best.count, 8)
        if (count > in_band and best is not cycle) or (is_stuck and count != in_band):
            continue
        if cycle.count >= 64 and cycle.noise > 0.5:
            break
        cycle = cycle.tuned(count)
        if cycle.expected < 0.98 * best.expected or best.count == 0:
            best = cycle
    smooth = best.pruned(tune=True)
    sharp = _with_edges(smooth) if best.count >= min(in_band, most // 2) else smooth
    is_sharp = len(sharp.edges.starts) > 0 and sharp.expected < 0.7 * best.expected
    if best.noise < 0.2 and smooth.parameters > _FEW_PARAMETERS:
        shaped = _with_shaped_edges(smooth)
        # Between samples that enclose a true jump, a ramp does better than a band-limited edge.
        if is_sharp and shaped.expected < (0.9 if sharp.blur() else 1.1) * sharp.expected:
            return _doubting(shaped, sharp)
        if not is_sharp and shaped.expected < _expected_unpruned(smooth):
            return _doubting(shaped, sharp)
    return sharp if is_sharp else _doubting(smooth, sharp)


def _doubting(cycle: Cycle, sharp: Cycle) -> Cycle:
    """The fit with no jumps, marked if the true signal may have some all the same."""
    count, in_band = len(cycle.problem.times), cycle.problem.top / cycle.frequency
    if cycle.basis is not None and not sharp.jumps:
        sharp = _with_edges(replace(cycle, basis=None))
    is_likely = count * math.log(sharp.expected / cycle.expected) < _UNLIKELY + 0.2 * count
    return replace(cycle, jumps=sharp.jumps * (is_likely or cycle.count > in_band + 1))


def _expected_unpruned(cycle: Cycle) -> float:
    """Harmonics that were picked for their size have fitted more of the noise than others would."""
    return cycle.expected * (
        1 + 0.4 * (2 * cycle.count - cycle.parameters) / len(cycle.problem.times)
    )


def _with_shaped_edges(cycle: Cycle) -> Cycle:
    """A few edges of any shape and a slow rest, where one unknown a harmonic fits much noise."""
    orders = np.abs(np.arange(-cycle.count, cycle.count + 1))
    highest = int(orders[np.abs(cycle.coefficients) ** 2 > 15 * cycle.variance].max(initial=1))
    in_band = min(int(cycle.problem.top / cycle.frequency + 0.01), _MOST_SHAPED)

    def shaped(start: Cycle, count: int, reach: int, slow: int) -> Cycle:
        places = steep_places(start.coefficients)
        if not 0 < len(places) * reach < len(cycle.problem.times) / 8:
            return start
        return replace(start, basis=edge_basis(places, count, reach, slow)).tuned(count)

    # So few unknowns give a sharper frequency, which lets the edges be sharper, and so on.
    count = min(highest, _FIRST_SHAPED)
    fits = [shaped(cycle, count, *_SHAPES[1])]
    while count < in_band and fits[-1].expected < 1.2 * min(fit.expected for fit in fits):
        count = min(2 * count, in_band)
        fits.append(shaped(fits[-1], count, *_SHAPES[1]))
    start = min(fits, key=lambda fit: fit.expected)
    if start.basis is not None and 10 * start.count > len(cycle.problem.times):
        # So few samples fall on an edge that a wrong frequency can line them up too.
        start = shaped(start, in_band, *_SHAPES[1])
        tried = start.frequency + np.linspace(-4, 4, 25) / (in_band * cycle.problem.span)
        others = (replace(start, frequency=each).solved(start.count, tune=True) for each in tried)
        start = min(others, key=lambda fit: fit.expected)
    fits += [shaped(start, each, *shape) for each in {highest, start.count} for shape in _SHAPES]
    return min(fits, key=lambda fit: fit.expected)


def _with_edges(cycle: Cycle) -> Cycle:
    """Jumps, and as many harmonics as the rest needs."""
    problem, frequency = cycle.problem, _aligned(cycle.problem, cycle.frequency)
    edges = Edges.found(frequency * problem.times, problem.values)
    if len(edges.starts) == 0 and len(cycle.edges.starts) == 0:
        return cycle
    jumps = float(np.sum(np.abs(edges.heights) ** 2))
    bare = replace(cycle, frequency=frequency, edges=edges, jumps=jumps)
    counts = [
        count for count in (1, 4, 16, 64, 256) if count == 1 or 8 * count < len(problem.times)
    ]
    best = min(
        map(bare.solved, counts), key=lambda fit: fit.expected * (1 + 0.01 * math.log(fit.count))
    )
    return best.pruned(tune=False)


def _aligned(problem: Problem, frequency: float) -> float:
    """The frequency nearby at which the samples, in order of phase, cross each edge only once."""
    count = 1024
    while True:
        some = spread(len(problem.times), count)
        times, values = problem.times[some], problem.values[some]
        tried = frequency + np.linspace(-8, 8, 65) / (len(times) * problem.span)
        ordered = (values[np.argsort(each * times % 1)] for each in tried)
        lengths = np.array([np.linalg.norm(each - np.roll(each, 1)) ** 2 for each in ordered])
        frequency = float(np.median(tried[lengths <= lengths.min() + 0.3]))
        if count >= len(problem.times):
            return frequency
        count *= 4
