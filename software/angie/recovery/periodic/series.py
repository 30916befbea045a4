"""One cycle of a waveform, fitted to samples at known phases: harmonics, and sharp edges."""

import math
from dataclasses import dataclass, field

import numpy as np

from angie.recovery.arrays import Floats, Values

_CHUNK = 2**13
_MOST_EDGES, _MOST_STEEP = 64, 6


@dataclass(frozen=True)
class Edges:
    """Jumps, each a straight ramp between the two samples that enclose it. Phases are in cycles."""

    starts: Floats = field(default_factory=lambda: np.empty(0))
    widths: Floats = field(default_factory=lambda: np.empty(0))
    heights: Values = field(default_factory=lambda: np.empty(0))

    @classmethod
    def found(cls, phases: Floats, values: Values) -> "Edges":
        """Where neighbours in phase differ by far more than the rest do."""
        order = np.argsort(phases % 1)
        around, steps = phases[order] % 1, np.abs(np.roll(values[order], -1) - values[order])
        # A jump that the very next sample undoes is a glitch's.
        skips = np.abs(np.roll(values[order], -1) - np.roll(values[order], 1))
        is_lone = skips < 0.2 * np.minimum(steps, np.roll(steps, 1))
        steps[(is_lone | np.roll(is_lone, -1)) & (steps > 10 * np.median(steps))] = np.median(steps)
        at = np.flatnonzero(steps > max(10 * np.median(steps), 0.1 * steps.max()))
        if not 0 < len(at) <= min(_MOST_EDGES, len(values) // 20):
            return cls()
        starts, widths = around[at], np.maximum((np.roll(around, -1)[at] - around[at]) % 1, 1e-12)
        starts, widths = starts + 0.01 * widths, 0.98 * widths  # clear of the samples' rounding
        turns = 2 * np.pi * np.outer(np.arange(1, min(8, len(values) // 20) + 1), phases)
        saws = [_saw(phases, *edge) for edge in zip(starts, widths, strict=True)]
        columns = np.vstack([saws, np.ones(len(phases)), np.cos(turns), np.sin(turns)])
        heights = np.linalg.lstsq(columns @ columns.T, columns @ values)[0][: len(at)]
        return cls(starts, widths, heights)

    def at(self, phases: Floats) -> Values:
        """The sum of a sawtooth for each edge, which has a mean of 0."""
        total = np.zeros(len(phases), self.heights.dtype)
        for start, width, height in zip(self.starts, self.widths, self.heights, strict=True):
            total += height * _saw(phases, start, width)
        return total

    def covers(self, phases: Floats) -> Values:
        """Which phases lie on a ramp or within its width of it, where the jump may be too."""
        since = (phases[:, None] - self.starts + self.widths) % 1
        return np.asarray((since < 3 * self.widths).any(axis=1))

    def doubt(self, phases: Floats) -> float:
        """The RMS error at these phases, if each jump is equally likely anywhere on its ramp."""
        along = np.minimum((phases[:, None] - self.starts) % 1 / self.widths, 1)
        return math.sqrt((along * (1 - along)).mean(axis=0) @ np.abs(self.heights) ** 2)

    def harmonics(self, orders: Values) -> Values:
        """Their Fourier coefficients."""
        turns = np.exp(-2j * np.pi * np.outer(orders, self.starts + self.widths / 2))
        sums = (turns * np.sinc(np.outer(orders, self.widths))) @ self.heights
        return sums * (orders != 0) / (2j * np.pi * np.where(orders, orders, 1))


def _saw(phases: Floats, start: float, width: float) -> Floats:
    since = (phases - start) % 1
    return np.minimum(since / width, 1) - since - (1 - width) / 2


class Harmonics:
    """Least squares for the orders from -`count` to `count`, whose normal matrix is Toeplitz.

    A weak prior that falls with the order settles which of two that alias together is meant.
    """

    def __init__(self, phases: Floats, count: int, noise: float, kept: Values | None = None):
        from scipy import linalg

        self.phases, self.count = phases, count
        self.kept = np.arange(2 * count + 1) if kept is None else kept
        moments = _sums(phases, np.ones(len(phases)), 0, 2 * count + 1)
        normal = linalg.toeplitz(moments)[np.ix_(self.kept, self.kept)]
        prior = np.clip(noise / 10, 1e-9, 1e-5) * (self.kept - count) ** 2 + 1e-10 * len(phases)
        normal[np.diag_indices(len(prior))] += prior
        self._factor = linalg.cho_factor(normal, overwrite_a=True, check_finite=False)

    def solved(self, values: Values) -> Values:
        """The coefficients, lowest order first."""
        from scipy import linalg

        sums = _sums(self.phases, values, -self.count, 2 * self.count + 1)
        coefficients = np.zeros_like(sums)
        coefficients[self.kept] = linalg.cho_solve(self._factor, sums[self.kept])
        return coefficients


class Shapes(Harmonics):
    """The same with far fewer unknowns: the weights of the columns of `basis`."""

    def __init__(self, phases: Floats, basis: Values, noise: float):
        from scipy import linalg

        self.phases, self.count, self.basis = phases, len(basis) // 2, basis
        moments = _sums(phases, np.ones(len(phases)), 0, len(basis))
        normal = basis.conj().T @ linalg.matmul_toeplitz((moments, moments.conj()), basis)
        normal[np.diag_indices(len(normal))] += 10 * noise + 1e-10 * len(phases)
        self._factor = linalg.cho_factor(normal, overwrite_a=True, check_finite=False)

    def solved(self, values: Values) -> Values:
        from scipy import linalg

        sums = _sums(self.phases, values, -self.count, len(self.basis))
        return self.basis @ linalg.cho_solve(self._factor, self.basis.conj().T @ sums)

    def spread(self, noise: float) -> float:
        """The posterior's RMS over the whole cycle."""
        from scipy import linalg

        shares = linalg.cho_solve(self._factor, self.basis.conj().T @ self.basis)
        return math.sqrt(noise * abs(np.trace(shares)))


def steep_places(coefficients: Values) -> Floats:
    """The phases of a cycle's few steepest slopes, if it has only a few."""
    from scipy import fft, ndimage

    count = len(coefficients) // 2
    orders, dense = np.arange(-count, count + 1), np.zeros(16 * count, complex)
    dense[orders] = coefficients * orders * np.cos(orders * np.pi / (2 * count + 2))
    slope = np.abs(fft.ifft(dense))
    is_peak = slope == ndimage.maximum_filter1d(slope, 65, mode="wrap")
    peaks = np.flatnonzero(is_peak & (slope > 0.3 * slope.max()))
    return peaks[: len(peaks) * (len(peaks) <= _MOST_STEEP)] / len(dense)


def edge_basis(places: Floats, count: int, reach: int, slow: int) -> Values:
    """Columns of coefficients: the orders up to `slow`, and band-limited jumps near each place.

    The jumps are a quarter of the shortest period apart, so together they make an edge of any
    shape. There are `reach` to either side.
    """
    orders = np.arange(-count, count + 1)
    starts = (places[:, None] + np.arange(-reach, reach + 1) / (4 * count)).ravel()
    saw = (orders != 0) / (2j * np.pi * np.where(orders, orders, 1))
    jumps = saw[:, None] * np.exp(-2j * np.pi * np.outer(orders, starts))
    return np.hstack([orders[:, None] == np.arange(-slow, slow + 1), jumps])


def series(coefficients: Values, phases: Floats) -> Values:
    """The sum of the harmonics, whose orders lie evenly about 0."""
    side = math.isqrt(len(coefficients) - 1) + 1
    square = np.append(coefficients, np.zeros(side**2 - len(coefficients))).reshape(side, side)
    total = np.empty(len(phases), complex)
    for at in range(0, len(phases), _CHUNK):
        coarse, fine = _powers(phases[at : at + _CHUNK], -(len(coefficients) // 2), side)
        total[at : at + _CHUNK] = (coarse * (square @ fine)).sum(axis=0)
    return total


def _sums(phases: Floats, values: Values, lowest: int, count: int) -> Values:
    """The values' Fourier sums, for `count` orders from `lowest` on."""
    side = math.isqrt(count - 1) + 1
    square = np.zeros((side, side), complex)
    for at in range(0, len(phases), _CHUNK):
        coarse, fine = _powers(-phases[at : at + _CHUNK], lowest, side)
        square += (coarse * values[at : at + _CHUNK]) @ fine.T
    return square.ravel()[:count]


def _powers(phases: Floats, lowest: int, side: int) -> tuple[Values, Values]:
    """Order lowest + side·a + b is row a times row b, so side² orders take 2·side rows."""
    rows = np.empty((2, side, len(phases)), complex)
    rows[:, 0] = np.exp(2j * np.pi * (lowest * phases % 1)), np.ones(len(phases))
    ratios = np.exp(2j * np.pi * (np.outer([side, 1], phases) % 1))
    for at in range(1, side):
        np.multiply(rows[:, at - 1], ratios, out=rows[:, at])
    return rows[0], rows[1]
