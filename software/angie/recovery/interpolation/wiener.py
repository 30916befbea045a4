"""Wiener interpolation: the most likely waveform through some samples, for given powers.

The signal is taken to be Gaussian, with a power for each cell of a transform. Random sampling
spreads what is not yet explained evenly over the cells, and the error on held-out samples measures
that spread, so the noise need not be known.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from angie.recovery.arrays import Floats, Mask, Values
from angie.recovery.interpolation.transforms import Transform

Holds = Callable[[Floats], Mask]  # which frequencies, in cycles a point, the signal may have

_GRADIENT_STEPS = 4
_LEAST_POWER = 0.003  # of the spread, so that a weak band can come back once a strong one is fitted


@dataclass(frozen=True)
class Known:
    """Samples of a waveform. `sampler` is the matrix from its points to the `values`."""

    sampler: Any
    values: Values
    density: float  # in samples a point

    @cached_property
    def adjoint(self) -> Any:
        return self.sampler.conj().T

    def left(self, points: Values) -> Values:
        """What the points leave of the values, spread back over the points."""
        return self.adjoint @ (self.values - self.sampler @ points)


class Wiener:
    """The waveform `points` is the filter's output for `noisy`: the signal plus a spread."""

    def __init__(self, transform: Transform, holds: Holds, known: Known) -> None:
        self.transform, self.holds, self.known = transform, holds, known
        self.noisy = self.points = known.adjoint @ known.values / np.float32(known.density)
        self.spread = float(np.mean(np.abs(self.noisy) ** 2))
        self._gains: Floats | None = None
        self._before: Values | None = None
        self._is_held: Mask | None = None

    def adapt(self, momentum: float = 0, *, is_close: bool = False) -> None:
        """One round of the iteration that takes new powers from its own last waveform.

        With `momentum`, that waveform is first carried on the way it last moved (Nesterov, 1983).
        One that `is_close` to the signal needs a more exact solution to get closer.
        """
        ahead = self.points
        if momentum and self._before is not None:
            ahead = ahead + momentum * (ahead - self._before)
        power = self._power(ahead)
        self._before = None if self._gains is None else self.points
        if self._gains is None:
            power = np.maximum(power - self.spread, 0.02 * self.spread)
        else:  # undo most of what the filter took off
            if self._gains.size:
                power /= np.maximum(self.transform.smoothed(self._gains), 1e-3) ** 0.9
            power += _LEAST_POWER * self.spread
        self._solve(power, _GRADIENT_STEPS * (1 + is_close))

    def start_from(self, pilot: Values, spread: float) -> None:
        """Begin at a good estimate of the waveform, and not at the bare samples."""
        pilot = np.pad(pilot, (0, len(self.points) - len(pilot)))
        self.points, self.spread = pilot, spread
        self.noisy = pilot + self.known.left(pilot) / np.float32(self.known.density)
        self._gains = np.ones(0, np.float32)  # none has taken anything off it

    def borrow(self, other: Values, spread: float) -> None:
        """Begin with the powers of another stretch of the same signal."""
        other, self.spread = other[: len(self.points)], spread
        # Its abrupt ends would put power in every cell.
        inward = np.minimum(np.arange(len(other)), np.arange(len(other))[::-1]) / len(other)
        other = other * np.minimum(12 * inward, 1).astype(np.float32)
        power = self._power(np.pad(other, (0, len(self.points) - len(other))))
        for _ in range(3):
            self._solve(power)

    def _power(self, points: Values) -> Floats:
        cells = self.transform.forward(points)
        return self.transform.smoothed(cells.real**2 + cells.imag**2)

    def _solve(self, power: Floats, steps: int = _GRADIENT_STEPS) -> None:
        """Conjugate gradients, with the filter as the preconditioner."""
        if self._is_held is None:
            self._is_held = self.holds(self.transform.frequencies(power))
        power = power * self._is_held
        gains = self._gains = power / (power + self.spread)
        known = self.known
        # The noise's share of the spread: the samples that the signal's cells leave over.
        weight = np.float32(max(known.density - float(gains.mean()), 0.15 * known.density))

        def filtered(points: Values) -> Values:
            cells = self.transform.forward(points)
            cells *= gains
            return self.transform.inverse(cells)

        points = filtered(self.noisy)
        slope = known.left(points) + weight * (points - self.noisy)
        direction = unfiltered = np.zeros_like(points)
        size = math.inf
        for _ in range(steps):
            smooth = filtered(slope)
            before, size = size, float(np.vdot(slope, smooth).real)
            if size < 1e-20:
                break
            direction = smooth + size / before * direction
            unfiltered = slope + size / before * unfiltered
            bend = known.adjoint @ (known.sampler @ direction) + weight * (unfiltered - direction)
            if (curvature := float(np.vdot(direction, bend).real)) <= 0:  # lost in the rounding
                break
            length = size / curvature
            points, slope = points + length * direction, slope - length * bend
        self.points, self.noisy = points, points + known.left(points) / weight
