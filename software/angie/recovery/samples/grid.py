"""How high in frequency a set of sampling instants can see."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError, Message
from angie.recovery.arrays import Floats
from angie.recovery.samples.spacing import adaptive_step, resampled, unrounded
from angie.units import format_frequency, format_time

_CHECK_GRID = "check `grid` and the unit of `times`"
_EXACT, _ROUNDED = 0.01, 0.1  # how far off a grid, in steps, times may be that lie on it
_MOST_DIVISIONS = 20_000  # of the shortest gap, in the search for a grid
_THIN = 40
_GAPS_TRIED = 32
_TIMES_TRIED = 10_000


@dataclass(frozen=True)
class Band:
    """The frequencies to search, from zero to `top`, and the times to search them with."""

    top: float
    step: float | None  # of the grid that the times lie on
    times: Floats
    warnings: tuple[str, ...] = ()
    resampled_from: Floats | None = None  # the samples' own times, if `times` replace them
    asked_top: float = 0.0  # how high the caller wanted to see, if even gaps hide that

    def values(self, given: NDArray[Any]) -> NDArray[Any]:
        """The values that go with `times`, from those at the times that the band was found for."""
        if self.resampled_from is None:
            return given
        return resampled(self.resampled_from, given, self.times)

    @property
    def asked(self) -> float:
        """The highest frequency that the signal may have."""
        return max(self.top, self.asked_top)

    @property
    def is_thin(self) -> bool:
        """Whether there are far fewer samples than even ones of the whole band would be."""
        return bool(2 * self.top * (self.times[-1] - self.times[0]) > _THIN * len(self.times))

    @property
    def slot(self) -> float:
        """A step to round the times to for an FFT: the grid's, unless that is needlessly fine."""
        return self.step if self.step and self.step * self.top > 0.25 else 0.25 / self.top


def find_band(times: Floats, grid: float | None, highest: float | None) -> Band:
    """The band of sorted times: up to half their grid's rate, or to `highest` if that is less."""
    band = _inferred(times, highest) if grid is None else _on_grid(times, grid)
    if highest is None:
        return band
    warnings, asked = band.warnings, min(highest, band.asked)
    if band.step is not None and highest > band.top * (1 + 1e-6):
        highest = band.top
        warnings += (
            f"the times lie on a grid of {format_time(band.step)}, so the search ends at "
            f"{format_frequency(band.top)}: higher tones look exactly like lower ones",
        )
    return replace(band, top=highest, warnings=warnings, asked_top=asked)


def infer_grid(times: Floats, tolerance: float) -> float | None:
    """The longest step that puts every time within `tolerance` steps of a grid, if any does."""
    gaps = np.sort(np.diff(times[:_TIMES_TRIED]))
    gaps = gaps[gaps > 0]
    if len(gaps) == 0:
        return None
    # Short gaps come first, and each sharpens the candidates that the next is measured by.
    gaps = gaps[np.append(True, np.diff(gaps) > gaps[1:] * 1e-6)][:_GAPS_TRIED]
    counts, total = np.arange(1.0, _MOST_DIVISIONS + 1), gaps[0]
    for gap in gaps[1:]:
        steps = gap * counts / total
        fits = np.abs(steps - np.rint(steps)) < 4 * tolerance
        counts, total = (counts + np.rint(steps))[fits], total + gap
    for count in counts[:50]:
        step = _fitted_step(times[:_TIMES_TRIED], total / count, tolerance)
        if step is not None and (step := _fitted_step(times, step, tolerance)) is not None:
            return float(f"{step:.12g}")
    return None


def _fitted_step(times: Floats, step: float, tolerance: float) -> float | None:
    steps = np.append(0, np.cumsum(np.rint(np.diff(times) / step)))
    steps -= steps.mean()
    centred = times - times.mean()
    fitted = float((steps * centred).sum() / (steps * steps).sum())
    return fitted if np.abs(centred / fitted - steps).max() < tolerance else None


def _inferred(times: Floats, highest: float | None) -> Band:
    step = infer_grid(times, _EXACT)
    if step is not None and np.diff(times).max() < 1.5 * step and np.diff(times).min() > 0:
        return Band(0.5 / step, step, times)
    if band := _steady(times, step) or _adaptive(times, step, highest):
        return band
    if step is None and highest is not None:
        return Band(highest, None, times)
    step = step or infer_grid(times, _ROUNDED)
    if step is None:
        ways_out = "give `max_frequency`, or the grid's step with `grid`", _too_large(times)
        raise InputError(
            "the times lie on no grid, so nothing says how high to search: "
            + "; ".join(filter(None, ways_out))
        )
    return Band(0.5 / step, step, times)


def _steady(times: Floats, grid: float | None) -> Band | None:
    found = unrounded(times)
    if found is None:
        return None
    steady, step, digit = found
    if grid is not None and abs(grid / step - 1) < _EXACT and digit < _ROUNDED * step:
        return Band(0.5 / grid, grid, times)
    warning = (
        f"the times are those of a steady {format_frequency(1 / step, 5)}, rounded to "
        f"{format_time(digit, 2)}, and are evened out: if they are exact, give their `grid`"
    )
    return Band(0.5 / step, step, steady, (warning,))


def _adaptive(times: Floats, grid: float | None, highest: float | None) -> Band | None:
    step = adaptive_step(times, grid, by_likeness=highest is None)
    if step is None:
        return None
    even = times[0] + step * np.arange(int((times[-1] - times[0]) / step + 1e-6) + 1)
    warning = (
        "the times crowd in places, as a simulator's steps do, so the signal is interpolated "
        f"every {format_time(step)}: to use the samples as they are, give their `grid`"
    )
    return Band(0.5 / step, step, even, (warning,), times)


def _too_large(times: Floats) -> str | None:
    """The way out where the times are off their grid because floats cannot hold them on it."""
    largest = float(np.abs(times).max())
    resolution = float(np.spacing(largest))
    if resolution * len(times) < _EXACT**2 * (times[-1] - times[0]):
        return None
    return (
        f"near {largest:.2g} s a float has steps of {format_time(resolution, 2)}, "
        "so count the times from the first sample"
    )


def _on_grid(times: Floats, grid: float) -> Band:
    exact = (times - times[0]) / grid
    steps = np.rint(exact)
    if not 1 <= steps[-1] < 2**52:
        raise InputError(
            f"the times span {format_time(float(times[-1] - times[0]))}, which does not go with "
            f"a grid of {format_time(grid)}: {_CHECK_GRID}"
        )
    miss = float(np.abs(exact - steps).max())
    if miss > _ROUNDED:
        warning = (
            f"the times are up to {miss:.2g} steps off the grid of {format_time(grid)}, "
            f"and are used as they are: {_too_large(times) or _CHECK_GRID}"
        )
        return Band(0.5 / grid, None, times, (warning,))
    stride = int(np.gcd.reduce(steps.astype(np.int64)))
    top = 0.5 / (stride * grid)
    warning = Message.of(
        f"every gap is a multiple of {format_time(stride * grid)}, so a tone above "
        f"{format_frequency(top)} shows as a lower one: sample less regularly",
        "or check the unit of `times`",
        ", ",
    )
    warnings = (warning,) if stride > 1 else ()
    return Band(top, stride * grid, times[0] + steps * grid, warnings, asked_top=0.5 / grid)
