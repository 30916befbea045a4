"""The numbers behind a bank's pictures, in seconds and hertz, and bounded in size for any bank."""

from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from angie import limits, rules
from angie.bank import Bank
from angie.metrics.aliases import median_alias, sidelobe_sample, worst_aliases
from angie.metrics.sidelobes import mask_spectrum
from angie.metrics.usage import Usage
from angie.points import chunks

Floats = NDArray[np.float64]


class Marks(NamedTuple):
    """A mark for each sample: its pattern, counted from 1, and its time, from 0 to `end`."""

    numbers: NDArray[np.int64]
    times: Floats
    end: float


class Density(NamedTuple):
    """The paper's p_g, where 1 is flat. Each value stands for `steps` neighbouring grid points."""

    times: Floats
    mean: Floats
    low: Floats
    high: Floats
    steps: int


class Gaps(NamedTuple):
    """Counts of the gaps inside patterns and of the seams, between `edges`; and the limits."""

    edges: Floats
    inner: NDArray[np.int64]
    seams: NDArray[np.int64]
    shortest: float
    longest: float | None

    def limits(self, step: float) -> list[float]:
        """Where to draw them: beside the last bar allowed. A far one would squeeze the rest."""
        if self.longest and self.longest < 3 * self.edges[-1]:
            return [self.shortest - step / 2, self.longest + step / 2]
        return [self.shortest - step / 2]


class MaskSpectrum(NamedTuple):
    """|DFT| of the mask over its points: of the first pattern, and as the RMS of the first few.

    Zero frequency is left out. Where one value stands for several frequencies, it is their highest.
    `worst_alias` is the bank's, which looks between these frequencies too.
    """

    frequencies: Floats
    first: Floats
    rms: Floats
    patterns: int
    worst_alias: float | None


def patterns(bank: Bank, *, count: int = 16, periods: int = 20) -> Marks:
    """The first `count` patterns, from the frame's start for so many mean periods."""
    spec = bank.spec
    end = min(spec.grid_points, -(-periods * spec.grid_points // spec.samples))
    rows = bank.points[:count, : 10 * periods]
    row, column = np.nonzero((rows > 0) & (rows <= end))
    times = rows[row, column].astype(np.float64) * float(spec.grid)
    return Marks(row + 1, times, float(end * spec.grid))


def density(bank: Bank, *, bins: int = 2000) -> Density:
    """How often the bank uses each part of the grid."""
    grid_points = bank.spec.grid_points
    usage = Usage(grid_points)
    for _, rows in chunks(bank.points):
        usage.add(rows)
    points, counts = usage.used()
    steps = -(-grid_points // bins)
    edges = np.append(np.arange(1, grid_points + 1, steps), grid_points + 1)
    widths, bounds = np.diff(edges), np.searchsorted(points, edges)
    used = np.diff(bounds)
    total, low, high = np.zeros((3, len(widths)))
    for values, combine in ((total, np.add), (low, np.minimum), (high, np.maximum)):
        values[used > 0] = combine.reduceat(counts, bounds[:-1][used > 0])
    low[used < widths] = 0
    scale = grid_points / max(total.sum(), 1)
    times = (edges[:-1] + (widths - 1) / 2) * float(bank.spec.grid)
    return Density(times, total / widths * scale, low * scale, high * scale, steps)


def gaps(bank: Bank, *, bins: int = 150) -> Gaps:
    """The histogram of the gaps. Every bin holds the same whole number of steps."""
    spec, seams = bank.spec, rules.seams(bank)
    widest = max(int(each.max(initial=0)) for each in chain([seams], _inner_gaps(bank)))
    steps = widest // bins + 1
    size = widest // steps + 1
    inner = np.zeros(size, np.int64)
    for each in _inner_gaps(bank):
        inner += np.bincount(each // steps, minlength=size)
    return Gaps(
        (np.arange(size + 1) * steps - 0.5) * float(spec.grid),
        inner,
        np.bincount(seams // steps, minlength=size),
        float(spec.min_steps * spec.grid),
        None if spec.max_steps is None else float(spec.max_steps * spec.grid),
    )


def spectrum(bank: Bank, *, bins: int = 2000) -> MaskSpectrum | None:
    """The spectrum of the masks; None for a grid of one point, or one too large to transform."""
    spec = bank.spec
    if not 1 < spec.grid_points <= limits.SPECTRUM_POINTS:
        return None
    sample = bank.points[: sidelobe_sample(spec)]
    rows, worst = sample[:200], median_alias(worst_aliases(spec, sample))
    frequencies, first = mask_spectrum(spec, rows[0])
    power = sum((mask_spectrum(spec, row)[1] ** 2 for row in rows[1:]), first**2) / len(rows)
    starts = np.arange(1, len(first), -(-(len(first) - 1) // bins))
    middles = (frequencies[starts] + frequencies[np.append(starts[1:], len(first)) - 1]) / 2
    highest = np.maximum.reduceat
    rms = np.sqrt(highest(power, starts))
    return MaskSpectrum(middles, highest(first, starts), rms, len(rows), worst)


def _inner_gaps(bank: Bank) -> Iterator[NDArray[Any]]:
    for _, rows in chunks(bank.points):
        yield np.diff(rows, axis=1)[rows[:, 1:] != 0].astype(np.int64)
