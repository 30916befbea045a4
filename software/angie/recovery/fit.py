"""Least squares for an offset and a set of tones, with the frequencies free.

For given frequencies the amplitudes are linear, so each Gauss-Newton step moves the frequencies
alone and solves for the rest (variable projection). All of it works from one Gram matrix.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]

_CHUNK = 2**13
_MOST_STEPS = 30
_SETTLED = 0.01  # a fall in the cost that is a small part of one standard error
# The noise never counts as less than this share of the signal's power, which is what sums resolve.
_QUIETEST = 1e-13
# A weak prior on the amplitudes, in units of the signal's RMS. Without it, two tones that close
# in on each other, or one on an end of the band, fit the noise with huge amplitudes that cancel.
_AMPLITUDE_VARIANCE = 4.0


@dataclass(frozen=True)
class Problem:
    """Values with an RMS near 1, at times around 0, and the top of the band."""

    times: Floats
    values: Floats
    top: float
    has_offset: bool = True

    @cached_property
    def span(self) -> float:
        """From the first sample to the last. Its inverse is one bin."""
        return float(self.times[-1] - self.times[0])


@dataclass(frozen=True)
class Fit:
    """The best offset and amplitudes for given frequencies."""

    problem: Problem
    frequencies: Floats
    gram: Floats  # of the columns 1, cos, sin, t·cos, t·sin and the values
    linear: Floats  # the offset, then the weights of the cosines, then of the sines
    squares: float  # the sum of the squared residuals

    @classmethod
    def at(cls, problem: Problem, frequencies: Floats) -> "Fit":
        """Solve the linear part."""
        gram, size = _gram(problem, frequencies), 1 + 2 * len(frequencies)
        normal, projections = gram[:size, :size], gram[:size, -1]
        floor = squares = _QUIETEST * (gram[-1, -1] + len(problem.times))
        for _ in range(2):  # the prior's weight depends on the noise, and that on the solution
            prior = _prior(problem, size, squares / _freedom(problem, frequencies))
            linear = np.linalg.solve(normal + prior, projections)
            squares = floor + abs(gram[-1, -1] - linear @ (2 * projections - normal @ linear))
        return cls(problem, frequencies, gram, linear, float(squares))

    def __len__(self) -> int:
        return len(self.frequencies)

    @property
    def freedom(self) -> int:
        """The residual's degrees of freedom."""
        return _freedom(self.problem, self.frequencies)

    @property
    def phasors(self) -> NDArray[np.complex128]:
        """Each tone's amplitude, with its phase at time 0."""
        return self.linear[1 : 1 + len(self)] - 1j * self.linear[1 + len(self) :]

    @cached_property
    def cost(self) -> float:
        """Minus the logarithm of the posterior, for comparing fits of the same size."""
        prior = float(self.linear[1:] @ self.linear[1:]) / _AMPLITUDE_VARIANCE
        return (self.freedom * math.log(self.squares) + prior) / 2

    def residuals(self) -> Floats:
        """What the fit leaves of each value."""
        angles = 2 * np.pi * np.outer(self.problem.times, self.frequencies)
        return self.problem.values - self.linear[0] - (np.exp(1j * angles) @ self.phasors).real

    def refined(self) -> "Fit":
        """The nearest fit whose frequencies cannot be bettered."""
        fit, damping = self, 1e-6
        for _ in range(_MOST_STEPS if len(self) else 0):
            moves, promised = fit._step(damping)
            if promised < _SETTLED:
                break
            top = fit.problem.top
            mirrored = top - np.abs(top - np.abs(fit.frequencies + moves) % (2 * top))
            trial = Fit.at(fit.problem, mirrored)
            if trial.cost >= fit.cost:
                damping = max(10 * damping, 1e-4)
            elif fit.cost - trial.cost < _SETTLED:
                return trial
            else:
                fit, damping = trial, damping / 10
        return fit

    def errors(self) -> tuple[Floats, Floats]:
        """The standard errors of the frequencies and of the amplitudes."""
        count, noise = len(self), self.squares / self.freedom
        covariance = noise * np.linalg.inv(self._linearised(1e-12)[0])
        phases, tones = np.angle(self.phasors), np.arange(count)
        along = np.zeros((count, len(covariance)))
        along[tones, 1 + tones], along[tones, 1 + count + tones] = np.cos(phases), -np.sin(phases)
        variances = np.diag(covariance)[1 + 2 * count :], ((along @ covariance) * along).sum(axis=1)
        return np.sqrt(np.abs(variances[0])) / self.problem.span, np.sqrt(np.abs(variances[1]))

    def _step(self, damping: float) -> tuple[Floats, float]:
        """How to move the frequencies, by half a bin at most, and what that should gain."""
        curvature, slope = self._linearised(damping)
        step = np.linalg.solve(curvature, slope)
        bins = step[len(self.linear) :]
        bins = bins * min(1.0, 0.5 / max(np.abs(bins).max(), 1e-300))
        return bins / self.problem.span, float(step @ slope) * self.freedom / (2 * self.squares)

    def _linearised(self, damping: float) -> tuple[Floats, Floats]:
        """The normal equations for the linear part and for the frequencies, in bins."""
        count, size = len(self), len(self.linear)
        tones = np.arange(count)
        mix = np.eye(len(self.gram), size + count)  # the Jacobian, from the Gram matrix's columns
        mix[size + tones, size + tones] = self.linear[1 + count :]
        mix[size + count + tones, size + tones] = -self.linear[1 : 1 + count]
        curvature = mix.T @ self.gram @ mix
        slope = mix.T @ (self.gram[:, -1] - self.gram[:, :size] @ self.linear)
        prior = _prior(self.problem, size, self.squares / self.freedom)
        curvature[:size, :size] += prior
        slope[:size] -= prior @ self.linear
        free = size + tones
        curvature[free, free] += damping * curvature[free, free] + 1e-20
        return curvature, slope


def _freedom(problem: Problem, frequencies: Floats) -> int:
    return len(problem.times) - 1 - 3 * len(frequencies)


def _prior(problem: Problem, size: int, noise: float) -> Floats:
    weights = np.full(size, noise / _AMPLITUDE_VARIANCE + 1e-14 * len(problem.times))
    weights[0] = not problem.has_offset
    return np.diag(weights)


def _gram(problem: Problem, frequencies: Floats) -> Floats:
    count = len(frequencies)
    gram = np.zeros((2 + 4 * count, 2 + 4 * count))
    for start in range(0, len(problem.times), _CHUNK):
        turns = 2 * np.pi * problem.times[start : start + _CHUNK]
        angles = frequencies[:, None] * turns
        columns = np.empty((len(gram), len(turns)))
        columns[0], columns[-1] = problem.has_offset, problem.values[start : start + _CHUNK]
        np.cos(angles, out=columns[1 : 1 + count])
        np.sin(angles, out=columns[1 + count : 1 + 2 * count])
        columns[1 + 2 * count : -1] = columns[1 : 1 + 2 * count] * (turns / problem.span)
        gram += columns @ columns.T
    return gram
