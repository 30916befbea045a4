"""Least squares for lines that decay, by variable projection on their poles."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from angie.recovery.arrays import Floats, Values
from angie.recovery.fitting.problem import Problem, angles_of, in_band

_CHUNK = 2**13
_GONE = 40.0  # nepers
_MOST_STEPS, _MANY, _HASTY_STEPS = 20, 8, 4
_FASTEST_GROWTH = 5.0  # in nepers, over the recording


@dataclass(frozen=True)
class Poles:
    """The best offset and weights for given poles."""

    problem: Problem
    lines: Values  # the poles

    @property
    def freedom(self) -> int:
        return self.problem.parts * (len(self.problem.times) - 1) - 4 * len(self.lines)

    @property
    def offset(self) -> complex:
        linear = self._solution[0]
        return complex(*linear[:2]) if self.problem.parts == 2 else float(linear[0])

    @property
    def phasors(self) -> Values:
        real, imaginary = self._solution[0][self.problem.parts :].reshape(2, -1)
        return real + 1j * imaginary

    @property
    def squares(self) -> float:
        return float(self._solution[1] @ self._solution[1]) + 1e-12 * len(self.problem.times)

    @property
    def cost(self) -> float:
        return self.squares

    def at(self, times: Floats, gains: Values | float = 1.0) -> Values:
        """The offset plus the lines, each times its gain."""
        phasors = self.phasors * gains
        total = np.zeros(len(times), complex)
        for first in range(0, len(times), _CHUNK):
            real, imaginary = self._parts(times[first : first + _CHUNK])
            total[first : first + _CHUNK] = phasors @ real + 1j * (phasors @ imaginary)
        return self.offset + (total if self.problem.parts == 2 else total.real)

    def refined(self, is_hasty: bool = False) -> "Poles":
        """Levenberg and Marquardt's method, on the poles. Many true ones settle in a few steps."""
        fit, damping, span = self, 1e-6, self.problem.times[-1]
        fastest = len(self.problem.times) / span + 1 / np.diff(self.problem.times[:64]).mean()
        for _ in range(_HASTY_STEPS if is_hasty and len(self.lines) > _MANY else _MOST_STEPS):
            step = _least_squares(fit._jacobian, fit._solution[1], damping)
            rates, turns = step[len(step) - 2 * len(self.lines) :].reshape(2, -1)
            rates = np.clip(fit.lines.real + rates, -fastest, _FASTEST_GROWTH / span)
            frequencies = in_band((fit.lines.imag + turns) / (2 * np.pi), self.problem)
            trial = replace(fit, lines=rates + 2j * np.pi * frequencies)
            gain = fit.freedom / 2 * math.log(fit.squares / trial.squares)
            fit, damping = (trial, damping / 10) if gain > 0 else (fit, max(30 * damping, 1e-3))
            if abs(gain) < 0.1:
                break
        return fit

    def errors(self) -> tuple[Floats, Floats]:
        """The standard errors of the frequencies and of the amplitudes."""
        normal = self._jacobian @ self._jacobian.T
        normal += np.diag(1e-10 * np.diag(normal) + 1e-30)
        variances = np.abs(np.diag(np.linalg.inv(normal))) * self.squares / self.freedom
        real, imaginary, _, turns = variances[self.problem.parts :].reshape(4, -1)
        return np.sqrt(turns) / (2 * np.pi), np.sqrt((real + imaginary) / 2)

    def _parts(self, times: Floats) -> tuple[Floats, Floats]:
        """The real and imaginary part of each line at unit weight.

        Ringing that was under way at the first sample is continued back a little.
        """
        poles = self.lines
        sizes = np.exp(np.clip(np.outer(poles.real, times), -_GONE, _FASTEST_GROWTH), dtype="f4")
        sizes *= (times >= 0) | (self.problem.times[0] >= 0)
        angles = angles_of(poles.imag / (2 * np.pi), times)
        return sizes * np.cos(angles), sizes * np.sin(angles)

    def _real(self, rows: Values) -> Floats:
        return np.hstack([rows.real, rows.imag]) if self.problem.parts == 2 else rows.real

    @cached_property
    def _columns(self) -> Floats:
        offsets = np.outer([1, 1j][: self.problem.parts], np.ones(len(self.problem.times)))
        real, imaginary = self._parts(self.problem.times)
        if self.problem.parts == 2:
            real, imaginary = np.hstack([real, imaginary]), np.hstack([imaginary, -real])
        return np.vstack([self._real(offsets), real, -imaginary])

    @cached_property
    def _solution(self) -> tuple[Floats, Floats]:
        values = self._real(self.problem.values)
        linear = _least_squares(self._columns, values, 1e-10)
        return linear, values - linear @ self._columns

    @cached_property
    def _jacobian(self) -> Floats:
        times = np.tile(self.problem.times, self.problem.parts)
        along, across = np.split(self._columns[self.problem.parts :] * times, 2)
        real, imaginary = self.phasors.real[:, None], self.phasors.imag[:, None]
        slopes = real * along + imaginary * across, real * across - imaginary * along
        return np.vstack([self._columns, *slopes])


def _least_squares(columns: Floats, values: Floats, damping: float) -> Floats:
    normal = columns @ columns.T
    normal += np.diag(damping * np.diag(normal) + 1e-30)
    return np.linalg.solve(normal, columns @ values)
