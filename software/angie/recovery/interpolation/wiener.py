"""Adaptive Wiener interpolation of one block of samples.

The signal is taken to be Gaussian, with a power for each cell of a transform. Each round finds the
most likely waveform for those powers, and then takes new powers from that waveform. Random
sampling spreads what is not yet explained evenly over the cells, and the error on held-out samples
measures that spread, so the noise need not be known.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from angie.recovery.arrays import Floats, Mask, Values
from angie.recovery.interpolation.transforms import Transform

Holds = Callable[[Floats], Mask]

_MOST_ROUNDS, _PATIENCE, _LAST_ROUNDS = 50, 4, 8
_GRADIENT_STEPS = 8
_LEAST_POWER = 0.003  # of the spread, so that a weak band can come back once a strong one is fitted
_QUIETEST = 1e-9  # an error's power that single precision still resolves


def interpolate(
    transform: Transform, sampler: Any, values: Values, held: Mask, density: float, holds: Holds
) -> tuple[Values, Values]:
    """The waveform from all the values, and its errors on the `held` ones before it saw them.

    `sampler` is the matrix from the waveform to the values, `density` is in samples a point, and
    `holds` marks the frequencies, in cycles a point, that the signal may have.
    """
    scale = math.sqrt(np.mean(np.abs(values[~held]) ** 2))
    if scale == 0:
        return np.zeros(sampler.shape[1], np.float32), values[held]
    values = (values / scale).astype(np.complex64 if transform.is_complex else np.float32)
    judge, kept = sampler[held], density * (1 - float(held.mean()))
    estimate = _Estimate(transform, holds)
    estimate.use(sampler[~held], values[~held], kept)
    estimate.begin()
    history = [math.inf] * _PATIENCE
    for _ in range(_MOST_ROUNDS):
        estimate.improve()
        errors = values[held] - judge @ estimate.points
        history.append(float(np.mean(np.abs(errors) ** 2)) + _QUIETEST)
        estimate.spread = history[-1] / kept
        if history[-1] > 0.95 * history[-1 - _PATIENCE]:
            break
    estimate.use(sampler, values, density)
    for _ in range(_LAST_ROUNDS):
        estimate.improve()
    return scale * estimate.points, scale * errors


class _Estimate:
    """The waveform `points` is the Wiener filter's output for `noisy`: the signal plus a spread."""

    def __init__(self, transform: Transform, holds: Holds) -> None:
        self.transform, self.holds = transform, holds
        self.gains: Floats | None = None

    def use(self, sampler: Any, values: Values, density: float) -> None:
        self.sampler, self.adjoint = sampler, sampler.conj().T
        self.values, self.density = values, density

    def begin(self) -> None:
        self.noisy = self.points = self.adjoint @ self.values / np.float32(self.density)
        self.spread = float(np.mean(np.abs(self.noisy) ** 2))

    def improve(self) -> None:
        """One round: new gains, and conjugate gradients with the filter as the preconditioner."""
        gains = self.gains = self._new_gains()
        # The noise's share of the spread: the samples that the signal's cells leave over.
        weight = np.float32(max(self.density - float(gains.mean()), 0.15 * self.density))

        def filtered(points: Values) -> Values:
            return self.transform.inverse(gains * self.transform.forward(points))

        points = filtered(self.noisy)
        slope = self._left(points) + weight * (points - self.noisy)
        direction = unfiltered = np.zeros_like(points)
        size = math.inf
        for _ in range(_GRADIENT_STEPS):
            smooth = filtered(slope)
            before, size = size, float(np.vdot(slope, smooth).real)
            if size < 1e-20:
                break
            direction = smooth + size / before * direction
            unfiltered = slope + size / before * unfiltered
            bend = self.adjoint @ (self.sampler @ direction) + weight * (unfiltered - direction)
            length = size / float(np.vdot(direction, bend).real)
            points, slope = points + length * direction, slope - length * bend
        self.points, self.noisy = points, points + self._left(points) / weight

    def _left(self, points: Values) -> Values:
        return self.adjoint @ (self.values - self.sampler @ points)

    def _new_gains(self) -> Floats:
        cells = self.transform.forward(self.points)
        power = self.transform.smoothed(cells.real**2 + cells.imag**2)
        if self.gains is None:
            power = np.maximum(power - self.spread, 0.02 * self.spread)
        else:  # undo most of what the filter took off
            power /= np.maximum(self.transform.smoothed(self.gains), 1e-3) ** 0.9
            power += _LEAST_POWER * self.spread
        power[..., ~self.holds(self.transform.frequencies(cells))] = 0
        return power / (power + self.spread)
